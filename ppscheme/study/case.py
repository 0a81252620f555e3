"""One case: a problem, a count and a method."""

import hashlib
import threading
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from ppscheme.config.series import Series
from ppscheme.methods.method import Method, Solved
from ppscheme.problem.problem import Problem
from ppscheme.study.demand import with_unserved
from ppscheme.support.arrays import quietly
from ppscheme.support.errors import SolveError
from ppscheme.support.progress import Progress, ignore
from ppscheme.support.sources import code_digest

_WARMING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Case:
    """One run of a method. `times` are those before T at which its state is wanted too."""

    problem: Problem
    problem_key: str
    N: int
    method: Method
    times: tuple[float, ...] = ()

    @cached_property
    def key(self) -> str:
        """A digest that changes with anything that could change the solution."""
        decisive = self.problem_key, self.N, self.method, self.times, code_digest()
        return hashlib.sha256(repr(decisive).encode()).hexdigest()

    @cached_property
    def work(self) -> float:
        return self.method.size(self.problem, self.N).work(self.N)


def cases_of(series: Series) -> list[Case]:
    """Return the cases of a series, from coarse to fine."""
    before_T = series.times[:-1]
    return [
        Case(series.problem, series.problem_key, level.N, level.method, before_T) for level in series.levels
    ]


def attempt(case: Case, progress: Progress = ignore) -> Solved | str:
    """Return the solved case, or why it failed."""
    try:
        return solve_case(case.problem, case.N, case.method, progress, case.times)
    except SolveError as error:
        return str(error)
    except MemoryError:
        return "there is not enough memory for it; lower `N` or `--jobs`"


@quietly
def solve_case(
    problem: Problem, count: int, method: Method, progress: Progress = ignore, times: tuple[float, ...] = ()
) -> Solved:
    """Solve up to T, and keep the states at these earlier times. Raises SolveError."""
    with _WARMING:
        _warm_up(problem, method)
    if times:
        *earlier, final = method.solve_at(problem, count, [*times, problem.T], progress)
    else:
        earlier = []
        final = method.solve(problem, count, progress)
    return replace(final, solution=with_unserved(problem, final.solution), earlier=tuple(earlier))


@lru_cache(maxsize=16)
def _warm_up(problem: Problem, method: Method) -> None:
    method.warm_up(problem)
