"""Solutions with a source and shocks, by a second-order scheme on fine cells, with its shocks made sharp.

The error is estimated from the distances between runs on cells of three widths, each half the last.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.features import EVERY_DOMAIN, TERMS
from ppscheme.problem.problem import Problem
from ppscheme.reference.areas import areas_between
from ppscheme.reference.reference import OutOfReach, Reference, at_time, shocks_of
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.reference.terms import cole_hopf
from ppscheme.reference.terms.polynomials import initial_reference
from ppscheme.reference.terms.sharpening import contact_places, sharpened_profile
from ppscheme.reference.terms.spectral import is_smooth
from ppscheme.support.arrays import Floats, quietly
from ppscheme.support.progress import Progress, ignore

if TYPE_CHECKING:
    from ppscheme.reference.terms.muscl_run import MusclRun

_NAME = "finite-volumes"
# On the domain. It is odd, so that few jumps of the data lie on an edge in every run and hide their error.
_FEWEST_CELLS = 61
# The first runs are on up to this many cells, if three of them take no longer than this.
_MOST_FIRST_CELLS, _FIRST_SECONDS = 1000, 0.1
_MOST_SECONDS = 9  # of one run. Those before it add a third.
_MOST_STORED_VALUES = 3e7  # of one run, over all its times
_CHEAP = 1e-5  # as a share of the problem's scale

# From one run to the next, the error is taken to fall by no more than the larger of these factors, which is
# that of first order, and by no less than the smaller, which is that of the order 1/2.
_FALL = (math.sqrt(2), 2.0)
_SAFETY = 1.5


class _State(NamedTuple):
    edges: Floats
    averages: Floats
    profile: Profile


@dataclass
class _Ladder:
    """Runs of one problem at some times, each on cells half as wide as the last."""

    problem: Problem
    times: tuple[float, ...]
    cells: int = 0
    states: list[list[_State]] = field(default_factory=list)  # of the last two runs, by time
    distances: list[list[tuple[float, float]]] = field(default_factory=list)  # of each from the one before

    @quietly
    def climb(self, tolerance: float, progress: Progress) -> None:
        """Halve the cells until the tolerance is met, or the next run would be too long."""
        if not self.cells:
            self.cells = _FEWEST_CELLS
            while self._run(8 * self.cells).seconds < _FIRST_SECONDS and 2 * self.cells < _MOST_FIRST_CELLS:
                self.cells *= 2
        while len(self.distances) < 2 or self.errors()[:, 0].max() > tolerance:
            run = self._run(self.cells)
            if run.seconds > _MOST_SECONDS or run.size * len(self.times) > _MOST_STORED_VALUES:
                break
            self._add(run, progress)
            self.cells *= 2
        if len(self.distances) < 2:
            raise OutOfReach

    def _run(self, cells: int) -> "MusclRun":
        from ppscheme.reference.terms.muscl_run import MusclRun  # numba is slow to import

        return MusclRun.of(self.problem, cells)

    def _add(self, run: "MusclRun", progress: Progress) -> None:
        states, edges = [], run.edges
        for time, averages in zip(self.times, run.averages(self.times), strict=True):
            states.append(_State(edges, averages, sharpened_profile(self.problem, edges, averages)))
            progress(time / self.problem.T)
        if self.states:
            pairs = zip(states, self.states[-1], strict=True)
            self.distances.append([_distances(fine.profile, coarse.profile) for fine, coarse in pairs])
        self.states = [*self.states[-1:], states]

    def errors(self) -> Floats:
        """Estimate the errors of the finest run, as the sums of the distances still to come.

        Each time has a row, with the L1 error and that of the mass between any two points.
        """
        before, last = np.array(self.distances[-2:]) + self.problem.round_off
        fall = np.clip(before / last, *_FALL)
        # Two runs can agree by chance, but hardly better than second order lets them.
        return _SAFETY * np.maximum(last, before / 4) / (fall - 1)


def _distances(first: Profile, second: Profile) -> tuple[float, float]:
    """Return the L1 distance of two profiles, and the most that their masses between two points differ."""
    areas = areas_between(first, second)
    return areas.total, float(np.ptp(np.cumsum(np.r_[0, areas.above - areas.below])))


@lru_cache(maxsize=2)  # a study asks again with finer tolerances
def _ladder(problem: Problem, times: tuple[float, ...]) -> _Ladder:
    return _Ladder(problem, times)


def _solve_at_times(
    problem: Problem, times: Sequence[float], tolerance: float, progress: Progress
) -> Iterator[Reference]:
    if cole_hopf.is_served(problem) or is_smooth(problem):
        raise OutOfReach  # what those could not reach, this would not either
    return by_finite_volumes(problem, times, tolerance, progress)


def by_finite_volumes(
    problem: Problem, times: Sequence[float], tolerance: float, progress: Progress = ignore
) -> Iterator[Reference]:
    """Yield the references at these rising times, as near to the tolerance as a few seconds allow."""
    later = tuple(time for time in times if time > 0)
    if len(later) < len(times):
        yield initial_reference(_NAME, at_time(problem, 0.0), tolerance)
    if not later:
        return
    ladder = _ladder(problem, later)
    ladder.climb(tolerance, progress)
    for time, coarser, state, errors in zip(later, *ladder.states, ladder.errors(), strict=True):
        yield _reference(at_time(problem, time), state, coarser.profile, *errors.tolist())


def _reference(
    problem: Problem, state: _State, coarser: Profile, error: float, mass_error: float
) -> Reference:
    contacts = contact_places(problem, state.edges, state.averages, coarser)
    shocks = shocks_of(problem, state.profile, smallest=1e-6)
    profile = state.profile if problem.domain.is_bounded else state.profile.between(*problem.far_field)
    return Reference(
        name=_NAME,
        problem=problem,
        profile=profile,
        error=error,
        potential=math.nan,
        potential_error=mass_error / 2,
        shocks=np.union1d(shocks, contacts),
        is_proved=False,
    )


def _solve(problem: Problem, tolerance: float, progress: Progress) -> Reference:
    return next(_solve_at_times(problem, [problem.T], tolerance, progress))


FINITE_VOLUMES = ReferenceSolver(
    name=_NAME,
    supports=EVERY_DOMAIN | TERMS,
    solve=_solve,
    applies=lambda problem: problem.equation.has_terms,
    needs="viscosity or a source",
    solve_at_times=_solve_at_times,
    cheap_tolerance=lambda problem: _CHEAP * problem.error_scale,
)
