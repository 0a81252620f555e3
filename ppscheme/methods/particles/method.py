"""The particle path scheme as a method: its cost, its run and its theory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.methods.ends import on_domain
from ppscheme.methods.method import Method, Row, Size, Solved
from ppscheme.methods.particles import cost, recording
from ppscheme.methods.particles.notes import notes
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import place, support
from ppscheme.methods.particles.scheme import initial_densities
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.methods.particles.theorems import Invariants, a_posteriori_bound, a_priori_bound
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.problem.domain import Interval
from ppscheme.problem.features import EVERY_DOMAIN
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, cell_profile, outer_neighbours
from ppscheme.support.clock import clock
from ppscheme.support.errors import InputError
from ppscheme.support.progress import Progress

_CHECKS = 4  # of the invariants, after the start


@dataclass(frozen=True)
class Particles(Options, Method):
    name = "particles"
    about = "N counts the particles on the domain."
    supports = EVERY_DOMAIN

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        law = velocity_law(problem, self.shift)
        if not self.particles:
            if self.placement == "explicit":
                raise InputError("`explicit` needs `particles: [x1, x2, ...]`", ("placement",))
            if self.placement == "equal-mass":
                support(problem, law.shift)
            return given
        if given:
            raise InputError("they go in place of `N`", ("particles",))
        if self.placement not in ("explicit", Options.placement):
            raise InputError(f"`particles` gives the positions, so remove `{self.placement}`", ("placement",))
        if (self.particles[0], self.particles[-1]) != problem.domain.span:
            raise InputError("the first and the last must be the ends of the domain", ("particles",))
        return (len(self.particles),)

    def used_options(self) -> frozenset[str]:
        return super().used_options() - {"limiter" if self.reconstruction == "constant" else ""}

    def has_even_cells(self) -> bool:
        return not self.particles

    def size(self, problem: Problem, count: int) -> Size:
        return cost.size(problem, count, self)

    def hints(self, problem: Problem, count: int) -> Iterator[str]:
        return cost.hints(problem, count, self)

    def warm_up(self, problem: Problem) -> None:
        Method.warm_up(replace(self, particles=None), problem)

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        began = clock()
        system = ParticleSystem(problem, count, self)
        seconds = clock() - began

        invariants = Invariants(system)
        for check in range(1, _CHECKS + 1):
            began = clock()
            system.advance(problem.T * (check / _CHECKS), progress=progress)
            seconds += clock() - began
            invariants.check(now := system.snapshot())

        run, (x, v, slope, origin) = system.run, system.result(now)
        steps, collisions, merges = (int(run[name]) for name in ("steps", "collisions", "merges"))
        cancelled = now.cancelled if self.shift == "none" else None
        far, dx = outer_neighbours(problem, v), system.start.dx
        solution = Solution(x, v, *far, dx, steps, seconds, collisions, merges, slope, cancelled)
        if isinstance(problem.domain, Interval):
            carried = problem.T * problem.flux.base(system.law.shift)  # the flow of the shift itself
            inflow, outflow = (
                q + carried if end else None for q, end in zip(now.crossed, system.ends, strict=True)
            )
            solution, inside = on_domain(problem, solution, (inflow, outflow))
            origin = np.r_[np.nan, origin[inside], np.nan]
        residual = float(run["residual"]) if self.is_proved(problem) else None
        return Solved(solution, origin, {"residual": residual, "invariants": invariants.worst})

    def is_proved(self, problem: Problem) -> bool:
        is_signed = velocity_law(problem, self.shift).is_signed
        return (
            self.reconstruction == "constant" and not is_signed and not isinstance(problem.domain, Interval)
        )

    def bounds(
        self, problem: Problem, count: int, solved: Solved, from_u0: Callable[[Profile], float]
    ) -> dict[str, Any]:
        if not self.is_proved(problem):
            return {}
        data, law = problem.initial, velocity_law(problem, self.shift)
        x, _ = place(problem, count, self, law)
        initial_error = from_u0(cell_profile(problem, x, initial_densities(data, x)))
        densest = data.high - law.shift
        return {
            "initial_error": initial_error,
            "bound_a_posteriori": a_posteriori_bound(
                initial_error, problem.initial_variation, solved.facts["residual"]
            ),
            "bound_a_priori": a_priori_bound(
                solved.solution.dx, problem.initial_variation, densest, law.lipschitz, problem.T
            ),
        }

    def particle_shift(self, problem: Problem) -> float:
        return velocity_law(problem, self.shift).shift

    def has_exact_paths(self, problem: Problem) -> bool:
        # An end adds and removes particles, and the terms move mass from cell to cell.
        return not isinstance(problem.domain, Interval) and not problem.equation.has_terms

    def record(self, problem: Problem, counts: Sequence[int]) -> list[dict[str, Any]]:
        return recording.record(problem, counts, self)

    def notes(self, problem: Problem, rows: Sequence[Row]) -> Iterator[str]:
        return notes(problem, rows, self)
