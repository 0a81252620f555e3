"""Tells from the shapes of x, t and u which axis of u is time, and which are space."""

from typing import Any

import numpy as np

from ppscheme.support.errors import InputError
from ppscheme.tables.frames.frames import DRIFT_IN_SINGLE, Frames, Times, Wanted
from ppscheme.tables.frames.values import from_arrays, require_real
from ppscheme.tables.table import Table

SAY_LAYOUT = "Say `layout: rows` if each row is one time, or `layout: columns` if each column is"
_TIME_AXIS = {"rows": 0, "columns": 1}


def frames_in_arrays(name: str, x: Any, t: Any, u: Any, wanted: Wanted, time_source: str) -> Frames:
    """Read u as one frame or as several. x and t may be None, and may be as `meshgrid` gives them."""
    for label, array in (("u", u), ("x", x), ("t", t)):
        if array is not None or label == "u":
            require_real(name, label, array)
    x, t, u = (None if array is None else np.squeeze(array) for array in (x, t, u))
    assert u is not None
    if x is not None and t is not None and x.shape == t.shape == u.shape == (u.size,):
        first_rows = np.unique(t, return_index=True)[1]
        if 2 * first_rows.size <= u.size:  # a time for each value, as in a table of t, x and u
            times = _times(name, t[first_rows], first_rows.size, time_source)
            rows_of = [np.flatnonzero(t == time) for time in t[first_rows]]
            return Frames(
                name, len(rows_of), lambda i: from_arrays(name, x[rows_of[i]], u[rows_of[i]]), times
            )
    return _frames_by_shape(name, x, t, u, wanted, time_source)


def _frames_by_shape(name: str, x: Any, t: Any, u: Any, wanted: Wanted, time_source: str) -> Frames:
    warnings: list[str] = []
    nodes = None

    if x is not None and x.ndim == 2 and (elements := _as_elements(x, u)):
        x, rows, nodes = elements
    elif u.ndim == 2:
        axis, warnings = _time_axis(name, x, t, u, wanted)
        x, t, rows = (_with_time_first(array, axis) for array in (x, t, u))
        t = t[:, 0] if t is not None and t.ndim == 2 else t
    else:
        rows = u[None]

    def table(index: int) -> Table:
        places = x[index] if x is not None and x.shape == rows.shape else x
        return from_arrays(name, places, rows[index])

    times = None if t is None else _times(name, t.ravel(), len(rows), time_source)
    if t is not None and t.size == 1 and len(rows) > 1:
        warnings.append(
            f"u has {len(rows)} rows and there is one time, so the last row was taken as the solution then. "
            "If they are the nodes of elements, give x in the same shape"
        )
    return Frames(name, len(rows), table, times, nodes, warnings)


def _with_time_first(array: Any, time_axis: int) -> Any:
    return array.T if array is not None and time_axis == 1 else array


def _as_elements(x: Any, u: Any) -> tuple[Any, Any, int] | None:
    """If x holds the nodes of elements, return it flat, u with a row for each frame, and their number.

    The elements may be the rows of x or, as in MATLAB codes, its columns.
    """
    for nodes, values in ((x, u), (x.T, u.T)):
        if values.ndim == 3 and values.shape[:2] == nodes.shape != values.shape[1:]:
            values = np.moveaxis(values, 2, 0)
        if values.ndim > 3 or values.shape[-2:] != nodes.shape:
            continue
        order = np.argsort(nodes, axis=1)
        rising = np.take_along_axis(nodes, order, axis=1)
        smallest_step = np.diff(rising, axis=1).min()
        overlap = rising[:-1, -1] - rising[1:, 0]
        # Neighbours may share a node, which each of them has rounded in its own way.
        if smallest_step > 0 and overlap.max() < smallest_step / 100:
            rows = np.take_along_axis(values.reshape(-1, *nodes.shape), order[None], axis=2)
            return np.maximum.accumulate(rising.ravel()), rows.reshape(len(rows), -1), nodes.shape[1]
    return None


def _time_axis(name: str, x: Any, t: Any, u: Any, wanted: Wanted) -> tuple[int, list[str]]:
    """Find the axis of a two-dimensional u along which time runs. Return it with any warnings."""
    possible = [axis for axis in (0, 1) if _fits(axis, x, t, u, wanted.size)]
    if len(possible) == 2 and x is None and wanted.size is None and t is None:
        possible = []
    if not possible:
        sizes = [f"{label} has {array.shape}" for label, array in (("x", x), ("t", t)) if array is not None]
        if x is None and wanted.size:
            sizes.append(f"a frame without x needs {wanted.size} values")
        raise InputError(
            f"u has the shape {u.shape}, which fits neither way round: {', and '.join(sizes) or 'give t'}",
            place=name,
        )
    if len(possible) == 1:
        return possible[0], []
    if wanted.layout in _TIME_AXIS:
        return _TIME_AXIS[wanted.layout], []
    both_ways = f"u has the shape {u.shape}, so either axis could be time"
    if wanted.reads_square_by_rows:
        return 0, [f"{both_ways}, and each row was taken as one time. {SAY_LAYOUT}"]
    raise InputError(f"{both_ways}. {SAY_LAYOUT}", place=name)


def _fits(time_axis: int, x: Any, t: Any, u: Any, size: int | None) -> bool:
    x, t, rows = (_with_time_first(array, time_axis) for array in (x, t, u))
    frame_count, width = rows.shape
    if x is None:
        x_fits = size is None or width == size
    elif x.ndim == 2:
        x_fits = x.shape == rows.shape and bool(np.all(np.diff(x, axis=1) > 0))
    else:
        x_fits = x.size in (width, width + 1)

    if t is None or t.size == 1:
        t_fits = True
    elif t.ndim == 2:
        t_fits = t.shape == rows.shape and not np.ptp(t, axis=1).any()
    else:
        t_fits = t.size == frame_count
    return x_fits and t_fits


def _times(name: str, t: Any, frame_count: int, source: str) -> Times:
    """Pair the times with the frames. A lone frame is at the last time, and a lone time is the last's."""
    if frame_count == 1:
        values = t[-1:].astype(float)
    elif t.size == 1:
        values = np.append(np.full(frame_count - 1, np.nan), t)
    elif t.size == frame_count:
        values = t.astype(float)
    else:
        raise InputError(f"it has {frame_count} frames, but {source} has {t.size} times", place=name)
    is_single = t.dtype.kind == "f" and t.itemsize < 8
    slack = DRIFT_IN_SINGLE * np.abs(values) if is_single else np.zeros(values.size)
    return Times(values, slack, source)
