"""Runs a solver's process, and leaves none behind: not after a timeout, a failure or a signal."""

import logging
import os
import secrets
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from shutil import rmtree
from typing import IO

from ppscheme.methods.outside import process_tree
from ppscheme.support import unfinished
from ppscheme.support.errors import SolveError, shorten
from ppscheme.support.progress import Progress

LOG = logging.getLogger("ppscheme.solver")  # gets the end of what a solver prints
STDIN, STDOUT, STDERR = "stdin", "stdout", "stderr"  # the files of a scratch folder

_LINES_SHOWN = 15
_BYTES_SHOWN = 10**4
_POLL_SECONDS = 0.05
_FOLDER_LOCKS: dict[Path, threading.Lock] = defaultdict(threading.Lock)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give a folder for one case, which is removed afterwards, or on Ctrl-C."""
    with (
        tempfile.TemporaryDirectory(prefix="ppscheme-case-", ignore_cleanup_errors=True) as name,
        unfinished.undone_by(partial(rmtree, name, ignore_errors=True)),
    ):
        yield Path(name)


@contextmanager
def alone_in(folder: Path, progress: Progress) -> Iterator[None]:
    """Wait until no other case works in this folder, and keep the others out."""
    with unfinished.UNINTERRUPTED:
        lock = _FOLDER_LOCKS[folder.resolve()]
    while not lock.acquire(timeout=_POLL_SECONDS):
        progress(0.0)  # raises once the study is abandoned
    try:
        progress(0.0)
        yield
    finally:
        lock.release()


def run(
    arguments: Sequence[str], folder: Path, scratch: Path, timeout: float | None, progress: Progress
) -> float:
    """Run a program in `folder`, and return the seconds that it took. Raises SolveError.

    Its three streams are files in `scratch`.
    """
    mark = secrets.token_hex(16)
    (scratch / STDIN).touch()
    with ExitStack() as at_end:
        watchdog = at_end.enter_context(_watchdog(mark, scratch))
        with unfinished.UNINTERRUPTED:
            began = time.perf_counter()
            process = _start(arguments, folder, scratch, mark)
            kill = partial(process_tree.kill_tree, process.pid, mark)
            at_end.enter_context(unfinished.undone_by(kill))
            at_end.callback(kill)
        with suppress(OSError):
            watchdog.write(b"%d" % process.pid)
        if not _wait(process, began + timeout if timeout else None, progress):
            raise SolveError(
                f"the solver was stopped at its `timeout` of {timeout:g} s{_last_words(scratch)}"
            )
        seconds = time.perf_counter() - began
    if process.returncode > 0:
        raise SolveError(f"the solver exited with status {process.returncode}{_last_words(scratch)}")
    if process.returncode < 0:
        raise SolveError(f"the solver was killed by signal {-process.returncode}{_last_words(scratch)}")
    return seconds


def _start(arguments: Sequence[str], folder: Path, scratch: Path, mark: str) -> "subprocess.Popen[bytes]":
    with (
        (scratch / STDIN).open("rb") as stdin,
        (scratch / STDOUT).open("wb") as stdout,
        (scratch / STDERR).open("wb") as stderr,
    ):
        try:
            return subprocess.Popen(
                arguments,
                cwd=folder,
                env=os.environ | {process_tree.MARK_VARIABLE: mark},
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise SolveError(f"cannot start `{shorten(arguments[0], 200)}`: {cause}") from None


@contextmanager
def _watchdog(mark: str, scratch: Path) -> Iterator[IO[bytes]]:
    """Start the watchdog of one solver, and give the pipe to it."""
    command = [sys.executable, "-I", "-S", process_tree.__file__, mark, str(scratch), *module_paths()]
    with subprocess.Popen(
        command,
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # so that a signal to our whole group spares it
    ) as watchdog:
        assert watchdog.stdin is not None
        try:
            yield watchdog.stdin
        finally:
            watchdog.kill()


def _wait(process: "subprocess.Popen[bytes]", deadline: float | None, progress: Progress) -> bool:
    """Return whether the process ended before the deadline."""
    # Popen.wait with a timeout polls, which would add up to 50 ms to the measured time.
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    while waiter.is_alive():
        progress(0.0)  # raises once the study is abandoned
        if deadline is not None and time.perf_counter() > deadline:
            return False
        waiter.join(_POLL_SECONDS)
    return True


def module_paths() -> list[str]:
    """Return where this process finds its modules, for a Python that starts in another folder."""
    return [str(Path(path).resolve()) for path in sys.path]


def pass_on(count: int, *streams: Path) -> None:
    """Log the end of what the solver printed."""
    if text := "\n".join(filter(None, map(_end_of, streams))):
        LOG.info("At N = %d the solver printed:\n%s", count, text)


def _end_of(stream: Path) -> str:
    with stream.open("rb") as file:
        file.seek(max(0, stream.stat().st_size - _BYTES_SHOWN))
        lines = file.read().decode(errors="replace").strip().splitlines()
    return "\n".join(f"  {shorten(line, 300)}" for line in lines[-_LINES_SHOWN:])


def _last_words(scratch: Path) -> str:
    words = _end_of(scratch / STDERR) or _end_of(scratch / STDOUT)
    return f":\n{words}" if words else ""
