"""One case: a problem, a count and options, solved by the method that the options name."""

import hashlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from ppscheme.analysis.invariants import Invariants
from ppscheme.arrays import Floats, quietly
from ppscheme.clock import clock
from ppscheme.config.limits import estimate_size
from ppscheme.errors import SolveError
from ppscheme.options import Method, Options, Progress, ignore
from ppscheme.particles.scheme import ParticleSystem
from ppscheme.problem.cauchy import Problem, Solution, far_field
from ppscheme.reference.front_tracking import solve_on_levels
from ppscheme.reference.godunov import godunov
from ppscheme.reference.reference import OutOfReach
from ppscheme.sources import code_digest

_CHECKS = 4  # of the invariants, after the start
_WARMING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Case:
    problem: Problem
    problem_key: str
    N: int
    options: Options

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change the solution."""
        return hashlib.sha256(
            repr((self.problem_key, self.N, self.options, code_digest())).encode()
        ).hexdigest()

    @cached_property
    def work(self) -> float:
        steps, beyond = estimate_size(self.problem, self.N, self.options)
        return steps * (self.N + beyond)


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution, and what only the particle scheme has. `origin` is where each particle started."""

    solution: Solution
    origin: Floats = field(default_factory=lambda: np.empty(0))
    residual: float | None = None
    invariants: dict[str, float] | None = None


def attempt(case: Case, progress: Progress = ignore) -> Solved | str:
    """The solved case, or why it failed."""
    try:
        return solve_case(case.problem, case.N, case.options, progress)
    except SolveError as error:
        return str(error)
    except MemoryError:
        return "there is not enough memory for it; lower `N` or `--jobs`"


@quietly
def solve_case(problem: Problem, count: int, options: Options, progress: Progress = ignore) -> Solved:
    with _WARMING:
        _warm_up(problem, replace(options, particles=None))
    return _METHODS[options.method](problem, count, options, progress)


@lru_cache(maxsize=16)
def _warm_up(problem: Problem, options: Options) -> None:
    """Compile and analyse on a trivial case, so that `seconds` is the solve alone."""
    _METHODS[options.method](replace(problem, T=problem.T * 1e-12), 3, options, ignore)


def _particles(problem: Problem, count: int, options: Options, progress: Progress) -> Solved:
    began = clock()
    system = ParticleSystem(problem, count, options)
    seconds = clock() - began

    data, shift, run = problem.initial, system.law.shift, system.run
    far = None if data.periodic else (data.left - shift, data.right - shift)
    invariants = Invariants(system.snapshot(), far, system.law.speeds)
    for check in range(1, _CHECKS + 1):
        began = clock()
        system.advance(problem.T * (check / _CHECKS), progress=progress)
        seconds += clock() - began
        invariants.check(system.snapshot())

    x, v, origin = system.result()
    tallies = {name: int(run[name]) for name in ("steps", "collisions", "merges")}
    solution = Solution(x, v, *far_field(data, v), system.start.dx, seconds=seconds, **tallies)
    return Solved(solution, origin, float(run["residual"]), invariants.worst)


def _godunov(problem: Problem, count: int, options: Options, progress: Progress) -> Solved:
    began = clock()
    x, v, steps = godunov(problem, count, options.cfl, progress)
    return _finished(problem, x, v, problem.initial.length / count, steps, began)


def _front_tracking(problem: Problem, count: int, options: Options, progress: Progress) -> Solved:
    began = clock()
    try:
        x, v, _, interactions, _ = solve_on_levels(problem, count, progress)
    except OutOfReach:
        raise SolveError("front tracking would need too many fronts; lower `N`") from None
    return _finished(problem, x, v, problem.initial.length / (count - 1), interactions, began)


def _finished(problem: Problem, x: Floats, v: Floats, dx: float, steps: int, began: float) -> Solved:
    seconds = clock() - began
    if not (np.isfinite(x).all() and np.isfinite(v).all()):
        raise SolveError("the solution is not finite")
    return Solved(Solution(x, v, *far_field(problem.initial, v), dx, steps, seconds))


_METHODS: dict[Method, Callable[[Problem, int, Options, Progress], Solved]] = {
    "particles": _particles,
    "godunov": _godunov,
    "front-tracking": _front_tracking,
}
