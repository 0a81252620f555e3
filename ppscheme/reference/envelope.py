"""Osher's solution of one Riemann problem: the convex envelope of f for a rising jump, else the concave.

Throughout, `sign` is 1 for a rising jump and -1 for a falling one, so that sign * f has a convex envelope.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppscheme.formula.sampling import sign_changes
from ppscheme.problem.flux import Flux
from ppscheme.support.arrays import Floats, Ints

_FEWEST_NODES = 257
# Speeds that differ by less than this share of the fastest are equal.
_SAME_SPEED = 1e-14
# Each round doubles the digits of the points where a chord touches f, so these reach round-off.
_ROUNDS = 6


class _Shocks(NamedTuple):
    """The straight parts of an envelope: each runs from the state `low` to the state `high`."""

    low: Floats
    high: Floats
    speed: Floats


@lru_cache(maxsize=256)
def riemann_waves(flux: Flux, left: float, right: float) -> tuple[Floats, Floats]:
    """Return speeds x/t and the states there, from left to right. Where both change, there is a fan."""
    sign = 1 if left < right else -1
    low, high = sorted((left, right))
    slope = flux.f.slope
    known = slope.outline.x  # f is convex or concave between these
    nodes = np.union1d(np.linspace(low, high, _FEWEST_NODES), known[(low < known) & (known < high)])
    shocks = _shocks_of(flux, sign, nodes)

    # The envelope passes through the ends of the shocks, and through the nodes that are within none.
    states = np.unique(np.r_[nodes, shocks.high])
    latest_shock = np.searchsorted(shocks.low, states, "right") - 1
    end_of_latest = np.append(shocks.high, -np.inf)[latest_shock]
    states = np.union1d(states[states >= end_of_latest], shocks.low)

    # Each state has a speed on either side, and these differ at a kink.
    below, above = slope(states, "left"), slope(states)
    above[np.searchsorted(states, shocks.low)] = shocks.speed
    below[np.searchsorted(states, shocks.high)] = shocks.speed
    speeds = np.c_[below, above].ravel()[1:-1]
    return speeds[::sign], np.repeat(states, 2)[1:-1][::sign]


def _shocks_of(flux: Flux, sign: int, nodes: Floats) -> _Shocks:
    below = sign * flux.f.slope(nodes, "left")
    above = sign * flux.f.slope(nodes)
    corners = np.array(
        _lower_hull(nodes.tolist(), (sign * flux.f(nodes)).tolist(), below.tolist(), above.tolist())
    )
    i, j = corners[:-1], corners[1:]
    skips_nodes = j > i + 1
    bends_the_wrong_way = below[j] - above[i] < -_SAME_SPEED * flux.lipschitz
    is_shock = skips_nodes | bends_the_wrong_way
    return _touching_chords(flux, sign, nodes, i[is_shock], j[is_shock])


def _lower_hull(u: list[float], f: list[float], below: list[float], above: list[float]) -> list[int]:
    """Return the nodes of the convex hull. `below` and `above` are the slopes on the two sides of each."""
    corners = [0]
    slopes = [-np.inf]

    def chord(i: int, j: int) -> float:
        slope = (f[j] - f[i]) / (u[j] - u[i])
        if j > i + 1:
            return slope
        # Between neighbours it lies between the slopes at their ends, whatever rounding says.
        return sorted((above[i], slope, below[j]))[1]

    for j in range(1, len(u)):
        while (slope := chord(corners[-1], j)) < slopes[-1]:
            del corners[-1], slopes[-1]
        corners.append(j)
        slopes.append(slope)
    return corners


def _touching_chords(flux: Flux, sign: int, nodes: Floats, i: Ints, j: Ints) -> _Shocks:
    """Slide the ends of the chord from each node i to node j to where the chord touches f."""
    # The low ends of all chords come first, and then their high ends.
    index = np.r_[i, j]
    node = nodes[index]
    node_before = nodes[np.maximum(index - 1, 0)]
    node_after = nodes[np.minimum(index + 1, nodes.size - 1)]
    ends = node
    for _ in range(_ROUNDS):
        slope = np.tile(_chords_between(flux, ends).speed, 2)

        def excess(u: Floats, slope: Floats = slope) -> Floats:
            return sign * (flux.f.slope(u) - slope)

        # The chord touches where f - slope * u is least, which is to the side on which that falls.
        excess_just_before = sign * (flux.f.slope(node, "left") - slope)
        falls_left = (excess_just_before > 0) & (excess(node_before) < 0)
        falls_right = (excess(node) < 0) & (excess(node_after) > 0)
        bracket = np.where(falls_left, node_before, node), np.where(falls_right, node_after, node)
        touching = sign_changes(excess, *bracket)
        if np.array_equal(touching, ends):
            break
        ends = touching
    return _chords_between(flux, ends)


def _chords_between(flux: Flux, ends: Floats) -> _Shocks:
    low, high = np.split(ends, 2)
    f_low, f_high = np.split(flux.f(ends), 2)
    with np.errstate(invalid="ignore"):
        return _Shocks(low, high, (f_high - f_low) / (high - low))
