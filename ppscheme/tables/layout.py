"""Finds the grid in a text: where the data starts, how wide it is, and which way it runs."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ppscheme.support.errors import InputError
from ppscheme.tables import cells as numbers
from ppscheme.tables.delimiter import delimiter_of_header, delimiter_of_rows
from ppscheme.tables.grid import IF_NOT_DATA, Grid
from ppscheme.tables.header import titles_in, without_mark
from ppscheme.tables.header_numbers import without_numbered_header
from ppscheme.tables.lines import (
    SPACE,
    IsValue,
    closes_table,
    is_blank,
    is_comment,
    join_quoted_lines,
    pieces_of,
    sample_of,
    split,
    trimmed,
    without_comments,
)

Layout = Literal["auto", "columns", "rows"]

MAX_ROWS = 10**6
_TOO_LONG = f"it has more rows than the limit of 10^6 ({MAX_ROWS:,})"
_MOST_LINES = 3 * MAX_ROWS  # with blank lines and comments
_LONGEST_LINE = 10**5
_FEW_LINES = 20  # a file with no more may hold its data along them
_LONGEST_OF_FEW_LINES = 30 * MAX_ROWS
_LONGEST_PREAMBLE = 1000  # lines, not counting comments
_FLAGS = ("!", "%")  # comment marks that also serve as flags; `#` is always a comment
_STARTS_WITH_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d")


@dataclass(frozen=True)
class Dialect:
    """What the data in a kind of table looks like."""

    is_value: IsValue = numbers.is_value
    # Knows a title even among numbers, as in a header that names detectors or lanes by theirs.
    is_title: Callable[[str], bool] | None = None
    has_times: bool = False
    # Puts quotes around each value that has spaces in it, for tables that spaces separate.
    quote_values: Callable[[str], str] | None = None

    def prepared(self, lines: list[str], delimiter: str) -> list[str]:
        """Make lines ready to be split at this delimiter."""
        lines = without_comments(lines, delimiter)
        if delimiter == SPACE and self.quote_values:
            return list(map(self.quote_values, lines))
        return lines


NUMBERS = Dialect()


def lines_of(text: str, name: str) -> list[str]:
    """Split a text into lines. Refuse one that is too large to be a table."""
    if text.count("\n") > _MOST_LINES:
        raise InputError(_TOO_LONG, place=name)
    lines = text.split("\n")
    limit = _LONGEST_LINE if len(lines) > _FEW_LINES else _LONGEST_OF_FEW_LINES
    if max(map(len, lines)) > limit:
        raise InputError(
            f"it has a line of more than {limit:,} characters; put the data in columns", place=name
        )
    return lines


def find_grid(lines: list[str], name: str, dialect: Dialect = NUMBERS) -> Grid | None:
    """Find the rows of data and the titles above them. Return None if there are no such rows."""
    lines = join_quoted_lines(lines)
    filled = [i for i, line in enumerate(lines) if not is_blank(line)]
    content = [i for i in filled if not is_comment(lines[i])]
    texts = [lines[i] for i in content]
    delimiter = _delimiter(texts, dialect)
    splitter = _Splitter(delimiter, dialect)
    sample = dialect.prepared(sample_of(texts), delimiter)
    width = splitter.usual_width(sample)
    if not width:
        return None
    usual = splitter.usual_value_columns(sample, width)
    if marked := [i for i in filled if splitter.is_marked_row(lines[i], usual)]:
        content = sorted({*content, *marked})
    texts = dialect.prepared([lines[i] for i in content], delimiter)

    start = splitter.first_row(texts, usual)
    row_lines = [i + 1 for i in content[start:]]
    grid = Grid(name, delimiter, width, [], texts[start:], row_lines, dialect.is_value)
    _refuse_second_table(grid, lines)
    above = [lines[i] for i in filled if i < content[start]]
    if delimiter == "\t":  # titles may be lined up with spaces, but a line with tabs is likelier to hold them
        above = [line for line in above if "\t" in line] or above
    if delimiter == "\t" and _is_padded(grid, above):
        rows = list(map(_without_padding, grid.rows))
        above = list(map(_without_padding, above))
        grid = replace(grid, rows=rows, width=splitter.usual_width(sample_of(rows)))
    headers = [titles_in(line, delimiter, grid.width, grid.sample) for line in above]
    if above and not headers[-1] and not is_comment(above[-1]) and ", " not in above[-1]:
        words = splitter.cells(above[-1])
        if delimiter == "," and len(words) >= 2 and not splitter.value_columns(words):
            grid = replace(grid, short_header=len(words))
    grid = replace(grid, headers=[titles for titles in headers if titles])
    return without_numbered_header(grid, above[-1] if above else "")


def _delimiter(lines: list[str], dialect: Dialect) -> str:
    # Times have so many spellings that a header is better evidence than the look of the cells.
    if dialect.has_times and (delimiter := delimiter_of_header(lines, dialect.is_value)):
        return delimiter
    return delimiter_of_rows(lines, dialect.is_value, dialect.prepared)


@dataclass(frozen=True)
class _Splitter:
    """Tells rows of data from other lines, for one delimiter."""

    delimiter: str
    dialect: Dialect

    def cells(self, line: str) -> list[str]:
        return trimmed(split(line, self.delimiter))

    def value_columns(self, cells: list[str]) -> tuple[int, ...]:
        return tuple(i for i, cell in enumerate(cells) if self.dialect.is_value(cell))

    def usual_width(self, sample: list[str]) -> int:
        """Count the columns up to the last value, in most rows. Return 0 if there are no rows."""
        widths: Counter[int] = Counter()
        lone_values = 0
        for cells in map(self.cells, reversed(sample)):  # in a tie the later rows win, as titles come first
            columns = self.value_columns(cells)
            if len(columns) >= 2:
                widths[columns[-1] + 1] += 1
            elif len(columns) == len(cells) == 1:
                lone_values += 1
        if lone_values > max(1, 2 * widths.total()):
            return 1
        return max(widths, key=widths.__getitem__, default=0)

    def usual_value_columns(self, sample: list[str], width: int) -> tuple[int, ...]:
        """Return the columns in which most rows of this width have their values."""
        forms = Counter(self.value_columns(self.cells(line)) for line in reversed(sample))
        return max((form for form in forms if form[-1:] == (width - 1,)), key=forms.__getitem__)

    def is_marked_row(self, line: str, usual: tuple[int, ...]) -> bool:
        """Tell a row from a comment if its first cell is dashes for a missing value, or a flag."""
        if not line.lstrip(' \t"').startswith(("--", *_FLAGS)):
            return False
        cells = self.cells(self.dialect.prepared([line], self.delimiter)[0])
        is_flag = cells[0] in _FLAGS and 0 not in usual
        has_own_cell = is_flag or set(cells[0]) == {"-"}
        return has_own_cell and self.value_columns(cells) == tuple(column for column in usual if column)

    def first_row(self, lines: list[str], usual: tuple[int, ...]) -> int:
        """Find the first full row of values, or a damaged row just above it, which must not pass unseen."""
        width = usual[-1] + 1
        top = self._end_of_preamble(lines, usual)
        start = next((i for i in range(top, len(lines)) if self._is_row(lines[i], width)), top)
        if width == 1:
            return start
        for i in reversed(range(top, start)):
            if self._is_damaged_row(lines[i], width):
                start = i
            elif not _STARTS_WITH_NUMBER.match(lines[i]):
                break
        is_count_of_rows = lines[start].strip(" \t,;") == str(len(lines) - start - 1)
        return start + 1 if is_count_of_rows and start + 1 < len(lines) else start

    def _end_of_preamble(self, lines: list[str], usual: tuple[int, ...]) -> int:
        """Return the index after the last line of titles that comes before any row of the usual form."""
        width = usual[-1] + 1
        end = 0
        for i, line in enumerate(lines[:_LONGEST_PREAMBLE]):
            cells = self.cells(line)
            if self.value_columns(cells) == usual:
                return end
            if len(cells) >= width > 1 and self._are_titles(cells, usual):
                end = i + 1
        return 0

    def _are_titles(self, cells: list[str], usual: tuple[int, ...]) -> bool:
        """Tell whether a line is a header. `usual` are the columns in which rows have values."""
        columns = self.value_columns(cells)
        words = [cells[column] for column in usual if column not in columns]
        return not columns or (self.dialect.is_title is not None and any(map(self.dialect.is_title, words)))

    def _is_row(self, line: str, width: int) -> bool:
        cells = self.cells(line)
        columns = self.value_columns(cells)
        has_only_values = len(columns) == sum(map(bool, cells))
        return len(columns) >= min(width, 2) and (columns[-1] + 1 == width or has_only_values)

    def _is_damaged_row(self, line: str, width: int) -> bool:
        cells = self.cells(line)
        columns = self.value_columns(cells)
        has_only_values = len(columns) == sum(map(bool, cells))
        if columns and (len(cells) == width or has_only_values or columns[0] == 0):
            return True
        pieces = pieces_of(line)  # it may have another delimiter
        values = len(self.value_columns(pieces))
        return bool(_STARTS_WITH_NUMBER.match(line)) and values >= 2 and 2 * values > len(pieces)


def _refuse_second_table(grid: Grid, lines: list[str]) -> None:
    """Refuse rows after the slash that closes a table, unless a slash closes each row."""
    closing = [number for number in range(grid.line[0], grid.line[-1]) if closes_table(lines[number - 1])]
    closing = [
        number for number in closing if not lines[number - 1].lstrip().startswith(("#", "%", "!", "--"))
    ]
    if closing and not set(grid.line[:-1]) <= set(closing):
        cause = "the table ends with `/` here, but more rows follow; keep one table in the file"
        raise InputError(cause, place=f"{grid.name}, line {closing[0]}")


def _is_padded(grid: Grid, above: list[str]) -> bool:
    """Tell whether runs of tabs only line the columns up, and do not stand for empty cells.

    So it is if all lines have equally many filled cells, but not in the same columns.
    """

    def filled_columns(cells: list[str]) -> tuple[int, ...]:
        return tuple(i for i, cell in enumerate(cells) if cell)

    patterns = {filled_columns(cells) for cells in grid.sample}
    texts = [without_mark(line, "\t") for line in reversed(above)]
    headers = [filled_columns(split(text, "\t")) for text in texts]
    headers = [columns for columns in headers if len(columns) > 1]
    if headers:
        patterns.add(headers[0])
    elif any(row.endswith("\t") for row in grid.rows):
        return False
    elif above:  # the titles may be lined up with spaces
        count = len(min(patterns))
        if titles_in(above[-1], "\t", count, grid.sample) and len(texts[0].split()) != grid.width:
            patterns.add(tuple(range(count)))
    return len(patterns) > 1 and len(set(map(len, patterns))) == 1


def _without_padding(line: str) -> str:
    return re.sub(r"\t\s*", "\t", line.strip())


def oriented(grid: Grid, layout: Layout, by_position: bool) -> tuple[Grid, list[str]]:
    """Return the grid with its data in columns, and a warning if it is unclear which way the data runs.

    `by_position` says that the user chose columns by their numbers, and so sees columns in the file.
    """
    seems_across = layout == "auto" and _seems_across(grid)
    warnings = _about_flags(grid)
    if layout == "rows" or (seems_across and not by_position):
        grid = grid.transposed()
    elif seems_across:
        warnings.append(
            f"it has {len(grid.rows)} rows of {grid.width} values, so its data may run along the rows. "
            "If so, say `layout: rows`; if not, `layout: columns`"
        )
    if len(grid.rows) > MAX_ROWS:
        grid.refuse(None, _TOO_LONG)
    return grid, warnings


def _about_flags(grid: Grid) -> list[str]:
    for row, text in enumerate(grid.rows):
        if text.lstrip(' \t"').startswith(_FLAGS):
            flag = grid.cells(row)[0]
            return [f"line {grid.line[row]} is taken as a row with the flag `{flag}`; {IF_NOT_DATA}"]
    return []


def _seems_across(grid: Grid) -> bool:
    """Tell whether a grid is wide, has no header, and has a first row in order, as positions are."""
    height = len(grid.rows)
    is_wide = height < grid.width if height <= 2 else 2 * height <= grid.width
    if grid.headers or not is_wide:
        return False
    first = [
        numbers.value(cell, "," if "," in cell else ".") for cell in grid.cells(0) if grid.is_value(cell)
    ]
    rise = np.diff(first)
    return len(first) > 2 and bool(height == 1 or np.all(rise >= 0) or np.all(rise <= 0))
