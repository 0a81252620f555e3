"""A matrix of frames, either way round, perhaps with x along one border and t along the other."""

import re
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ppscheme.support.arrays import Floats, centres
from ppscheme.support.errors import InputError
from ppscheme.tables.frames.frames import Frames, Times, Wanted
from ppscheme.tables.frames.shapes import SAY_LAYOUT
from ppscheme.tables.frames.stated_times import as_times, time_in_title
from ppscheme.tables.frames.values import from_arrays
from ppscheme.tables.matrix import Matrix
from ppscheme.tables.table import Table

_FEW_FRAMES = 8  # so few columns beside x may as well be other quantities, such as the exact solution
_SHORTEST_GRID = 12  # unless N is smaller
_CELLS_SHORT = 2  # how far from the domain's sides a grid may stop, in its mean spacing
_NEAR_INITIAL = 0.1  # the L1 distance, as a share of the spread, within which a frame is taken for u0

_X_OR_INITIAL = (
    "its first values could be the initial data, or x from right to left. Say `variables: {x: none}` if it "
    "holds no x, or else `columns: [1, 2]`"
)


class AmbiguousTable(InputError):
    """The table is in good order but has two readings, so no laxer reader may pick one."""


class Arrangement(NamedTuple):
    """One way to read a matrix. `values` and `precision` are turned so that each row is a frame."""

    values: Floats
    precision: Floats
    layout: str
    has_x: bool  # in the first row
    has_t: bool  # in the first column

    @property
    def x(self) -> Floats:
        return self.values[0, int(self.has_t) :]

    @property
    def u(self) -> Floats:
        return self.values[int(self.has_x) :, int(self.has_t) :]

    @property
    def times(self) -> Times:
        first = int(self.has_x)
        source = "its first column" if self.layout == "rows" else "its first row"
        return printed_times(self.values[first:, 0], self.precision[first:, 0], source)


def frames_in_matrix(matrix: Matrix, wanted: Wanted) -> Frames | None:
    """Read a matrix of frames. Return None if it is a plain table of x and u, or cannot be told from one."""
    titled_times = None if wanted.ignores_time else _times_in_titles(matrix, wanted)
    if titled_times is not None:
        has_x = titled_times.values.size < matrix.values.shape[1]
        arrangement = Arrangement(matrix.values.T, matrix.precision.T, "columns", has_x, has_t=False)
        return _frames(matrix.name, arrangement, titled_times)

    arrangements = [each for each in _all_arrangements(matrix, wanted) if _is_possible(each, matrix, wanted)]
    if any(_may_be_falling_x(each, wanted) for each in arrangements):
        if not wanted.is_absent("x"):
            raise AmbiguousTable(_X_OR_INITIAL, (), matrix.name)
        arrangements = [each for each in arrangements if not each.has_x]
    if not arrangements:
        return None
    best = max(_fit(each, wanted) for each in arrangements)
    arrangements = [each for each in arrangements if _fit(each, wanted) == best]
    if len({each.layout for each in arrangements}) > 1:
        shape = matrix.values.shape
        raise InputError(
            f"it has the shape {shape}, so either axis could be time. {SAY_LAYOUT}", (), matrix.name
        )
    arrangement = arrangements[0]
    if not arrangement.has_t and not _holds_frames(arrangement, matrix, wanted):
        return None
    return _frames(
        matrix.name, arrangement, arrangement.times if arrangement.has_t and not wanted.ignores_time else None
    )


def printed_times(values: Floats, precision: Floats, source: str) -> Times:
    """Make the times of a table. Whole numbers and tenths are taken to be exact."""
    return Times(values, np.where(precision < 0.05, precision / 2 * (1 + 1e-9), 0.0), source)


def spans_domain(x: Floats, wanted: Wanted) -> bool:
    """Tell whether these numbers could be the grid: they are in order, and about cover the domain."""
    steps = np.diff(x)
    if x.size < 2 or not (np.all(steps >= 0) or np.all(steps <= 0)) or not np.ptp(x) > 0:
        return False
    # A jump from 1 to 0 is in order too, and may cover the domain [0, 1].
    if x.size >= _SHORTEST_GRID and np.abs(steps).max() > np.ptp(x) / 2:
        return False
    if wanted.span is None:
        return True
    margin = _CELLS_SHORT * np.ptp(x) / (x.size - 1)
    return bool(x.min() <= wanted.span[0] + margin and x.max() >= wanted.span[1] - margin)


def _frames(name: str, arrangement: Arrangement, times: Times | None) -> Frames:
    first_row = int(arrangement.has_x)
    first_column = int(arrangement.has_t)

    def table(index: int) -> Table:
        return replace(
            from_arrays(name, arrangement.x if arrangement.has_x else None, arrangement.u[index]),
            precision=arrangement.precision[first_row + index, first_column:],
            x_precision=arrangement.precision[0, first_column:] if arrangement.has_x else None,
        )

    return Frames(name, len(arrangement.u), table, times)


def _times_in_titles(matrix: Matrix, wanted: Wanted) -> Times | None:
    """Read titles such as `x, t=0, t=0.5`, in which every column but x has a time of its own."""
    stated = [time_in_title(title) for title in matrix.titles]
    if stated[0] and _titles_are_a_remark(matrix, wanted):
        return None
    stated = stated if stated[0] else stated[1:]
    if len(stated) < 2 or not all(stated) or len({each.value for each in stated if each}) < len(stated):
        return None
    return as_times(stated, "the titles of its columns")


def _titles_are_a_remark(matrix: Matrix, wanted: Wanted) -> bool:
    """Tell whether a line such as `t = 0.3, cpu time = 1.5` only happens to have a part for each column.

    The titles of frames differ in their numbers alone, and the first of them does not stand above a grid.
    """
    wordings = {re.sub(r"[^A-Za-z]", "", title) for title in matrix.titles[:2]}
    return len(wordings) > 1 and spans_domain(matrix.values[:, 0], wanted)


def _all_arrangements(matrix: Matrix, wanted: Wanted) -> list[Arrangement]:
    turned = {"rows": (matrix.values, matrix.precision), "columns": (matrix.values.T, matrix.precision.T)}
    return [
        Arrangement(*turned[layout], layout, has_x, has_t)
        for layout, has_x, has_t in product(turned, (True, False), (False, True))
        if wanted.layout in ("auto", layout)
    ]


def _is_possible(arrangement: Arrangement, matrix: Matrix, wanted: Wanted) -> bool:
    frame_count, width = arrangement.u.shape
    if frame_count < 1 or width < 2 or (matrix.has_corner and not (arrangement.has_x and arrangement.has_t)):
        return False
    # The first row of a table of x and u is in order too, but is far too short for a grid.
    is_long_enough = width >= min(_SHORTEST_GRID, max((wanted.size or _SHORTEST_GRID) - 1, 3))
    if arrangement.has_x and not (is_long_enough and spans_domain(arrangement.x, wanted)):
        return False
    if not arrangement.has_x and width != wanted.size:
        return False
    if not arrangement.has_t:
        return True
    # A plain table on N + 1 points also has one value more than N, before the rest.
    has_a_grid = any(spans_domain(row, wanted) for row in arrangement.values[:2])
    if has_a_grid and not (arrangement.has_x or _is_initial(arrangement, wanted)):
        return False

    t = arrangement.times.values
    if not (t[0] >= 0 and np.all(np.diff(t) > 0)):
        return False
    if matrix.has_corner:
        return True
    # Nothing marks this border, so its numbers must bear out that they are times.
    holds_T = arrangement.times.index_of(wanted.time) is not None
    if arrangement.has_x:
        return frame_count > 1 and (
            holds_T or (width == wanted.size and t[0] == 0 and t[-1] > wanted.time / 100)
        )
    return holds_T or frame_count > 1


def _may_be_falling_x(arrangement: Arrangement, wanted: Wanted) -> bool:
    """Tell whether the first frame is u0 but could as well be the grid backwards, as 1 - x is on [0, 1]."""
    if arrangement.has_x or wanted.initial is None or wanted.span is None:
        return False
    first = arrangement.u[0]
    if not (first[0] > first[-1] and spans_domain(first, wanted)):
        return False
    u0 = wanted.initial(centres(wanted.span, first.size))
    return bool(np.abs(first - u0).mean() <= np.ptp(first) / first.size)


def _fit(arrangement: Arrangement, wanted: Wanted) -> tuple[bool, bool, bool]:
    """Rank an arrangement by how much of what we know it agrees with."""
    width = arrangement.u.shape[1]
    holds_T = arrangement.has_t and arrangement.times.index_of(wanted.time) is not None
    has_expected_width = wanted.size is not None and wanted.size <= width <= wanted.size + arrangement.has_x
    return has_expected_width, holds_T, width == wanted.size


def _holds_frames(arrangement: Arrangement, matrix: Matrix, wanted: Wanted) -> bool:
    """Tell a few frames without times from a table of x, u and other quantities."""
    u = arrangement.u
    if len(u) == 1:
        return False
    is_pair = len(arrangement.values) == 2
    if is_pair:  # unless the first is u0, these are x and u, perhaps unsorted or swapped
        return _is_initial(arrangement, wanted) and not spans_domain(u[1], wanted)
    if any(spans_domain(row, wanted) for row in u[:_FEW_FRAMES]) and not _is_initial(arrangement, wanted):
        return False
    if any(matrix.titles) and len(u) <= _FEW_FRAMES:
        return False
    if len(u) > _FEW_FRAMES or not arrangement.has_x or wanted.layout != "auto":
        return True
    # A last column that is the exact solution would be far nearer to the one before it than frames are.
    changes = np.abs(np.diff(u, axis=0)).sum(axis=1)
    return _is_initial(arrangement, wanted) and bool(changes[-1] > changes.max() / 4)


def _is_initial(arrangement: Arrangement, wanted: Wanted) -> bool:
    """Tell whether the first frame is u0, and is nearer to it than the last frame is."""
    if wanted.initial is None or wanted.span is None:
        return False
    u = arrangement.u
    u0 = wanted.initial(arrangement.x if arrangement.has_x else centres(wanted.span, u.shape[1]))
    first = np.abs(u[0] - u0).mean()
    last = np.abs(u[-1] - u0).mean()
    return bool(first <= _NEAR_INITIAL * last)
