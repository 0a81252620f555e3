"""The executor for a dask.distributed cluster. Cases and solutions travel by network, never by file."""

import logging
import pickle
import secrets
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any

from ppscheme.errors import InputError, shorten
from ppscheme.study.case import Case, Solved, attempt, code_digest
from ppscheme.study.executor import CaseProgress, Outcomes, describe_crash

_CONNECT_SECONDS = 5
_REPORT_SECONDS = 0.5


class Cluster:
    """Connects at once, so that a wrong address is refused before any work."""

    def __init__(self, address: str, jobs: int | None = None) -> None:
        self.jobs = jobs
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

    @property
    def has_workers(self) -> bool:
        return bool(self._client.nthreads())

    def close(self) -> None:
        self._client.close()

    def run(self, cases: Sequence[Case], progress: CaseProgress) -> Outcomes:
        from distributed import KilledWorker, as_completed

        client, topic = self._client, f"ppscheme-{secrets.token_hex(8)}"
        client.subscribe_topic(topic, lambda event: progress(cases[event[1][0]], event[1][1]))
        problems = {case.problem_key: pickle.dumps(case.problem) for case in cases}
        futures = {
            client.submit(
                _solve,
                problems[case.problem_key],
                case.N,
                case.options,
                code_digest(),
                topic,
                i,
                key=f"{topic}-{i}",
            ): case
            for i, case in enumerate(cases)
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = "every worker that tried it died, most likely for lack of memory"
            except (CancelledError, OSError):
                outcome = "the connection to the scheduler was lost"
            except Exception as error:
                outcome = describe_crash(error)
            yield futures.pop(future), outcome
            future.release()


def _solve(problem: bytes, count: int, options: Any, digest: str, topic: str, index: int) -> Solved | str:
    """Runs on a worker."""
    from distributed import get_worker

    if digest != code_digest():
        return "a worker has another version of ppscheme; install the same one everywhere"
    reported = time.monotonic()

    def report(share: float) -> None:
        nonlocal reported
        if time.monotonic() - reported > _REPORT_SECONDS:
            reported = time.monotonic()
            get_worker().log_event(topic, (index, share))

    return attempt(Case(pickle.loads(problem), "", count, options), report)
