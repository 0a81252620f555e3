"""The files of `ppscheme exact`. Each can be told from a user's own, which is never replaced unasked."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ppscheme.support.arrays import Floats

MARK = "ppscheme exact"
_MAT_HEADER = f"MATLAB 5.0 MAT-file, written by {MARK}".encode().ljust(116)


class Samples(NamedTuple):
    """u has a row for each time."""

    x: Floats
    t: Floats
    u: Floats
    error: float


def as_csv(samples: Samples, with_times: bool) -> str:
    x = samples.x.tolist()
    starts = [f"{t!r}," * with_times for t in samples.t.tolist()]
    rows = (
        f"{start}{a!r},{b!r}\n"
        for start, row in zip(starts, samples.u, strict=True)
        for a, b in zip(x, row.tolist(), strict=True)
    )
    return "t," * with_times + "x,u\n" + "".join(rows)


def as_npz(samples: Samples) -> bytes:
    file = io.BytesIO()
    np.savez(file, **samples._asdict())
    with zipfile.ZipFile(file, "a") as archive:
        archive.comment = MARK.encode()
    return file.getvalue()


def as_mat(samples: Samples) -> bytes:
    from scipy.io import savemat

    file = io.BytesIO()
    savemat(file, samples._asdict())
    return _MAT_HEADER + file.getvalue()[len(_MAT_HEADER) :]


def is_ours(path: Path) -> bool:
    """By its mark or, for a CSV, by being to the letter what `as_csv` writes."""
    with suppress(OSError, ValueError):
        content = path.read_bytes()
        if path.suffix.lower() != ".csv":
            return MARK.encode() in content or not content
        header, *rows, last = content.decode().split("\n") if content else ("x,u", "")
        cells = (cell for row in rows for cell in row.split(","))
        return header in ("x,u", "t,x,u") and not last and all(repr(float(cell)) == cell for cell in cells)
    return False
