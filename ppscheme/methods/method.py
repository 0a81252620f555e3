"""What a method is: a frozen value whose fields are its config keys, and which knows its own theory."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.methods.ends import Crossed, on_domain
from ppscheme.problem.domain import Interval
from ppscheme.problem.features import Features, in_words
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, outer_neighbours
from ppscheme.support.arrays import Floats
from ppscheme.support.clock import clock
from ppscheme.support.errors import InputError, SolveError, shorten
from ppscheme.support.progress import Progress, ignore

MAX_STEPS = 10**9
MAX_FAR_FIELD_CELLS = 3 * 10**7
BATCH = 5 * 10**7  # cell updates between a kernel's returns to Python, which is about 50 ms
LONGEST_SHOWN_CODE = 10**4  # someone who is asked to trust code must see all of it
_FINEST_SPACING = 1e-11  # of the largest position; a finer one keeps under five digits
_INSTANT = 1e-15  # of T: a run this short stands for t = 0, since a problem needs a positive T


def option(default: Any, about: str, rule: str = "", holds: Callable[[float], bool] | None = None) -> Any:
    """Declare a field that is a config key, required if its default is `...`. `rule` is `holds` in words."""
    return field(default=default, metadata={"about": about, "rule": rule, "holds": holds})


def options_of(kind: "type[Method]") -> list[Field[Any]]:
    """Return the fields of a method that are config keys."""
    return [each for each in fields(kind) if each.metadata]


def cfl_option(default: float = 0.9) -> Any:
    """Declare the option `cfl`, with a method's own default."""
    about = "The share of the stable time step that is taken."
    return option(default, about, "in (0, 1]", lambda cfl: 0 < cfl <= 1)


class Size(NamedTuple):
    """An estimate of a run's size, which assumes that no cell is squeezed."""

    steps: float
    beyond: float = 0.0  # cells beyond the domain

    def work(self, count: int) -> float:
        """Return the number of cell updates, with `count` cells on the domain."""
        return self.steps * (count + self.beyond)


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution, with what else its method can tell of the run."""

    solution: Solution
    origin: Floats = field(default_factory=lambda: np.empty(0))  # where each particle started
    facts: dict[str, Any] = field(default_factory=dict)  # these join the case's results, by their names
    arrays: dict[str, Floats] = field(default_factory=dict)  # one value for each cell
    earlier: tuple["Solved", ...] = ()  # at the times before T that a study measures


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
    """A way to solve problems. Only `name`, `about`, `supports`, `size` and `solve` are required."""

    name: ClassVar[str]
    about: ClassVar[str]  # what N counts
    supports: ClassVar[Features]  # a problem with any other feature is refused

    is_reusable: ClassVar[bool] = True  # a stored case may be used again
    is_portable: ClassVar[bool] = True  # its cases can be sent to a cluster
    needs_diagnosis: ClassVar[bool] = False  # its errors are searched for a cause
    takes_parameters: ClassVar[bool] = False  # it is handed every parameter, so none counts as unused
    gives_cells_only: ClassVar[bool] = False  # it says nothing of u within a cell or beyond the domain

    @property
    def code(self) -> str | None:
        """What it would run that is not ppscheme's own, which needs the user's consent."""
        return None

    def code_in_words(self) -> str:
        """Show its `code` to the user who is asked for consent."""
        return f"`{shorten(self.code, LONGEST_SHOWN_CODE)}`"

    @abstractmethod
    def size(self, problem: Problem, count: int) -> Size:
        """Estimate the size of a run, without running it."""

    @abstractmethod
    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        """Solve the problem up to T. Raises SolveError if it cannot finish."""

    def solve_at(
        self, problem: Problem, count: int, times: Sequence[float], progress: Progress
    ) -> list[Solved]:
        """Return the solution at each of these rising times, from 0 up to T.

        This solves once for each time. A method that can do with one run overrides it.
        """
        durations = [max(time, _INSTANT * problem.T) for time in times]
        found = []
        done = 0.0
        for duration in durations:
            share = duration / sum(durations)
            found.append(self.solve(replace(problem, T=duration), count, _part_of(progress, done, share)))
            done += share
        return found

    def warm_up(self, problem: Problem) -> None:
        """Compile and analyse on a trivial case, so that `seconds` is the solve alone."""
        self.solve(replace(problem, T=problem.T * 1e-12), 3, ignore)

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        """Return the values of N. Raises InputError for options that do not fit the problem."""
        return given

    def require_supported(self, problem: Problem) -> None:
        """Raise InputError, naming the feature, if the problem has one that the method does not support."""
        if unsupported := problem.features - self.supports:
            raise InputError(
                f"`{self.name}` cannot solve a problem with {in_words(unsupported)}", ("method",)
            )

    def require_present(self) -> None:
        """Raise InputError if what it would run is missing."""
        return

    def require_feasible(self, problem: Problem, count: int) -> None:
        """Raise InputError if a run would take too many steps or cells, or be swamped by rounding."""
        if cause := self.why_infeasible(problem, count):
            raise InputError(". ".join([f"N = {count} would {cause}", *self.hints(problem, count)]), ("N",))

    def why_infeasible(self, problem: Problem, count: int) -> str | None:
        """Say what a run would do that rules it out, or return None if nothing does."""
        steps, beyond = self.size(problem, count)
        if not steps <= MAX_STEPS:
            return (
                f"take an estimated {steps:.2g} steps, above the limit of 10^9 steps a case; lower `N` or "
                "`T`, or raise `cfl`"
            )
        if not beyond <= MAX_FAR_FIELD_CELLS:
            return (
                f"need {beyond:.2g} more cells to follow the waves beyond the domain, above the limit of "
                f"{MAX_FAR_FIELD_CELLS:,}; lower `N` or `T`"
            )
        if not problem.domain.length / count > _FINEST_SPACING * problem.farthest:
            return (
                f"have a spacing that rounding of positions as large as {problem.farthest:.3g} would "
                "swamp; lower `N` or `T`, or move the domain nearer to 0"
            )
        return None

    def used_options(self) -> frozenset[str]:
        """Return the names of the options that have an effect, given the values of the others."""
        return frozenset(each.name for each in options_of(type(self)))

    def has_even_cells(self) -> bool:
        """Tell whether N says how fine its cells are in x."""
        return True

    def hints(self, problem: Problem, count: int) -> Iterable[str]:
        """Before the work, point out options that would make it far cheaper."""
        return ()

    def notes(self, problem: Problem, rows: Sequence[Row]) -> Iterable[str]:
        """Say what a reader must know of a series that this method solved."""
        return self.about, "The paper's bounds, invariants and flow error apply to the particle scheme only."

    def is_proved(self, problem: Problem) -> bool:
        """Tell whether the paper's theorems are about this method on this problem."""
        return False

    def bounds(
        self, problem: Problem, count: int, solved: Solved, from_u0: Callable[[Profile], float]
    ) -> dict[str, Any]:
        """Return what those theorems give, by the keys of a case's results.

        `from_u0` gives the L1 distance of a profile from u0.
        """
        return {}

    def particle_shift(self, problem: Problem) -> float | None:
        """Return the k for which its particles carry u - k, or None if it has no particles."""
        return None

    def has_exact_paths(self, problem: Problem) -> bool:
        """Tell whether its particles approximate the paths of Theorem 2.1, and so have a flow error."""
        return False

    def record(self, problem: Problem, counts: Sequence[int]) -> list[dict[str, Any]]:
        """Record small runs over time, for the picture of its paths."""
        return []


def _part_of(progress: Progress, done: float, share: float) -> Progress:
    """Return the progress of a part of the work that has this share, and starts when `done` is done."""
    return lambda share_of_part: progress(done + share * share_of_part)


def finished(
    problem: Problem, x: Floats, v: Floats, dx: float, steps: int, began: float, crossed: Crossed
) -> Solved:
    """Make the result of a method that has only cells to show, and that `began` at this clock reading."""
    seconds = clock() - began
    if not (np.isfinite(x).all() and np.isfinite(v).all()):
        raise SolveError("the solution is not finite")
    solution = Solution(x, v, *outer_neighbours(problem, v), dx, steps, seconds)
    if isinstance(problem.domain, Interval):
        solution, _ = on_domain(problem, solution, crossed)
    return Solved(solution)
