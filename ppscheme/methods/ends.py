"""What the built-in methods share on a domain with ends."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.ends import End, Ends
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, outer_neighbours
from ppscheme.support.arrays import Floats, Ints


@lru_cache(maxsize=16)  # each case asks several times
def closed_ends(problem: Problem) -> Ends:
    """Across from a closed end, an open one is closed by its far field where that changes nothing.

    So it is if f is monotone, or has one turn and the far field's waves lead away: then nothing that
    leaves can act on the domain again. The far field needs no cells there.
    """
    left, right = problem.domain.ends
    if not (left or right):
        return None, None
    data, f = problem.initial, problem.flux.f
    places, values = f.turning_points()

    def closing(state: float, direction: int) -> End | None:
        is_peak = values.size and values[0] > f.outline.y[0]
        leads_away = places.size == 1 and direction * (state - places[0]) * (-1 if is_peak else 1) >= 0
        return End.constant(state, problem.T) if leads_away or not places.size else None

    return left or closing(data.left, -1), right or closing(data.right, 1)


def stops(ends: Ends, T: float) -> Floats:
    """The times to land on: the jumps of the boundary data, then T."""
    jumps = np.unique(np.concatenate([[T], *(end.jumps for end in ends if end)]))
    return jumps[jumps <= T]


def on_domain(
    problem: Problem, solution: Solution, crossed: tuple[float | None, float | None]
) -> tuple[Solution, Ints]:
    """The part on the domain, and the numbers of the edges inside it.

    `crossed` is the mass that passed each end. Where it is None, the cells beyond that end tell.
    """
    data, x, v = problem.initial, solution.x, solution.v
    (start, end), rounding = data.span, 1e-13 * problem.farthest
    inside = np.flatnonzero((x > start + rounding) & (x < end - rounding) & (np.diff(x, prepend=-np.inf) > 0))
    edges = np.r_[start, x[inside], end]
    middles = (edges[:-1] + edges[1:]) / 2
    cell = np.searchsorted(x, middles)
    slope = np.r_[0, np.zeros(v.size) if solution.slope is None else solution.slope, 0]
    means = np.r_[data.left, v, data.right][cell]
    means += slope[cell] * (middles - np.r_[0, (x[:-1] + x[1:]) / 2, 0][cell])

    line, flows = Profile.ramps(x, v, slope[1:-1], data.left, data.right), list(crossed)
    for side, (state, a, b) in enumerate(((data.left, x[0], start), (data.right, end, x[-1]))):
        if flows[side] is None:
            part = line.window(a, b) if a < b else None
            gained = float(Profile(part.x, part.y - state).masses[-1]) if part else 0.0
            flows[side] = problem.T * float(problem.flux.f(np.array([state]))[0]) + (2 * side - 1) * gained
    left, right = outer_neighbours(problem, means)
    slopes = None if solution.slope is None else slope[cell]
    cut = replace(solution, x=edges, v=means, left=left, right=right, slope=slopes)
    return replace(cut, inflow=flows[0], outflow=flows[1]), inside
