"""The stretch on which a solver that steps through time must work, and the states just outside it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ppscheme.problem.domain import Span
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats

# A table of boundary data with more rows than this is not followed from row to row, but only to its jumps.
_MOST_KINKS = 2000


@dataclass(frozen=True)
class Surroundings:
    """`sides` give the state beyond each end of `span` over time: boundary data, or the far field.

    `stops` are the times at which they or the source may jump or have a kink.
    """

    span: Span
    sides: tuple[Callable[[Floats], Floats], ...]
    stops: Floats

    def states(self, times: Floats) -> Floats:
        """Return the states on the left and on the right, along a new last axis."""
        return np.stack([side(times.ravel()).reshape(times.shape) for side in self.sides], axis=-1)


def surroundings_of(problem: Problem) -> Surroundings:
    domain, source = problem.domain, problem.equation.source
    sides = tuple(end or problem.far_field_over_time[side] for side, end in enumerate(domain.ends))
    stops = [np.empty(0) if source is None else source.switch_times]
    for end in filter(None, domain.ends):
        stops.append(end.given.breaks if end.given.breaks.size <= _MOST_KINKS else end.jumps)
    times = np.unique(np.concatenate(stops))
    return Surroundings(_span(problem), sides, times[(times > 0) & (times < problem.T)])


def _span(problem: Problem) -> Span:
    """Return the reach of the waves, less what cannot act on a domain with open ends by T."""
    if problem.equation.viscosity or not problem.domain.is_bounded:
        return problem.reach
    source = problem.equation.source
    distances = list(source.overhang) if source else [0.0, 0.0]
    slowest, fastest = problem.flux.speeds
    if slowest < 0 < fastest:
        there_and_back = problem.T * -slowest * fastest / (fastest - slowest)
        for side in (0, 1):
            if not _lets_nothing_return(problem, side):
                distances[side] += there_and_back
    for side in (0, 1):
        if source is not None and source.exits[side]:
            distances[side] = 0.0
    return problem.domain.reach(*distances)


def _lets_nothing_return(problem: Problem, side: int) -> bool:
    """Tell whether the far field on this side takes in whatever comes, as a free road beyond an exit does.

    It does if no source acts there, the flux is convex or concave, and its own waves lead away.
    """
    source = problem.equation.source
    if source is not None:
        u, _, t = source.sample_grid(problem.range, problem.T)
        if np.any(source(u, source.window[side], t)):
            return False
    state = np.clip([problem.initial.far_field[side]], *problem.flux.range)
    outward_speed = float(problem.flux.f.slope(state)[0]) * (1 if side else -1)
    return bool(problem.flux.curvature) and outward_speed > 0
