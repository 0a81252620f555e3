"""Drawing on a second core. Threads would share the GIL, and a new process would import for too long."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

Draw = Callable[[], bytes]
_WHOLE = b"the picture is whole"


@contextmanager
def meanwhile(draw: Draw) -> Iterator[Draw]:
    """Gives a stand-in for `draw`, which a fork has started on. If that fails or is unsafe, it draws here."""
    # One other thread is the command's, which only waits for signals. Any more could hold a lock.
    if sys.platform != "linux" or threading.active_count() > 2 or len(os.sched_getaffinity(0)) < 2:
        yield draw
        return
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as source:
        with os.fdopen(writing, "wb") as sink:
            child = _fork()
            if child == 0:
                try:
                    source.close()
                    sink.write(draw() + _WHOLE)
                    sink.flush()
                finally:
                    os._exit(0)
        try:
            yield lambda: sent.removesuffix(_WHOLE) if (sent := source.read()).endswith(_WHOLE) else draw()
        finally:
            source.close()
            with suppress(ChildProcessError):  # where SIGCHLD is ignored, it is gone already
                if child:
                    os.waitpid(child, 0)


def _fork() -> int | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about that thread
        try:
            return os.fork()
        except OSError:
            return None
