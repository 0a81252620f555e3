"""Right schemes of several orders, and bugs to put into them."""

from functools import partial

import numpy as np


def with_ghosts(case, u, t, count, mode=None):
    v = np.pad(u, count, mode or ("wrap" if case.periodic else "edge"))
    if case.left and not mode:
        v[:count] = case.left(t)
    if case.right and not mode:
        v[-count:] = case.right(t)
    return v


def rusanov_flux(case, left, right):
    return (case.flux(left) + case.flux(right) - case.max_speed * (right - left)) / 2


def roe_flux(case, left, right):
    f, g = case.flux(left), case.flux(right)
    return np.where((g - f) * (right - left) >= 0, f, g)


def central_flux(case, left, right):
    return (case.flux(left) + case.flux(right)) / 2


def constant(v):
    return v[2:-3], v[3:-2]


def limited(v, limiter="mc"):
    behind, ahead = np.diff(v)[1:-2], np.diff(v)[2:-1]
    size = np.minimum(np.abs(behind), np.abs(ahead))
    if limiter == "mc":
        size = np.minimum(2 * size, np.abs(behind + ahead) / 2)
    half = (np.sign(behind) + np.sign(ahead)) / 4 * size
    return (v[2:-2] + half)[:-1], (v[2:-2] - half)[1:]


def weno(v):
    def face(a, b, c, d, e):
        guesses = [(2 * a - 7 * b + 11 * c) / 6, (-b + 5 * c + 2 * d) / 6, (2 * c + 5 * d - e) / 6]
        roughness = [
            13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4,
            13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4,
            13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4,
        ]
        weights = [ideal / (1e-6 + each) ** 2 for ideal, each in zip((0.1, 0.6, 0.3), roughness, strict=True)]
        return sum(w * guess for w, guess in zip(weights, guesses, strict=True)) / sum(weights)

    shifted = [v[i : v.size - 5 + i] for i in range(6)]
    return face(*shifted[:5]), face(*shifted[:0:-1])


def march(
    case, faces=limited, flux=rusanov_flux, stages=2, cfl=0.45, u=None, T=1.0, dx=None, ghosts=None, land="on"
):
    """A finite volume scheme with a Runge-Kutta method. T is a factor on the case's."""
    u, end, dx = case.averages if u is None else u, T * case.T, dx or case.dx
    step = cfl * case.dx / case.max_speed

    def euler(u, t, dt):
        padded = ghosts(u) if callable(ghosts) else with_ghosts(case, u, t, 3, ghosts)
        return u - dt / dx * np.diff(flux(case, *faces(padded)))

    t = 0.0
    while t < end * (1 - 1e-12) and (land != "before" or t + step <= end):
        dt = min(step, end - t) if land == "on" else step
        new = euler(u, t, dt)
        if stages == 2:
            new = (u + euler(new, t + dt, dt)) / 2
        if stages == 3:
            new = (u + 2 * euler((3 * u + euler(new, t + dt, dt)) / 4, t + dt / 2, dt)) / 3
        u, t = new, t + dt
    return u


def one_step_scheme(case, face_flux):
    u, steps = case.averages, int(case.T * case.max_speed / (0.8 * case.dx)) + 1
    ratio = case.T / steps / case.dx
    for step in range(steps):
        v = with_ghosts(case, u, (step + 0.5) * case.T / steps, 1)
        u = u - ratio * np.diff(face_flux(v, case.flux(v), ratio))
    return u


def lax_friedrichs(case):
    return one_step_scheme(case, lambda v, f, ratio: (f[:-1] + f[1:] - np.diff(v) / ratio) / 2)


def lax_wendroff(case):
    """Right only while the solution is smooth."""
    return one_step_scheme(case, lambda v, f, ratio: case.flux((v[:-1] + v[1:] - ratio * np.diff(f)) / 2))


def without_conservation(case):
    u, steps = case.averages, int(case.T * case.max_speed / (0.8 * case.dx)) + 1
    for _ in range(steps):
        rise, speed = np.diff(with_ghosts(case, u, 0.0, 1)), case.speed(u)
        u = u - case.T / steps / case.dx * speed * np.where(speed > 0, rise[:-1], rise[1:])
    return u


def scaled_flux(factor):
    return lambda case, left, right: factor * rusanov_flux(case, left, right)


def in_single_precision(case):
    """Sixth-order differences for u_t + u_x = 0."""
    u, steps = case.averages.astype(np.float32), 2 * case.N
    factor = np.float32(case.T / steps / case.dx / 60)

    def change(v):
        return factor * sum(c * (np.roll(v, j) - np.roll(v, -j)) for j, c in ((1, 45), (2, -9), (3, 1)))

    for _ in range(steps):
        u = u + change(u + change(u + change(u + change(u) / 4) / 3) / 2)
    return u


first_order = partial(march, faces=constant, stages=1, cfl=0.9)
RIGHT = {
    "Lax-Friedrichs": lax_friedrichs,
    "Rusanov": first_order,
    "minmod": partial(march, faces=partial(limited, limiter="minmod")),
    "MC": march,
    "WENO": partial(march, faces=weno, stages=3, cfl=0.6),
}
