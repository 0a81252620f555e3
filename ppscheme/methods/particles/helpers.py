"""Runs a time loop with helper threads on the cores that are free. `sharing.py` has the kernels' part.

Helpers are taken on for one batch of about 50 ms at a time, so a case picks up each core as it comes free.
Their number changes no result, so it can follow the clock: if they do not pay, the case goes on alone.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

from ppscheme.methods.particles.blocks import Blocks
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.methods.particles.sharing import CELLS_PER_THREAD, Crew, crew_of, dismiss, help_until_dismissed
from ppscheme.support.cores import borrowed_cores

Shared = tuple[Blocks, Rules, Faces | None]  # what all the threads work on
TimeLoop = Callable[[Crew], int]

# Threads wait for each other in every step. They are slower than one if other programs keep them off
# their cores, so they must be seen to gain at least this factor.
_WORTHWHILE = 1.1
_LONGEST_REST = 32  # batches without helpers, before they are tried again
_TELLING_UPDATES = 5 * 10**6  # a batch with fewer says little about the speed


class Helpers:
    """Decides on the threads for each batch of one case. `seconds` is the helpers' processor time."""

    def __init__(self, shared: Shared, count: int) -> None:
        self.alone = crew_of(1, *shared)
        self.seconds = 0.0
        self._awake = count  # cells in a step of the last batch
        self._speed_alone = float("inf")  # in cell updates a second; unknown until the first rest
        self._rest = 0  # batches that are still to be run alone
        self._next_rest = 1

    def run(self, loop: TimeLoop, shared: Shared, run: Any) -> int:
        """Run one batch of a time loop, and return what it returns."""
        steps = int(run["steps"])
        updates = int(run["updates"])
        wanted = 0 if self._rest else self._awake // (2 * CELLS_PER_THREAD) - 1
        with borrowed_cores(wanted) as count:
            crew = _ready_crew(1 + count, shared) if count else self.alone
            began = time.perf_counter()
            status = self._run_with(crew, loop, shared)
            elapsed = time.perf_counter() - began
        steps = int(run["steps"]) - steps
        updates = int(run["updates"]) - updates
        if steps:
            self._awake = updates // steps
        if updates >= _TELLING_UPDATES:
            self._learn(updates / elapsed, had_helpers=count > 0)
        return status

    def _run_with(self, crew: Crew, loop: TimeLoop, shared: Shared) -> int:
        seconds: list[float] = []

        def help_as(number: int) -> None:
            help_until_dismissed(*shared, crew, number)
            seconds.append(time.thread_time())

        started = []
        try:
            for number in range(1, crew.scratch.shape[0]):
                thread = threading.Thread(target=help_as, args=(number,), daemon=True)
                try:
                    thread.start()
                except RuntimeError:  # the system has no more threads; the others take this one's share
                    break
                started.append(thread)
            return loop(crew)
        finally:
            if started:
                dismiss(crew)
            for thread in started:
                thread.join()
            self.seconds += sum(seconds)

    def _learn(self, speed: float, had_helpers: bool) -> None:
        """Rest after a batch in which helpers did not pay, for twice as long each time in a row."""
        if not had_helpers:
            self._speed_alone = speed
            self._rest = max(self._rest - 1, 0)
        elif speed >= _WORTHWHILE * self._speed_alone:
            self._next_rest = 1
        else:
            self._rest = self._next_rest
            self._next_rest = min(2 * self._next_rest, _LONGEST_REST)


def _ready_crew(threads: int, shared: Shared) -> Crew:
    """Make a crew, with the helpers' kernel compiled before any of them starts."""
    crew = crew_of(threads, *shared)
    dismissed = crew._replace(signals=crew.signals.copy())
    dismiss(dismissed)
    help_until_dismissed(*shared, dismissed, 1)
    return crew
