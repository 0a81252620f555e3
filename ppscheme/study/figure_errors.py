"""The error of a solution against x, thinned to what a figure can show."""

from typing import NamedTuple

import numpy as np

from ppscheme.analysis.norms import Measure, cells_of, region_of
from ppscheme.analysis.polynomials import polynomial_differences
from ppscheme.formula.profile import Profile
from ppscheme.problem.domain import Span
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats, Ints

_PIXELS = 700
_MOST_NODES = 20_000  # of a profile, at which a difference is sampled
_SAME_PLACE = 1e-12  # of the problem's size: two jumps that are this near are one, but for rounding


class ErrorSamples(NamedTuple):
    """A solution less the truth, at rising x. It is NaN where the error is not measured."""

    x: Floats
    values: Floats

    def signed_curve(self, window: Span) -> Floats:
        """Return the curve itself or, if it has too many points, its extremes in each pixel."""
        x, values = self._within(window)
        if x.size <= 4 * _PIXELS:
            return np.array([x, values])
        starts = _bin_starts(x, _pixel_edges(window))
        extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
        return np.array([np.repeat(_bin_middles(x, starts), 2), extremes.ravel()])

    def size_curve(self, window: Span, cell_edges: Floats) -> Floats:
        """Return the largest absolute error in each cell, or in each pixel if the cells are narrower.

        The error itself passes through zero in most cells, which a logarithmic axis cannot show.
        """
        x, values = self._within(window)
        if not x.size:
            return np.empty((2, 0))
        edges = cell_edges[(window[0] < cell_edges) & (cell_edges < window[1])]
        starts = _bin_starts(x, edges if edges.size < _PIXELS else _pixel_edges(window))
        return np.array([_bin_middles(x, starts), np.fmax.reduceat(np.abs(values), starts)])

    def _within(self, window: Span) -> tuple[Floats, Floats]:
        is_inside = (window[0] <= self.x) & (self.x <= window[1])
        return self.x[is_inside], self.values[is_inside]


def _pixel_edges(window: Span) -> Floats:
    return np.linspace(*window, _PIXELS + 1)[1:-1]


def _bin_starts(x: Floats, cuts: Floats) -> Ints:
    """Divide the rising x into bins at these cuts, and find the first x of each bin that has any."""
    starts = np.unique(np.append(0, np.searchsorted(x, cuts)))
    return starts[starts < x.size]


def _bin_middles(x: Floats, starts: Ints) -> Floats:
    lasts = np.append(starts[1:], x.size) - 1
    return (x[starts] + x[lasts]) / 2


def sample_error(measure: Measure, solution: Solution, reference: Reference) -> ErrorSamples:
    """Sample the error of what the measure compares: averages, points, or the whole function."""
    if measure.compare != "function":
        cells = cells_of(measure, solution, reference)
        errors = cells.v - cells.exact(reference, at_points=measure.compare == "points")
        return ErrorSamples(cells.points, np.where(cells.weights > 0, errors, np.nan))

    problem = reference.problem
    region = region_of(measure, solution.x, reference)
    if solution.elements:
        x, errors, _ = polynomial_differences(region, solution, reference)
        gaps = np.searchsorted(x, (region.skip_from + region.skip_to) / 2)
        return ErrorSamples(np.insert(x, gaps, x.take(gaps, mode="clip")), np.insert(errors, gaps, np.nan))

    x, errors = _between(problem, solution.profile(problem), reference.profile, (region.start, region.end))
    is_skipped = np.searchsorted(region.skip_from, x) > np.searchsorted(region.skip_to, x)
    return ErrorSamples(x, np.where(is_skipped, np.nan, errors))


def _between(problem: Problem, first: Profile, second: Profile, window: Span) -> ErrorSamples:
    """Sample the difference of two profiles on both sides of their nodes, where it has its extremes."""
    first = problem.domain.continued(first, *window)
    second = problem.domain.continued(second, *window)
    nodes = np.concatenate([_telling_nodes(first), _telling_nodes(second), np.linspace(*window, _PIXELS)])
    nudge = _SAME_PLACE * problem.farthest
    x = np.unique(
        np.clip(np.concatenate([nodes - nudge, nodes + nudge]), window[0] + nudge, window[1] - nudge)
    )
    return ErrorSamples(x, first(x) - second(x))


def _telling_nodes(profile: Profile) -> Floats:
    """Return the nodes of a profile or, if it has very many, a share of them and those at its jumps."""
    if profile.x.size <= _MOST_NODES:
        return profile.x
    steepest = np.argpartition(np.abs(np.diff(profile.y)), -_PIXELS)[-_PIXELS:]
    return np.concatenate([profile.x[:: profile.x.size // _MOST_NODES + 1], profile.x[steepest]])
