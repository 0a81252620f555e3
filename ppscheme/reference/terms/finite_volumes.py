"""Solutions with a source and shocks, by a second-order scheme on fine cells, with its shocks made sharp.

The error is estimated from the distances between runs on cells of three widths, each half the last.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import count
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
# The cells on the domain are one of these times a power of 2: whichever best fills the time allowed.
# They are odd, so that few jumps of the data lie on an edge in every run and hide their error.
_FEWEST_CELLS = (61, 73, 87, 103)
# The first runs are on up to this many cells, if three of them take no longer than this.
_MOST_FIRST_CELLS, _FIRST_SECONDS = 1000, 0.1
_MOST_SECONDS = 9  # of one run. Those before it add a third.
_MOST_STORED_VALUES = 1e7  # of one run, over all its times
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
    """Runs of one problem at some times, each on cells half as wide as the last. They are made on demand."""

    problem: Problem
    times: tuple[float, ...]
    states: list[list[_State]] = field(default_factory=list)  # by run, and then by time

    @quietly
    def climb(self, tolerance: float, progress: Progress) -> tuple[int, Floats]:
        """Return the first run that meets the tolerance, or else the last within reach, and its errors.

        Each time has a row of errors: that in L1, and that of the mass between any two points.
        """
        best = None
        distances: list[Floats] = []
        for index in count():
            if index == len(self.states) and not self._add_run(progress):
                break
            if index >= 1:
                pairs = zip(self.states[index], self.states[index - 1], strict=True)
                distances.append(
                    np.array([_distances(fine.profile, coarse.profile) for fine, coarse in pairs])
                )
            if index >= 2:
                errors = _errors_left(
                    distances[-2] + self.problem.round_off, distances[-1] + self.problem.round_off
                )
                best = index, errors
                if errors[:, 0].max() <= tolerance:
                    break
        if best is None:
            raise OutOfReach
        return best

    def _add_run(self, progress: Progress) -> bool:
        """Make the next run, unless it would be too long or too large."""
        run = self._run(self._first_cells * 2 ** len(self.states))
        if run.seconds > _MOST_SECONDS or run.size * len(self.times) > _MOST_STORED_VALUES:
            return False
        states = []
        for time, averages in zip(self.times, run.averages(self.times), strict=True):
            states.append(_State(run.edges, averages, sharpened_profile(self.problem, run.edges, averages)))
            progress(time / self.problem.T)
        self.states.append(states)
        return True

    @cached_property
    def _first_cells(self) -> int:
        cells = max(_FEWEST_CELLS, key=self._most_cells)
        while 2 * cells < _MOST_FIRST_CELLS and self._run(8 * cells).seconds < _FIRST_SECONDS:
            cells *= 2
        return cells

    def _most_cells(self, cells: int) -> int:
        """Double the cells as often as one run's time allows."""
        while self._run(2 * cells).seconds <= _MOST_SECONDS:
            cells *= 2
        return cells

    def _run(self, cells: int) -> "MusclRun":
        from ppscheme.reference.terms.muscl_run import MusclRun  # numba is slow to import

        return MusclRun.of(self.problem, cells)


def _errors_left(before: Floats, last: Floats) -> Floats:
    """Estimate the errors of a run as the sums of the distances still to come, given the last two."""
    if not last.any():
        return last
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
    run, all_errors = ladder.climb(tolerance, progress)
    for time, coarser, state, errors in zip(
        later, *ladder.states[run - 1 : run + 1], all_errors, strict=True
    ):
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
