"""The executor for a dask.distributed cluster. Cases and solutions travel by network, never by file."""

import logging
import pickle
import queue
import secrets
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ppscheme.methods.method import Solved
from ppscheme.problem.problem import Problem
from ppscheme.study.case import Case, attempt
from ppscheme.study.executor import CaseProgress, Outcomes, describe_crash
from ppscheme.support.errors import InputError, shorten
from ppscheme.support.sources import code_digest

_CONNECT_SECONDS = 5
_REPORT_SECONDS = 0.5
_WATCH_SECONDS = 2
_PATIENCE_SECONDS = 60  # for a new worker, once all have gone
# An expression, since a function of ours could not be unpickled where it matters.
# Cached kernels outlive an uninstalled package, and their folder is found as a package without an origin.
_HAS_PPSCHEME = "getattr(__import__('importlib.util').util.find_spec('ppscheme'), 'origin', None) is not None"


class Cluster:
    """Connects and probes at once, so that a cluster that cannot serve is refused before any work."""

    def __init__(self, address: str, jobs: int | None = None, tell: Callable[[str], None] = print) -> None:
        self.jobs, self._tell = jobs, tell
        self._probed: set[str] = set()
        self._deserted_since: float | None = None
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "it needs dask.distributed, the `cluster` extra: in a checkout, pip install '.[cluster]'",
                place="--scheduler",
            ) from None
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # each of dask's transports has its own kinds
            raise InputError(
                f"cannot reach a dask scheduler at `{shorten(address)}` ({shorten(error, 120)}). "
                "Check the address, and that the scheduler is running",
                place="--scheduler",
            ) from None
        try:
            # The scheduler unpickles each task on its way to a worker.
            if not self._client.run_on_scheduler(eval, _HAS_PPSCHEME):
                _require_ppscheme(["the scheduler"])
            if not self._probe_workers():
                tell("The cluster has no workers yet; the cases will wait for them.")
        except InputError:
            self.close()
            raise

    def _probe_workers(self) -> bool:
        """Probe the workers that have joined since the last time. Return whether there are any at all."""
        workers = set(self._client.nthreads())
        if new := sorted(workers - self._probed):
            answers = self._client.run(eval, _HAS_PPSCHEME, workers=new, on_error="ignore")
            _require_ppscheme([f"the worker {name}" for name, has_it in answers.items() if not has_it])
            self._probed |= set(answers)
        return bool(workers)

    def _is_deserted(self) -> bool:
        """Tell whether all workers have gone, and no new one has come for a while."""
        if self._probe_workers() or not self._probed:
            self._deserted_since = None
            return False
        if self._deserted_since is None:
            self._deserted_since = time.monotonic()
            self._tell(f"The cluster has no workers left; waiting {_PATIENCE_SECONDS} s for a new one.")
        return time.monotonic() - self._deserted_since > _PATIENCE_SECONDS

    def close(self) -> None:
        self._client.close()

    def run(self, cases: Sequence[Case], progress: CaseProgress) -> Outcomes:
        client = self._client
        topic = f"ppscheme-{secrets.token_hex(8)}"
        # A worker without ppscheme dies of its first case, so none is sent before one has been probed.
        while cases and not self._probed and not self._probe_workers():
            time.sleep(_REPORT_SECONDS)

        def on_progress(event: tuple[float, tuple[int, float]]) -> None:
            _, (index, share) = event
            progress(cases[index], share)

        client.subscribe_topic(topic, on_progress)
        problems = {case.problem_key: pickle.dumps(case.problem) for case in cases}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        waiting = {}
        for i, case in enumerate(cases):
            task = problems[case.problem_key], case.N, case.method, case.times, code_digest(), topic, i
            future = client.submit(_solve, *task, key=f"{topic}-{i}")
            waiting[future.key] = case, future
            future.add_done_callback(finished.put)
        while waiting:
            try:
                case, future = waiting.pop(finished.get(timeout=_WATCH_SECONDS).key)
            except queue.Empty:
                with suppress(OSError):  # a lost scheduler cancels the futures
                    if self._is_deserted():
                        break
                continue
            yield case, _outcome(future)
            future.release()
        for case, _ in waiting.values():
            yield case, "the cluster has no workers left; see their logs for why they stopped"


def _require_ppscheme(lacking: list[str]) -> None:
    if lacking:
        raise InputError(
            f"ppscheme is not installed on {shorten(', '.join(lacking), 200)}. "
            "Install the same version on the scheduler and on every worker",
            place="--scheduler",
        )


def _outcome(future: Any) -> Solved | str:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return "every worker that tried it died, for lack of memory or of ppscheme; see their logs"
    except (CancelledError, OSError):
        return "the connection to the scheduler was lost"
    except Exception as error:
        return describe_crash(error)


@lru_cache(maxsize=4)
def _unpickled(problem: bytes) -> Problem:
    """Give all cases of a problem the same object, so that they share its analysis and machine code."""
    return pickle.loads(problem)


def _solve(
    problem: bytes, count: int, method: Any, times: tuple[float, ...], digest: str, topic: str, index: int
) -> Solved | str:
    """Solve one case. This runs on a worker."""
    from distributed import get_worker

    if digest != code_digest():
        return "a worker has another version of ppscheme; install the same one everywhere"
    reported = time.monotonic()

    def report(share: float) -> None:
        nonlocal reported
        if time.monotonic() - reported > _REPORT_SECONDS:
            reported = time.monotonic()
            get_worker().log_event(topic, (index, share))

    return attempt(Case(_unpickled(problem), "", count, method, times), report)
