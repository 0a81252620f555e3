"""The error that the user means: which norm, of what, and where."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ppscheme.analysis.cells import MeasuredCells, Region, cells_over
from ppscheme.analysis.distance import distances
from ppscheme.analysis.polynomials import polynomial_differences
from ppscheme.formula.profile import Profile
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats

Norm = Literal["L1", "L2", "Linf"]
Compare = Literal["function", "averages", "points"]


@dataclass(frozen=True)
class Measure:
    """The keys of `error`, with their defaults filled in. No `window` is the whole line or period."""

    norm: Norm = "L1"
    compare: Compare = "function"
    window: tuple[float, float] | None = None
    skip_shocks: float = 0.0

    @property
    def title(self) -> str:
        return (
            f"{self.norm} error"
            + {"function": "", "averages": " of averages", "points": " at points"}[self.compare]
        )

    def __str__(self) -> str:
        where = f" on [{self.window[0]:.10g}, {self.window[1]:.10g}]" if self.window else ""
        return self.title + where + f", beyond {self.skip_shocks:.10g} from shocks" * bool(self.skip_shocks)

    @property
    def is_within_l1(self) -> bool:
        """Whether it is at most the L1 error, so that a bound on that is a bound on this."""
        return self.norm == "L1" and self.compare != "points"

    def in_l1(self, error: float, width: float) -> float:
        """The L1 size of an error of this size that is spread over this width."""
        return error * width ** {"L1": 0, "L2": 0.5, "Linf": 1}[self.norm]

    def of(self, differences: Floats, weights: Floats) -> float:
        """The norm over cells of these widths."""
        if self.norm == "Linf":
            return float(np.abs(differences).max())
        return float(
            np.abs(differences) @ weights if self.norm == "L1" else math.sqrt(differences**2 @ weights)
        )


def error_of(measure: Measure, solution: Solution, reference: Reference) -> float:
    """Measure the solution's error. It is NaN if the window and `skip_shocks` leave nothing to measure."""
    if measure.compare != "function":
        cells = cells_of(measure, solution, reference)
        differences = cells.v - cells.exact(reference, at_points=measure.compare == "points")
        weights = cells.weights
    elif solution.elements:
        region = region_of(measure, solution.x, reference)
        _, differences, weights = polynomial_differences(region, solution, reference)
    else:
        return _between_profiles(measure, solution.profile(reference.problem), reference)
    is_measured = weights > 0
    if not is_measured.any():
        return math.nan
    return measure.of(differences[is_measured], weights[is_measured])


def cells_of(measure: Measure, solution: Solution, reference: Reference) -> MeasuredCells:
    """Lay the solution's cells over the region that is measured."""
    region = region_of(measure, solution.x, reference)
    return cells_over(region, solution, reference.problem.domain.period, measure.compare == "points")


def region_of(measure: Measure, x: Floats, reference: Reference) -> Region:
    """Find what is measured of a solution that has these nodes."""
    domain = reference.problem.domain
    if measure.window or domain.is_bounded:
        start, end = measure.window or domain.span
    else:
        start = float(min(x[0], reference.profile.x[0]))
        end = float(max(x[-1], reference.profile.x[-1]))
    shocks = domain.images(reference.shocks, start, end) if measure.skip_shocks else np.empty(0)
    return Region(start, end, shocks - measure.skip_shocks, shocks + measure.skip_shocks)


def _between_profiles(measure: Measure, solution: Profile, reference: Reference) -> float:
    """Integrate the difference of two piecewise linear functions exactly."""
    problem = reference.problem
    start, end, skip_from, skip_to = region_of(measure, solution.x, reference)
    given = problem.domain.continued(solution, start, end)
    exact = problem.domain.continued(reference.profile, start, end)
    starts = np.maximum(np.append(start, skip_to), start)
    ends = np.minimum(np.append(skip_from, end), end)
    sliver = 1e-13 * problem.farthest
    parts = [
        distances(given.window(a, b), exact.window(a, b), sliver)
        for a, b in zip(starts, ends, strict=True)
        if a < b
    ]
    if not parts:
        return math.nan
    total, squares, largest = np.array(parts).T
    return float({"L1": total.sum(), "L2": np.sqrt(squares.sum()), "Linf": largest.max()}[measure.norm])
