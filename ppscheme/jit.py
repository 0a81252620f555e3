"""Numba compilation, cached wherever the installation allows."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent
# For stored 32-bit indices: numba would compile a function again for each width of integer.
widen: Callable[[Any], int] = numba.int64
# Reference counting of array views (_nrt) would cost as much as a block's arithmetic.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def jit(function: Function) -> Function:
    """Compile a kernel for Python to call. It releases the GIL, and can allocate nothing."""
    folder = _cache_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        return numba.njit(cache=bool(folder), nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def part(function: Function) -> Function:
    """Mark a function that only kernels call. It is compiled into them."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def summing_part(function: Function) -> Function:
    """As `part`, but sums may be reordered so that they vectorise. NaN checks still hold."""
    return register_jitable(forceinline=True, fastmath={"reassoc", "contract"}, **_OPTIONS)(function)


@cache
def package_sources() -> tuple[bytes, ...]:
    return tuple(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))


@cache
def _cache_folder() -> str:
    """A writable folder named after all jitted source: numba misses edits to helpers in other files."""
    jitted = b"".join(text for text in package_sources() if b"ppscheme.jit" in text)
    digest = hashlib.sha256(jitted).hexdigest()
    for root in _cache_roots():
        folder = root / f"numba-{digest[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield _PACKAGE / "__pycache__"

    from platformdirs import user_cache_path

    yield user_cache_path("ppscheme")
    try:
        private = Path(tempfile.gettempdir(), f"ppscheme-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except (OSError, AttributeError):
        return
    # The cache holds machine code, so nobody else may be able to write it.
    if status.st_uid == os.getuid() and not status.st_mode & 0o077:
        yield private


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` once, when a function turns out not to be in the cache."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
