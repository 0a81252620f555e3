"""Runs a time loop with helper threads on the cores that are free. `sharing.py` has the kernels' part.

Helpers are taken on for one batch of about 50 ms at a time, so a case picks up each core as it comes free.
Their number changes no result.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

from ppscheme.methods.particles.blocks import Blocks
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.methods.particles.sharing import CELLS_PER_THREAD, Crew, crew_of, dismiss, help_until_dismissed
from ppscheme.support.cores import borrowed_cores

# Threads wait for each other in every step, so they must all be running. One that got less than this
# share of a core shows that other programs are using the machine.
_ENOUGH_OF_A_CORE = 0.75
_LONGEST_REST = 32  # batches without helpers, before they are tried again


class Helpers:
    """Decides on the threads for each batch of one case. `seconds` is the helpers' processor time."""

    def __init__(self, cells: Blocks, rules: Rules, faces: Faces | None) -> None:
        self.alone = crew_of(1, cells, rules, faces)
        self.seconds = 0.0
        self._rest = 0  # batches that are still to be run alone
        self._next_rest = 1

    def run(
        self, loop: Callable[[Crew], int], cells: Blocks, rules: Rules, faces: Faces | None, awake: float
    ) -> int:
        """Run one batch of a time loop, in each step of which about `awake` cells move."""
        wanted = int(awake // (2 * CELLS_PER_THREAD)) - 1
        if wanted < 1 or self._rest:
            self._rest = max(self._rest - 1, 0)
            return loop(self.alone)
        with borrowed_cores(wanted) as count:
            if not count:
                return loop(self.alone)
            crew = crew_of(1 + count, cells, rules, faces)
            return self._run_together(loop, crew, cells, rules, faces)

    def _run_together(
        self, loop: Callable[[Crew], int], crew: Crew, cells: Blocks, rules: Rules, faces: Faces | None
    ) -> int:
        idle = crew._replace(signals=crew.signals.copy())
        dismiss(idle)
        help_until_dismissed(
            cells, rules, faces, idle, 1
        )  # compiles it, if need be, before anything is timed
        timings: list[tuple[float, float]] = []

        def help_as(number: int) -> None:
            timings.append(_timed(lambda: help_until_dismissed(cells, rules, faces, crew, number))[1])

        started = []
        try:
            for number in range(1, crew.scratch.shape[0]):
                thread = threading.Thread(target=help_as, args=(number,), daemon=True)
                try:
                    thread.start()
                except RuntimeError:  # the system has no more threads; the others take this one's share
                    break
                started.append(thread)
            status, own_timing = _timed(lambda: loop(crew))
        finally:
            dismiss(crew)
            for thread in started:
                thread.join()
        self.seconds += sum(running for running, _ in timings)
        self._rest_if_crowded([own_timing, *timings])
        return status

    def _rest_if_crowded(self, timings: list[tuple[float, float]]) -> None:
        """Go on alone if the threads were kept off their cores, for twice as long each time in a row."""
        if all(running >= _ENOUGH_OF_A_CORE * elapsed for running, elapsed in timings):
            self._next_rest = 1
        else:
            self._rest = self._next_rest
            self._next_rest = min(2 * self._next_rest, _LONGEST_REST)


def _timed(work: Callable[[], Any]) -> tuple[Any, tuple[float, float]]:
    """Return what the work returns, with the seconds for which this thread ran, and those that passed."""
    began_running = time.thread_time()
    began = time.perf_counter()
    result = work()
    return result, (time.thread_time() - began_running, time.perf_counter() - began)
