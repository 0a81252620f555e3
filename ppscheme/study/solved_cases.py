"""The solutions of a study's cases: from the store where it has them, and otherwise solved."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from ppscheme.methods.method import Solved
from ppscheme.problem.solution import Solution
from ppscheme.storage.solutions import Store
from ppscheme.study.case import Case, attempt
from ppscheme.study.executor import Executor
from ppscheme.support.progress import progress_bar


@dataclass
class SolvedCases:
    """Solves cases, and hands them out one at a time, since all of them may not fit in memory."""

    store: Store
    _failures: dict[str, str] = field(default_factory=dict)
    # A case with several times is asked for once at each of them, so it is read only once.
    _held: dict[str, Solved] = field(default_factory=dict)

    def solve(self, cases: Iterable[Case], executor: Executor, show_progress: bool) -> int:
        """Solve the cases that are not stored. Return how many are."""
        distinct = {case.key: case for case in cases}.values()
        new = [case for case in distinct if not self._is_stored(case)]
        new.sort(key=lambda case: case.work)  # an interrupted sweep then has the most to keep
        with (
            progress_bar("Solving", {case: case.work for case in new}, show_progress) as advance,
            closing(executor.run(new, advance)) as outcomes,
        ):
            for case, outcome in outcomes:
                self._keep(case, outcome)
                advance(case, 1.0)
        return len(distinct) - len(new)

    def get(self, case: Case) -> Solved | None:
        """Return the case at T, or None if it failed."""
        if case.key in self._failures:
            return None
        solved = self._held.get(case.key) or self.store.load(case.N, case.key) or self._solve_again(case)
        if solved and solved.earlier:
            self._held[case.key] = solved
        return solved

    def at_time(self, case: Case, time: float) -> Solved | None:
        """Return the case at T or at one of its earlier times, or None if it failed."""
        solved = self.get(case)
        if solved is None or time == case.problem.T:
            return solved
        return solved.earlier[case.times.index(time)]

    def failure(self, case: Case) -> str:
        return self._failures[case.key]

    def release(self) -> None:
        """Free the memory of the cases that were held for their earlier times."""
        self._held.clear()

    def _is_stored(self, case: Case) -> bool:
        return case.method.is_reusable and self.store.load(case.N, case.key) is not None

    def _keep(self, case: Case, outcome: Solved | str) -> None:
        if isinstance(outcome, str):
            self._failures[case.key] = outcome
        else:
            # The key of a case that cannot be reused does not decide its solution.
            self.store.save(case.N, case.key, outcome, by_content=not case.method.is_reusable)

    def _solve_again(self, case: Case) -> Solved | None:
        """Solve a case whose file went while the study ran."""
        outcome = attempt(case)
        self._keep(case, outcome)
        return None if isinstance(outcome, str) else outcome


@dataclass(frozen=True)
class LazySolutions(Sequence[Solution | None]):
    """The solutions of some cases at T, each loaded when it is asked for. That of a failed case is None."""

    solved: SolvedCases
    cases: Sequence[Case]

    def __len__(self) -> int:
        return len(self.cases)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return LazySolutions(self.solved, self.cases[index])
        solved = self.solved.get(self.cases[index])
        return solved.solution if solved else None
