"""The frames in a solver's output, and the choice of the one at a given time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError
from ppscheme.tables.table import Table

ABSENT = "none"  # in `variables`, it says that nothing in the file is t, or x
LAST_FRAME_NOTE = "The output holds several frames and gives no times, so the last was taken to be at T."

# A time that is summed step by step drifts by this share. Clawpack's eight digits are also within it.
DRIFT_IN_DOUBLE = 1e-7
DRIFT_IN_SINGLE = 1e-5


class Times(NamedTuple):
    """The time of each frame, or NaN, and how far from the true time its rounding may have put it."""

    values: Floats
    slack: Floats
    source: str  # where the file gives them, in words

    def index_of(self, time: float) -> int | None:
        """Find the frame at this time. Of several, take the nearest, and of those the last written."""
        distance = np.abs(self.values - time)
        matches = np.flatnonzero(distance <= np.maximum(self.slack, DRIFT_IN_DOUBLE * time))
        if not matches.size:
            return None
        return int(matches[distance[matches] == distance[matches].min()][-1])


@dataclass(frozen=True)
class Frames:
    """Each frame is the solution at one time. It is turned into a table only when it is asked for."""

    name: str
    count: int
    table: Callable[[int], Table]
    times: Times | None = None
    nodes: int | None = None  # in each element, if the shape of the arrays tells
    warnings: list[str] = field(default_factory=list)

    def holds(self, time: float) -> bool:
        return self.times is not None and self.times.index_of(time) is not None

    def at(self, time: float) -> Table:
        """Return the frame at this time or, if the file gives no times, the last. Raises InputError."""
        index = self.count - 1 if self.times is None else self.times.index_of(time)
        if index is None:
            raise InputError(self._other_times(time), place=self.name)
        table = self.table(index)
        table.warnings.extend(self.warnings)
        if self.times is not None and self._has_rival(index, table):
            table.warn(f"there are different frames at t = {time:.10g}, and the last of them was measured")
        return table

    def _has_rival(self, index: int, table: Table) -> bool:
        """Tell whether an earlier frame has the same time and size, as an exact solution beside u would."""
        assert self.times is not None
        earlier = np.flatnonzero(self.times.values[:index] == self.times.values[index])
        others = (self.table(int(i)).y for i in earlier[-1:])
        return any(
            other.size == table.y.size and not np.allclose(other, table.y, 1e-12, 0) for other in others
        )

    def without_x(self) -> "Frames":
        return replace(self, table=lambda i: replace(self.table(i), x=np.empty(0), x_precision=None))

    def taken_at(self, times: Sequence[float]) -> "Frames":
        """Take the frames of a file that gives no times to be at these, one for each."""
        return replace(self, times=Times(np.array(times), np.zeros(len(times)), "`error.times`"))

    @property
    def notes(self) -> list[str]:
        if self.times is not None or self.count == 1:
            return []
        return [LAST_FRAME_NOTE]

    def _other_times(self, time: float) -> str:
        assert self.times is not None
        known = self.times.values[np.isfinite(self.times.values)]
        if known.size == 0:
            found = "its time is not a number"
        elif self.count == 1:
            found = f"it is at t = {known[0]:.10g}, not at T = {time:.10g}"
        else:
            nearest = known[np.abs(known - time).argmin()]
            found = (
                f"it holds no solution at t = {time:.10g}. Its {self.count} frames run from "
                f"t = {known.min():.10g} to {known.max():.10g}, and the nearest is at {nearest:.10g}"
            )
        return (
            f"{found}. The time is read from {self.times.source}; if that is something else, "
            f"say `variables: {{t: {ABSENT}}}`"
        )


@dataclass(frozen=True)
class Wanted:
    """What the user's keys say of the output, and what the case leads us to expect of it."""

    columns: list[str] | None = None
    variables: dict[str, str] = field(default_factory=dict)
    decimal: str = "auto"
    layout: str = "auto"
    time: float = 0.0
    size: int | None = None  # of a frame that comes without x
    span: tuple[float, float] | None = None
    initial: Callable[[Floats], Floats] | None = None
    reads_square_by_rows: bool = False  # with a warning, where otherwise `layout` is asked for

    def name_of(self, role: str) -> str | None:
        """Return the name or the position that the user gave for x, t or u."""
        in_columns = dict(zip("xu", self.columns or (), strict=False))
        name = self.variables.get(role) or in_columns.get(role)
        return None if self.is_absent(role) else name

    def is_absent(self, role: str) -> bool:
        return self.variables.get(role, "").lower() == ABSENT

    @property
    def ignores_time(self) -> bool:
        return self.is_absent("t")
