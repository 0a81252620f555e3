"""Writing that is whole or does not happen, and archives of arrays."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from ppscheme.support import unfinished
from ppscheme.support.errors import InputError

Content = bytes | Callable[[IO[bytes]], object]
Arrays = Mapping[str, Any]


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Turn a failure to write into an InputError that names the path."""
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write here: {cause}", place=str(path)) from None


def require_writable(folder: Path) -> None:
    """Make the folder, and raise InputError if no file can be written in it."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # tempfile would retry almost for ever in a folder that Windows denies.
        probe = _temporary_beside(folder / "probe")
        probe.touch(exist_ok=False)
        probe.unlink()


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".ppscheme-{secrets.token_hex(8)}.tmp")


def write_files(contents: Mapping[Path, Content | None]) -> None:
    """Replace or, for None, remove these files: all of them, or none.

    Each is first written as a draft beside its place. The old files are kept as backups until the last
    draft has been moved.
    """
    drafts = {path: _temporary_beside(path) for path, content in contents.items() if content is not None}
    backups = {}
    if len(contents) > 1:  # one file is replaced in a single step
        backups = {path: _temporary_beside(path) for path in contents if path.is_file()}

    def tidy() -> None:
        for path in (*drafts.values(), *backups.values()):
            with suppress(OSError):
                path.unlink()

    with unfinished.undone_by(tidy), ExitStack() as at_exit:
        at_exit.callback(tidy)
        for path, content in contents.items():
            with _writing(path):
                if content is not None:
                    _write(drafts[path], content)
                if path in backups:
                    _link_or_copy(path, backups[path])
        with unfinished.UNINTERRUPTED:
            _swap(list(contents), drafts, backups)


def _link_or_copy(path: Path, backup: Path) -> None:
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copyfile(path, backup)


def _swap(paths: list[Path], drafts: Mapping[Path, Path], backups: Mapping[Path, Path]) -> None:
    """Move the drafts into place, and undo those moves if one fails."""
    for done, path in enumerate(paths):
        try:
            if path in drafts:
                drafts[path].replace(path)
            elif path.is_file():
                path.unlink()
        except OSError as error:
            _restore(paths[:done], backups)
            raise InputError(
                f"cannot replace it: {error.strerror or error}. Close any program that has it open, and "
                "run again; the earlier results are unchanged",
                place=str(path),
            ) from None


def _restore(paths: list[Path], backups: Mapping[Path, Path]) -> None:
    for path in paths:
        with suppress(OSError):
            if path in backups:
                backups[path].replace(path)
            else:
                path.unlink()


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
    """Return the content of an .npz file with these arrays."""
    save = np.savez_compressed if compressed else np.savez
    return lambda file: save(file, **arrays)


def read_archive(path: Path) -> dict[str, Any] | None:
    """Read an .npz file. Returns None if it is missing or damaged; its checksums cover every array."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            if stored.zip.testzip() is not None:
                return None
            return {name: stored[name] for name in stored.files}
    except Exception:  # zipfile and NumPy have a dozen kinds for a damaged file
        return None
