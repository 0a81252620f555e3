"""The error that the user means: which norm, of what, where and when."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ppscheme.analysis.cells import MeasuredCells, Region, cells_over
from ppscheme.analysis.differences import (
    CellDifference,
    Difference,
    PolynomialDifference,
    ProfileDifference,
    weighted_norm,
)
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats

Norm = Literal["L1", "L2", "Linf", "W1"]
Compare = Literal["function", "averages", "points"]
Normalize = Literal["length", "solution"]
OverTime = Literal["max", "norm"]

# The power p in (integral of |.|^p)^(1/p). W1 is the L1 norm of the cumulative mass.
_POWERS: dict[Norm, float] = {"L1": 1, "L2": 2, "Linf": math.inf, "W1": 1}
_COMPARED: dict[Compare, str] = {"function": "", "averages": " of averages", "points": " at points"}


@dataclass(frozen=True)
class Measure:
    """The keys of `error`, with their defaults filled in.

    No `window` is the whole line or period, and no `times` is T alone. `norm` is the one that is fitted
    and gated, and `other_norms` are shown beside it.
    """

    norm: Norm = "L1"
    compare: Compare = "function"
    window: tuple[float, float] | None = None
    skip_shocks: float = 0.0
    other_norms: tuple[Norm, ...] = ()
    normalize: Normalize | None = None
    times: tuple[float, ...] = ()
    over_time: OverTime = "max"

    @property
    def norms(self) -> tuple[Norm, ...]:
        return self.norm, *self.other_norms

    @property
    def title(self) -> str:
        return self.title_of(self.norm)

    def title_of(self, norm: Norm) -> str:
        """Name the error in this norm, for the head of a column."""
        title = f"{norm} error{_COMPARED[self.compare]}"
        if self.normalize == "solution":
            return f"relative {title}"
        if self.normalize == "length" and norm != "Linf":
            return f"mean {title}"
        return title

    def __str__(self) -> str:
        """Describe the fitted error in full. Baselines hold this text, so it must never change."""
        text = self.title
        if self.window:
            text += f" on [{self.window[0]:.10g}, {self.window[1]:.10g}]"
        if self.skip_shocks:
            text += f", beyond {self.skip_shocks:.10g} from shocks"
        if len(self.times) == 1:
            text += f", at t = {self.times[0]:.10g}"
        elif self.times:
            text += f", {self.combination_of(self.norm)} over {times_in_words(self.times)}"
        return text

    def combination_of(self, norm: Norm) -> str:
        """Name the way in which this norm's errors at several times are combined."""
        if self.over_time == "max" or norm == "Linf":
            return "the largest"
        return "the root mean square" if norm == "L2" else "the mean"

    @property
    def is_within_l1(self) -> bool:
        """Whether the fitted error is at most the L1 error, so that the paper's bounds hold for it."""
        return self.norm == "L1" and self.compare != "points" and self.normalize is None

    def of(self, differences: Floats, weights: Floats) -> float:
        """Take the first norm, which must not be W1, of values on cells of these widths."""
        return weighted_norm(self.norm, differences, weights)

    def across_times(self, norm: Norm, errors: Floats) -> float:
        """Combine the errors in this norm at several times into one."""
        power = _POWERS[norm]
        if errors.size == 1 or self.over_time == "max" or math.isinf(power):
            return float(errors.max())
        return float(np.mean(errors**power) ** (1 / power))


def norm_of_one(norm: Norm, length: float) -> float:
    """Return the number that turns an integral over this length into a mean, by division."""
    return length ** (1 / _POWERS[norm])


def times_in_words(times: tuple[float, ...]) -> str:
    """List the times or, if they are evenly spaced, give their number and their ends."""
    even = np.linspace(times[0], times[-1], len(times))
    if len(times) > 3 and np.allclose(times, even, rtol=1e-12, atol=0):
        return f"{len(times)} evenly spaced times from {times[0]:.10g} to {times[-1]:.10g}"
    return "t = " + ", ".join(f"{time:.10g}" for time in times)


def error_of(measure: Measure, solution: Solution, reference: Reference) -> float:
    """Measure the error in the first norm, at the reference's time, without normalising it.

    It is NaN if the window and `skip_shocks` leave nothing to measure.
    """
    return difference_of(measure, solution, reference).norm(measure.norm)


def difference_of(measure: Measure, solution: Solution, reference: Reference) -> Difference:
    """Subtract the reference from the solution, in the way that `compare` asks for."""
    if measure.compare != "function":
        return difference_on_cells(measure, solution, reference)
    if solution.elements:
        return PolynomialDifference(region_of(measure, solution.x, reference), reference, solution)
    profile = solution.profile(reference.problem)
    return ProfileDifference(region_of(measure, profile.x, reference), reference, profile)


def difference_on_cells(measure: Measure, solution: Solution, reference: Reference) -> CellDifference:
    """Compare the solution's values with the reference's at points, or else with its averages."""
    cells = cells_of(measure, solution, reference)
    exact = cells.exact(reference, at_points=measure.compare == "points")
    return CellDifference(region_of(measure, solution.x, reference), reference, cells, exact)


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
