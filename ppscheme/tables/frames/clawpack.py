"""Clawpack's ASCII output: a file fort.qNNNN for each frame, and its time in fort.tNNNN."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppscheme.support.errors import InputError
from ppscheme.tables.cells import precision, value
from ppscheme.tables.frames.values import from_arrays
from ppscheme.tables.table import Table
from ppscheme.tables.text import MEGABYTE, decode, read_bytes

_LABELLED_NUMBER = r"\s*(\S+)[ \t]+[A-Za-z_][^\n]*\n"
_HEADER = re.compile(r"(?=\s*\d+[ \t]+(?:grid|patch)_number)" + _LABELLED_NUMBER * 5, re.IGNORECASE)
_FRAME_SUFFIX = re.compile(r"\.q(?=\d+$)")


def read_clawpack(text: str, name: str) -> Table | None:
    """Read one frame, or return None if the text is something else.

    The labels in the header differ between versions, so its numbers are taken by position.
    """
    header = _HEADER.match(text)
    if not header:
        return None
    count, start, dx = (value(cell, ".") for cell in header.groups()[2:])
    rows = [line.split() for line in text[header.end() :].split("\n") if line.strip()]
    if len(rows) != count or any(len(row) != 1 for row in rows) or not (dx > 0 and np.isfinite(start)):
        raise InputError(
            f"its header announces {count:g} cells, and {len(rows)} lines follow. It must be whole, and hold "
            "one patch of one equation in one dimension",
            place=name,
        )
    cells = [row[0] for row in rows]
    index = np.arange(len(rows) + 1)
    table = from_arrays(name, start + dx * index, [value(cell, ".") for cell in cells])
    start_unit = precision([header[4]], np.array([start]))[0]
    dx_unit = precision([header[5]], np.array([dx]))[0]
    return replace(
        table,
        places=["Clawpack's header", "its cells"],
        precision=precision(cells, table.y),
        x_precision=start_unit + dx_unit * index,
    )


def is_frame(path: Path) -> bool:
    return bool(_FRAME_SUFFIX.search(path.name))


def frames_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.q[0-9][0-9][0-9][0-9]"))


def time_of(frame: Path) -> float | None:
    """Read a frame's time from the file beside it. Return None if there is no such file."""
    path = frame.with_name(_FRAME_SUFFIX.sub(".t", frame.name))
    if not path.is_file():
        return None
    words = decode(read_bytes(path, MEGABYTE), str(path)).split()
    return value(words[0], ".") if words else np.nan
