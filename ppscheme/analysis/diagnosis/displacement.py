"""Fits the solver's output with the true solution at another time, or moved sideways.

The fit works on the cumulative mass U, in which a misplaced shock does no harm. Moving the solution by d
adds -d u to U, and a later time T + d adds -d f(u). Newton's method on that finds large amounts too.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppscheme.analysis.diagnosis.sweep import MeasuredCase, Sweep
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError

_NEWTON_STEPS = 6
_ENOUGH = 0.02  # of the error that is left: a step that changes less ends the search
_WORTH_FOLLOWING = 0.6  # the share of U's error that the first step may leave unexplained
_REFERENCE_SHARE = 0.01  # of the solver's error, the tolerance of a reference at another time
_SHIFTS_TRIED = 48
# The start, and the factors by which T, dx or the flux are usually wrong.
_TIMES_TRIED = (1e-9, 1 / (2 * np.pi), 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 2, 2, 3, 4, 2 * np.pi)


class Displaced(NamedTuple):
    """The true solution after a displacement, on one case's cells."""

    exact: Floats
    rate: Floats  # at which the mass in each cell grows with the amount


class Best(NamedTuple):
    amount: float
    error: float


@dataclass(frozen=True, eq=False)
class Displacement(ABC):
    """A family of solutions, with the true one at the amount 0."""

    sweep: Sweep

    @property
    @abstractmethod
    def speed(self) -> float:
        """The distance that a wave moves for each unit of the amount."""

    @abstractmethod
    def guesses(self) -> list[float]:
        """List the large amounts from which a search may start."""

    @abstractmethod
    def at(self, amount: float, case: MeasuredCase) -> Displaced | None:
        """Return the solution displaced by this amount, or None if it cannot be had."""

    def is_promising(self, case: MeasuredCase, weights: Floats) -> bool:
        """Tell whether a small amount would explain much of the error. This needs no new reference."""
        start = self.at(0.0, case)
        return start is not None and _newton_step(case, start, weights)[1] < _WORTH_FOLLOWING

    def best_guess(self, case: MeasuredCase, weights: Floats) -> float:
        tried = [(self.at(amount, case), amount) for amount in sorted(self.guesses(), key=abs)]
        errors = [(_error(case, displaced, weights), amount) for displaced, amount in tried if displaced]
        least = min((error for error, _ in errors), default=0.0)
        # Data that repeats itself fits many shifts equally well, and the smallest is the likeliest.
        return next((amount for error, amount in errors if error <= 1.001 * least), 0.0)

    def fit(self, case: MeasuredCase, weights: Floats, amount: float) -> Best:
        """Search from this amount for the one that leaves the least error on the cells with these weights."""
        best = Best(0.0, float(np.abs(case.differences) @ weights))
        for _ in range(_NEWTON_STEPS):
            displaced = self.at(amount, case)
            if displaced is None:
                break
            error = _error(case, displaced, weights)
            if error < best.error:
                best = Best(amount, error)
            step, _ = _newton_step(case, displaced, weights)
            if not abs(step) * np.abs(displaced.rate[weights > 0]).sum() > _ENOUGH * error:
                break
            amount += step
        return best


def _error(case: MeasuredCase, displaced: Displaced, weights: Floats) -> float:
    return float(np.abs(case.cells.v - displaced.exact) @ weights)


def _newton_step(case: MeasuredCase, displaced: Displaced, weights: Floats) -> tuple[float, float]:
    """Fit the error of U by least squares. Return the change of the amount, and the share that is left."""
    is_used = weights > 0
    if not is_used.any():
        return 0.0, 1.0
    excess = np.cumsum(((case.cells.v - displaced.exact) * weights)[is_used])
    rate = np.cumsum(displaced.rate[is_used])
    excess, rate = excess - excess.mean(), rate - rate.mean()
    if not (rate @ rate > 0 and excess @ excess > 0):
        return 0.0, 1.0
    step = float(excess @ rate / (rate @ rate))
    return step, float(np.linalg.norm(excess - step * rate) / np.linalg.norm(excess))


class Shift(Displacement):
    """The solution moved to the right."""

    @property
    def speed(self) -> float:
        return 1.0

    def guesses(self) -> list[float]:
        domain = self.sweep.problem.domain
        farthest = min(domain.length, domain.lap_length / 2)
        return np.linspace(-farthest, farthest, _SHIFTS_TRIED + 1).tolist()

    def at(self, amount: float, case: MeasuredCase) -> Displaced:
        reference, cells = self.sweep.reference, case.cells
        moved = cells._replace(edges=cells.edges - amount, points=cells.points - amount)
        exact = moved.exact(reference, self.sweep.at_points) if amount else case.exact
        return Displaced(exact, -np.diff(reference.values(moved.edges)))


class Delay(Displacement):
    """The solution at the time T + amount."""

    @property
    def speed(self) -> float:
        return self.sweep.problem.flux.lipschitz

    def guesses(self) -> list[float]:
        return [self.sweep.problem.T * (factor - 1) for factor in _TIMES_TRIED]

    def at(self, amount: float, case: MeasuredCase) -> Displaced | None:
        reference = self._reference_after(amount, case.error) if amount else self.sweep.reference
        if reference is None:
            return None
        exact = case.cells.exact(reference, self.sweep.at_points) if amount else case.exact
        return Displaced(exact, rate_of_mass(reference, case.cells.edges, exact))

    def _reference_after(self, delay: float, error: float) -> Reference | None:
        problem = self.sweep.problem
        if 0 < problem.T + delay <= problem.T * max(_TIMES_TRIED) * 2:
            with suppress(InputError):  # the solution may blow up, or leave a flux table, by then
                return self.sweep.solve_other(problem.at_time(problem.T + delay), _REFERENCE_SHARE * error)
        return None


def rate_of_mass(reference: Reference, edges: Floats, values: Floats) -> Floats:
    """Return the rate at which the equation changes the mass in each cell."""
    problem, u = reference.problem, reference.values(edges)
    equation = problem.equation
    rate = -np.diff(problem.flux.anywhere(u) - equation.viscosity * np.gradient(u, edges))
    if equation.source is not None:
        centres = (edges[:-1] + edges[1:]) / 2
        rate += np.diff(edges) * equation.source(values, centres, problem.T)
    return rate
