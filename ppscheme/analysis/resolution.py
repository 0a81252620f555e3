"""Whether the cells of a sweep are narrow enough for the features of its problem."""

import math
from collections.abc import Sequence

import numpy as np

from ppscheme.problem.initial import InitialData
from ppscheme.problem.problem import Problem

_CELLS_ACROSS = 1.5


def unresolved(problem: Problem, counts: Sequence[int]) -> str:
    """What these counts are too small for, and what to raise. Empty if they all resolve the problem."""
    data, (slowest, fastest) = problem.initial, problem.flux.speeds
    has_jump = problem.initial_variation - _smooth_variation(data) > 0.2 * problem.initial_variation
    spread = problem.T * (fastest - slowest) if has_jump and fastest > slowest else math.inf
    detail = _detail(problem)
    width = min(spread, detail)
    needed = _CELLS_ACROSS * data.length / width
    coarse = [count for count in counts if count < needed]
    if not coarse:
        return ""
    which = f"N up to {coarse[-1]} does" if len(coarse) > 1 else f"N = {coarse[0]} does"
    start = f"raise `N` to start from about {float(f'{needed:.2g}'):,.0f} or more"
    if spread < detail:
        return (
            f"{which} not resolve the waves: by T a fan is at most {width:.2g} wide, about a cell or less; "
            f"{start}, or raise `T`."
        )
    return f"{which} not resolve the data, which rises or falls within {width:.2g}; {start}."


def _smooth_variation(data: InitialData) -> float:
    outline = data.inside.outline
    return float(np.abs(np.diff(outline.y)) @ (np.diff(outline.x) > 0))


def _detail(problem: Problem) -> float:
    """The distance over which a typical rise or fall happens, weighted by height."""
    data = problem.initial
    outline = data.inside.outline
    rise, run = np.diff(outline.y), np.diff(outline.x)
    if not _smooth_variation(data) > 0.2 * problem.initial_variation:
        return float(np.median(np.diff(data.jumps))) if data.jumps.size > 1 else math.inf
    sloped = (run > 0) & (rise != 0)
    rise, slope = rise[sloped], np.abs(rise[sloped]) / run[sloped]
    heights = np.abs(np.add.reduceat(rise, np.flatnonzero(np.diff(np.sign(rise), prepend=0))))
    order = np.argsort(slope)
    climbed = np.cumsum(np.abs(rise[order]))
    return float(heights @ heights / heights.sum() / slope[order[np.searchsorted(climbed, climbed[-1] / 2)]])
