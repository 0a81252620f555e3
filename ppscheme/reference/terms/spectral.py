"""Smooth solutions for any flux, viscosity and source, by adaptive spectral elements.

The error is estimated: it is half the distance from a run of lower degree and a tenth of the accuracy.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ppscheme.problem.features import EVERY_DOMAIN, TERMS
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import OutOfReach, Reference, at_time
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.reference.terms import cole_hopf
from ppscheme.reference.terms.polynomials import Polynomials, initial_reference, smooth_reference
from ppscheme.reference.terms.spectral_run import SpectralRun
from ppscheme.support.arrays import quietly
from ppscheme.support.progress import Progress

_NAME = "spectral-elements"
# A run to `digits` aims at 10^-digits of the problem's scale. If the first is cheap, the solution is smooth.
_FEWEST_DIGITS, _MOST_DIGITS = 6, 12
# A run's own controls are cautious: its error is usually a hundredth of its aim. This share is claimed.
_LEAST_CLAIMED = 0.03
# The error falls about tenfold from one run to the next. Only a fall to a third is counted on.
_SHARE_OF_DISTANCE = 0.5
# The most points in all the steps of one run. A million take about two seconds.
_WORK_OF_FIRST_RUN, _WORK_OF_RUN = 3e6, 6e6
_WORK_A_TIME = 3000  # for the short steps that land on it


@dataclass
class _Runs:
    """The runs of one problem at some times, by their digits. One that is out of reach is None."""

    problem: Problem
    times: tuple[float, ...]
    _curves: dict[int, list[Polynomials] | None] = field(default_factory=dict)

    @quietly
    def curves(self, digits: int) -> list[Polynomials] | None:
        if digits not in self._curves:
            most_work = self._most_work(digits) + _WORK_A_TIME * len(self.times)
            try:
                run = SpectralRun(self.problem, 10.0**-digits, digits + 3, most_work)
                self._curves[digits] = run.curves(self.times)
            except OutOfReach:
                self._curves[digits] = None
        return self._curves[digits]

    def _most_work(self, digits: int) -> float:
        if digits > _FEWEST_DIGITS:
            return _WORK_OF_RUN
        # A kink of the flux spoils the order wherever the solution passes it, which it usually does.
        has_kinks = self.problem.flux.f.slope.jumps(1e-9).size > 0
        return _WORK_OF_FIRST_RUN / 4 if has_kinks else _WORK_OF_FIRST_RUN

    def errors(self, digits: int) -> list[float] | None:
        """Estimate the error of this run at each time. Return None if it is out of reach."""
        coarser = self.curves(digits - 1)
        finer = coarser and self.curves(digits)
        if not coarser or not finer:
            return None
        # Two runs can agree by chance, so some error is claimed in any case.
        least = _LEAST_CLAIMED * 10.0**-digits * self.problem.error_scale + self.problem.round_off / 50
        pairs = zip(finer, coarser, strict=True)
        return [
            least + _SHARE_OF_DISTANCE * fine.distance(coarse, *self.problem.extent) for fine, coarse in pairs
        ]

    def best(self, tolerance: float) -> tuple[list[Polynomials], list[float]]:
        """Return the first run that meets the tolerance, or else the finest that is within reach."""
        needed = math.ceil(math.log10(2 * _LEAST_CLAIMED * self.problem.error_scale / min(tolerance, 1e300)))
        digits = min(max(needed, _FEWEST_DIGITS), _MOST_DIGITS)
        while (errors := self.errors(digits)) is None:
            digits -= 1
            if digits < _FEWEST_DIGITS:
                raise OutOfReach
        while max(errors) > tolerance and digits < _MOST_DIGITS and (finer := self.errors(digits + 1)):
            digits, errors = digits + 1, finer
        curves = self.curves(digits)
        assert curves is not None
        return curves, errors


@lru_cache(maxsize=4)  # a study asks again with finer tolerances
def _runs(problem: Problem, times: tuple[float, ...]) -> _Runs:
    return _Runs(problem, times)


def is_smooth(problem: Problem) -> bool:
    """Tell whether the problem has terms, and polynomials resolve its solution up to T."""
    if not problem.equation.has_terms:
        return False
    if problem.T == 0:
        return True
    if not problem.equation.viscosity and _starts_with_jump(problem):
        return False
    return _runs(problem, (problem.T,)).curves(_FEWEST_DIGITS) is not None


def _starts_with_jump(problem: Problem) -> bool:
    _, left, right = problem.domain.jumps(problem.initial.outline)
    return bool(np.any(np.abs(right - left) > 1e-7 * problem.height))


def _solve_at_times(
    problem: Problem, times: Sequence[float], tolerance: float, progress: Progress
) -> Iterator[Reference]:
    later = tuple(time for time in times if time > 0)
    if len(later) < len(times):
        yield initial_reference(_NAME, at_time(problem, 0.0), tolerance)
    if not later:
        return
    curves, errors = _runs(problem, later).best(0.8 * tolerance)  # the rest is for the chords
    for time, curve, error in zip(later, curves, errors, strict=True):
        yield smooth_reference(_NAME, at_time(problem, time), curve, error, tolerance)
        progress(time / problem.T)


def _solve(problem: Problem, tolerance: float, progress: Progress) -> Reference:
    return next(_solve_at_times(problem, [problem.T], tolerance, progress))


SPECTRAL = ReferenceSolver(
    name=_NAME,
    supports=EVERY_DOMAIN | TERMS,
    solve=_solve,
    applies=lambda problem: not cole_hopf.is_served(problem) and is_smooth(problem),
    needs="viscosity or a source, and a smooth solution that the Cole-Hopf formula does not give",
    solve_at_times=_solve_at_times,
)
