"""The rows of a text table, as cells of text under their titles."""

from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.cells import is_value as is_number
from ppscheme.tables.lines import SPACE, IsValue, sample_of, split, trimmed

IF_NOT_DATA = "if this line is not data, start it with #"


@dataclass(frozen=True)
class Grid:
    """A text table whose cells have not been interpreted yet."""

    name: str
    delimiter: str
    width: int  # up to the last column of values; remarks may follow it
    headers: list[list[str]]  # the lines above the data that could be titles
    rows: list[str]
    line: list[int]  # for each row, its line in the file
    is_value: IsValue
    is_transposed: bool = False
    short_header: int = 0  # the number of titles just above the rows, if they are too few to be a header
    has_index: bool = False  # the first row and column only number the others, as pandas writes them

    @property
    def titles(self) -> list[str]:
        return self.headers[-1] if self.headers else [""] * self.width

    @property
    def column_word(self) -> str:
        """What a column of this grid is in the file."""
        return "row" if self.is_transposed else "column"

    def cells(self, row: int) -> list[str]:
        return split(self.rows[row], self.delimiter)

    @cached_property
    def sample(self) -> list[list[str]]:
        """The cells of some rows, evenly spread."""
        return [split(row, self.delimiter) for row in sample_of(self.rows)]

    def refuse(self, row: int | None, cause: str) -> NoReturn:
        raise InputError(cause, place=self.name if row is None else f"{self.name}, line {self.line[row]}")

    def pick(self, row: int, columns: list[int]) -> list[str]:
        """Return a row's cells in these columns. Refuse the row if it has too few cells, or too many."""
        cells = self.cells(row)
        if len(cells) < self.width:
            cause = f"a value is missing in `{shorten(self.rows[row])}`: rows have {self.width}"
            is_outermost = row in (0, len(self.rows) - 1)
            self.refuse(row, f"{cause}; {IF_NOT_DATA}" if is_outermost else cause)
        if len(cells) > self.width and not self._is_remark(row, trimmed(cells)[self.width :]):
            self.refuse(
                row, f"`{shorten(self.rows[row])}` has more than the {self.width} values of other rows"
            )
        return [cells[column].replace("−", "-") if column < len(cells) else "" for column in columns]

    def _is_remark(self, row: int, extra: list[str]) -> bool:
        """Tell whether the cells after the last column of values can be passed over."""
        if not extra:
            return True
        spare_titles = len(self.titles) - self.width
        if spare_titles > 0 and self.delimiter != SPACE:
            return len(extra) <= spare_titles or not is_number(extra[-1])
        if is_number(next(filter(None, extra))):
            return False
        # On the first or last line alone, words are more likely part of a title or a footer.
        is_inner = 0 < row < len(self.rows) - 1
        if is_inner or spare_titles > 0:
            return True
        return sum(len(trimmed(cells)) > self.width for cells in self.sample) > 1

    def transposed(self) -> "Grid":
        """Turn a file with one quantity in each row, perhaps after its name, into columns."""
        titles = []
        columns: list[list[str]] = []
        for row in range(len(self.rows)):
            cells = trimmed(self.cells(row))
            first_value = next((i for i, cell in enumerate(cells) if self.is_value(cell)), 0)
            titles.append(" ".join(cells[:first_value]).strip(" =:"))
            columns.append(cells[first_value:])
            count, expected = len(columns[-1]), len(columns[0])
            if count != expected:
                self.refuse(row, f"it has {count} values, and line {self.line[0]} has {expected}")
        # A semicolon makes the decimal comma the usual one, so it has to stay.
        delimiter = ";" if self.delimiter == ";" else "|"
        rows = [delimiter.join(cells) for cells in zip(*columns, strict=True)]
        headers = [titles] if any(titles) else []
        line = [self.line[0]] * len(rows)
        return Grid(
            self.name, delimiter, len(columns), headers, rows, line, self.is_value, is_transposed=True
        )
