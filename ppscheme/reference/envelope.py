"""Osher's solution of one Riemann problem: the convex envelope of f for a rising jump, else the concave."""

from functools import lru_cache

import numpy as np

from ppscheme.formula.sampling import sign_changes
from ppscheme.problem.flux import Flux
from ppscheme.support.arrays import Floats, Ints

_FEWEST_NODES = 257


@lru_cache(maxsize=256)
def riemann_waves(flux: Flux, left: float, right: float) -> tuple[Floats, Floats]:
    """Speeds x/t and the states there, from left to right. Between two that differ in both lies a fan."""
    sign, (low, high) = (1 if left < right else -1), sorted((left, right))
    known = flux.f.slope.outline.x  # f is convex or concave between these
    u = np.union1d(np.linspace(low, high, _FEWEST_NODES), known[(low < known) & (known < high)])
    speed = flux.f.slope
    before, after = speed(u, "left"), speed(u)
    corners = np.array(
        _lower_hull(
            u.tolist(), (sign * flux.f(u)).tolist(), (sign * before).tolist(), (sign * after).tolist()
        )
    )

    i, j = corners[:-1], corners[1:]
    is_shock = (j > i + 1) | (sign * (before[j] - after[i]) < -1e-14 * flux.lipschitz)
    p, q, shock_speed = _touching_chords(flux, sign, u, i[is_shock], j[is_shock])

    # Each node has two sides, which differ in speed at a kink. Those within a shock are dropped.
    ends = np.unique(np.r_[u, p, q])
    shock = np.searchsorted(p, ends, "right") - 1
    ends = ends[ends >= np.r_[q, -np.inf][shock]] if p.size else ends
    ends = np.union1d(ends, p)
    before, after = speed(ends, "left"), speed(ends)
    after[np.searchsorted(ends, p)], before[np.searchsorted(ends, q)] = shock_speed, shock_speed
    speeds, states = np.c_[before, after].ravel()[1:-1], np.repeat(ends, 2)[1:-1]
    return speeds[::sign], states[::sign]


def _lower_hull(u: list[float], f: list[float], before: list[float], after: list[float]) -> list[int]:
    """`before` and `after` are the slopes on the two sides of each node."""
    corners, slopes = [0], [-np.inf]

    def chord(i: int, j: int) -> float:
        slope = (f[j] - f[i]) / (u[j] - u[i])
        # Between neighbours it lies between the slopes at their ends, whatever rounding says.
        return sorted((after[i], slope, before[j]))[1] if j == i + 1 else slope

    for j in range(1, len(u)):
        while (slope := chord(corners[-1], j)) < slopes[-1]:
            del corners[-1], slopes[-1]
        corners.append(j)
        slopes.append(slope)
    return corners


def _touching_chords(flux: Flux, sign: int, u: Floats, i: Ints, j: Ints) -> tuple[Floats, Floats, Floats]:
    """Slide the ends of each chord from its nodes to where it touches f. Each round doubles the digits."""
    count, nodes = i.size, np.r_[i, j]
    ends = u[nodes]
    low, high = u[np.maximum(nodes - 1, 0)], u[np.minimum(nodes + 1, u.size - 1)]
    for _ in range(6):
        values = flux.f(ends)
        with np.errstate(invalid="ignore"):
            slope = np.tile((values[count:] - values[:count]) / (ends[count:] - ends[:count]), 2)

        def excess(at: Floats, slope: Floats = slope) -> Floats:
            return sign * (flux.f.slope(at) - slope)

        # The least of f - slope u lies to the side of the node on which it falls.
        falls_right = (excess(u[nodes]) < 0) & (excess(high) > 0)
        falls_left = (sign * (flux.f.slope(u[nodes], "left") - slope) > 0) & (excess(low) < 0)
        roots = sign_changes(
            excess, np.where(falls_left, low, u[nodes]), np.where(falls_right, high, u[nodes])
        )
        if np.array_equal(roots, ends):
            break
        ends = roots
    values = flux.f(ends)
    p, q = ends[:count], ends[count:]
    return p, q, (values[count:] - values[:count]) / (q - p)
