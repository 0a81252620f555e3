"""From the averages on even cells to a profile in which each shock is a jump.

A scheme smears a shock over a few cells, but puts its mass in the right place. So the slopes on its two sides
are continued up to a jump that keeps this mass, and the error there falls from first order to second.
"""

import math
from typing import NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats, Ints

_HALF_WIDTH = 5  # of a smeared shock, in cells
# Waves that move with a shock keep its error, which spreads over about the root of the number of cells.
# They do so if they lag by less than this share of the lag on its other side.
_SONIC = 0.15
# A shock rises this many times more than the equally long stretches on its two sides together.
_STANDS_OUT = 3
_WEAKEST = 1e-5  # as a share of the problem's height
# A jump between states of one speed is not kept sharp by the waves. It is looked for on this many cells.
_CONTACT_HALF_WIDTH = 96
# On cells half as wide, its steepest slope grows by 2^(2/3), and that of a smooth function not at all.
_CONTACT_STEEPENING = 1.3


class _Jump(NamedTuple):
    place: float
    left: float
    right: float


def sharpened_profile(problem: Problem, edges: Floats, u: Floats) -> Profile:
    """Return the line through the cells' centres, with a jump in place of each smeared shock."""
    dx = float(edges[-1] - edges[0]) / u.size
    sonic_half_width = max(_HALF_WIDTH, round(math.sqrt(problem.domain.length / dx)))
    margin = 6 * sonic_half_width
    if problem.domain.is_ring:
        values = np.pad(u, margin, "wrap")
    else:
        values = np.pad(u, margin, "reflect", reflect_type="odd")
    x = edges[0] + dx * (np.arange(-margin, u.size + margin) + 0.5)
    first, last = (0, x.size) if problem.domain.is_ring else (margin, margin + u.size)

    is_kept = np.ones(x.size, bool)
    jumps = []
    shocks = np.empty(0, np.int64) if problem.equation.viscosity else _shock_edges(problem, values)
    for after in shocks.tolist():
        to_other_shocks = np.abs(shocks[shocks != after] - after)
        room = min(after - first, last - after, to_other_shocks.min(initial=x.size))
        is_wide = room > 3 * sonic_half_width and _is_sonic(problem, values, after)
        half_width = sonic_half_width if is_wide else _HALF_WIDTH
        if room >= half_width and (jump := _jump_at(x, values, after, half_width)):
            jumps.append(jump)
            is_kept[after - half_width : after + half_width] = False

    x = np.r_[x[is_kept], np.repeat([jump.place for jump in jumps], 2)]
    y = np.r_[values[is_kept], np.ravel([(jump.left, jump.right) for jump in jumps])]
    order = np.argsort(x, kind="stable")
    return Profile(x[order], y[order]).window(
        *problem.domain.span if problem.domain.is_bounded else edges[[0, -1]]
    )


def _shock_edges(problem: Problem, u: Floats) -> Ints:
    """Return the index of the cell just after each shock."""
    w = _HALF_WIDTH
    edges = _steepest_edges(u, 3 * w, _WEAKEST * problem.height)
    left, right = u[edges - w - 1], u[edges + w]
    beside = np.abs(left - u[edges - 3 * w]) + np.abs(u[edges + 3 * w - 1] - right)
    edges = edges[np.abs(right - left) > _STANDS_OUT * beside]
    # A fan that has only just opened is steep too, but its waves move apart.
    speeds = problem.flux.speed_anywhere(u[np.r_[edges - w - 1, edges + w]]).reshape(2, -1)
    return edges[speeds[0] >= speeds[1]]


def _is_sonic(problem: Problem, u: Floats, after: int) -> bool:
    """Tell whether the waves on one side of a shock move with it, as where it touches a fan."""
    states = u[[after - 2 * _HALF_WIDTH, after + 2 * _HALF_WIDTH]]
    shock_speed = np.diff(problem.flux.anywhere(states)) / np.diff(states)
    lags = np.abs(problem.flux.speed_anywhere(states) - shock_speed)
    return bool(lags.min() < _SONIC * lags.max())


def _steepest_edges(u: Floats, reach: int, least_rise: float) -> Ints:
    """Return the index of the cell after each edge that has the greatest rise within `reach` cells."""
    from scipy.ndimage import maximum_filter1d  # slow to import

    rises = np.abs(np.diff(u, prepend=u[0]))
    edges = np.flatnonzero((rises > least_rise) & (rises == maximum_filter1d(rises, 2 * reach + 1)))
    edges = edges[np.diff(edges, prepend=-u.size) > reach]  # of two equal rises, the first
    return edges[(reach <= edges) & (edges <= u.size - reach)]


def _jump_at(x: Floats, u: Floats, edge: int, half_width: int) -> _Jump | None:
    """Place the jump that keeps the mass of the cells around an edge, unless it is not among them."""
    dx = float(x[-1] - x[0]) / (x.size - 1)
    smeared = slice(edge - half_width, edge + half_width)
    before, after = smeared.start - 1, smeared.stop
    left_slope = (u[before] - u[before - half_width]) / (half_width * dx)
    right_slope = (u[after + half_width] - u[after]) / (half_width * dx)
    start, end = x[before] + dx / 2, x[after] - dx / 2

    def left(place: float) -> float:
        return float(u[before] + left_slope * (place - x[before]))

    def right(place: float) -> float:
        return float(u[after] + right_slope * (place - x[after]))

    mass = dx * float(u[smeared].sum())
    place = (start + end) / 2
    for _ in range(4):  # Newton's method: the mass changes with the place by the size of the jump
        held = left((start + place) / 2) * (place - start) + right((place + end) / 2) * (end - place)
        place += (mass - held) / (left(place) - right(place))
    return _Jump(place, left(place), right(place)) if start < place < end else None


def contact_places(problem: Problem, edges: Floats, u: Floats, coarser: Profile) -> Floats:
    """Find the jumps on straight parts of the flux, which stay smeared. `coarser` had cells twice as wide."""
    if problem.equation.viscosity:
        return np.empty(0)
    w = _CONTACT_HALF_WIDTH
    dx = float(edges[-1] - edges[0]) / u.size
    padded = problem.domain.padded(u, w)
    places = []
    for after in _steepest_edges(padded, w, _WEAKEST * problem.height):
        place = float(edges[after - w])
        slope = abs(padded[after] - padded[after - 1]) / dx
        nearby = problem.domain.wrap(place + dx * np.arange(-w // 4, w // 4))
        coarser_slope = np.abs(np.diff(coarser(nearby))).max() / dx
        speeds = problem.flux.speed_anywhere(padded[after - 4 : after + 4])
        if np.ptp(speeds) <= 1e-9 * problem.flux.lipschitz and slope > _CONTACT_STEEPENING * coarser_slope:
            places.append(place)
    return np.array(places)
