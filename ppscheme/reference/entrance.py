"""Whether a queue holds back what the left end would send, found by front tracking."""

import numpy as np

from ppscheme.problem.problem import Problem
from ppscheme.reference.levels import even_levels
from ppscheme.reference.open_ends import outermost_places
from ppscheme.reference.rounding import RoundedProblem
from ppscheme.reference.tracker import Tracker
from ppscheme.reference.unrolled import approach_speed, unrolled

# How closely chords follow the data, as a share of the problem's scale.
_DATA_TOLERANCE = 1e-6
# About a second.
_MOST_WORK = 2 * 10**7


def held_back_at_entrance(problem: Problem, count: int) -> float:
    """Return the mass that the state outside the left end would send by T, less the mass that enters.

    Both are those of the problem rounded to `count` levels, so the result is 0 to round-off unless a
    queue reaches that end. Raises OutOfReach.
    """
    data, _ = unrolled(problem, _DATA_TOLERANCE * problem.error_scale)
    rounded = RoundedProblem(problem, data, even_levels(problem, data, count))
    tracker = Tracker(rounded, outermost_places(problem), most_work=_MOST_WORK)
    inflow, _ = tracker.advance(problem.T).crossed
    assert inflow is not None

    start = problem.domain.start
    speed = approach_speed(problem)
    places, states = rounded.staircase
    edges = np.clip(np.r_[-np.inf, places, np.inf], start - speed * problem.T, start)
    offered = float(np.diff(edges) @ problem.flux.f(rounded.levels[states])) / speed
    return offered - inflow
