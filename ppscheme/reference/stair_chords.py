"""Draws the stairs of front tracking as chords, which are of second order in fans and on slopes.

A small front between two levels marks, to second order, where u passes halfway between them. The chords join
those points. Shocks stay jumps, and plateaus stay flat.
"""

from typing import NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.reference.areas import signed_parts
from ppscheme.support.arrays import Bools, Floats
from ppscheme.support.jit import jit, part

# How a cell is drawn depends on this many cells on each side of it.
CONTEXT = 2
_MOST_POINTS_IN_CELL = 4


class Stairs(NamedTuple):
    """Cells with the value v[i] between x[i] and x[i + 1]."""

    x: Floats
    v: Floats
    is_jump: Bools  # for each x: whether u jumps there, as at a shock or at an end of the domain
    is_plateau: Bools  # for each cell: whether u can be constant at its value


class Drawn(NamedTuple):
    profile: Profile
    distance: float  # from the stairs, in L1
    mass_drift: float  # the largest difference from their cumulative mass


def draw_chords(stairs: Stairs, bounds: tuple[float, float]) -> Drawn:
    """Draw all but the outermost CONTEXT cells on each side, with values within these bounds."""
    x = np.empty(_MOST_POINTS_IN_CELL * stairs.v.size)
    y = np.empty(x.size)
    count, distance, mass_drift = _draw(stairs, bounds, x, y)
    # What was never written takes no memory, so the arrays need not be copied.
    return Drawn(Profile(x[:count], y[:count]), distance, mass_drift)


@jit
def _draw(stairs: Stairs, bounds: tuple[float, float], x: Floats, y: Floats) -> tuple[int, float, float]:
    """Write the points to x and y. Return their number, and the distance and the drift from the stairs."""
    count = 0
    distance = 0.0
    drift = 0.0
    largest_drift = 0.0
    for i in range(CONTEXT, stairs.v.size - CONTEXT):
        before = count
        count = _draw_cell(stairs, i, bounds, x, y, count)
        area = 0.0
        for j in range(max(before, 1), count):
            width = x[j] - x[j - 1]
            above, below = signed_parts(y[j - 1] - stairs.v[i], y[j] - stairs.v[i])
            area += width * (above + below)
            drift += width * (above - below)
        distance += area
        largest_drift = max(largest_drift, abs(drift) + area)
    return count, distance, largest_drift


@part
def _draw_cell(stairs: Stairs, i: int, bounds: tuple[float, float], x: Floats, y: Floats, count: int) -> int:
    """Append the points of cell i. Return the new number of points."""
    start = stairs.x[i]
    end = stairs.x[i + 1]
    width = end - start
    v = stairs.v[i]
    if _is_on_slope(stairs, i):
        count = _append(x, y, count, start, _halfway(stairs, i))
        return _append(x, y, count, end, _halfway(stairs, i + 1))

    # Otherwise the slope on each side goes on into the cell, until it reaches the cell's value.
    left_run = 0.0 if stairs.is_jump[i] else _run_into(stairs, i, i - 1)
    right_run = 0.0 if stairs.is_jump[i + 1] else _run_into(stairs, i, i + 1)
    first = _halfway(stairs, i) if left_run > 0 else v
    last = _halfway(stairs, i + 1) if right_run > 0 else v

    # Beside a jump, the stair is cut off somewhere, so the slope goes on up to the jump.
    if not stairs.is_plateau[i] and left_run > 0 and stairs.is_jump[i + 1]:
        last = _extrapolated(first, v, width / left_run, bounds)
        left_run = width
    elif not stairs.is_plateau[i] and right_run > 0 and stairs.is_jump[i]:
        first = _extrapolated(last, v, width / right_run, bounds)
        right_run = width

    count = _append(x, y, count, start, first)
    if left_run + right_run < width:
        count = _append(x, y, count, start + left_run, v)
        count = _append(x, y, count, max(end - right_run, start + left_run), v)
    return _append(x, y, count, end, last)


@part
def _is_on_slope(stairs: Stairs, i: int) -> bool:
    """Tell whether u passes through the value of cell i, from one neighbour's to the other's."""
    if stairs.is_jump[i] or stairs.is_jump[i + 1] or stairs.is_plateau[i]:
        return False
    return (stairs.v[i] > stairs.v[i - 1]) == (stairs.v[i + 1] > stairs.v[i])


@part
def _halfway(stairs: Stairs, edge: int) -> float:
    return (stairs.v[edge - 1] + stairs.v[edge]) / 2


@part
def _run_into(stairs: Stairs, i: int, neighbour: int) -> float:
    """Return how far the neighbour's chord must go on to reach the value of cell i, or 0 if it has none."""
    if not _is_on_slope(stairs, neighbour):
        return 0.0
    rise_of_neighbour = abs(stairs.v[neighbour + 1] - stairs.v[neighbour - 1])
    rise_left = abs(stairs.v[i] - stairs.v[neighbour])
    return (stairs.x[neighbour + 1] - stairs.x[neighbour]) * rise_left / rise_of_neighbour


@part
def _extrapolated(at_edge: float, v: float, runs: float, bounds: tuple[float, float]) -> float:
    """Continue a line that goes from `at_edge` to v in one run, for so many runs but at most one stair."""
    value = at_edge + (v - at_edge) * min(runs, 2.0)
    return min(max(value, bounds[0]), bounds[1])


@part
def _append(x: Floats, y: Floats, count: int, place: float, value: float) -> int:
    """Append a point unless it repeats the last one. Return the new number of points."""
    if count and x[count - 1] == place and y[count - 1] == value:
        return count
    x[count] = place
    y[count] = value
    return count + 1
