"""From a file of arrays to frames."""

from dataclasses import replace
from typing import Any

import numpy as np

from ppscheme.support.errors import InputError
from ppscheme.tables.frames.containers import UNNAMED, open_container
from ppscheme.tables.frames.frames import Frames, Wanted
from ppscheme.tables.frames.named import frames_by_name
from ppscheme.tables.frames.tall import frames_by_time_column
from ppscheme.tables.frames.values import from_arrays, require_real
from ppscheme.tables.frames.wide import frames_in_matrix
from ppscheme.tables.matrix import Matrix
from ppscheme.tables.table import Table


def frames_in_container(content: bytes, name: str, wanted: Wanted) -> Frames:
    """Read a .npy, .npz, .mat or HDF5 file."""
    container = open_container(content, name)
    if UNNAMED in container.arrays:
        return _frames_in_one_array(name, container.arrays[UNNAMED], wanted)
    # Earlier releases read the rows of an .npz as its times, and studies that rely on that must still run.
    return frames_by_name(name, container, replace(wanted, reads_square_by_rows=content.startswith(b"PK")))


def table_in_container(content: bytes, name: str, columns: list[str] | None, layout: str) -> Table:
    """Read data for a problem: the only frame in the file, or else the one at t = 0."""
    frames = frames_in_container(content, name, Wanted(columns, layout=layout))
    if frames.count == 1:
        return frames.table(0)
    if not frames.holds(0.0):
        raise InputError(f"it holds {frames.count} frames, and none of them is at t = 0", place=name)
    return frames.at(0.0)


def _frames_in_one_array(name: str, array: Any, wanted: Wanted) -> Frames:
    """Read an array without a name as a text table would be read."""
    require_real(name, "the array", array)
    x, u = None, array
    is_data_for_a_problem = wanted.size is None
    if array.ndim == 2 and min(array.shape) > 1:
        matrix = _as_matrix(name, array)
        frames = frames_by_time_column(matrix, wanted) or frames_in_matrix(matrix, wanted)
        if frames is not None and not (is_data_for_a_problem and 2 in array.shape):
            return frames
        if 2 in array.shape:
            x, u = array.T if array.shape[1] == 2 else array
    return Frames(name, 1, lambda _: from_arrays(name, x, u))


def _as_matrix(name: str, array: Any) -> Matrix:
    row_count, width = array.shape
    precision = np.spacing(np.abs(array)) if array.dtype.kind == "f" else np.zeros(array.shape)
    return Matrix(
        name,
        array.astype(float),
        precision.astype(float),
        titles=[""] * width,
        line=np.arange(row_count) + 1,
        remarks={},
        has_corner=False,
        positions=list(range(width)),
    )
