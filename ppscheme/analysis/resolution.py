"""Whether the cells of a sweep are narrow enough for the features of its problem."""

import math
from collections.abc import Sequence

import numpy as np

from ppscheme.problem.problem import Problem

# A feature is resolved once it is this many cells wide.
_CELLS_ACROSS = 1.5
# Jumps, or slopes, matter if they make up more than this share of the data's variation.
_NOTABLE_SHARE = 0.2


def unresolved(problem: Problem, counts: Sequence[int]) -> str:
    """Say what these counts are too small for, and what to raise. It is empty if they are all enough."""
    fan_width = _fan_width(problem)
    detail_width = _detail_width(problem)
    width = min(fan_width, detail_width)
    needed = _CELLS_ACROSS * problem.domain.length / width
    coarse = [count for count in counts if count < needed]
    if not coarse:
        return ""
    which = f"N up to {coarse[-1]}" if len(coarse) > 1 else f"N = {coarse[0]}"
    advice = f"raise `N` to start from about {two_digits(needed)} or more"
    if fan_width < detail_width:
        return (
            f"{which} does not resolve the waves: by T a fan is at most {width:.2g} wide, about a cell or "
            f"less; {advice}, or raise `T`."
        )
    return f"{which} does not resolve the data, which rises or falls within {width:.2g}; {advice}."


def two_digits(count: float) -> str:
    """Write a rough count, as 12,000 for 12,345."""
    rounded = float(f"{count:.2g}")
    return f"{rounded:,.0f}"


def _fan_width(problem: Problem) -> float:
    """Return the most that a jump of the data can have spread by T, or infinity if none does."""
    slowest, fastest = problem.flux.speeds
    in_jumps = problem.initial_variation - _variation_in_slopes(problem)
    if in_jumps > _NOTABLE_SHARE * problem.initial_variation and fastest > slowest:
        return problem.T * (fastest - slowest)
    return math.inf


def _variation_in_slopes(problem: Problem) -> float:
    outline = problem.initial.inside.outline
    is_slope = np.diff(outline.x) > 0
    return float(np.abs(np.diff(outline.y)) @ is_slope)


def _detail_width(problem: Problem) -> float:
    """Return the distance over which the data typically rises or falls, or that between its jumps."""
    data = problem.initial
    if not _variation_in_slopes(problem) > _NOTABLE_SHARE * problem.initial_variation:
        return float(np.median(np.diff(data.jumps))) if data.jumps.size > 1 else math.inf

    rise = np.diff(data.inside.outline.y)
    run = np.diff(data.inside.outline.x)
    is_slope = (run > 0) & (rise != 0)
    rise = rise[is_slope]
    slope = np.abs(rise) / run[is_slope]

    # A flank is a stretch on which the data only rises or only falls. Higher ones count for more.
    flank_starts = np.flatnonzero(np.diff(np.sign(rise), prepend=0))
    flank_heights = np.abs(np.add.reduceat(rise, flank_starts))
    typical_height = flank_heights @ flank_heights / flank_heights.sum()

    # Half of all rising and falling happens at slopes gentler than the typical one.
    gentlest_first = np.argsort(slope)
    climbed = np.cumsum(np.abs(rise[gentlest_first]))
    typical_slope = slope[gentlest_first[np.searchsorted(climbed, climbed[-1] / 2)]]
    return float(typical_height / typical_slope)
