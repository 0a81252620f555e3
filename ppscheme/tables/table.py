"""Two columns of numbers, taken as a profile, a flux or speeds, and checked against what the file says."""

from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.errors import InputError
from ppscheme.tables.titles import Quantity, quantity

_AS_SPEEDS = "write `flux: {velocity: {file: ...}}`"
_AS_FLOWS = "write `flux: {file: ...}`"
_FEW_ROWS = 5  # among fewer, no row stands out
_FAR_OUT = 10  # times the largest other value: so large a first value may be a count of steps
_LOW_DENSITY = 0.2  # of the largest; a table that starts above this shows too little of its shape
_NEAR_TOP = 0.9  # of the largest value; speeds start about there


@dataclass(frozen=True)
class Table:
    """Two columns of a file, in the file's order. Checking or converting them adds to `warnings`."""

    name: str
    x: Floats  # may also be empty, or be the edges of cells
    y: Floats
    line: Ints  # for each row, its line in the file
    titles: list[str]
    places: list[str]  # where in the file x and y are, in words
    is_chosen: bool = False  # whether the user named the columns
    precision: Floats | None = None  # for each y, the unit of its last printed digit
    warnings: list[str] = field(default_factory=list)
    x_precision: Floats | None = None

    def refuse(self, cause: str, line: int | None = None) -> NoReturn:
        raise InputError(cause, place=self.name if line is None else f"{self.name}, line {line}")

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)

    def describe(self, x_name: str, y_name: str) -> str:
        """Say how many rows were read, and the range and the place of each column."""
        ranges = [
            f"{name} from {values.min():.6g} to {values.max():.6g} in {place}"
            for name, values, place in zip((x_name, y_name), (self.x, self.y), self.places, strict=True)
            if values.size
        ]
        return f"{self.y.size} rows, with {' and '.join(ranges)}"

    def on_even_cells(self, start: float, end: float) -> "Table":
        """Give values that came without x the edges of even cells."""
        edges = np.linspace(start, end, self.y.size + 1)
        return replace(self, x=edges, places=["even cells", self.places[1]])

    def as_profile(self, steps: bool) -> Profile:
        """Take y as a function of the position x. In rows that are in order, a repeated x is a jump."""
        if not self.x.size:
            self.refuse("it has no row with two numbers")
        if self.x.size > self.y.size:
            return Profile.steps(self.x, self.y, self.y[0], self.y[-1])
        self.check_first_column("position")
        titled = quantity(self.titles[0])
        if titled not in ("position", None) and not self.is_chosen:
            self.warn(
                f"{self.places[0]} is taken as the position, but is titled {titled}. Say with `columns`"
            )

        table = self._in_order(rising_order(self.x))
        if not is_ordered(self.x):
            table._refuse_repeat(1, "two values at one x in unsorted rows; sort the rows to make it a jump")
        table._refuse_repeat(2, "three values at one x, where a jump has two")
        if steps:
            return Profile.steps(table.x, table.y[:-1], table.y[0], table.y[-1])
        return Profile(table.x, table.y)

    def as_flux(self, holds: Quantity = "flow") -> Profile:
        """Take y as the flow, or the speed, at the density x."""
        if self.x.size != self.y.size:
            self.refuse(f"it needs two columns, of densities and of {holds}s")
        first, second = map(quantity, self.titles)
        other = "speed" if holds == "flow" else "flow"
        remedy = _AS_SPEEDS if holds == "flow" else _AS_FLOWS
        if second == other:
            mismatch = (
                f"{self.places[1]} holds {other}s by its title, not {holds}s. For such a table, {remedy}"
            )
            if not self.is_chosen:
                self.refuse(mismatch)
            self.warn(mismatch)
        self.check_first_column("density")
        if first in ("flow", "speed") and first != second and not self.is_chosen:
            self.warn(f"{self.places[0]} is taken as the density, but is titled {first}. Say with `columns`")

        table = self._in_order(np.argsort(self.x, kind="stable"))
        scatter = "a scatter of measurements is not a function. Fit or average it"
        table._refuse_repeat(1, f"several {holds}s for one density: {scatter}")
        if second not in (holds, other) and table._shape() == other:
            self.warn(
                f"{self.places[1]} is taken as {holds}s, but has the shape of {other}s. If so, {remedy}"
            )
        return Profile(table.x, table.y)

    def _shape(self) -> Quantity | None:
        """Tell flows, which start from nothing and come back down, from speeds, which only fall."""
        if not 0 <= self.x[0] <= _LOW_DENSITY * self.x[-1]:
            return None
        first, last, top = self.y[0], self.y[-1], self.y.max()
        if first >= _NEAR_TOP * top > 0 and self.y.min() >= 0 and last < first / 2:
            return "speed"
        return "flow" if max(first, last) < top / 2 else None

    def check_first_column(self, expected: Quantity) -> None:
        """Refuse or warn if the columns seem swapped, or if one line seems to be no data."""
        first, second = map(quantity, self.titles)
        if second == expected != first and not self.is_chosen:
            places = ", ".join(self.places)
            self.refuse(f"its columns seem to be swapped: {places}. Give their order with `columns`")
        if is_ordered(self.x):
            self._check_first_row()
        elif (stray := self._stray_row()) is not None:
            self._report_stray(stray)
        elif not (self.is_chosen or first == expected) and self._has_monotone_y():
            self.warn(
                f"{self.places[1]} is in order and {self.places[0]} is not, "
                "so they may be swapped. Say with `columns`"
            )

    def _has_monotone_y(self) -> bool:
        rise = np.diff(self.y)
        return rise.size >= 3 and bool(np.all(rise > 0) or np.all(rise < 0))  # fewer often are by chance

    def _check_first_row(self) -> None:
        """Warn of a first line that may hold a time and a count of steps, as programs write them."""
        if any(self.titles) or self.x.size < _FEW_ROWS:
            return
        first, others = self.y[0], self.y[1:]
        is_lone_integer = first % 1 == 0 and np.any(others % 1)
        if is_lone_integer and abs(first - np.median(others)) > _FAR_OUT * np.abs(others).max():
            self.warn(f"line {self.line[0]} is far from all other rows. If it is not data, start it with #")

    def _stray_row(self) -> int | None:
        """Find a row without which all the others are in order, unless it only repeats another."""
        if self.x.size < _FEW_ROWS:
            return None
        rise = np.diff(self.x)
        turn = int(np.argmax(rise * np.sign(np.median(rise)) < 0))
        for row in (0, self.x.size - 1, turn, turn + 1):
            if is_ordered(np.delete(self.x, row)):
                copies = np.count_nonzero((self.x == self.x[row]) & (self.y == self.y[row]))
                return row if copies == 1 else None
        return None

    def _report_stray(self, row: int) -> None:
        stray = f"({self.x[row]:g}, {self.y[row]:g}) is out of order with all other rows"
        remedy = "If it is not data, start it with #; if it is, put it in its place"
        if row == 0 and not any(self.titles):
            self.refuse(f"{stray}, as a line with a time or a count would be. {remedy}", self.line[row])
        self.warn(f"on line {self.line[row]}, {stray}, and was sorted in. {remedy}")

    def _in_order(self, order: Ints) -> "Table":
        """Put the rows in this order, and drop each that is the same as the one before it."""
        if self.x.min() == self.x.max():
            self.refuse("it needs rows for at least two different values in its first column")
        differs = (np.diff(self.x[order]) != 0) | (np.diff(self.y[order]) != 0)
        kept = order[np.r_[True, differs]]
        return replace(self, x=self.x[kept], y=self.y[kept], line=self.line[kept])

    def _refuse_repeat(self, rows_apart: int, cause: str) -> None:
        repeats = np.flatnonzero(self.x[rows_apart:] == self.x[:-rows_apart])
        if repeats.size:
            row = repeats[0]
            self.refuse(
                f"{self.x[row]:g} is also on line {self.line[row]}: {cause}", self.line[row + rows_apart]
            )


def is_ordered(x: Floats) -> bool:
    """Tell whether the values never fall, or never rise."""
    rise = np.diff(x)
    return bool(np.all(rise >= 0) or np.all(rise <= 0))


def rising_order(x: Floats) -> Ints:
    """Return the indices that sort x. Falling rows are reversed, so that each jump keeps its sides."""
    if np.all(np.diff(x) <= 0):
        return np.arange(x.size)[::-1]
    return np.argsort(x, kind="stable")
