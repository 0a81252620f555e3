"""How cases get run: the interface, and threads on this machine."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import Protocol, TypeVar

from ppscheme.methods.method import Solved
from ppscheme.study.case import Case, attempt
from ppscheme.support.arrays import quietly
from ppscheme.support.cores import SpareCores, core_count, lending

Item = TypeVar("Item")
Result = TypeVar("Result")
CaseProgress = Callable[[Case, float], None]
Outcomes = Generator[tuple[Case, Solved | str], None, None]


class Executor(Protocol):
    @property
    def jobs(self) -> int | None:
        """The number of threads that this machine may use, or None for one on each core."""
        ...

    def run(self, cases: Sequence[Case], progress: CaseProgress) -> Outcomes:
        """Yield each case as it ends, with its solution or why it failed. Any thread may call `progress`."""
        ...


def describe_crash(error: BaseException) -> str:
    return f"it stopped on an unexpected {type(error).__name__}: {error}"


@dataclass(frozen=True)
class Threads:
    """Runs cases on `jobs` threads, by default one for each core. The kernels release the GIL.

    Once no case is waiting, those that are running may borrow the cores that come free.
    """

    jobs: int | None = None

    def run(self, cases: Sequence[Case], progress: CaseProgress) -> Outcomes:
        abandoned = threading.Event()
        jobs = self.jobs or core_count()
        spare = SpareCores(min(jobs, core_count()) - len(cases))

        def work(case: Case) -> Solved | str:
            def report(share: float) -> None:
                if abandoned.is_set():
                    raise CancelledError
                progress(case, share)

            try:
                with lending(spare):
                    return attempt(case, report)
            finally:
                spare.add(1)

        pool = ThreadPoolExecutor(jobs)
        try:
            futures = {pool.submit(work, case): case for case in cases}
            for future in as_completed(futures):
                error = future.exception()
                yield futures.pop(future), describe_crash(error) if error else future.result()
        finally:
            abandoned.set()
            pool.shutdown(wait=False, cancel_futures=True)


def on_threads(work: Callable[[Item], Result], items: Sequence[Item], jobs: int | None) -> list[Result]:
    """Do the work for each item, on so many threads, and return the results in order."""
    with ThreadPoolExecutor(jobs or core_count()) as pool:
        return list(pool.map(quietly(work), items))
