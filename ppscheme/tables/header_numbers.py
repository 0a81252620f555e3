"""The header `0,1,...` that pandas writes over columns without names, which looks like a row of data."""

import re
from dataclasses import replace

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.tables.cells import value
from ppscheme.tables.grid import IF_NOT_DATA, Grid
from ppscheme.tables.lines import sample_of, split, trimmed

_INTEGER = re.compile(r"[-+]?\d+")
_ROWS_OF_A_GRID = 4  # fewer are often evenly spaced by chance
_EVEN_TO_WITHIN = 0.02  # of the spacing, which allows for rounded positions


def without_numbered_header(grid: Grid, line_above: str) -> Grid:
    """Take a first row that only numbers the columns as the header, if it cannot be one of the others.

    `line_above` is the last line before the rows. With an empty first cell, the header may stand there.
    A table that is wider than tall is left alone, since 0, 1, 2 along its top may well be the positions.
    """
    if grid.headers and any(cell and not cell.isdecimal() for cell in grid.titles):
        return grid
    below = replace(grid, rows=grid.rows[1:], line=grid.line[1:])
    no_titles = [[""] * grid.width]
    if _has_index(below, header=grid.rows[0]):
        return replace(below, headers=no_titles, has_index=True)
    if _has_index(grid, header=line_above):
        return replace(grid, headers=no_titles, has_index=True)
    if _starts_with_numbering(grid) and _is_off_grid(_first_column(below)):
        return replace(below, headers=no_titles)
    return grid


def warnings_about_numbering(grid: Grid) -> list[str]:
    """Warn of a first row that was kept as data, though it is spelled as such a header."""
    if grid.headers or len(grid.rows) <= _ROWS_OF_A_GRID or not _starts_with_numbering(grid):
        return []
    keeps_point_in_whole_numbers = any(cell.endswith(".0") for cells in grid.sample for cell in cells)
    if _even_spacing(_first_column(grid)) is not None and not keeps_point_in_whole_numbers:
        return []
    return [f"line {grid.line[0]} is taken as data, but may only number the columns; {IF_NOT_DATA}"]


def _numbers_to(count: int) -> list[str]:
    return [str(number) for number in range(count)]


def _has_index(grid: Grid, header: str) -> bool:
    """Tell whether a header such as `,0,1` stands over a first column that numbers the rows."""
    if not 2 < grid.width <= len(grid.rows):
        return False
    first_cells = [grid.cells(row)[0] for row in range(min(len(grid.rows), _ROWS_OF_A_GRID))]
    is_numbered = trimmed(split(header, grid.delimiter)) == ["", *_numbers_to(grid.width - 1)]
    return is_numbered and first_cells == _numbers_to(len(first_cells))


def _starts_with_numbering(grid: Grid) -> bool:
    """Tell whether the first row is 0, 1, ..., and the only one with numbers that are spelled as integers."""
    if not 2 <= grid.width < len(grid.rows) or trimmed(grid.cells(0)) != _numbers_to(grid.width):
        return False
    others = [split(row, grid.delimiter) for row in sample_of(grid.rows[1:])]
    return not any(_INTEGER.fullmatch(cell) for cells in others for cell in cells)


def _first_column(grid: Grid) -> Floats:
    cells = [grid.cells(row)[0] for row in range(len(grid.rows))]
    return np.array([value(cell, "," if "," in cell else ".") for cell in cells])


def _even_spacing(x: Floats) -> float | None:
    """Return the step between the first positions, or None if they are uneven or too few."""
    steps = np.diff(x[:_ROWS_OF_A_GRID])
    is_even = x.size >= _ROWS_OF_A_GRID and np.ptp(steps) <= _EVEN_TO_WITHIN * abs(steps.mean())
    return float(steps.mean()) if is_even else None


def _is_off_grid(x: Floats) -> bool:
    """Tell whether 0 cannot be the position just before these."""
    if x.min() <= 0 <= x.max():
        return True
    spacing = _even_spacing(x)
    return spacing is not None and abs(x[0] - spacing) > _EVEN_TO_WITHIN * abs(spacing)
