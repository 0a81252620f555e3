"""The cores that no case is using, which a large case may borrow."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


def core_count() -> int:
    """Return the number of cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class SpareCores:
    """Counts the cores that are free. The count is negative while cases wait for one."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._lock = threading.Lock()

    def add(self, count: int) -> None:
        with self._lock:
            self._count += count

    def take(self, most: int) -> int:
        """Take up to so many cores, and return how many that were."""
        with self._lock:
            taken = max(min(most, self._count), 0)
            self._count -= taken
            return taken


_SPARE: ContextVar[SpareCores | None] = ContextVar("spare cores", default=None)


@contextmanager
def lending(spare: SpareCores) -> Iterator[None]:
    """Let the work that this thread does inside borrow from these cores."""
    token = _SPARE.set(spare)
    try:
        yield
    finally:
        _SPARE.reset(token)


@contextmanager
def borrowed_cores(most: int) -> Iterator[int]:
    """Borrow up to so many cores for a short while, and give their number. It is 0 outside `lending`."""
    spare = _SPARE.get() or SpareCores(0)
    taken = spare.take(most)
    try:
        yield taken
    finally:
        spare.add(taken)
