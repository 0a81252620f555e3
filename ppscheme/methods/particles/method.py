"""The particle path scheme as a method: its cost, its run and its theory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ppscheme.formula.profile import Profile
from ppscheme.methods.method import Method, Row, Size, Solved
from ppscheme.methods.particles import cost, recording
from ppscheme.methods.particles.invariants import Invariants
from ppscheme.methods.particles.notes import notes
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import place, support
from ppscheme.methods.particles.reading import solution_of
from ppscheme.methods.particles.scheme import initial_densities
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.methods.particles.theorems import Addition, a_posteriori_bound, a_priori_bound, additions
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.problem.features import EVERY_DOMAIN, TERMS, in_words
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import cell_profile
from ppscheme.support.clock import clock
from ppscheme.support.errors import InputError
from ppscheme.support.progress import Progress

_CHECKS = (0.25, 0.5, 0.75)  # the shares of T at which the invariants are checked, as well as at 0 and T


@dataclass(frozen=True)
class Particles(Options, Method):
    name = "particles"
    about = "N counts the particles on the domain."
    supports = EVERY_DOMAIN | TERMS

    def require_supported(self, problem: Problem) -> None:
        super().require_supported(problem)
        if self.step == "local" and self.integrator == "ssprk2":
            raise InputError("`local` cannot be combined with `integrator: ssprk2`; use `euler`", ("step",))
        if terms := in_words(problem.features & TERMS):
            if self.step == "local":
                raise InputError(f"`local` cannot solve a problem with {terms}; use `global`", ("step",))
            if Addition.SIGNS in additions(problem, self):
                raise InputError(
                    f"signed particles cannot solve a problem with {terms}; use `auto`", ("shift",)
                )

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        law = velocity_law(problem, self.shift)
        if not self.particles:
            if self.placement == "explicit":
                raise InputError("`explicit` needs `particles: [x1, x2, ...]`", ("placement",))
            if self.placement == "equal-mass":
                support(problem, law.shift)  # which refuses data without mass
            return given
        if given:
            raise InputError("they go in place of `N`", ("particles",))
        if self.placement not in ("explicit", Options.placement):
            raise InputError(f"`particles` gives the positions, so remove `{self.placement}`", ("placement",))
        if (self.particles[0], self.particles[-1]) != problem.domain.span:
            raise InputError("the first and the last must be the ends of the domain", ("particles",))
        return (len(self.particles),)

    def used_options(self) -> frozenset[str]:
        if self.reconstruction == "constant":
            return super().used_options() - {"limiter"}
        return super().used_options()

    def has_even_cells(self) -> bool:
        return not self.particles

    def size(self, problem: Problem, count: int) -> Size:
        return cost.size(problem, count, self)

    def hints(self, problem: Problem, count: int) -> Iterator[str]:
        yield from cost.hints(problem, count, self)
        if self.why_infeasible(problem, count) is None:  # a refusal must not wait for a trial
            yield from cost.hint_at_local_steps(problem, count, self)

    def warm_up(self, problem: Problem) -> None:
        Method.warm_up(replace(self, particles=None), problem)

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        return self.solve_at(problem, count, [problem.T], progress)[0]

    def solve_at(
        self, problem: Problem, count: int, times: Sequence[float], progress: Progress
    ) -> list[Solved]:
        """Solve in one run, whose steps do not depend on the times. `seconds` leaves the checks out."""
        began = clock()
        system = ParticleSystem(problem, count, self)
        seconds = clock() - began
        invariants = Invariants(system)
        checks = [share * problem.T for share in _CHECKS]
        found = []
        for time in times:
            while checks and checks[0] < time:
                began = clock()
                system.stop_before(checks.pop(0), progress)
                seconds += clock() - began
                invariants.check(system.snapshot())
            began = clock()
            system.stop_before(time, progress)
            seconds += clock() - began
            landed = system if system.time == time else system.branch_to(time)
            found.append(self._solved(landed, invariants, seconds + system.helpers.seconds))
        return found

    def _solved(self, system: ParticleSystem, invariants: Invariants, seconds: float) -> Solved:
        now = system.snapshot()
        invariants.check(now)
        solution, origin = solution_of(system, now, seconds)
        residual = float(system.run["residual"]) if self.is_proved(system.problem) else None
        return Solved(solution, origin, {"residual": residual, "invariants": dict(invariants.worst)})

    def is_proved(self, problem: Problem) -> bool:
        return not additions(problem, self)

    def bounds(
        self, problem: Problem, count: int, solved: Solved, from_u0: Callable[[Profile], float]
    ) -> dict[str, Any]:
        if not self.is_proved(problem):
            return {}
        law = velocity_law(problem, self.shift)
        x, _ = place(problem, count, self, law)
        initial_error = from_u0(cell_profile(problem, x, initial_densities(problem.initial, x)))
        variation = problem.initial_variation
        densest = problem.initial.high - law.shift
        return {
            "initial_error": initial_error,
            "bound_a_posteriori": a_posteriori_bound(initial_error, variation, solved.facts["residual"]),
            "bound_a_priori": a_priori_bound(
                solved.solution.dx, variation, densest, law.lipschitz, problem.T
            ),
        }

    def particle_shift(self, problem: Problem) -> float:
        return velocity_law(problem, self.shift).shift

    def has_exact_paths(self, problem: Problem) -> bool:
        # An end adds and removes particles, and the terms move mass from cell to cell.
        return not {Addition.ENDS, Addition.TERMS} & set(additions(problem, self))

    def record(self, problem: Problem, counts: Sequence[int]) -> list[dict[str, Any]]:
        return recording.record(problem, counts, self)

    def notes(self, problem: Problem, rows: Sequence[Row]) -> Iterator[str]:
        return notes(problem, rows, self)
