"""Runs a solver's process, and leaves none behind: not after a timeout, a failure or Ctrl-C."""

import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from shutil import rmtree

from ppscheme.support import unfinished
from ppscheme.support.errors import SolveError, shorten
from ppscheme.support.progress import Progress

LOG = logging.getLogger("ppscheme.solver")  # gets the end of what a solver prints
_LINES_SHOWN = 15


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with (
        tempfile.TemporaryDirectory(prefix="ppscheme-case-", ignore_cleanup_errors=True) as name,
        unfinished.undone_by(partial(rmtree, name, ignore_errors=True)),
    ):
        yield Path(name)


def run(
    arguments: Sequence[str], folder: Path, scratch: Path, timeout: float | None, progress: Progress
) -> float:
    """The seconds that it took. Its output is left in `scratch`, as stdout and stderr. Raises SolveError."""
    with (scratch / "stdout").open("wb") as out, (scratch / "stderr").open("wb") as err:
        began, ended = time.perf_counter(), threading.Event()
        with unfinished.UNINTERRUPTED:
            try:
                process = subprocess.Popen(
                    arguments,
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    start_new_session=True,
                )
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", error)
                raise SolveError(
                    f"cannot start `{shorten(arguments[0], 200)}` in {folder}: {cause}"
                ) from None
            unfinished.UNDO.append(kill := partial(_kill, process))
        try:
            threading.Thread(target=lambda: (process.wait(), ended.set()), daemon=True).start()  # type: ignore[func-returns-value]
            while not ended.wait(0.05):
                progress(0.0)  # raises once the study is abandoned
                if timeout and time.perf_counter() - began > timeout:
                    raise SolveError(
                        f"the solver was stopped at its `timeout` of {timeout:g} s{_last_words(scratch)}"
                    )
            seconds = time.perf_counter() - began
        finally:
            kill()
            unfinished.UNDO.remove(kill)
    if process.returncode:
        status = process.returncode
        how = f"exited with status {status}" if status > 0 else f"was killed by signal {-status}"
        raise SolveError(f"the solver {how}{_last_words(scratch)}")
    return seconds


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """With all that it started."""
    with suppress(OSError):
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)


def printed(path: Path) -> str:
    """The end of one of its streams."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 10**4))
        lines = file.read().decode(errors="replace").strip().splitlines()[-_LINES_SHOWN:]
    return "\n".join(f"  {shorten(line, 300)}" for line in lines)


def _last_words(scratch: Path) -> str:
    words = printed(scratch / "stderr") or printed(scratch / "stdout")
    return f":\n{words}" if words else ""
