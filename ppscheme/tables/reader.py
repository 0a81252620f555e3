"""From a file's bytes to a table."""

import re
from typing import NoReturn

import numpy as np

from ppscheme.support.arrays import SIZES, Floats
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.cells import DIGITS_OF_PLACES, decimal_mark, precision, value
from ppscheme.tables.columns import (
    any_by_position,
    choose_columns,
    place_of,
    title_of,
    warnings_about_positions,
)
from ppscheme.tables.frames.binary import table_in_container
from ppscheme.tables.frames.clawpack import read_clawpack
from ppscheme.tables.frames.containers import is_container
from ppscheme.tables.frames.frames import Wanted
from ppscheme.tables.frames.tall import frames_by_time_column
from ppscheme.tables.grid import IF_NOT_DATA, Grid
from ppscheme.tables.header_numbers import warnings_about_numbering
from ppscheme.tables.layout import Layout, find_grid, lines_of, oriented
from ppscheme.tables.matrix import read_matrix
from ppscheme.tables.table import Table
from ppscheme.tables.text import MEGABYTE, decode

__all__ = ["MAX_BYTES", "TABLE_NAME", "Layout", "read_numbers", "read_profile", "read_table", "why_no_number"]

TABLE_NAME = r"(?i)[^\n]*\.(csv|tsv|txt|dat|npy|npz|mat|h5|hdf5|q\d{4})"
MAX_BYTES = 100 * MEGABYTE
_TITLES_OF_EXACT = re.compile(rb"^t[,;\t ]x[,;\t ]u\r?$", re.MULTILINE)  # as `ppscheme exact` writes them
_TOP_OF_FILE = 10_000  # bytes


def read_table(
    content: bytes,
    name: str,
    columns: list[str] | None = None,
    decimal: str = "auto",
    layout: Layout = "auto",
) -> Table:
    """Read one or two columns of numbers, in the format that the content shows."""
    if is_container(content):
        return table_in_container(content, name, columns, layout)
    text = decode(content, name)
    if table := read_clawpack(text, name):
        return table

    grid = find_grid(lines_of(text, name), name)
    if grid is None:
        raise InputError("it has no row with two numbers", place=name)
    grid, warnings = oriented(grid, layout, any_by_position(columns))
    table = _table_from(grid, choose_columns(grid, columns), decimal, is_chosen=columns is not None)
    table.warnings.extend(warnings + warnings_about_positions(grid, columns) + warnings_about_numbering(grid))
    return table


def read_profile(content: bytes, name: str, columns: list[str] | None, decimal: str, layout: Layout) -> Table:
    """Read a table of x and u. Of a file with the columns t, x and u, take the only time, or else t = 0."""
    has_times = columns in (None, ["x", "u"]) and _TITLES_OF_EXACT.search(content[:_TOP_OF_FILE])
    if has_times and (frames := frames_by_time_column(read_matrix(content, name, decimal), Wanted(columns))):
        if frames.count > 1 and not frames.holds(0.0):
            raise InputError(f"it holds {frames.count} times, and none of them is t = 0", place=name)
        return frames.table(0) if frames.count == 1 else frames.at(0.0)
    return read_table(content, name, columns, decimal, layout)


def _table_from(grid: Grid, columns: list[int], decimal: str, is_chosen: bool) -> Table:
    rows = list(range(len(grid.rows)))
    cells = [grid.pick(row, columns) for row in rows]
    values = read_numbers(grid, rows, cells, decimal)
    if np.isnan(values).any():
        row, index = np.argwhere(np.isnan(values))[0].tolist()
        cause = why_no_number(cells[row][index], columns[index])
        may_be_title = row == 0 and not grid.headers
        grid.refuse(row, f"{cause}; {IF_NOT_DATA}" if may_be_title else cause)

    has_x = len(columns) == 2
    x = values[:, 0].copy() if has_x else np.empty(0)
    y = values[:, -1].copy()
    x_and_y = columns[0], columns[-1]
    return Table(
        grid.name,
        x,
        y,
        np.array(grid.line),
        titles=[title_of(grid, column) for column in x_and_y],
        places=[place_of(grid, column) for column in x_and_y],
        is_chosen=is_chosen,
        precision=precision([row[-1] for row in cells], y),
        x_precision=precision([row[0] for row in cells], x, DIGITS_OF_PLACES) if has_x else None,
    )


def read_numbers(grid: Grid, rows: list[int], cells: list[list[str]], decimal: str) -> Floats:
    """Read some cells of each of these rows, with one decimal mark. What is no finite number becomes NaN."""
    count = len(cells[0])
    all_cells = [cell for row in cells for cell in row]

    def refuse(index: int, cause: str) -> NoReturn:
        grid.refuse(rows[index // count], cause)

    mark = decimal_mark(all_cells, grid.delimiter, decimal, refuse)
    values = np.array([value(cell, mark) for cell in all_cells])
    values[np.abs(values) >= SIZES[1]] = np.nan
    return values.reshape(len(rows), count)


def why_no_number(cell: str, column: int) -> str:
    return (
        f"`{shorten(cell)}` is not a finite number"
        if cell
        else f"the value in column {column + 1} is missing"
    )
