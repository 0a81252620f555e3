"""From a file's bytes to a table."""

from dataclasses import dataclass
from typing import Literal, NoReturn

import numpy as np

from ppscheme.arrays import SIZES
from ppscheme.errors import InputError, shorten
from ppscheme.tables.cells import decimal_mark, value
from ppscheme.tables.columns import choose_columns, title_of
from ppscheme.tables.grid import Grid, find_grid
from ppscheme.tables.table import Table
from ppscheme.tables.text import MEGABYTE, decode

Layout = Literal["auto", "columns", "rows"]

TABLE_NAME = r"(?i)[^\n]*\.(csv|tsv|txt|dat)"
MAX_BYTES = 100 * MEGABYTE
MAX_ROWS = 10**6
_MAX_LINE = 10**5  # characters, unless the data is in a few rows
_TOO_LONG = f"it has more rows than the limit of 10^6 ({MAX_ROWS:,})"


@dataclass(frozen=True)
class _Cells:
    """Two cells for each row of the grid."""

    grid: Grid
    texts: list[str]

    def refuse(self, index: int, cause: str) -> NoReturn:
        self.grid.refuse(index // 2, cause)


def read_table(
    content: bytes,
    name: str,
    columns: list[str] | None = None,
    decimal: str = "auto",
    layout: Layout = "auto",
) -> Table:
    grid = _grid(decode(content, name), name)
    seems_across = _seems_across(grid)
    if layout == "rows" or (
        layout == "auto" and seems_across and (columns is None or not _by_position(columns))
    ):
        grid = grid.transposed()
    if len(grid.rows) > MAX_ROWS:
        grid.refuse(None, _TOO_LONG)
    chosen = choose_columns(grid, columns)
    if len(chosen) < 2:
        grid.refuse(None, "it has no row with two numbers")

    cells = _Cells(grid, [cell for row in range(len(grid.rows)) for cell in grid.pick(row, chosen)])
    mark = decimal_mark(cells.texts, grid.delimiter, decimal, cells.refuse)
    values = np.array([value(cell, mark) for cell in cells.texts])
    for i in np.flatnonzero(~(np.abs(values) < SIZES[1]))[:1]:
        hint = "; if this line is a title, start it with #" if i < 2 and not grid.headers else ""
        cells.refuse(i, f"`{shorten(cells.texts[i])}` is not a finite number{hint}")

    titles = [title_of(grid, column) for column in chosen]
    kind = "row" if grid.is_transposed else "column"
    places = [
        f"{kind} {i + 1}" + f" `{shorten(title)}`" * bool(title)
        for i, title in zip(chosen, titles, strict=True)
    ]
    table = Table(name, values[::2], values[1::2], np.array(grid.line), titles, places, columns is not None)
    if layout == "auto" and seems_across and not grid.is_transposed:
        table.warn(
            f"it has {len(grid.rows)} rows of {grid.width} values, so its data may run along the rows. "
            "If so, say `layout: rows`; if not, `layout: columns`"
        )
    return table


def _grid(text: str, name: str) -> Grid:
    if text.count("\n") > 3 * MAX_ROWS:  # before they become a list
        raise InputError(_TOO_LONG, place=name)
    lines = text.split("\n")
    if max(map(len, lines)) > (_MAX_LINE if len(lines) > 20 else 30 * MAX_ROWS):
        raise InputError(
            f"it has a line of more than {_MAX_LINE:,} characters; put the data in columns", (), name
        )
    if (grid := find_grid(lines, name)) is None:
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
    return len(first) > 2 and bool(np.all(rise >= 0) or np.all(rise <= 0))
