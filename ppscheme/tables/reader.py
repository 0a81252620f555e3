"""From a file's bytes to a table."""

import re
from dataclasses import replace
from typing import Literal, NoReturn

import numpy as np

from ppscheme.support.arrays import SIZES
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables import clock
from ppscheme.tables.arrays import is_numpy, read_clawpack, read_numpy
from ppscheme.tables.cells import VALUE, decimal_mark, precision, value
from ppscheme.tables.columns import choose_columns, title_of
from ppscheme.tables.grid import Grid, find_grid
from ppscheme.tables.table import Table
from ppscheme.tables.text import MEGABYTE, decode

Layout = Literal["auto", "columns", "rows"]

TABLE_NAME = r"(?i)[^\n]*\.(csv|tsv|txt|dat|npy|npz|q\d{4})"
MAX_BYTES = 100 * MEGABYTE
MAX_ROWS = 10**6
_MAX_LINE = 10**5  # characters, unless the data is in a few rows
_TOO_LONG = f"it has more rows than the limit of 10^6 ({MAX_ROWS:,})"


def read_table(
    content: bytes,
    name: str,
    columns: list[str] | None = None,
    decimal: str = "auto",
    layout: Layout = "auto",
    time: float = 0.0,
    time_unit: clock.TimeUnit | Literal[False] | None = False,
) -> Table:
    """The format is told by the content. `time` chooses among the rows of an archive.

    Unless `time_unit` is False, the first column may hold clock times.
    """
    if is_numpy(content):
        return read_numpy(content, name, columns, time)
    text = decode(content, name)
    if table := read_clawpack(text, name):
        return table

    if time_unit is False:
        grid = _grid(text, name, VALUE)
    elif date := clock.other_date(text):
        raise InputError(f"`{date}` is not an ISO date; write dates as in 2030-01-31 07:30", place=name)
    else:
        grid = _grid(clock.without_spaces(text), name, clock.VALUE_OR_CLOCK)
    seems_across = layout == "auto" and _seems_across(grid)
    if layout == "rows" or (seems_across and (columns is None or not _by_position(columns))):
        grid = grid.transposed()
    if len(grid.rows) > MAX_ROWS:
        grid.refuse(None, _TOO_LONG)
    table = _from_grid(grid, choose_columns(grid, columns), decimal, columns is not None, time_unit or None)
    if seems_across and not grid.is_transposed:
        table.warn(
            f"it has {len(grid.rows)} rows of {grid.width} values, so its data may run along the rows. "
            "If so, say `layout: rows`; if not, `layout: columns`"
        )
    return table


def _from_grid(
    grid: Grid, chosen: list[int], decimal: str, is_chosen: bool, unit: clock.TimeUnit | None
) -> Table:
    if not chosen:
        grid.refuse(None, "it has no column of numbers")
    if not is_chosen and grid.value is not VALUE and clock.is_clock(grid.pick(0, chosen)[-1]):
        chosen = chosen[::-1]
    cells, width = [cell for row in range(len(grid.rows)) for cell in grid.pick(row, chosen)], len(chosen)

    def refuse(index: int, cause: str) -> NoReturn:
        grid.refuse(index // width, cause)

    times, counted = None, ""
    if width == 2 and grid.value is not VALUE and any(map(clock.is_clock, cells[:400])):
        if not any(map(clock.is_clock, cells[:400:2])):
            grid.refuse(None, "its clock times are in the second column; give the order with `columns`")
        times, counted = clock.elapsed(cells[::2], unit, grid.refuse)
        cells[::2] = ["0"] * times.size
    mark = decimal_mark(cells, grid.delimiter, decimal, refuse)
    values = np.array([value(cell, mark) for cell in cells])
    for i in np.flatnonzero(~(np.abs(values) < SIZES[1]))[:1]:
        hint = "; if this line is a title, start it with #" if i < width and not grid.headers else ""
        refuse(i, f"`{shorten(cells[i])}` is not a finite number{hint}")

    both = chosen[0], chosen[-1]
    titles, kind = [title_of(grid, column) for column in both], "row" if grid.is_transposed else "column"
    places = [
        f"{kind} {i + 1}" + f" `{shorten(title)}`" * bool(title)
        for i, title in zip(both, titles, strict=True)
    ]
    x, y = values[::2] if width == 2 else np.empty(0), values[width - 1 :: width]
    digits = precision(cells[width - 1 :: width], y)
    table = Table(grid.name, x, y, np.array(grid.line), titles, places, is_chosen, digits)
    if times is not None:
        return replace(table, x=times, places=[f"{places[0]} ({counted})", places[1]], is_chosen=True)
    if width == 2:
        table = replace(table, x_precision=precision(cells[::2], x))
    if unit:
        table.warn(f"the times are numbers, which are taken as they are; `time_unit: {unit}` has no effect")
    return table


def _grid(text: str, name: str, cell: re.Pattern[str]) -> Grid:
    if text.count("\n") > 3 * MAX_ROWS:  # before they become a list
        raise InputError(_TOO_LONG, place=name)
    lines = text.split("\n")
    if max(map(len, lines)) > (_MAX_LINE if len(lines) > 20 else 30 * MAX_ROWS):
        raise InputError(
            f"it has a line of more than {_MAX_LINE:,} characters; put the data in columns", (), name
        )
    if (grid := find_grid(lines, name, cell)) is None:
        raise InputError("it has no row with two numbers", place=name)
    return grid


def _by_position(columns: list[str]) -> bool:
    return any(column.isdecimal() for column in columns)


def _seems_across(grid: Grid) -> bool:
    """Whether it is wide, has no header, and has a first row in order, as positions are."""
    if (
        grid.headers
        or len(grid.rows) >= grid.width
        or (len(grid.rows) > 2 and 2 * len(grid.rows) > grid.width)
    ):
        return False
    first = [value(cell, "," if "," in cell else ".") for cell in grid.cells(0) if grid.value.fullmatch(cell)]
    rise = np.diff(first)
    return len(first) > 2 and bool(len(grid.rows) == 1 or np.all(rise >= 0) or np.all(rise <= 0))
