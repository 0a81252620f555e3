"""The files of `ppscheme exact`, written so that no file of the user's is ever lost."""

import hashlib
import io
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ppscheme.storage.files import Content, write_files
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError
from ppscheme.tables.frames.containers import EXACT_MARK, is_container, open_container

MARK = EXACT_MARK
_MAT_HEADER = f"MATLAB 5.0 MAT-file, written by {MARK}".encode().ljust(116)


class Samples(NamedTuple):
    """The solution at the points or in the cells x. u has a row for each time."""

    x: Floats
    t: Floats
    u: Floats
    error: float
    is_proved: bool = True


def as_csv(samples: Samples, with_times: bool) -> str:
    """Write a row for each x, or for each t and x. Every number keeps all its digits."""
    lines = ["t,x,u" if with_times else "x,u"]
    places = samples.x.tolist()
    for t, row in zip(samples.t.tolist(), samples.u, strict=True):
        start = f"{t!r}," if with_times else ""
        lines += [f"{start}{x!r},{u!r}" for x, u in zip(places, row.tolist(), strict=True)]
    return "\n".join(lines) + "\n"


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


def require_replaceable(path: Path) -> None:
    """Refuse a file that is plainly the user's own. This is for before the work."""
    if path.exists() and not (_is_ours(path) or _looks_like_our_csv(path)):
        raise InputError(
            "ppscheme did not write this file; use another --out, or --force to replace it", place=str(path)
        )


def write(path: Path, content: bytes, force: bool) -> str | None:
    """Write the file. If what it replaces may be the user's, keep that, and return a warning."""
    files: dict[Path, Content | None] = {path: content}
    warning = None
    if not force and path.is_file() and not _is_ours(path) and (old := path.read_bytes()) != content:
        kept = path.with_suffix(f".kept-{hashlib.sha256(old).hexdigest()[:8]}{path.suffix}")
        files = {kept: old, path: content}
        warning = (
            f"{path} held other numbers, and a CSV file does not show who wrote it, so they are kept as "
            f"{kept.name}. With --force they would be replaced."
        )
    write_files(files)
    return warning


def _is_ours(path: Path) -> bool:
    """Tell whether a file is empty, or has our mark and nothing that was added to it since."""
    with suppress(OSError, InputError):
        content, suffix = path.read_bytes(), path.suffix.lower()
        if not content:
            return True
        if suffix in (".png", ".pdf"):
            return MARK.encode() in content
        if is_container(content):
            container = open_container(content, str(path))
            return container.is_from_exact and _names_in(content) <= set(Samples._fields)
    return False


def _names_in(content: bytes) -> set[str]:
    """List all that an .npz or a .mat file holds. MATLAB's `save -append` keeps the header with our mark."""
    if zipfile.is_zipfile(io.BytesIO(content)):
        return {name.removesuffix(".npy") for name in zipfile.ZipFile(io.BytesIO(content)).namelist()}
    from scipy.io import whosmat

    return {name for name, _, _ in whosmat(io.BytesIO(content))}


def _looks_like_our_csv(path: Path) -> bool:
    """Tell whether `as_csv` could have written a file. So could any Python script."""
    with suppress(OSError, ValueError):
        header, *rows, last = path.read_bytes().decode().split("\n")
        cells = (cell for row in rows for cell in row.split(","))
        return header in ("x,u", "t,x,u") and not last and all(repr(float(cell)) == cell for cell in cells)
    return False
