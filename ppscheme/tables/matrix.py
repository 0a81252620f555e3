"""A text table read whole: every column of numbers, as a solver that prints several times writes them."""

import re
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.cells import DIGITS_OF_PLACES, decimal_mark, is_value, precision, value
from ppscheme.tables.columns import title_of
from ppscheme.tables.grid import Grid
from ppscheme.tables.layout import find_grid
from ppscheme.tables.lines import is_comment, split, trimmed
from ppscheme.tables.text import decode

_NOT_FINITE = re.compile(r"[-+]?(?:inf|infinity|nan)", re.IGNORECASE)
# In place of a value: nothing, Fortran's mark of an overflow, or what R and spreadsheets write.
_LOST = re.compile(r"|\*{4,}|n/?a|null|#[A-Z/0]+[!?]?", re.IGNORECASE)
_ANY_NUMBER = re.compile(r"[-+−]?[.,]?\d")


@dataclass(frozen=True)
class Matrix:
    """The numbers of a text table, with a row for each line of data. They may be NaN or infinite."""

    name: str
    values: Floats
    precision: Floats  # for each value, the unit of its last printed digit
    titles: list[str]  # for each column; empty without a header
    line: Ints  # for each row, its line in the file
    remarks: dict[int, str]  # by their line: the comments, titles and other lines that are not data
    has_corner: bool  # the first row starts with a label or with nothing, which is NaN in `values`
    positions: list[int] = field(default_factory=list)  # of the columns in the file, from 0


def read_matrix(content: bytes, name: str, decimal: str = "auto") -> Matrix:
    """Read all the columns of numbers. Blank lines and lines of words may stand between the rows."""
    lines = decode(content, name).split("\n")
    grid = find_grid(lines, name)
    if grid is None:
        raise InputError("it has no row with two numbers", place=name)
    columns = _numeric_columns(grid)
    rows = _rows_by_line(grid, columns)
    corner_row = _corner_row(grid, lines, len(columns))
    rows |= corner_row
    numbers = sorted(rows)
    for number in numbers:
        if len(rows[number]) != len(columns):
            cause = f"it has {len(rows[number])} values, and other rows have {len(columns)}"
            raise InputError(cause, place=f"{name}, line {number}")

    cells = [cell.replace("−", "-") for number in numbers for cell in rows[number]]

    def refuse(index: int, cause: str) -> NoReturn:
        raise InputError(cause, place=f"{name}, line {numbers[index // len(columns)]}")

    mark = decimal_mark(cells, grid.delimiter, decimal, refuse)
    values = np.array([value(cell, mark) for cell in cells])
    for index in np.flatnonzero(np.isnan(values)).tolist():
        if not _NOT_FINITE.fullmatch(cells[index]):
            refuse(
                index, f"`{shorten(cells[index])}` is not a number" if cells[index] else "a value is missing"
            )
        values[index] = float(cells[index])
    values = values.reshape(len(numbers), len(columns))

    has_corner = bool(corner_row)
    titles = ["" if has_corner else title_of(grid, column) for column in columns]
    remarks = {i: text.strip() for i, text in enumerate(lines, 1) if i not in rows and text.strip()}
    units = _precisions(cells, values, has_corner)
    return Matrix(name, values, units, titles, np.array(numbers), remarks, has_corner, columns)


def _numeric_columns(grid: Grid) -> list[int]:
    """Return the columns that hold a number in most rows."""
    sample = grid.sample
    full = [cells for cells in sample if len(cells) >= grid.width]
    return [
        column
        for column in range(1 if grid.has_index else 0, grid.width)
        if 2 * sum(is_value(cells[column]) for cells in full) >= len(full)
    ]


def _rows_by_line(grid: Grid, columns: list[int]) -> dict[int, list[str]]:
    """Return the cells in these columns, for each line that is data and not a line of words."""
    rows = {}
    for row, number in enumerate(grid.line):
        cells = trimmed(grid.cells(row))
        has_text_first = columns[0] > 0 and len(cells) >= grid.width
        starts_with_number = is_value(cells[0]) or _ANY_NUMBER.match(cells[0])
        if not (has_text_first or starts_with_number or _has_lost_first_value(cells, grid.width)):
            continue
        extra = [cell for cell in cells[grid.width :] if is_value(cell)]
        rows[number] = [cells[column] for column in columns if column < len(cells)] + extra
    return rows


def _has_lost_first_value(cells: list[str], width: int) -> bool:
    """Tell a row of data with a gap at its start from a line of words, which may be passed over."""
    return len(cells) == width and bool(_LOST.fullmatch(cells[0])) and all(map(is_value, cells[1:]))


def _corner_row(grid: Grid, lines: list[str], width: int) -> dict[int, list[str]]:
    """Find a top row with a number for each column but the first, and return it by its line."""
    if width < 3 or grid.has_index:
        return {}
    # It may have been taken for the first row of data, or for the line of titles above that.
    for number in (grid.line[0], max(grid.line[0] - 1, 1)):
        line = lines[number - 1]
        label, *cells = ["", *trimmed(split(line, grid.delimiter))][-width:]
        has_all_others = len(cells) == width - 1 and all(map(is_value, cells))
        if has_all_others and not is_value(label) and not is_comment(line):
            return {number: ["nan", *cells]}
    return {}


def _precisions(cells: list[str], values: Floats, has_corner: bool) -> Floats:
    """Find the unit of each value's last digit. Each column may have its own format, as may the top row."""
    spelled = np.array(cells, dtype=object).reshape(values.shape)
    finite = np.where(np.isfinite(values), values, 0.0)
    units = np.empty(values.shape)
    first = int(has_corner)
    if has_corner:
        units[0] = precision(list(spelled[0]), finite[0], DIGITS_OF_PLACES)
    last = values.shape[1] - 1
    for column in range(last + 1):
        texts = list(spelled[first:, column])
        numbers = finite[first:, column]
        may_be_x_or_t = column < min(2, last)
        if may_be_x_or_t:
            units[first:, column] = precision(texts, numbers, DIGITS_OF_PLACES)
        else:
            units[first:, column] = precision(texts, numbers)
    return units
