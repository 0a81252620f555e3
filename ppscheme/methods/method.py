"""What a method is: a frozen value whose fields are its config keys, and which knows its own theory."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.methods.ends import on_domain
from ppscheme.problem.domain import Interval
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, outer_neighbours
from ppscheme.support.arrays import Floats
from ppscheme.support.clock import clock
from ppscheme.support.errors import InputError, SolveError
from ppscheme.support.progress import Progress, ignore

MAX_STEPS = 10**9
MAX_FAR_FIELD_CELLS = 3 * 10**7
BATCH = 5 * 10**7  # cell updates between a kernel's returns to Python


def option(default: Any, about: str, rule: str = "", holds: Callable[[float], bool] | None = None) -> Any:
    """A field that is a config key, required if its default is `...`. `rule` is `holds` in words."""
    return field(default=default, metadata={"about": about, "rule": rule, "holds": holds})


def options_of(kind: "type[Method]") -> list[Field[Any]]:
    return [each for each in fields(kind) if each.metadata]


def cfl_option() -> Any:
    return option(
        0.9, "The share of the stable time step that is taken.", "in (0, 1]", lambda cfl: 0 < cfl <= 1
    )


class Size(NamedTuple):
    """Of a run in which nothing is squeezed."""

    steps: float
    beyond: float = 0.0  # cells beyond the domain

    def work(self, count: int) -> float:
        return self.steps * (count + self.beyond)


@dataclass(frozen=True, eq=False)
class Solved:
    """`origin` is where each particle started. `facts` join the case's results, under their own names."""

    solution: Solution
    origin: Floats = field(default_factory=lambda: np.empty(0))
    facts: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Floats] = field(default_factory=dict)  # one value for each cell


class Row(Protocol):
    """What a method's notes may use of a case's results."""

    @property
    def N(self) -> int: ...
    @property
    def merges(self) -> int | None: ...
    @property
    def bound_a_posteriori(self) -> float | None: ...
    @property
    def invariants(self) -> dict[str, float] | None: ...


@dataclass(frozen=True)
class Method(ABC):
    """Only `name`, `about`, `size` and `solve` are required."""

    name: ClassVar[str]
    about: ClassVar[str]  # what N counts
    is_outside: ClassVar[bool] = False  # then it runs on this machine, is never reused, and is diagnosed

    @property
    def code(self) -> str | None:
        """What it would run that is not ppscheme's own, which needs the user's consent."""
        return None

    @abstractmethod
    def size(self, problem: Problem, count: int) -> Size: ...

    @abstractmethod
    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        """Raises SolveError if it cannot finish."""

    def warm_up(self, problem: Problem) -> None:
        """Compile and analyse on a trivial case, so that `seconds` is the solve alone."""
        self.solve(replace(problem, T=problem.T * 1e-12), 3, ignore)

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        """The values of N. Raises InputError for options that do not fit the problem."""
        return given

    def require_present(self) -> None:
        """Raises InputError if what it would run is missing."""
        return

    def used_options(self) -> frozenset[str]:
        return frozenset(each.name for each in options_of(type(self)))

    def has_even_cells(self) -> bool:
        """Whether N says how fine its cells are in x."""
        return True

    def hints(self, problem: Problem, count: int) -> Iterable[str]:
        """Before the work, about options that cost orders of magnitude."""
        return ()

    def notes(self, problem: Problem, rows: Sequence[Row]) -> Iterable[str]:
        return self.about, "The paper's bounds, invariants and flow error apply to the particle scheme only."

    def is_proved(self, problem: Problem) -> bool:
        """Whether the paper's theorems are about this method on this problem."""
        return False

    def bounds(
        self, problem: Problem, count: int, solved: Solved, from_u0: Callable[[Profile], float]
    ) -> dict[str, Any]:
        """What those theorems give, by the keys of a case's results. `from_u0` is the L1 distance from u0."""
        return {}

    def particle_shift(self, problem: Problem) -> float | None:
        """The k for which its particles carry u - k. None if it has no paths."""
        return None

    def record(self, problem: Problem, counts: Sequence[int]) -> list[dict[str, Any]]:
        """Small runs over time, for the picture of its paths."""
        return []

    def require_feasible(self, problem: Problem, count: int) -> None:
        steps, beyond = self.size(problem, count)
        if not steps <= MAX_STEPS:
            cause = (
                f"take an estimated {steps:.2g} steps, above the limit of 10^9 steps a case; lower `N` or "
                "`T`, or raise `cfl`"
            )
        elif not beyond <= MAX_FAR_FIELD_CELLS:
            cause = (
                f"need {beyond:.2g} more cells to follow the waves beyond the domain, above the limit of "
                f"{MAX_FAR_FIELD_CELLS:,}; lower `N` or `T`"
            )
        elif not problem.domain.length / count > 1e-11 * problem.farthest:
            cause = (
                f"have a spacing that rounding of positions as large as {problem.farthest:.3g} would "
                "swamp; lower `N` or `T`, or move the domain nearer to 0"
            )
        else:
            return
        raise InputError(". ".join([f"N = {count} would {cause}", *self.hints(problem, count)]), ("N",))


def finished(
    problem: Problem,
    x: Floats,
    v: Floats,
    dx: float,
    steps: int,
    began: float,
    crossed: tuple[float | None, float | None],
) -> Solved:
    """For a method that has only cells to show, and started at the clock's reading `began`."""
    seconds = clock() - began
    if not (np.isfinite(x).all() and np.isfinite(v).all()):
        raise SolveError("the solution is not finite")
    solution = Solution(x, v, *outer_neighbours(problem, v), dx, steps, seconds)
    return Solved(
        on_domain(problem, solution, crossed)[0] if isinstance(problem.domain, Interval) else solution
    )
