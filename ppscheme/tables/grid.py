"""Finds the grid in a text table: its delimiter, its header, and the lines that hold data."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import NoReturn

from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.cells import VALUE

_DELIMITERS = (";", "\t", ",", "|", " ")
_SAMPLE = 200
_EMPTY = re.compile(r'[\s,;|"]*')
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//)')  # but not a spreadsheet's #N/A or #DIV/0!
_LAST_WORDS = re.compile(r'(?<=\d)\s+(?:#(?!N/A|[A-Z/0]+[!?])|!|//|% *\w)[^"]*$')
_Value = re.Pattern[str]


@dataclass(frozen=True)
class Grid:
    """`rows` are the lines of data, numbered by `line`. `headers` are those above that could be titles.

    `width` counts up to the last column of numbers; remarks may follow it.
    """

    name: str
    delimiter: str
    width: int
    headers: list[list[str]]
    rows: list[str]
    line: list[int]
    value: _Value = VALUE
    is_transposed: bool = False

    @property
    def titles(self) -> list[str]:
        return self.headers[-1] if self.headers else [""] * self.width

    def cells(self, row: int) -> list[str]:
        return split(self.rows[row], self.delimiter)

    def sample(self) -> list[list[str]]:
        return [self.cells(row) for row in range(0, len(self.rows), len(self.rows) // _SAMPLE + 1)]

    def refuse(self, row: int | None, cause: str) -> NoReturn:
        raise InputError(cause, place=self.name if row is None else f"{self.name}, line {self.line[row]}")

    def pick(self, row: int, chosen: list[int]) -> list[str]:
        cells, text = self.cells(row), self.rows[row]
        if len(cells) < self.width:
            hint = "; if this line is not data, start it with #" * (row == 0)
            self.refuse(row, f"a value is missing in `{shorten(text)}`: rows have {self.width}{hint}")
        if len(cells) > self.width and not self._is_remark(row, trimmed(cells)[self.width :]):
            self.refuse(row, f"`{shorten(text)}` has more than the {self.width} values of other rows")
        for column in chosen:
            if column >= len(cells) or not cells[column]:
                self.refuse(row, f"the value in column {column + 1} is missing")
        return [cells[column].replace("−", "-") for column in chosen]

    def _is_remark(self, row: int, extra: list[str]) -> bool:
        if not extra:
            return True
        if len(self.titles) > self.width and self.delimiter != " ":
            return len(extra) <= len(self.titles) - self.width or not VALUE.fullmatch(extra[-1])
        if VALUE.fullmatch(next(filter(None, extra))):
            return False
        # On the first or last line alone, words are rather a title or a footer.
        is_inner = 0 < row < len(self.rows) - 1
        return (
            is_inner
            or len(self.titles) > self.width
            or sum(len(trimmed(c)) > self.width for c in self.sample()) > 1
        )

    def transposed(self) -> "Grid":
        """For a file with one quantity in each row, perhaps after its name."""
        rows = [trimmed(self.cells(row)) for row in range(len(self.rows))]
        starts = [
            next((i for i, cell in enumerate(cells) if self.value.fullmatch(cell)), 0) for cells in rows
        ]
        titles = [" ".join(cells[:i]).strip(" =:") for cells, i in zip(rows, starts, strict=True)]
        rows = [cells[i:] for cells, i in zip(rows, starts, strict=True)]
        for row, cells in enumerate(rows):
            if len(cells) != len(rows[0]):
                self.refuse(row, f"it has {len(cells)} values, and line {self.line[0]} has {len(rows[0])}")
        delimiter = ";" if self.delimiter == ";" else "|"
        lines = [delimiter.join(cells) for cells in zip(*rows, strict=True)]
        return Grid(
            self.name,
            delimiter,
            len(rows),
            [titles] * any(titles),
            lines,
            self.line[:1] * len(lines),
            self.value,
            True,
        )


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and '"' not in line:
        return line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    line = " ".join(line.split()) if delimiter == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:  # a cell of enormous length
        return [line]


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets add on the right."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def find_grid(lines: list[str], name: str, value: _Value = VALUE) -> Grid | None:
    """`value` matches what a cell of data looks like. None if no line has any."""
    filled = [i for i, line in enumerate(lines) if not _EMPTY.fullmatch(line)]
    content = [i for i in filled if not _COMMENT.match(lines[i])]
    if re.search("[#!%/]", "".join(lines[i] for i in content)):
        lines = [_LAST_WORDS.sub("", line) for line in lines]
    finder = _Finder([lines[i] for i in content], value)
    if not finder.width:
        return None

    start = finder.first_row()
    if finder.width > 1 and finder.lines[start].strip(" \t,;") == str(len(content) - start - 1):
        start += 1  # the number of rows, as programs write it first
    above = [lines[i].lstrip("#%!/ ") for i in filled if i < content[start]]
    grid = Grid(
        name,
        finder.delimiter,
        finder.width,
        [],
        finder.lines[start:],
        [i + 1 for i in content[start:]],
        value,
    )
    if grid.delimiter == "\t" and _is_padded(grid, above):
        rows, above = ([re.sub(r"\t\s*", "\t", line.strip()) for line in part] for part in (grid.rows, above))
        grid = replace(grid, rows=rows, width=_Finder(rows, value).width)
    return replace(grid, headers=[cells for line in above if (cells := _as_header(line, grid))])


class _Finder:
    def __init__(self, lines: list[str], value: _Value) -> None:
        self.lines, self._value = lines, value
        sample = lines[:: len(lines) // _SAMPLE + 1]
        self.delimiter = max(_DELIMITERS, key=lambda delimiter: self._fitness(sample, delimiter))
        grid = [split(line, self.delimiter) for line in reversed(sample)]
        widths = Counter(self._width(cells) for cells in grid if self._values(cells) >= 2)
        alone = sum(len(trimmed(cells)) == self._values(cells) == 1 for cells in grid)
        self.width = (
            1 if alone > max(1, 2 * widths.total()) else max(widths, key=widths.__getitem__, default=0)
        )

    def _values(self, cells: list[str]) -> int:
        return sum(1 for cell in cells if self._value.fullmatch(cell))

    def _width(self, cells: list[str]) -> int:
        return max((i + 1 for i, cell in enumerate(cells) if self._value.fullmatch(cell)), default=0)

    def _fitness(self, sample: list[str], delimiter: str) -> tuple[int, float]:
        """How many lines get two numbers, then how clean their cells are."""
        rows = [cells for line in sample if self._values(cells := split(line, delimiter)) >= 2]
        filled = sum(1 for cells in rows for cell in cells if cell)
        return len(rows), sum(map(self._values, rows)) / max(filled, 1)

    def first_row(self) -> int:
        """The first full row of numbers, or a damaged row just above it."""

        def cells_at(position: int) -> list[str]:
            return trimmed(split(self.lines[position], self.delimiter))

        def is_all_values(cells: list[str]) -> bool:
            return self._values(cells) == sum(map(bool, cells))

        def is_row(cells: list[str]) -> bool:
            enough = self._values(cells) >= min(self.width, 2)
            return enough and (self._width(cells) == self.width or is_all_values(cells))

        start = next(position for position in range(len(self.lines)) if is_row(cells_at(position)))
        for position in reversed(range(start if self.width > 1 else 0)):
            cells, line = cells_at(position), self.lines[position]
            if self._values(cells) and (
                len(cells) == self.width or is_all_values(cells) or self._values(cells[:1])
            ):
                start = position
            elif not re.match(r"[-+−]?[.,]?\d", line.lstrip()):
                break
            elif self._values(re.split(r"[\s,;|]+", line)) >= 2:
                start = position
        return start


def _is_padded(grid: Grid, above: list[str]) -> bool:
    """Whether runs of tabs only line the columns up, and do not stand for empty cells."""

    def pattern(cells: list[str]) -> tuple[int, ...]:
        return tuple(i for i, cell in enumerate(cells) if cell)

    patterns = {pattern(cells) for cells in grid.sample()}
    header = next((found for line in reversed(above) if len(found := pattern(split(line, "\t"))) > 1), None)
    if header is None and any(row.endswith("\t") for row in grid.rows):
        return False
    patterns |= {header} if header else set()
    return len(patterns) > 1 and len(set(map(len, patterns))) == 1


def _as_header(line: str, grid: Grid) -> list[str]:
    options = [trimmed(split(line, grid.delimiter))]
    if grid.delimiter == " ":  # padded columns may have names of several words, or be named in a list
        options += [
            re.split(pattern, line.strip()) for pattern in (r"\s{2,}|\t", r"\s+(?![(\[])", r"\s*[,;]\s*")
        ]
    sample = grid.sample()
    for cells in options:
        if len(cells) == grid.width:
            return cells
    # R names no column for its row numbers.
    if len(options[0]) == grid.width - 1 > 1 and [cells[:1] for cells in sample[:2]] == [["1"], ["2"]]:
        return ["", *options[0]]
    has_remarks = grid.delimiter != " " or any(len(cells) > grid.width for cells in sample)
    return options[0] if len(options[0]) > grid.width and has_remarks else []
