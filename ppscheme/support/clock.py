"""The clock behind a case's `seconds`."""

import time
from functools import cache


def clock() -> float:
    """Read this thread's processor time, which other cases do not disturb, or wall time if that is coarse."""
    return time.thread_time() if _is_fine() else time.perf_counter()


@cache
def _is_fine() -> bool:
    """Tell whether the thread's clock ticks several times in a millisecond.

    On Windows it ticks every 15.6 ms, whatever resolution it declares.
    """
    readings: set[float] = set()
    end = time.perf_counter() + 1e-3
    while len(readings) < 4:
        readings.add(time.thread_time())
        if time.perf_counter() > end and time.thread_time() in readings:
            return False
    return True
