"""How cases get run: the interface, and threads on this machine."""

import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import Protocol, TypeVar

from ppscheme.methods.method import Solved
from ppscheme.study.case import Case, attempt
from ppscheme.support.arrays import quietly

Item = TypeVar("Item")
Result = TypeVar("Result")
CaseProgress = Callable[[Case, float], None]
Outcomes = Generator[tuple[Case, Solved | str], None, None]


class Executor(Protocol):
    @property
    def jobs(self) -> int | None:
        """How many threads this machine may use; None for one on each core."""
        ...

    def run(self, cases: Sequence[Case], progress: CaseProgress) -> Outcomes:
        """Each case as it ends, with its solution or why it failed. Any thread may call `progress`."""
        ...


def describe_crash(error: BaseException) -> str:
    return f"it stopped on an unexpected {type(error).__name__}: {error}"


@dataclass(frozen=True)
class Threads:
    """The kernels release the GIL, so threads use every core with no second import. None is all cores."""

    jobs: int | None = None

    def run(self, cases: Sequence[Case], progress: CaseProgress) -> Outcomes:
        abandoned = threading.Event()

        def work(case: Case) -> Solved | str:
            def report(share: float) -> None:
                if abandoned.is_set():
                    raise CancelledError
                progress(case, share)

            return attempt(case, report)

        pool = ThreadPoolExecutor(self.jobs or _cores())
        try:
            futures = {pool.submit(work, case): case for case in cases}
            for future in as_completed(futures):
                error = future.exception()
                yield futures.pop(future), describe_crash(error) if error else future.result()
        finally:
            abandoned.set()
            pool.shutdown(wait=False, cancel_futures=True)


def on_threads(work: Callable[[Item], Result], items: Sequence[Item], jobs: int | None) -> list[Result]:
    with ThreadPoolExecutor(jobs or _cores()) as pool:
        return list(pool.map(quietly(work), items))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
