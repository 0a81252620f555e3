"""Tables in which the frames stand one below another: gnuplot's blocks, or columns of t, x and u."""

import re
from dataclasses import replace

import numpy as np

from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.errors import InputError, shorten, unknown
from ppscheme.tables.frames.frames import Frames, Times, Wanted
from ppscheme.tables.frames.stated_times import StatedTime, as_times, time_in_title, times_stated_in
from ppscheme.tables.frames.values import from_arrays
from ppscheme.tables.frames.wide import printed_times, spans_domain
from ppscheme.tables.matrix import Matrix
from ppscheme.tables.table import Table
from ppscheme.tables.titles import quantity

_SAY_VARIABLES = "Say which they are, by title or by position, as in `variables: {t: 1, x: 2, u: 3}`"


def frames_by_time_column(matrix: Matrix, wanted: Wanted) -> Frames | None:
    """Read a table in which each row has its time. Return None if it has no column of times."""
    t_column = None if wanted.ignores_time or matrix.has_corner else _time_column(matrix, wanted)
    if t_column is None:
        return None
    x_column, u_column = _x_and_u(matrix, wanted, besides=t_column)
    t = matrix.values[:, t_column]
    _, first_rows = np.unique(t, return_index=True)
    source = f"column {t_column + 1}"
    times = printed_times(t[first_rows], matrix.precision[first_rows, t_column], source)

    def table(index: int) -> Table:
        return _table(matrix, np.flatnonzero(t == times.values[index]), x_column, u_column)

    return Frames(matrix.name, first_rows.size, table, times)


def frames_in_blocks(matrix: Matrix, wanted: Wanted) -> Frames | None:
    """Read a table in which x starts afresh for each time. Return None if it is one block."""
    x_column = None if matrix.values.shape[1] == 1 else _given_column(matrix, wanted, "x") or 0
    starts = _block_starts(matrix, x_column, wanted)
    if starts.size < 2:
        return None
    x_column, u_column = _x_and_u(matrix, wanted, besides=None)
    blocks = np.split(np.arange(len(matrix.values)), starts[1:])
    times = None if wanted.ignores_time else _times_of_blocks(matrix, blocks)
    return Frames(matrix.name, len(blocks), lambda i: _table(matrix, blocks[i], x_column, u_column), times)


def _table(matrix: Matrix, rows: Ints, x_column: int | None, u_column: int) -> Table:
    x = None if x_column is None else matrix.values[rows, x_column]
    name = f"{matrix.name}, from line {matrix.line[rows[0]]}"
    return replace(
        from_arrays(name, x, matrix.values[rows, u_column]),
        name=matrix.name,
        line=matrix.line[rows],
        places=[f"column {(x_column or 0) + 1}", f"column {u_column + 1}"],
        precision=matrix.precision[rows, u_column],
        x_precision=None if x_column is None else matrix.precision[rows, x_column],
    )


def _given_column(matrix: Matrix, wanted: Wanted, role: str) -> int | None:
    """Find the column that the user named for x, t or u."""
    given = wanted.name_of(role)
    if given is None:
        return None
    positions = [str(position + 1) for position in matrix.positions]
    if given in positions:
        return positions.index(given)
    titles = [_plain(title) for title in matrix.titles]
    if titles.count(_plain(given)) == 1:
        return titles.index(_plain(given))
    known = [title or position for title, position in zip(matrix.titles, positions, strict=True)]
    raise InputError(unknown("column", given, map(shorten, known[:20])), place=matrix.name)


def _plain(title: str) -> str:
    return re.sub(r"[\s_-]+", " ", title).strip().casefold()


def _x_and_u(matrix: Matrix, wanted: Wanted, besides: int | None) -> tuple[int | None, int]:
    """Choose the columns of x and u: those that were named, or else the only ones that are left."""
    x_column = _given_column(matrix, wanted, "x")
    u_column = _given_column(matrix, wanted, "u")
    free = [i for i in range(matrix.values.shape[1]) if i not in (besides, x_column, u_column)]
    if x_column is None:
        titled = [i for i in free if quantity(matrix.titles[i]) == "position"]
        has_room_for_x = len(free) == 1 + (u_column is None)
        if len(titled) == 1:
            x_column = titled[0]
        elif has_room_for_x:
            x_column = free[0]
        free = [i for i in free if i != x_column]
    if u_column is None and len(free) == 1:
        u_column = free.pop()
    if u_column is None or (x_column is None and free):
        raise InputError(f"it has {matrix.values.shape[1]} columns. {_SAY_VARIABLES}", place=matrix.name)
    return x_column, u_column


def _time_column(matrix: Matrix, wanted: Wanted) -> int | None:
    """Find the column of times: by the user's key, by its title, or by the pattern of its values."""
    if wanted.name_of("t"):
        return _given_column(matrix, wanted, "t")
    row_count, width = matrix.values.shape
    if width < 3:
        return None

    def repeats(column: int) -> bool:
        return 2 * np.unique(matrix.values[:, column]).size <= row_count

    if any(matrix.titles):
        for column, title in enumerate(matrix.titles):
            is_named = title in (wanted.name_of("x"), wanted.name_of("u"))
            if _names_the_time(title) and not is_named and repeats(column):
                return column
        if not any(title == "T" or "=" in title for title in matrix.titles):
            return None
    return _untitled_time_column(matrix, wanted)


def _names_the_time(title: str) -> bool:
    """Tell whether a title is that of a column of times. `T` may be a temperature, and `t=0.3` a frame."""
    return quantity(title) == "time" and title != "T" and time_in_title(title) is None


def _untitled_time_column(matrix: Matrix, wanted: Wanted) -> int | None:
    """Look for a grid of t and x in the first two columns."""
    given_x = _given_column(matrix, wanted, "x")
    candidates = [
        t_column
        for t_column, x_column in ((0, 1), (1, 0))
        if given_x in (None, x_column)
        and _given_column(matrix, wanted, "u") != t_column
        and _is_grid(matrix.values[:, t_column], matrix.values[:, x_column], wanted)
    ]
    if len(candidates) == 2:
        candidates = [i for i in candidates if _has_one_frame_of_x(matrix.values[:, 1 - i], wanted)]
        if len(candidates) != 1:
            cause = f"either of its first two columns could be t, and the other x. {_SAY_VARIABLES}"
            raise InputError(cause, place=matrix.name)
    if not candidates:
        return None
    # Beside columns that the user chose, a constant one may be anything, such as y.
    is_constant = np.ptp(matrix.values[:, candidates[0]]) == 0
    return None if is_constant and given_x is not None else candidates[0]


def _is_grid(t: Floats, x: Floats, wanted: Wanted) -> bool:
    """Tell whether each value of t comes with the same values of x, and these cover the domain."""
    times, rows_of_each = np.unique(t, return_counts=True)
    if rows_of_each.min() < 2 or np.ptp(rows_of_each) or not times[0] >= 0:
        return False
    x_by_time = x[np.argsort(t, kind="stable")].reshape(times.size, -1)
    return bool(np.all(x_by_time == x_by_time[0])) and spans_domain(x_by_time[0], wanted)


def _has_one_frame_of_x(x: Floats, wanted: Wanted) -> bool:
    return wanted.size is not None and np.unique(x).size in (wanted.size, wanted.size + 1)


def _block_starts(matrix: Matrix, x_column: int | None, wanted: Wanted) -> Ints:
    """Return the first row of each block."""
    after_gap = 1 + np.flatnonzero(np.diff(matrix.line) > 1)
    one_block = np.zeros(1, np.int64)
    if x_column is None:
        starts = np.append(0, after_gap)
        sizes = np.diff(starts, append=len(matrix.values))
        return starts if np.all(sizes == wanted.size) else one_block

    x = matrix.values[:, x_column]
    steps = np.diff(x) * np.sign(np.median(np.diff(x))) if x.size > 1 else np.empty(0)
    restarts = 1 + np.flatnonzero(steps < 0)
    blocks = np.split(x, restarts)
    # Rows that are merely out of order do not cross the whole grid again and again.
    if not all(np.ptp(block) > np.ptp(x) / 2 for block in blocks):
        return one_block
    are_separated = np.isin(restarts, after_gap).all()
    are_alike = all(np.array_equal(block, blocks[0]) for block in blocks)
    return np.append(0, restarts) if are_separated or are_alike else one_block


def _times_of_blocks(matrix: Matrix, blocks: list[Ints]) -> Times | None:
    """Read each block's time from the lines above it or, if the file is written so, below it."""
    last_lines = np.array([matrix.line[block[-1]] for block in blocks])
    between: list[list[StatedTime]] = [[] for _ in range(len(blocks) + 1)]
    for line, text in matrix.remarks.items():
        between[int(np.searchsorted(last_lines, line))] += times_stated_in(text, line)

    def actual(statements: list[StatedTime]) -> list[StatedTime]:
        return [each for each in statements if not each.is_planned]

    if not any(between[1:-1]):  # a lone statement is about the run, and so about its last frame
        lone = actual(between[-1]) or between[0]
        if not lone or lone[-1].may_be_run_time or lone[-1].value == 0:
            return None
        return as_times([*[None] * (len(blocks) - 1), lone[-1]], f"line {lone[-1].line}")
    are_footers = bool(actual(between[-1])) and not actual(between[0])
    if are_footers:
        return as_times([each[0] if each else None for each in between[1:]], "the lines below the blocks")
    latest = [(actual(each) or each)[-1] if each else None for each in between[:-1]]
    return as_times(latest, "the lines above the blocks")
