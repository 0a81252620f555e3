"""From the x and u that a solver gave to values on cells."""

from dataclasses import dataclass, replace

import numpy as np

from ppscheme.methods.outside.even_grid import allowance, even_anywhere, even_on_domain
from ppscheme.problem.domain import Domain
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import SolveError
from ppscheme.tables.table import Table


@dataclass(frozen=True, eq=False)
class SolverGrid:
    """v[i] belongs to the cell between edges[i] and edges[i + 1].

    `points` are the solver's own x, if they are not evenly spaced. `precision` is how much of each value
    the digits of the file leave open, and is None for doubles that were not printed.
    """

    edges: Floats
    v: Floats
    precision: Floats | None
    points: Floats | None = None

    @property
    def places(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2 if self.points is None else self.points

    def part(self, first: int, stop: int) -> "SolverGrid":
        """Keep the cells from `first` up to, but without, `stop`."""
        precision = None if self.precision is None else self.precision[first:stop]
        points = None if self.points is None else self.points[first:stop]
        return SolverGrid(self.edges[first : stop + 1], self.v[first:stop], precision, points)


def grid_without_x(table: Table, domain: Domain, count: int, guard_cells: int) -> SolverGrid:
    """Lay the values on the case's own cells."""
    size = table.y.size
    if size != count + 2 * guard_cells:
        extra = size - count
        hint = "; give x beside them"
        if not guard_cells and 0 < extra < count and extra % 2 == 0:
            hint = f". If the first and the last are guard cells, say `guard_cells: {extra // 2}`"
        raise SolveError(
            f"{table.name} has {size} values and no x, where N = {count} cells need "
            f"{count + 2 * guard_cells}{hint}"
        )
    edges = np.pad(np.linspace(*domain.span, count + 1), guard_cells, "edge")
    return SolverGrid(edges, table.y, table.precision).part(guard_cells, guard_cells + count)


def grid_from_edges(table: Table, domain: Domain) -> SolverGrid:
    allowed = allowance(table.x, table.x_precision)
    edges, left_open = _restored(table.x, allowed, domain)
    if edges is None:
        edges = table.x
    grid = SolverGrid(edges, table.y, table.precision)
    return _with_precision_of_x(grid, left_open[1:], is_printed=table.x_precision is not None)


def grid_from_points(table: Table, domain: Domain) -> SolverGrid:
    """Give each point a cell. An x may occur twice, for the two sides of a jump."""
    allowed = allowance(table.x, table.x_precision)
    order = _rising_order(table, allowed)
    x = np.maximum.accumulate(table.x[order])
    allowed = allowed[order]
    v = table.y[order]
    precision = None if table.precision is None else table.precision[order]

    even, left_open = _restored(x, allowed, domain)
    if even is not None:
        half_step = (even[-1] - even[0]) / (even.size - 1) / 2
        edges = np.append(even - half_step, even[-1] + half_step)
        grid = SolverGrid(_snapped(edges, domain), v, precision)
        if _are_inner_nodes(even, domain):
            grid = SolverGrid(np.concatenate([[domain.start], edges[1:-1], [domain.end]]), v, precision, even)
    else:
        _refuse_three_at_one_x(table, x)
        grid = SolverGrid(_edges_around(x, domain), v, precision, points=x)
    return _with_precision_of_x(grid, left_open, is_printed=table.x_precision is not None)


def without_guard_cells(grid: SolverGrid, domain: Domain) -> SolverGrid:
    """Drop the cells outside a bounded domain, provided that the others cover it.

    If they do not, the grid is one period of a ring that starts elsewhere, and is kept whole.
    """
    places = grid.places
    rounding = 1e-6 * np.diff(grid.edges).max()
    first = int(np.searchsorted(places, domain.start - rounding))
    stop = int(np.searchsorted(places, domain.end + rounding))
    left_guards, right_guards = first, places.size - stop
    if not domain.is_bounded or stop - first < 2 or not (left_guards or right_guards):
        return grid
    gaps = places[first] - domain.start, domain.end - places[stop - 1]
    widths = np.diff(grid.edges)[[first, stop - 1]]
    if np.any(gaps > widths + rounding):
        return grid
    if domain.is_ring and max(gaps) <= rounding:
        # The seam is there twice. Guards come in equal numbers, so they tell which of the two is one.
        first += right_guards > left_guards
        stop -= left_guards > right_guards
    return grid.part(first, stop)


def _rising_order(table: Table, allowed: Floats) -> np.ndarray:
    """Return the order of the rows by x. Rows at one x keep their order, which tells left from right."""
    x, in_file = table.x, np.arange(table.x.size)
    if x.min() == x.max():
        raise SolveError(f"{table.name} has the same x in every row")
    steps, slack = np.diff(x), 2 * allowed.max()
    if np.all(steps >= -slack) and x[0] < x[-1]:
        return in_file
    if np.all(steps <= slack):
        return in_file[::-1]
    table.as_profile(steps=False)  # refuses swapped columns, stray lines, and repeats among unsorted rows
    return np.argsort(x, kind="stable")


def _refuse_three_at_one_x(table: Table, x: Floats) -> None:
    thrice = np.flatnonzero(x[2:] == x[:-2])
    if thrice.size:
        raise SolveError(
            f"{table.name} has x = {x[thrice[0]]:g} three times, where a jump has two. If the grid is finer "
            "than that, print x with more digits"
        )


def _restored(x: Floats, allowed: Floats, domain: Domain) -> tuple[Floats | None, Floats]:
    """Return the even grid that x stands for, or None; and how much of each x then stays unknown."""
    if (even := even_on_domain(x, allowed, domain)) is not None:
        return even, np.zeros(x.size)
    if (even := even_anywhere(x, allowed)) is not None:
        return even, np.full(x.size, 2 * np.abs(x - even).max() / np.sqrt(x.size))  # the fit averages them
    return None, 2 * allowed


def _are_inner_nodes(even: Floats, domain: Domain) -> bool:
    """Tell whether these are the edges of even cells without the domain's sides, which are given there."""
    step = even[1] - even[0]
    is_one_step_in = np.allclose([even[0] - step, even[-1] + step], domain.span, rtol=0, atol=1e-6 * step)
    return bool(is_one_step_in) and not domain.is_ring


def _snapped(edges: Floats, domain: Domain) -> Floats:
    """Put the outer edges exactly on the domain's sides, if only rounding keeps them off."""
    rounding = 1e-9 * (edges[1] - edges[0])
    if abs(edges[0] - domain.start) < rounding and abs(edges[-1] - domain.end) < rounding:
        return np.linspace(*domain.span, edges.size)
    return edges


def _with_precision_of_x(grid: SolverGrid, left_open: Floats, is_printed: bool) -> SolverGrid:
    """Add to the precision of each value what the missing digits of its x could change."""
    if not is_printed or not left_open.any():
        return grid
    centres = (grid.edges[:-1] + grid.edges[1:]) / 2
    span = np.gradient(centres)
    slope = np.abs(np.gradient(grid.v)) / np.where(span > 0, span, np.inf)
    own = 0.0 if grid.precision is None else grid.precision
    return replace(grid, precision=own + slope * left_open)


def _edges_around(points: Floats, domain: Domain) -> Floats:
    """Return the cells whose centres these are, if they fill the domain. Else cut halfway between them."""
    # Each edge is the one before it, mirrored in the centre between them.
    signs = (-1.0) ** np.arange(points.size + 1)
    mirrored = signs * (domain.start - 2 * np.append(0, np.cumsum(signs[:-1] * points)))
    if np.all(np.diff(mirrored) > 0) and abs(mirrored[-1] - domain.end) < 1e-6 * np.diff(points).min():
        return mirrored

    first = points[0] - (points[1] - points[0]) / 2
    last = points[-1] + (points[-1] - points[-2]) / 2
    across_seam = points[0] + domain.length - points[-1]
    if domain.is_ring and 0 <= across_seam <= 2 * np.diff(points).max():
        first = points[0] - across_seam / 2
        last = points[-1] + across_seam / 2
    else:  # an outermost cell that nearly reaches the domain's side is taken to end there
        first = domain.start if 0 < first - domain.start < points[1] - points[0] else first
        last = domain.end if 0 < domain.end - last < points[-1] - points[-2] else last
    return np.concatenate([[first], (points[:-1] + points[1:]) / 2, [last]])
