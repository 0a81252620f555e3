"""Writing that is whole or does not happen, and archives of arrays."""

import os
import secrets
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from ppscheme.errors import InputError
from ppscheme.interrupt import UNFINISHED

Content = bytes | Callable[[IO[bytes]], object]
Arrays = Mapping[str, Any]


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot write here: {getattr(error, 'strerror', None) or error}", place=str(path)
        ) from None


def require_writable(folder: Path) -> None:
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()


def write_files(contents: Mapping[Path, Content | None]) -> None:
    """Replace or, for None, remove these files, but only once all the new ones are on disk."""
    drafts = {path: path.with_name(f".ppscheme-{secrets.token_hex(8)}.tmp") for path in contents}
    UNFINISHED.update(drafts.values())
    try:
        for path, content in contents.items():
            if content is not None:
                with _writing(path):
                    _write(drafts[path], content)
        for path, content in contents.items():
            with _writing(path):
                if content is not None:
                    drafts[path].replace(path)
                elif path.is_file():
                    path.unlink()
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
            UNFINISHED.discard(draft)


def _write(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        if isinstance(content, bytes):
            file.write(content)
        else:
            content(file)
        file.flush()
        os.fsync(file.fileno())


def archive(arrays: Arrays, compressed: bool = False) -> Content:
    return lambda file: (np.savez_compressed if compressed else np.savez)(file, **arrays)


def read_archive(path: Path) -> dict[str, Any] | None:
    """None if the file is missing or damaged. The zip's checksums cover every array."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return None if stored.zip.testzip() else {name: stored[name] for name in stored.files}
    except Exception:  # zipfile and NumPy have a dozen kinds for a damaged file
        return None
