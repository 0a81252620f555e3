"""What Ctrl-C must see to before the command exits."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

UNDO: list[
    Callable[[], object]
] = []  # each removes half-written files, or ends a process; the last goes first
UNINTERRUPTED = threading.Lock()  # held while several files change as one, or a process starts


@contextmanager
def undone_by(undo: Callable[[], object]) -> Iterator[None]:
    UNDO.append(undo)
    try:
        yield
    finally:
        UNDO.remove(undo)
