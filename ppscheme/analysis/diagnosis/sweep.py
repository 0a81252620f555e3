"""The evidence: the finest cases of a sweep, each beside the reference."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ppscheme.analysis.cells import MeasuredCells
from ppscheme.analysis.norms import Measure, cells_of
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats

# Gives the true solution of another problem to an L1 tolerance, or None if that is not cheaply had.
SolveOther = Callable[[Problem, float], Reference | None]

_CASES_USED = 3  # two orders, so that one lucky case decides nothing
_LEAST_REFINEMENT = 1.8  # between two of them; a smaller step shows mostly where a shock falls in its cell
_NEGLIGIBLE_JUMP = 1e-3  # of the range of u


@dataclass(frozen=True, eq=False)
class MeasuredCase:
    """One solution's cells, and the exact values or averages that they should hold."""

    solution: Solution
    cells: MeasuredCells
    exact: Floats

    @property
    def dx(self) -> float:
        return self.solution.dx

    @cached_property
    def differences(self) -> Floats:
        return self.cells.v - self.exact

    @cached_property
    def error(self) -> float:
        return float(np.abs(self.differences) @ self.cells.weights)

    def error_between(self, start: float, end: float) -> float:
        is_inside = (start <= self.cells.points) & (self.cells.points <= end)
        return float(np.abs(self.differences) @ (self.cells.weights * is_inside))

    def cumulative(self, values: Floats, x: Floats) -> Floats:
        """Integrate these cell values, as far as they are measured, up to each x."""
        return np.interp(x, self.cells.edges, np.append(0, np.cumsum(values * self.cells.weights)))


@dataclass(frozen=True, eq=False)
class Sweep:
    """Two or three solutions, from coarse to fine. `measure` is an L1 error of averages, or at points."""

    solutions: list[Solution]
    measure: Measure
    reference: Reference
    solve_other: SolveOther

    @property
    def problem(self) -> Problem:
        return self.reference.problem

    @property
    def at_points(self) -> bool:
        return self.measure.compare == "points"

    @cached_property
    def cases(self) -> list[MeasuredCase]:
        all_cells = [cells_of(self.measure, solution, self.reference) for solution in self.solutions]
        return [
            MeasuredCase(solution, cells, cells.exact(self.reference, self.at_points))
            for solution, cells in zip(self.solutions, all_cells, strict=True)
        ]

    @property
    def finest(self) -> MeasuredCase:
        return self.cases[-1]

    @property
    def errors(self) -> list[float]:
        return [case.error for case in self.cases]

    @property
    def span(self) -> tuple[float, float]:
        """The stretch that is measured."""
        return self.measure.window or self.problem.domain.span

    @property
    def noise(self) -> float:
        """An error that the reference and rounding can explain."""
        return self.reference.sharp_error + self.problem.round_off

    @cached_property
    def height(self) -> float:
        """The range of the true solution and its data. With a source, the problem's bounds are far wider."""
        initial = self.problem.initial
        final = self.reference.profile.y
        low = min(initial.low, final.min())
        high = max(initial.high, final.max())
        return float(high - low) or abs(float(high)) or 1.0

    @cached_property
    def starts_smoothly(self) -> bool:
        """Whether no jump enters, by the initial data or at an end.

        A right solver blurs a jump at the start, which moves the fan from it by about a cell for good.
        """
        domain = self.problem.domain
        initial = self.problem.initial
        _, left, right = domain.jumps(initial.outline)
        largest = np.abs(right - left).max(initial=0.0)
        return bool(largest <= _NEGLIGIBLE_JUMP * self.height) and not domain.has_boundary_data

    def order(self, sizes: Sequence[float], coarse: int = -2, fine: int = -1) -> float:
        """Return the order at which these sizes, one for each case, fall between two of the cases."""
        tiny = 1e-300
        fall = math.log(max(abs(sizes[coarse]), tiny)) - math.log(max(abs(sizes[fine]), tiny))
        return fall / math.log(self.solutions[coarse].dx / self.solutions[fine].dx)

    def measured_by(self, measure: Measure) -> "Sweep":
        return replace(self, measure=measure)

    def against(self, reference: Reference) -> "Sweep":
        return replace(self, reference=reference)


def finest_solutions(solutions: Sequence[Solution]) -> list[Solution]:
    """Choose the finest solution, and two that are each coarser by about half, if there are such."""
    chosen = list(solutions[-1:])
    for solution in reversed(solutions):
        if len(chosen) < _CASES_USED and solution.dx > _LEAST_REFINEMENT * chosen[0].dx:
            chosen.insert(0, solution)
    return chosen
