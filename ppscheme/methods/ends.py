"""What the built-in methods share on a domain with ends."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.ends import End, Ends
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, outer_neighbours
from ppscheme.support.arrays import Floats, Ints

# The mass that passed the left and the right end, rightwards. It is None where it was not counted.
Crossed = tuple[float | None, float | None]

_AT_AN_END = 1e-13  # of the largest position: an edge this near to an end is that end, but for rounding


@lru_cache(maxsize=16)  # each case asks several times
def closed_ends(problem: Problem) -> Ends:
    """Return the ends at which a method stops its cells.

    Those are the ends with boundary data. An open end across from one is closed by its far field too, if
    nothing that leaves through it can act on the domain again. The far field then needs no cells.
    """
    left, right = problem.domain.ends
    if not problem.domain.has_boundary_data or problem.equation.has_terms:
        return left, right
    left_state, right_state = problem.initial.far_field
    if left is None and _nothing_returns(problem, left_state, outward=-1):
        left = End.constant(left_state, problem.T)
    if right is None and _nothing_returns(problem, right_state, outward=1):
        right = End.constant(right_state, problem.T)
    return left, right


def _nothing_returns(problem: Problem, far_field: float, outward: int) -> bool:
    """Tell whether f is monotone, or has one turn and the far field's waves lead away from the domain."""
    f = problem.flux.f
    turns, values = f.turning_points()
    if turns.size != 1:
        return turns.size == 0
    is_peak = values[0] > f.outline.y[0]
    wave_direction = turns[0] - far_field if is_peak else far_field - turns[0]
    return bool(outward * wave_direction >= 0)


def stops(ends: Ends, T: float) -> Floats:
    """Return the times to land on: the jumps of the boundary data, then T."""
    times = np.unique(np.concatenate([[T], *(end.jumps for end in ends if end)]))
    return times[times <= T]


def on_domain(problem: Problem, solution: Solution, crossed: Crossed) -> tuple[Solution, Ints]:
    """Cut a solution to the domain, and give it its inflow and outflow.

    Also returns the numbers of the edges that lie inside. Where `crossed` is None, the cells beyond that
    end tell how much mass passed it.
    """
    x = solution.x
    start, end = problem.domain.span
    rounding = _AT_AN_END * problem.farthest
    is_distinct = np.diff(x, prepend=-np.inf) > 0
    inside = np.flatnonzero((x > start + rounding) & (x < end - rounding) & is_distinct)
    edges = np.r_[start, x[inside], end]

    # The far field counts as one more cell on each side, since the cells need not cover the domain.
    left, right = problem.far_field
    slope = np.zeros(solution.v.size) if solution.slope is None else solution.slope
    middles = (edges[:-1] + edges[1:]) / 2
    cell = np.searchsorted(x, middles)
    centres = np.r_[0, (x[:-1] + x[1:]) / 2, 0][cell]
    slopes = np.r_[0, slope, 0][cell]
    means = np.r_[left, solution.v, right][cell] + slopes * (middles - centres)

    inflow, outflow = crossed
    if problem.equation.source is None:  # a source also makes mass beyond the ends
        whole = Profile.ramps(x, solution.v, slope, left, right)
        if inflow is None:
            inflow = _far_flow(problem, left) - _mass_above(whole, left, x[0], start)
        if outflow is None:
            outflow = _far_flow(problem, right) + _mass_above(whole, right, end, x[-1])

    outer_left, outer_right = outer_neighbours(problem, means)
    cut = replace(
        solution,
        x=edges,
        v=means,
        left=outer_left,
        right=outer_right,
        slope=None if solution.slope is None else slopes,
        inflow=inflow,
        outflow=outflow,
    )
    return cut, inside


def _far_flow(problem: Problem, state: float) -> float:
    """Return the mass that passes a point in this far field by T."""
    return problem.T * float(problem.flux.f(np.array([state]))[0])


def _mass_above(profile: Profile, state: float, start: float, end: float) -> float:
    """Integrate the profile less this state over [start, end], which may be empty."""
    if not start < end:
        return 0.0
    part = profile.window(start, end)
    return float(Profile(part.x, part.y - state).masses[-1])
