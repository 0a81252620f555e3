"""Two columns of a text table, as a profile or a flux."""

import re
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ppscheme.arrays import Floats, Ints
from ppscheme.config.layout import Layout, find_layout, split, trimmed
from ppscheme.config.text import MEGABYTE, decode
from ppscheme.errors import InputError, shorten, unknown
from ppscheme.problem.formula import NUMBER
from ppscheme.problem.initial import SIZES
from ppscheme.problem.profile import Profile

MAX_BYTES = 100 * MEGABYTE
MAX_ROWS = 10**6
_MAX_LINE = 10**5
_TOO_LONG = f"it has more rows than the limit of 10^6 ({MAX_ROWS:,})"
_NUMBER = re.compile(rf"[-+]?{NUMBER}")
_TITLES = (("x", "position", "distance"), ("u", "u0", "rho", "ρ", "density", "k"), ("f", "q", "flux", "flow"))
_MARKS = {"point": ".", "comma": ","}
_GROUPED = {  # with this mark between the thousands
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


@dataclass(frozen=True)
class Table:
    """The rows in the file's order, and the line that each is on."""

    name: str
    x: Floats
    y: Floats
    line: Ints

    def as_flux(self) -> Profile:
        table = self._in_order(np.argsort(self.x, kind="stable"))
        table._refuse_repeat(
            1, "several flows for one density: a scatter of measurements is not a function. Fit or average it"
        )
        return Profile(table.x, table.y)

    def as_profile(self, steps: bool) -> Profile:
        """A repeated x is a jump, if the order of the rows says which side is which."""
        rise = np.diff(self.x)
        falling = np.all(rise <= 0)
        table = self._in_order(np.arange(self.x.size)[::-1] if falling else np.argsort(self.x, kind="stable"))
        if not (falling or np.all(rise >= 0)):
            table._refuse_repeat(1, "two values at one x in unsorted rows; sort the rows to make it a jump")
        table._refuse_repeat(2, "three values at one x, where a jump has two")
        if steps:
            return Profile.steps(table.x, table.y[:-1], table.y[0], table.y[-1])
        return Profile(table.x, table.y)

    def _in_order(self, order: Ints) -> "Table":
        if self.x.min() == self.x.max():
            _refuse(self.name, None, "it needs rows for at least two different values in its first column")
        order = order[np.r_[True, (np.diff(self.x[order]) != 0) | (np.diff(self.y[order]) != 0)]]
        return Table(self.name, self.x[order], self.y[order], self.line[order])

    def _refuse_repeat(self, apart: int, cause: str) -> None:
        for i in np.flatnonzero(self.x[apart:] == self.x[:-apart])[:1]:
            _refuse(self.name, self.line[i + apart], f"{self.x[i]:g} is also on line {self.line[i]}: {cause}")


def _refuse(name: str, line: int | None, cause: str) -> NoReturn:
    raise InputError(cause, place=name if line is None else f"{name}, line {line}")


def read_table(content: bytes, name: str, columns: list[str] | None = None, decimal: str = "auto") -> Table:
    text = decode(content, name)
    if text.count("\n") > 3 * MAX_ROWS:  # before they become a list
        _refuse(name, None, _TOO_LONG)
    lines = text.split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        _refuse(name, None, f"it has a line of more than {_MAX_LINE:,} characters; put the data in columns")
    layout = find_layout(lines)
    if layout is None:
        _refuse(name, None, "it has no row with two numbers")
    if len(layout.rows) > MAX_ROWS:
        _refuse(name, None, _TOO_LONG)

    chosen = _choose_columns(lines, layout, columns, name)
    cells = [
        cell.replace("−", "-") for row in layout.rows for cell in _pick(lines, row, layout, chosen, name)
    ]
    line = np.array(layout.rows) + 1
    mark = _MARKS.get(decimal) or _decimal_mark(cells, layout.delimiter, line, name)
    values = np.array([_value(cell, mark) for cell in cells])
    for i in np.flatnonzero(~(np.abs(values) < SIZES[1]))[:1]:
        hint = "; if this line is a title, start it with #" if i < 2 and not layout.headers else ""
        _refuse(name, line[i // 2], f"`{shorten(cells[i])}` is not a finite number{hint}")
    return Table(name, values[::2], values[1::2], line)


def _choose_columns(lines: list[str], layout: Layout, columns: list[str] | None, name: str) -> list[int]:
    names = layout.headers[-1] if layout.headers else [""] * layout.width
    listed = ", ".join(
        f"{i + 1} `{shorten(title)}`" if title else str(i + 1) for i, title in enumerate(names)
    )
    if columns is None:
        used = range(2) if layout.width == 2 else _filled_columns(lines, layout)
        if len(used) > 2:
            _refuse(
                name, None, f"it has {len(used)} columns: {listed}. Choose two with `columns: [..., ...]`"
            )
        if _looks_swapped(*(names[i] for i in used)):
            _refuse(name, None, f"its columns seem to be swapped: {listed}. Give their order with `columns`")
        return list(used)
    chosen = [_find_column(wanted, layout, listed, name) for wanted in columns]
    if chosen[0] == chosen[1]:
        _refuse(name, None, f"`columns` names one column twice; the columns are {listed}")
    return chosen


def _looks_swapped(first: str, second: str) -> bool:
    """By their titles: a position after its density, or a density after its flow."""

    def rank(title: str) -> int | None:
        word = re.split(r"[\W_]", title.casefold())[0]
        return next((i for i, words in enumerate(_TITLES) if word in words), None)

    return (rank(first), rank(second)) in ((1, 0), (2, 0), (None, 0), (2, 1))


def _filled_columns(lines: list[str], layout: Layout) -> list[int]:
    filled = {i for header in layout.headers[-1:] for i, title in enumerate(header) if title}
    for row in layout.rows:
        filled.update(i for i, cell in enumerate(split(lines[row], layout.delimiter)[: layout.width]) if cell)
        if len(filled) == layout.width:
            break
    return sorted(filled)


def _find_column(wanted: str, layout: Layout, listed: str, name: str) -> int:
    if re.fullmatch(r"[-+]?[0-9]{1,9}", wanted):
        if not 1 <= int(wanted) <= layout.width:
            _refuse(name, None, f"there is no column {wanted}; they count from 1: {listed}")
        return int(wanted) - 1
    for header in reversed(layout.headers):
        found = [i for i, title in enumerate(header) if title == wanted]
        found = found or [i for i, title in enumerate(header) if _plain(title) == _plain(wanted)]
        if len(found) > 1:
            _refuse(
                name, None, f"several columns are called `{shorten(wanted)}`; choose by position: {listed}"
            )
        if found:
            return found[0]
    if not layout.headers:
        _refuse(name, None, f"no header names its {layout.width} columns; choose by position, as in [1, 2]")
    _refuse(name, None, unknown("column", wanted, [shorten(title) for title in layout.headers[-1]]))


def _plain(title: str) -> str:
    return re.sub(r"[\s_-]+", " ", title).strip().casefold()


def _pick(lines: list[str], row: int, layout: Layout, chosen: list[int], name: str) -> list[str]:
    cells = split(lines[row], layout.delimiter)
    if len(cells) < layout.width:
        _refuse(name, row + 1, f"a value is missing in `{shorten(lines[row])}`: rows have {layout.width}")
    if len(cells) > layout.width and len(trimmed(cells)) > layout.width:
        _refuse(
            name, row + 1, f"`{shorten(lines[row])}` has more than the {layout.width} values of other rows"
        )
    for column in chosen:
        if not cells[column]:
            _refuse(name, row + 1, f"the value in column {column + 1} is missing")
    return [cells[column] for column in chosen]


def _decimal_mark(cells: list[str], delimiter: str, line: Ints, name: str) -> str:
    """A mark is taken as decimal if it is usual with the delimiter, or cannot be grouping thousands."""
    where = {mark: [i for i, cell in enumerate(cells) if mark in cell] for mark in ".,"}
    where = {
        mark: found for mark, found in where.items() if any(_value(cells[i], mark) > -np.inf for i in found)
    }
    usual = "," if delimiter == ";" else "."
    if not where:
        return usual
    mark = min(where, key=lambda mark: len(where[mark]))
    if len(where) == 2 or (mark != usual and all(_GROUPED[mark].fullmatch(cells[i]) for i in where[mark])):
        i = where[mark][0]
        cause = "the file mixes decimal points and commas" if len(where) == 2 else "it could mean thousands"
        fix = "say `decimal: point` or `decimal: comma`"
        _refuse(name, line[i // 2], f"`{shorten(cells[i])}` is ambiguous: {cause}; {fix}")
    return mark


def _value(cell: str, mark: str) -> float:
    """NaN unless the cell is a number with this decimal mark."""
    other = "," if mark == "." else "."
    if other in cell:
        if not _GROUPED[other].fullmatch(cell):
            return np.nan
        cell = cell.replace(other, "")
    cell = cell.replace(mark, ".")
    return float(cell) if _NUMBER.fullmatch(cell) else np.nan
