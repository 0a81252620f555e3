"""The one place that chooses which reference serves a problem, for studies and for `exact` alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from ppscheme.formula.expression import Expr
from ppscheme.problem.features import in_words
from ppscheme.problem.problem import Problem
from ppscheme.reference import registry
from ppscheme.reference.exact import formula_solver
from ppscheme.reference.reference import OutOfReach, Reference, at_time
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.support.errors import InputError
from ppscheme.support.progress import Progress, ignore

Name = Literal["auto", "lax-oleinik", "front-tracking"]
Used = TypeVar("Used")

# Below this share of the problem's scale, chords of the data run into the millions.
_TOO_FINE_FOR_CHORDS = 1e-10
# A solver aims at the tolerance and then adds the rounding, so it may miss by a little.
ALLOWED_MISS = 1.05


def meets(error: float, tolerance: float) -> bool:
    """Tell whether a reference with this error counts as having met the tolerance."""
    return error <= ALLOWED_MISS * tolerance


@dataclass(frozen=True, eq=False)
class ReferenceMethod:
    """The solvers that can serve a problem, in order of preference. Call it with an L1 tolerance.

    It returns the first reference that meets the tolerance, or else the closest one. If there is none at
    all, it raises OutOfReach.
    """

    problem: Problem
    solvers: tuple[ReferenceSolver, ...]
    exact: Expr | None = None  # the user's formula in x and t, if that is the reference
    key: str = ""  # a digest of the problem and of the reference that was asked for
    most_seconds: float = math.inf  # a solver that predicts a longer run is passed over
    needs_profile: bool = True  # if not, the tolerance is for the values and the averages alone
    exceeds_where_cheap: bool = False  # if so, no solver is run coarser than its cheap tolerance

    def __call__(self, tolerance: float, progress: Progress = ignore) -> Reference:
        return self.at_times([self.problem.T], tolerance, lambda reference: reference, progress)[0]

    def at_times(
        self,
        times: Sequence[float],
        tolerance: float,
        use: Callable[[Reference], Used],
        progress: Progress = ignore,
    ) -> list[Used]:
        """Return what `use` makes of the reference at each of these rising times, from one run.

        References are large, so only the results of `use` are kept. It is called again for a time if a
        later solver does better there. The time of a reference is `reference.problem.T`.
        """
        errors = dict.fromkeys(times, math.inf)
        results: dict[float, Used] = {}
        is_too_fine = tolerance < _TOO_FINE_FOR_CHORDS * self.problem.error_scale
        for solver in self.for_values().solvers if is_too_fine else self.solvers:
            unmet = [time for time in errors if time not in results or not meets(errors[time], tolerance)]
            if not unmet:
                break
            with suppress(OutOfReach, MemoryError):
                for time, reference in zip(unmet, self._run(solver, unmet, tolerance, progress), strict=True):
                    error = reference.error if self.needs_profile else reference.sharp_error
                    if error < errors[time]:
                        errors[time] = error
                        results[time] = use(reference)
        if len(results) < len(errors):
            raise OutOfReach
        return [results[time] for time in times]

    def _run(
        self, solver: ReferenceSolver, times: Sequence[float], tolerance: float, progress: Progress
    ) -> Iterator[Reference]:
        """Yield one solver's references. Raise OutOfReach at the first time that it cannot serve."""
        last = at_time(self.problem, times[-1])
        if not solver.applies(at_time(self.problem, times[0])):
            raise OutOfReach
        if solver.has_exact_values and not self.needs_profile:
            tolerance = math.inf
        elif self.exceeds_where_cheap:
            tolerance = min(tolerance, solver.cheap_tolerance(last))
        if math.isfinite(self.most_seconds) and _seconds(solver, last, times, tolerance) > self.most_seconds:
            raise OutOfReach
        if solver.within_seconds is not None:
            solver = solver.within_seconds(self.most_seconds)

        if len(times) == 1:
            yield solver.solve(last, tolerance, progress)
        elif solver.solve_at_times is not None:
            if not solver.applies(last):
                raise OutOfReach
            yield from solver.solve_at_times(last, times, tolerance, progress)
        else:
            for done, time in enumerate(times):
                problem = at_time(self.problem, time)
                if not solver.applies(problem):
                    raise OutOfReach
                yield solver.solve(problem, tolerance, ignore)
                progress((done + 1) / len(times))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(solver.name for solver in self.solvers)

    def for_values(self) -> ReferenceMethod:
        """Return the same, but preferring the solvers whose values and averages are right to round-off."""
        in_order = sorted(self.solvers, key=lambda solver: not solver.has_exact_values)
        return replace(self, solvers=tuple(in_order))

    def for_sampling(self, seconds_for_proof: float) -> ReferenceMethod:
        """Return the same for users who want values and averages, but no profile.

        Each solver then does better than the tolerance where that is cheap. An estimate takes over where
        a proof is out of reach, or is predicted to take longer than these seconds.
        """
        features = self.problem.features
        estimators = tuple(solver for solver in registry.ESTIMATORS if features <= solver.supports)
        return replace(
            self,
            solvers=self.for_values().solvers + estimators,
            most_seconds=seconds_for_proof if estimators else math.inf,
            needs_profile=False,
            exceeds_where_cheap=True,
        )

    @property
    def cheap_tolerance(self) -> float:
        """A tolerance that the preferred solver meets in a fraction of a second."""
        applicable = (solver for solver in self.solvers if solver.applies(self.problem))
        return next(applicable, self.solvers[-1]).cheap_tolerance(self.problem)


def _seconds(solver: ReferenceSolver, problem: Problem, times: Sequence[float], tolerance: float) -> float:
    if solver.seconds_at_times is not None:
        return solver.seconds_at_times(problem, times, tolerance)
    return solver.seconds(problem, tolerance)


def choose_reference(problem: Problem, wanted: Name | Expr = "auto") -> ReferenceMethod:
    """Choose the reference that a config asks for. Raises InputError if it cannot serve the problem."""
    if isinstance(wanted, Expr):
        return ReferenceMethod(problem, (formula_solver(problem, wanted),), exact=wanted)
    if wanted != "auto":
        return ReferenceMethod(problem, (_named_solver(problem, wanted),))

    solvers = tuple(solver for solver in registry.SOLVERS if problem.features <= solver.supports)
    if not solvers:
        lacking = min((problem.features - solver.supports for solver in registry.SOLVERS), key=len)
        raise InputError(f"no computed reference supports {in_words(lacking)} in this problem; give `exact`")
    return ReferenceMethod(problem, solvers)


def _named_solver(problem: Problem, name: str) -> ReferenceSolver:
    solver = next(solver for solver in registry.SOLVERS if solver.name == name)
    if unsupported := problem.features - solver.supports:
        raise InputError(f"`{name}` takes no {in_words(unsupported).removeprefix('a ')}; use `auto`")
    if not solver.applies(problem):
        raise InputError(f"`{name}` needs {solver.needs}; use `auto`")
    return solver
