"""Kills a solver with every process that it started. As a program, it does that when ppscheme has gone.

A caller that is killed can clean nothing up, so each solver has a watchdog: this file, run on its own.
It imports nothing of the package, and waits for the end of a pipe that only ppscheme holds open.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress
from typing import Any

# Every process that the solver starts inherits this variable, and so can be found after its parent has gone.
MARK_VARIABLE = "PPSCHEME_CASE"

_ROUNDS = 5  # a process may start another just before it is killed


def kill_tree(pid: int | None, mark: str) -> None:
    """Kill the solver, its descendants, all in its session, and all that carry its mark."""
    import psutil

    killed: set[Any] = set()
    for _ in range(_ROUNDS):
        found = set()
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if _is_in_session(process.pid, pid) or process.environ().get(MARK_VARIABLE) == mark:
                    found |= {process, *process.children(recursive=True)}
        if not found - killed:
            break
        for process in found - killed:
            with suppress(psutil.Error, OSError):
                process.kill()
        killed |= found


def _is_in_session(pid: int, leader: int | None) -> bool:
    """Tell whether a process is in the solver's session. `timeout` changes its group, but not that."""
    return pid == leader if sys.platform == "win32" else os.getsid(pid) == leader


def watch(mark: str, scratch: str, module_paths: list[str]) -> None:
    """Wait until ppscheme has gone, then kill the solver and remove its scratch folder."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    told = sys.stdin.read().strip()  # the solver's id, unless ppscheme ended before it could tell
    sys.path[:] = module_paths
    kill_tree(int(told) if told else None, mark)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    watch(sys.argv[1], sys.argv[2], sys.argv[3:])
