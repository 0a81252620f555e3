"""What the benchmarks share: a row of the table, and ways to time and weigh."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")


class Row(NamedTuple):
    work: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    def cells(self) -> list[str]:
        target = "none"
        met = ""
        if self.at_least is not None:
            target = f">= {self.at_least:g}"
            met = "yes" if self.value >= self.at_least else "NO"
        if self.at_most is not None:
            target = f"<= {self.at_most:.3g}"
            met = "yes" if self.value <= self.at_most else "NO"
        return [self.work, f"{self.value:.3g} {self.unit}", target, met, self.detail]


def seconds(work: Callable[[], object]) -> float:
    """Return the wall time that the work takes."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best_of(rounds: int, *measures: Callable[[], float]) -> list[float]:
    """Return the least of each measure. They take turns, so that a slow spell hits all alike."""
    return [min(times) for times in zip(*([m() for m in measures] for _ in range(rounds)), strict=True)]


def peak_megabytes() -> float:
    if sys.platform == "linux":  # there ru_maxrss starts at the parent's
        with open("/proc/self/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_new_process(work: Callable[[], Result]) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()
