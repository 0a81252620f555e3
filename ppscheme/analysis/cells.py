"""A solution's cells, laid over the region in which its error is measured."""

from typing import NamedTuple

import numpy as np

from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import EPS, Bools, Floats, Ints

FAR_FIELD = -1  # the `number` of a cell that was added beyond the solution's own

_MOST_ADDED_CELLS = 10**6  # on each side
_SLIVER = 1e-9  # of a cell: an overlap this small is rounding
_ON_JUMP = 64 * EPS  # of the size of x: this near to a jump, rounding decides on which side a point lies


class Region(NamedTuple):
    """The stretch from `start` to `end`, less the stretches from each `skip_from` to its `skip_to`."""

    start: float
    end: float
    skip_from: Floats
    skip_to: Floats

    @property
    def stretches(self) -> list[tuple[float, float]]:
        """The start and the end of each stretch that is measured."""
        starts = np.maximum(np.append(self.start, self.skip_to), self.start)
        ends = np.minimum(np.append(self.skip_from, self.end), self.end)
        return [(float(start), float(end)) for start, end in zip(starts, ends, strict=True) if start < end]

    def skips(self, x: Floats) -> Bools:
        """Tell for each x whether it lies in a stretch that is skipped."""
        return np.searchsorted(self.skip_from, x) > np.searchsorted(self.skip_to, x)


class MeasuredCells(NamedTuple):
    """Cells that cover a region. A cell that is skipped, or lies outside it, has the weight 0."""

    edges: Floats
    v: Floats
    points: Floats  # where each v is taken to be, if it is a value at a point
    number: Ints  # of the cell or the element in the solution, or FAR_FIELD
    weights: Floats  # the width that is measured

    def exact(self, reference: Reference, at_points: bool) -> Floats:
        """Return the reference's values at the points, or else its averages on the cells."""
        if not at_points:
            return reference.averages(self.edges)
        # A point on an edge belongs to its own cell, so at a jump it gets the limit from that side.
        nudge = 4 * EPS * reference.problem.farthest
        points = np.where(self.points <= self.edges[:-1], self.points + nudge, self.points)
        points = np.where(self.points >= self.edges[1:], points - nudge, points)
        return _values_with_either_side(reference, points, self.v)


def _values_with_either_side(reference: Reference, points: Floats, v: Floats) -> Floats:
    """Return the reference's values. At a point on a jump, take the side that is nearer to v."""
    values = reference.values(points)
    rounding = _ON_JUMP * reference.problem.farthest
    jumps = reference.problem.domain.images(reference.shocks, points[0], points[-1])
    is_on_jump = np.searchsorted(jumps, points - rounding) < np.searchsorted(jumps, points + rounding)
    for i in np.flatnonzero(is_on_jump):
        sides = reference.values(points[i] + np.array([-2 * rounding, 2 * rounding]))
        values[i] = sides[np.abs(sides - v[i]).argmin()]
    return values


def cells_over(region: Region, solution: Solution, period: float | None, at_points: bool) -> MeasuredCells:
    """Continue the solution's cells over the region: around a ring, or else with the far field."""
    cells = _own_cells(solution, at_points)
    rounding = _SLIVER * solution.dx
    falls_short = cells.edges[0] > region.start + rounding or cells.edges[-1] < region.end - rounding
    if falls_short and period:
        cells = _repeated(cells, period, region)
    elif falls_short:
        cells = _with_far_field(cells, solution, region)
    cells = _without_empty_cells(cells)

    weights = np.diff(np.clip(cells.edges, region.start, region.end))
    skips_begun = np.searchsorted(region.skip_from, cells.edges[1:] - rounding)
    skips_ended = np.searchsorted(region.skip_to, cells.edges[:-1] + rounding)
    is_left_out = (skips_begun > skips_ended) | (weights <= _SLIVER * np.diff(cells.edges))
    return cells._replace(weights=np.where(is_left_out, 0.0, weights))


def _own_cells(solution: Solution, at_points: bool) -> MeasuredCells:
    edges = solution.x
    v = solution.v
    number = np.arange(v.size)
    points = _centres(edges) if solution.points is None else solution.points
    if solution.elements and at_points:
        elements = solution.elements
        edges = elements.node_edges()
        v = elements.values.ravel()
        points = elements.nodes.ravel()
        number = np.repeat(number, elements.node_count)
    return MeasuredCells(edges, v, points, number, np.diff(edges))


def _repeated(cells: MeasuredCells, period: float, region: Region) -> MeasuredCells:
    first = cells.edges[0]
    laps = np.arange(np.floor((region.start - first) / period), np.ceil((region.end - first) / period))
    offsets = period * laps[:, None]
    edges = np.append((cells.edges[:-1] + offsets).ravel(), first + period * (laps[-1] + 1))
    points = (cells.points + offsets).ravel()
    v = np.tile(cells.v, laps.size)
    number = np.tile(cells.number, laps.size)
    return MeasuredCells(edges, v, points, number, np.diff(edges))


def _with_far_field(cells: MeasuredCells, solution: Solution, region: Region) -> MeasuredCells:
    left_edges = _even_edges(region.start, cells.edges[0], solution.dx)
    right_edges = _even_edges(cells.edges[-1], region.end, solution.dx)
    added = left_edges.size - 1, right_edges.size - 1
    edges = np.concatenate([left_edges[:-1], cells.edges, right_edges[1:]])
    v = np.pad(cells.v, added, constant_values=(solution.left, solution.right))
    points = np.concatenate([_centres(left_edges), cells.points, _centres(right_edges)])
    number = np.pad(cells.number, added, constant_values=FAR_FIELD)
    return MeasuredCells(edges, v, points, number, np.diff(edges))


def _even_edges(start: float, end: float, width: float) -> Floats:
    """Cut [start, end] into cells of about this width. If it is empty or reversed, there are none."""
    count = np.clip(np.ceil((end - start) / width - _SLIVER), 0, _MOST_ADDED_CELLS)
    return np.linspace(start, end, int(count) + 1)


def _without_empty_cells(cells: MeasuredCells) -> MeasuredCells:
    has_width = np.diff(np.maximum.accumulate(cells.edges)) > 0
    edges = cells.edges[np.append(True, has_width)]
    return MeasuredCells(
        edges, cells.v[has_width], cells.points[has_width], cells.number[has_width], np.diff(edges)
    )


def _centres(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2
