"""Section 3 of the paper in plain NumPy, sharing nothing with the kernel."""

import numpy as np
from scipy.optimize import minimize_scalar


def turning_points(a, high):
    v = np.linspace(0, high, 2001)
    rise = np.sign(np.diff(a(v)))
    return [
        minimize_scalar(
            lambda s, i=i: rise[i + 1] * a(s), bounds=(v[i], v[i + 2]), options={"xatol": 1e-12}
        ).x
        for i in np.flatnonzero(rise[:-1] * rise[1:] < 0)
    ]


def velocities(a, turns, v):
    """V between each two neighbours of v. With no `turns`, only the end points are looked at."""
    left, right = v[:-1], v[1:]
    low, high = np.minimum(left, right), np.maximum(left, right)
    candidates = np.array([a(left), a(right), *(a(np.clip(turn, low, high)) for turn in turns)])
    return np.where(left <= right, candidates.min(axis=0), candidates.max(axis=0))


def with_neighbours(v, far):
    return np.r_[v[-1], v, v[0]] if far is None else np.r_[far[0], v, far[1]]


def step(a, turns, x, mass, far, dt):
    """One Euler step, cut short at a collision. Returns positions, masses, the step and its residual."""
    width = np.diff(x)
    V = velocities(a, turns, with_neighbours(mass / width, far))
    closing = (mass == 0) & (np.diff(V) < 0)
    dt = min([dt, *(width[closing] / -np.diff(V)[closing])])
    along = (np.arange(400) + 0.5) / 400
    A = V[:-1, None] + np.diff(V)[:, None] * along
    residual = dt * mass @ np.abs(A - a(mass / width)[:, None]).mean(axis=1)
    x = x + dt * V
    closed = closing & (np.diff(x) < 1e-13)
    return np.delete(x, np.flatnonzero(closed)), mass[~closed], dt, residual
