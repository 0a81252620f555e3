"""Short solvers to measure, right and wrong.

ppscheme sweep --solver examples/solvers.py:rusanov --flux buckley-leverett --initial riemann --N 50..1600
"""

import numpy as np


def padded(case, u, cells=1):
    return np.pad(u, cells, "wrap" if case.periodic else "edge")


def time_steps(case, cfl):
    count = max(1, int(np.ceil(case.T * case.max_speed / (cfl * case.dx))))
    return [case.T / count] * count


def rusanov(case):
    """Right, and of first order. It also takes boundary data."""
    u = case.averages
    for step, dt in enumerate(time_steps(case, 0.9)):
        v, t = padded(case, u), (step + 0.5) * dt
        v[0], v[-1] = case.left(t) if case.left else v[0], case.right(t) if case.right else v[-1]
        f = case.flux(v)
        face = (f[:-1] + f[1:] - case.max_speed * np.diff(v)) / 2
        u = u - dt / case.dx * np.diff(face)
    return u


def roe_without_entropy_fix(case):
    """Wrong: a jump that should open into a fan can stand still. Try Burgers, -1 to 1."""
    u = case.averages
    for dt in time_steps(case, 0.9):
        v = padded(case, u)
        f = case.flux(v)
        u = u - dt / case.dx * np.diff(np.where(np.diff(f) * np.diff(v) >= 0, f[:-1], f[1:]))
    return u


def upwind_without_conservation(case):
    """Wrong: it solves u_t + f'(u) u_x = 0, so shocks move at the wrong speed. Try Burgers, 2 to 0.2."""
    u = case.averages
    for dt in time_steps(case, 0.9):
        rise, speed = np.diff(padded(case, u)), case.speed(u)
        u = u - dt / case.dx * speed * np.where(speed > 0, rise[:-1], rise[1:])
    return u


def fifth_order(case):
    """Right while the solution is smooth: quartics through five averages, and classical Runge-Kutta."""
    weights = np.array([-3, 27, 47, -13, 2]) / 60

    def rate(u):
        v = padded(case, u, 3)
        left, right = np.convolve(v[:-1], weights, "valid"), np.convolve(v[1:], weights[::-1], "valid")
        return -np.diff(case.flux(left) + case.flux(right) - case.max_speed * (right - left)) / (2 * case.dx)

    u = case.averages
    for dt in time_steps(case, case.N**-0.25):  # so that the error in time is of fifth order too
        a = rate(u)
        b = rate(u + dt / 2 * a)
        c = rate(u + dt / 2 * b)
        u = u + dt / 6 * (a + 2 * b + 2 * c + rate(u + dt * c))
    return u
