"""Tables that programs write in formats of their own: NumPy's .npy and .npz, and Clawpack's fort.qNNNN."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ppscheme.support.arrays import SIZES, Floats
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.cells import precision, value
from ppscheme.tables.table import Table
from ppscheme.tables.text import MEGABYTE, decode, read_bytes

_LABELLED = r"\s*(\S+)[ \t]+[A-Za-z_][^\n]*\n"
_CLAWPACK = re.compile(r"(?=\s*\d+[ \t]+(?:grid|patch)_number)" + _LABELLED * 5, re.IGNORECASE)
_MOST_BYTES = 500 * MEGABYTE  # once unpacked


def _refuse(name: str, cause: str) -> NoReturn:
    raise InputError(cause, place=name)


def is_numpy(content: bytes) -> bool:
    return content.startswith((b"\x93NUMPY", b"PK\3\4"))


def read_numpy(content: bytes, name: str, columns: list[str] | None, time: float) -> Table:
    """u alone, x and u side by side, or arrays by name. Of several rows of u, `t` says which is at `time`."""
    try:
        stored = np.load(io.BytesIO(content), allow_pickle=False)
        if not isinstance(stored, np.ndarray):
            if sum(part.file_size for part in stored.zip.infolist()) > _MOST_BYTES:
                raise ValueError("it is too large")
            stored = {key: np.asarray(stored[key]) for key in stored.files}
    except Exception as error:  # zipfile and NumPy have a dozen kinds for a damaged file
        _refuse(name, f"it is not a readable .npy or .npz file: {shorten(error, 100)}")
    if isinstance(stored, np.ndarray):
        both = stored.T if stored.ndim == 2 and stored.shape[1] == 2 else stored
        x, u = both if both.ndim == 2 and len(both) == 2 else (None, stored)
        return from_arrays(name, x, u)

    keys = columns or ["x", next((key for key in ("u", "q", "v", "rho") if key in stored), "u")]
    if len(stored) == 1 and not columns:
        keys[1] = next(iter(stored))
    if keys[1] not in stored or (columns and keys[0] not in stored):
        held = shorten(", ".join(stored), 200)
        _refuse(name, f"it holds {held}; name the arrays `x` and `u`, or choose two with `columns`")
    u = stored[keys[1]]
    if "t" in stored and stored["t"].dtype.kind in "fiu" and (time or u.squeeze().ndim > 1):
        times = stored["t"].ravel()
        at = np.flatnonzero(is_same_time(times, time))
        if not at.size:
            _refuse(name, f"it holds no solution at t = {time:.10g}; its `t` ends at {times[-1:].sum():.10g}")
        u = u[at[-1]] if u.ndim == 2 and len(u) == times.size else u
    return from_arrays(name, stored.get(keys[0]), u)


def is_same_time(given: Any, time: float) -> Any:
    return np.abs(given - time) <= 1e-7 * time  # Clawpack writes eight digits


def from_arrays(name: str, x: Any, u: Any) -> Table:
    """x is None, the centres or the edges."""
    values = _column(name, "u", u)
    line, is_short = (
        np.arange(values.size) + 1,
        np.asarray(u).dtype.kind == "f" and np.asarray(u).itemsize < 8,
    )
    digits = np.spacing(np.abs(np.ravel(u))).astype(float) if is_short else None
    places = np.empty(0) if x is None else _column(name, "x", x)
    if x is not None and places.size not in (values.size, values.size + 1):
        _refuse(
            name, f"x has {places.size} values and u has {values.size}; x must be the centres or the edges"
        )
    if places.size > values.size and not np.all(np.diff(places) > 0):
        _refuse(name, "the edges x must rise")
    return Table(name, places, values, line, ["", ""], ["the array x", "the array u"], True, precision=digits)


def _column(name: str, label: str, given: Any) -> Floats:
    array = np.asarray(given)
    if array.dtype.kind not in "fiub":
        _refuse(name, f"{label} is `{shorten(given)}`, not an array of real numbers")
    if array.size < 2 or array.squeeze().ndim != 1:
        _refuse(name, f"{label} has the shape {array.shape}, and should be one row of values")
    values = array.astype(float).ravel()
    for i in np.flatnonzero(~(np.abs(values) < SIZES[1]))[:1]:
        _refuse(name, f"{label}[{i}] is {'NaN' if np.isnan(values[i]) else values[i]}, not a finite number")
    return values


def read_clawpack(text: str, name: str) -> Table | None:
    """None if it is something else. The header's labels differ between versions, so it goes by position."""
    if not (header := _CLAWPACK.match(text)):
        return None
    count, start, dx = (value(cell, ".") for cell in header.groups()[2:])
    rows = [line.split() for line in text[header.end() :].split("\n") if line.strip()]
    if len(rows) != count or any(len(row) != 1 for row in rows) or not (dx > 0 and np.isfinite(start)):
        _refuse(
            name,
            f"its header announces {count:g} cells, and {len(rows)} lines follow. It must be whole, and hold "
            "one patch of one equation in one dimension",
        )
    cells = [row[0] for row in rows]
    table = from_arrays(name, start + dx * np.arange(len(rows) + 1), [value(cell, ".") for cell in cells])
    return replace(table, places=["Clawpack's header", "its cells"], precision=precision(cells, table.y))


def clawpack_time(frame: Path) -> float | None:
    """From the fort.tNNNN beside a fort.qNNNN. None if there is none."""
    path = frame.with_name(re.sub(r"\.q(?=\d+$)", ".t", frame.name))
    if path == frame or not path.is_file():
        return None
    words = decode(read_bytes(path, MEGABYTE), str(path)).split()
    return value(words[0], ".") if words else np.nan
