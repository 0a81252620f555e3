"""One case: a problem, a count and a method."""

import hashlib
import threading
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ppscheme.config.study import Series
from ppscheme.methods.method import Method, Solved
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import quietly
from ppscheme.support.errors import SolveError
from ppscheme.support.progress import Progress, ignore
from ppscheme.support.sources import code_digest

_WARMING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Case:
    problem: Problem
    problem_key: str
    N: int
    method: Method

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change the solution."""
        return hashlib.sha256(
            repr((self.problem_key, self.N, self.method, code_digest())).encode()
        ).hexdigest()

    @cached_property
    def work(self) -> float:
        return self.method.size(self.problem, self.N).work(self.N)


def cases_of(series: Series) -> list[Case]:
    return [Case(series.problem, series.problem_key, count, series.method) for count in series.counts]


def attempt(case: Case, progress: Progress = ignore) -> Solved | str:
    """The solved case, or why it failed."""
    try:
        return solve_case(case.problem, case.N, case.method, progress)
    except SolveError as error:
        return str(error)
    except MemoryError:
        return "there is not enough memory for it; lower `N` or `--jobs`"


@quietly
def solve_case(problem: Problem, count: int, method: Method, progress: Progress = ignore) -> Solved:
    with _WARMING:
        _warm_up(problem, method)
    return method.solve(problem, count, progress)


@lru_cache(maxsize=16)
def _warm_up(problem: Problem, method: Method) -> None:
    method.warm_up(problem)
