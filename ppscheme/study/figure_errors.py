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
# Beyond so many nodes, a profile is sampled at some of them, and the error's size is only roughly right.
_MOST_SOLUTION_NODES = 200_000
_MOST_REFERENCE_NODES = 20_000  # its corners are slight beside the error, so fewer will do
_SAME_PLACE = 1e-12  # of the problem's size: two jumps that are this near are one, but for rounding


class ErrorSamples(NamedTuple):
    """A solution less the truth, at rising x. It is NaN where the error is not measured."""

    x: Floats
    values: Floats
    widths: Floats  # of the stretch that each sample stands for
    sizes: Floats  # the mean absolute error on that stretch

    def signed_curve(self, window: Span) -> Floats:
        """Return the curve itself or, if it has too many points, its extremes in each pixel."""
        x, values, _, _ = self._within(window)
        if x.size <= 4 * _PIXELS:
            return np.array([x, values])
        starts = _bin_starts(x, _pixel_edges(window))
        extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
        return np.array([np.repeat(_bin_middles(x, starts), 2), extremes.ravel()])

    def size_curve(self, window: Span, cell_edges: Floats) -> Floats:
        """Return the mean absolute error in each cell, or in each pixel if the cells are narrower.

        The error itself passes through zero in most cells, which a logarithmic axis cannot show.
        """
        window = _whole_cells(window, cell_edges)
        x, values, widths, sizes = self._within(window)
        if not x.size:
            return np.empty((2, 0))
        cuts = cell_edges.take(np.searchsorted(cell_edges, _pixel_edges(window)), mode="clip")
        starts = _bin_starts(x, cuts)
        is_measured = np.isfinite(values)
        areas = np.add.reduceat(np.where(is_measured, widths * sizes, 0), starts)
        lengths = np.add.reduceat(np.where(is_measured, widths, 0), starts)
        return np.array([_bin_middles(x, starts), areas / np.where(lengths > 0, lengths, np.nan)])

    def _within(self, window: Span) -> "ErrorSamples":
        is_inside = (window[0] <= self.x) & (self.x <= window[1])
        return ErrorSamples(*(part[is_inside] for part in self))


def _whole_cells(window: Span, edges: Floats) -> Span:
    """Narrow a window by the cells that it cuts, whose parts would look like a fault at the seam."""
    start, end = window
    rounding = _SAME_PLACE * max(abs(start), abs(end))
    inside = edges[(start - rounding <= edges) & (edges <= end + rounding)]
    if inside.size < 2:
        return window
    return (inside[0] if edges[0] < start else start), (inside[-1] if edges[-1] > end else end)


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
        errors[cells.weights == 0] = np.nan
        # A point on an edge, such as an element's outermost node, must count towards its own cell.
        nudge = _SAME_PLACE * reference.problem.farthest
        x = np.clip(cells.points, cells.edges[:-1] + nudge, cells.edges[1:] - nudge)
        return ErrorSamples(x, errors, cells.weights, np.abs(errors))

    region = region_of(measure, solution.x, reference)
    if solution.elements:
        nothing_skipped = region._replace(skip_from=np.empty(0), skip_to=np.empty(0))
        x, errors, weights = polynomial_differences(nothing_skipped, solution, reference)
        samples = ErrorSamples(x, errors, weights, np.abs(errors))
    else:
        problem = reference.problem
        samples = _between(problem, solution.profile(problem), reference.profile, (region.start, region.end))
    is_skipped = np.searchsorted(region.skip_from, samples.x) > np.searchsorted(region.skip_to, samples.x)
    return samples._replace(values=np.where(is_skipped, np.nan, samples.values))


def _between(problem: Problem, solution: Profile, reference: Profile, window: Span) -> ErrorSamples:
    """Sample the difference of two profiles on both sides of their nodes, where it has its extremes."""
    solution = problem.domain.continued(solution, *window)
    reference = problem.domain.continued(reference, *window)
    nodes = np.concatenate(
        [
            _telling_nodes(solution, _MOST_SOLUTION_NODES),
            _telling_nodes(reference, _MOST_REFERENCE_NODES),
            np.linspace(*window, _PIXELS),
        ]
    )
    nudge = _SAME_PLACE * problem.farthest
    x = np.concatenate([nodes - nudge, nodes + nudge])
    x = np.unique(np.clip(x, window[0] + nudge, window[1] - nudge))
    errors = solution(x) - reference(x)
    sizes = _mean_size_of_line(errors[:-1], errors[1:])
    return ErrorSamples(x, errors, np.append(np.diff(x), 0), np.append(sizes, 0))


def _mean_size_of_line(start: Floats, end: Floats) -> Floats:
    """Return the mean absolute value of the straight line from each start to its end."""
    both = np.abs(start) + np.abs(end)
    changes_sign = start * end < 0
    two_triangles = (start**2 + end**2) / np.where(changes_sign, both, 1)
    return np.where(changes_sign, two_triangles, both) / 2


def _telling_nodes(profile: Profile, most: int) -> Floats:
    """Return the nodes of a profile or, if it has very many, a share of them and those at its jumps."""
    if profile.x.size <= most:
        return profile.x
    steepest = np.argpartition(np.abs(np.diff(profile.y)), -_PIXELS)[-_PIXELS:]
    return np.concatenate([profile.x[:: profile.x.size // most + 1], profile.x[steepest]])
