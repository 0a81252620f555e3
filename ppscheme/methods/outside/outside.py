"""What the three kinds of outside solver share. Each is chosen by its key, as in `method: {command: ...}`."""

import os
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ppscheme.methods.method import Method, Row, Size, Solved, option
from ppscheme.methods.outside.output import as_solved
from ppscheme.problem.features import Feature
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import InputError, SolveError
from ppscheme.support.progress import Progress
from ppscheme.tables.frames.frames import Frames, Wanted


class Output(NamedTuple):
    """What one run of a solver gave. Saved files do not tell the seconds that it took."""

    frames: Frames
    seconds: float | None


def timeout_option() -> Any:
    return option(None, "The seconds that one case may take.", "positive", lambda seconds: seconds > 0)


def parallel_option(default: bool) -> Any:
    return option(default, "Whether its cases may run at once, though they share a folder.")


@dataclass(frozen=True, kw_only=True)
class Outside(Method):
    about = "This is an outside solver, on N cells. The paper proves nothing about it."
    supports = frozenset(Feature)  # it is told the whole problem, and is measured against that
    is_reusable = False
    is_portable = False
    needs_diagnosis = True
    takes_parameters = True
    gives_cells_only = True

    folder: Path  # where it is found, and runs
    parameters: tuple[tuple[str, float], ...]
    nodes: int | None = option(
        None, "The values belong to elements with this many nodes each.", "positive", lambda nodes: nodes > 0
    )
    guard_cells: int = option(
        0, "Drop this many values at each side of the output.", "at least 0", lambda cells: cells >= 0
    )

    @abstractmethod
    def run(self, problem: Problem, count: int, progress: Progress) -> Output:
        """Run the solver up to the problem's T, or read what it saved. Raises InputError or SolveError."""

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        with self._as_failure_of_the_case():
            return self._frame_at_T(problem, count, self.run(problem, count, progress))

    def solve_at(
        self, problem: Problem, count: int, times: Sequence[float], progress: Progress
    ) -> list[Solved]:
        """Run up to T. Then run again for each time that this output does not hold."""
        with self._as_failure_of_the_case():
            whole = self.run(problem, count, progress)
            notes = []
            if whole.frames.times is None and whole.frames.count == len(times) > 1 and not self.is_told_T:
                whole = whole._replace(frames=whole.frames.taken_at(times))
                notes.append("The output gives no times, so its frames were taken to be at `error.times`.")
            if whole.frames.times is None and not self.is_told_T and len(times) > 1:
                raise SolveError(
                    f"`error.times` and T need {len(times)} frames, but the output has {whole.frames.count} "
                    f"and gives no times, and `{self.name}` has no {{T}}"
                )
            found = [self._solve_until(time, problem, count, whole, progress) for time in times]
            found[-1].facts["notes"] += notes
            return found

    def _solve_until(
        self, time: float, problem: Problem, count: int, whole: Output, progress: Progress
    ) -> Solved:
        """Take the frame at this time from the run up to T if it is there, and else run again."""
        until_then = replace(problem, T=time)
        if time == problem.T:
            return self._frame_at_T(problem, count, whole)
        needs_a_run = self.is_told_T and not whole.frames.holds(time)
        try:
            output = self.run(until_then, count, progress) if needs_a_run else whole
            return self._frame_at_T(until_then, count, output)
        except (InputError, SolveError) as error:
            hint = " (if it cannot take T = 0, start them later)" if needs_a_run and time == 0 else ""
            raise SolveError(f"at t = {time:.10g} of `error.times`{hint}, {error}") from None

    @property
    def is_told_T(self) -> bool:
        """Whether another T makes it give another output."""
        return True

    def _frame_at_T(self, problem: Problem, count: int, output: Output) -> Solved:
        return as_solved(problem, count, output.frames, output.seconds, self.nodes, self.guard_cells)

    @contextmanager
    def _as_failure_of_the_case(self) -> Iterator[None]:
        """Turn any fault into a SolveError. It is stored and shared, so its paths start in our folder."""
        try:
            yield
        except (InputError, SolveError) as error:
            folder = self.folder.resolve()
            cause = str(error) if folder == folder.parent else str(error).replace(f"{folder}{os.sep}", "")
            raise SolveError(cause) from None

    def size(self, problem: Problem, count: int) -> Size:
        return Size(count)

    def warm_up(self, problem: Problem) -> None:
        """Do nothing: an outside solver is run for its cases only."""

    def notes(self, problem: Problem, rows: Sequence[Row]) -> Iterable[str]:
        return (self.about,)

    def wanted(self, problem: Problem, count: int) -> Wanted:
        """Say what this case leads us to expect of the output."""
        size = count * (self.nodes or 1) + 2 * self.guard_cells
        return Wanted(time=problem.T, size=size, span=problem.domain.span, initial=problem.initial_values)
