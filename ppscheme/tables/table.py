"""Two columns of numbers, taken as a profile, a flux or speeds, and checked against what the file says."""

from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.errors import InputError
from ppscheme.tables.columns import Quantity, quantity

_AS_SPEEDS = "write `flux: {velocity: {file: ...}}`"
_AS_FLOWS = "write `flux: {file: ...}`"
_FEW_ROWS = 5  # among fewer, no row stands out


@dataclass(frozen=True)
class Table:
    """The rows in the file's order, and the line that each is on. Reading it adds to `warnings`.

    x may also be empty, or be the edges of cells. `precision` is the unit of each value's last digit.
    """

    name: str
    x: Floats
    y: Floats
    line: Ints
    titles: list[str]
    places: list[str]  # where in the file x and y are, in words
    is_chosen: bool = False  # whether the user named the columns
    precision: Floats | None = None
    warnings: list[str] = field(default_factory=list)
    x_precision: Floats | None = None  # as `precision`, for x

    def refuse(self, cause: str, line: int | None = None) -> NoReturn:
        raise InputError(cause, place=self.name if line is None else f"{self.name}, line {line}")

    def warn(self, doubt: str) -> None:
        self.warnings.append(doubt)

    def describe(self, x_name: str, y_name: str) -> str:
        parts = zip((x_name, y_name), (self.x, self.y), self.places, strict=True)
        ranges = (
            f"{name} from {v.min():.6g} to {v.max():.6g} in {place}" for name, v, place in parts if v.size
        )
        return f"{self.y.size} rows, with {' and '.join(ranges)}"

    def on_even_cells(self, start: float, end: float) -> "Table":
        """For values that came without x."""
        return replace(
            self, x=np.linspace(start, end, self.y.size + 1), places=["even cells", self.places[1]]
        )

    def require_x(self) -> None:
        if not self.x.size:
            self.refuse("it has no row with two numbers")

    def as_profile(self, steps: bool, along: Quantity = "position") -> Profile:
        """A repeated x is a jump, if the order of the rows says which side is which."""
        self.require_x()
        if self.x.size > self.y.size:
            return Profile.steps(self.x, self.y, self.y[0], self.y[-1])
        first, second = map(quantity, self.titles)
        self._refuse_swap(second == along and first != along)
        if not self.is_chosen and along == "position" and first in ("time", "density", "flow", "speed"):
            self.warn(f"{self.places[0]} is taken as the position, but is titled {first}. Say with `columns`")
        self._check_order(trusted=self.is_chosen or first == along)
        rise = np.diff(self.x)
        falling = np.all(rise <= 0)
        table = self._in_order(np.arange(self.x.size)[::-1] if falling else np.argsort(self.x, kind="stable"))
        if not (falling or np.all(rise >= 0)):
            table._refuse_repeat(1, "two values at one x in unsorted rows; sort the rows to make it a jump")
        table._refuse_repeat(2, "three values at one x, where a jump has two")
        if steps:
            return Profile.steps(table.x, table.y[:-1], table.y[0], table.y[-1])
        return Profile(table.x, table.y)

    def as_flux(self, holds: Quantity = "flow") -> Profile:
        """Flows or speeds, by density."""
        if self.x.size != self.y.size:
            self.refuse(f"it needs two columns, of densities and of {holds}s")
        first, second = map(quantity, self.titles)
        other, remedy = ("speed", _AS_SPEEDS) if holds == "flow" else ("flow", _AS_FLOWS)
        self._refuse_swap(second == "density" and first != "density")
        wrong = f"{self.places[1]} holds {other}s by its title, not {holds}s. For such a table, {remedy}"
        if second == other:
            self.warn(wrong) if self.is_chosen else self.refuse(wrong)
        if first in ("flow", "speed") and first != second and not self.is_chosen:
            self.warn(f"{self.places[0]} is taken as the density, but is titled {first}. Say with `columns`")
        self._check_order(trusted=self.is_chosen or first == "density")
        table = self._in_order(np.argsort(self.x, kind="stable"))
        scatter = "a scatter of measurements is not a function. Fit or average it"
        table._refuse_repeat(1, f"several {holds}s for one density: {scatter}")
        if second not in (holds, other) and table._shape() == other:
            self.warn(
                f"{self.places[1]} is taken as {holds}s, but has the shape of {other}s. If so, {remedy}"
            )
        return Profile(table.x, table.y)

    def _shape(self) -> Quantity | None:
        """Flows start from nothing and come back down; speeds only fall."""
        near_zero = 0 <= self.x[0] <= 0.2 * self.x[-1]
        if (
            near_zero
            and self.y[0] >= 0.9 * self.y.max() > 0
            and self.y.min() >= 0
            and self.y[-1] < self.y[0] / 2
        ):
            return "speed"
        return "flow" if near_zero and max(self.y[0], self.y[-1]) < self.y.max() / 2 else None

    def _refuse_swap(self, is_swapped: bool) -> None:
        if is_swapped and not self.is_chosen:
            self.refuse(
                f"its columns seem to be swapped: {', '.join(self.places)}. Give their order with `columns`"
            )

    def _check_order(self, trusted: bool) -> None:
        """A line that alone is out of order may be no data at all: a time and a step, say."""
        x, y = self.x, self.y
        is_bare = not any(self.titles)
        if _is_ordered(x):
            apart = np.abs(y[0] - np.median(y[1:])) if x.size >= _FEW_ROWS else 0.0
            if is_bare and y[0] % 1 == 0 and np.any(y[1:] % 1) and apart > 10 * np.abs(y[1:]).max():
                self.warn(
                    f"line {self.line[0]} is far from all other rows. If it is not data, start it with #"
                )
            return
        turn = int(np.argmax(np.diff(x) * np.sign(np.median(np.diff(x))) < 0))
        strays = [
            i for i in (0, x.size - 1, turn, turn + 1) if x.size >= _FEW_ROWS and _is_ordered(np.delete(x, i))
        ]
        if strays and np.count_nonzero((x == x[strays[0]]) & (y == y[strays[0]])) == 1:
            i, remedy = strays[0], "If it is not data, start it with #; if it is, put it in its place"
            stray = f"({x[i]:g}, {y[i]:g}) is out of order with all other rows"
            if i == 0 and is_bare:
                self.refuse(f"{stray}, as a line with a time or a count would be. {remedy}", self.line[i])
            self.warn(f"on line {self.line[i]}, {stray}, and was sorted in. {remedy}")
        elif not trusted and x.size > 3 and (np.all(np.diff(y) > 0) or np.all(np.diff(y) < 0)):
            self.warn(
                f"{self.places[1]} is in order and {self.places[0]} is not, "
                "so they may be swapped. Say with `columns`"
            )

    def _in_order(self, order: Ints) -> "Table":
        if self.x.min() == self.x.max():
            self.refuse("it needs rows for at least two different values in its first column")
        order = order[np.r_[True, (np.diff(self.x[order]) != 0) | (np.diff(self.y[order]) != 0)]]
        return replace(self, x=self.x[order], y=self.y[order], line=self.line[order])

    def _refuse_repeat(self, apart: int, cause: str) -> None:
        for i in np.flatnonzero(self.x[apart:] == self.x[:-apart])[:1]:
            self.refuse(f"{self.x[i]:g} is also on line {self.line[i]}: {cause}", self.line[i + apart])


def _is_ordered(x: Floats) -> bool:
    return bool(np.all(np.diff(x) >= 0) or np.all(np.diff(x) <= 0))
