"""Where compiled kernels are kept. A cache that is damaged, full or absent only costs a compilation.

Numba's own cache fails on those, misses edits to helpers in other files, and makes paths too long
for Windows. This one stands in for it, and so uses its internals.
"""

import hashlib
import os
import pickle
import re
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from ppscheme.support.sources import PACKAGE, package_sources


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Keeps one pair of files for each signature, so that processes never share an index."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _file(self, signature: Any, codegen: Any) -> Any:
        function = self._function
        machine = (codegen.magic_tuple(), sys.version, numba.__version__)
        key = source_digest(function.__module__), function.__qualname__, str(signature), machine
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:20]
        return caching.IndexDataCacheFile(str(_folder()), name, name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # all that loading needs; numba's `refresh` imports for 0.4 s
        with suppress(Exception):  # a damaged pickle can raise anything
            checksum, code = self._file(sig, target_context.codegen()).load("code")
            if hashlib.sha256(code).digest() == checksum:
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        code = serialize.dumps(cres._reduce())
        with suppress(OSError):
            file = self._file(sig, cres.codegen)
            file.flush()  # the index may be what was damaged
            file.save("code", (hashlib.sha256(code).digest(), code))


@cache
def source_digest(module: str) -> str:
    """Digest a module and all of the package that it imports, any of which may be compiled into it."""
    sources = package_sources()
    found = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in sources and name not in found:
            found.add(name)
            for origin, names in re.findall(r"from (ppscheme[\w.]*) import (.*)", sources[name]):
                waiting += [origin, *(f"{origin}.{part}" for part in re.findall(r"\w+", names))]
    return hashlib.sha256("".join(sources[name] for name in sorted(found)).encode()).hexdigest()


@cache
def _folder() -> Path:
    """Return the first folder for kernels that can be written."""
    for root in _roots():
        # Not tempfile, which retries almost for ever in a folder that Windows denies.
        folder = root / "kernels"
        probe = folder / secrets.token_hex(8)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe.touch(exist_ok=False)
            probe.unlink()
            return folder
    raise OSError("no folder is writable")


def _roots() -> Iterator[Path]:
    """List the places for the cache, the best first."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    if sys.platform != "win32" or len(str(PACKAGE)) < 180:  # paths there end at 260 characters
        yield PACKAGE / "__pycache__"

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
