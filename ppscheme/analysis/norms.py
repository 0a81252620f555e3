"""The error that the user means: which norm, of what, and where."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ppscheme.analysis.distance import distances
from ppscheme.formula.profile import Profile
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats, Ints

Norm = Literal["L1", "L2", "Linf"]
Compare = Literal["function", "averages", "points"]
_MOST_PADDING = 10**6  # cells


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


class Cells(NamedTuple):
    """A solution's cells beside the reference. `number` is each one's in it, or -1 in the far field."""

    edges: Floats
    v: Floats
    number: Ints
    weights: Floats  # the width that is measured

    @property
    def centres(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2


def error_of(measure: Measure, solution: Solution, reference: Reference) -> float:
    """NaN if the window and `skip_shocks` leave nothing to measure."""
    if measure.compare == "function":
        return _as_functions(measure, solution.profile(reference.problem), reference)
    cells = cells_of(measure, solution, reference)
    exact = (
        reference.averages(cells.edges) if measure.compare == "averages" else reference.values(cells.centres)
    )
    kept = cells.weights > 0
    return measure.of((cells.v - exact)[kept], cells.weights[kept]) if kept.any() else math.nan


def _extent(measure: Measure, problem: Problem, *nodes: Floats) -> tuple[float, float]:
    if measure.window or problem.domain.is_bounded:
        return measure.window or problem.domain.span
    return min(float(x[0]) for x in nodes), max(float(x[-1]) for x in nodes)


def _skipped(measure: Measure, reference: Reference, start: float, end: float) -> tuple[Floats, Floats]:
    """The starts and the ends of the stretches around shocks, which may overlap."""
    data, shocks = reference.problem.initial, reference.shocks[: None if measure.skip_shocks else 0]
    if reference.problem.domain.period:
        laps = np.floor((start - data.span[0]) / data.length) + np.arange(-1, 3)
        shocks = (shocks + data.length * laps[:, None]).ravel()
    return shocks - measure.skip_shocks, shocks + measure.skip_shocks


def _as_functions(measure: Measure, solution: Profile, reference: Reference) -> float:
    problem, pair = reference.problem, [solution, reference.profile]
    start, end = _extent(measure, problem, solution.x, reference.profile.x)
    if problem.domain.period and measure.window:
        pair = [profile.repeated(problem.domain.length, start, end) for profile in pair]
    before, after = _skipped(measure, reference, start, end)
    stretches = zip(np.maximum(np.r_[start, after], start), np.minimum(np.r_[before, end], end), strict=True)
    sliver = 1e-13 * problem.farthest
    parts = [distances(pair[0].window(a, b), pair[1].window(a, b), sliver) for a, b in stretches if a < b]
    if not parts:
        return math.nan
    total, squares, largest = np.array(parts).T
    return float({"L1": total.sum(), "L2": np.sqrt(squares.sum()), "Linf": largest.max()}[measure.norm])


def cells_of(measure: Measure, solution: Solution, reference: Reference) -> Cells:
    """Continued around a ring, or with the far field, over what is measured."""
    data, x, index = reference.problem.initial, solution.x, np.arange(solution.v.size)
    start, end = _extent(measure, reference.problem, x, reference.profile.x)
    rounding = 1e-9 * solution.dx
    if reference.problem.domain.period and (x[0] > start + rounding or x[-1] < end - rounding):
        laps = np.arange(np.floor((start - x[0]) / data.length), np.ceil((end - x[0]) / data.length))
        edges = np.r_[(x[:-1] + data.length * laps[:, None]).ravel(), x[0] + data.length * (laps[-1] + 1)]
        index = np.tile(index, laps.size)
    else:
        counts = np.clip(
            np.ceil(np.array([x[0] - start, end - x[-1]]) / solution.dx - 1e-9), 0, _MOST_PADDING
        )
        left, right = counts.astype(int)
        edges = np.r_[np.linspace(start, x[0], left + 1)[:-1], x, np.linspace(x[-1], end, right + 1)[1:]]
        index = np.r_[np.full(left, -1), index, np.full(right, -1)]
    has_width = np.diff(np.maximum.accumulate(edges)) > 0
    edges, index = edges[np.r_[True, has_width]], index[has_width]
    v = np.where(index >= 0, solution.v[index], np.where(edges[:-1] < x[0], solution.left, solution.right))

    weights = np.diff(np.clip(edges, start, end))
    before, after = _skipped(measure, reference, start, end)
    is_near = np.searchsorted(before, edges[1:] - rounding) > np.searchsorted(after, edges[:-1] + rounding)
    return Cells(edges, v, index, np.where(is_near | (weights <= 1e-9 * np.diff(edges)), 0, weights))
