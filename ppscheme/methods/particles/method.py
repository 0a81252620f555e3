"""The particle path scheme as a method: its cost, its theory, and what a reader must know of a run."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ppscheme.clock import clock
from ppscheme.errors import InputError, listed
from ppscheme.formula.profile import Profile
from ppscheme.methods.method import Method, Row, Size, Solved
from ppscheme.methods.particles import cost, recording
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import can_align, place, support
from ppscheme.methods.particles.scheme import initial_densities
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.methods.particles.theorems import Invariants, a_posteriori_bound, a_priori_bound
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.problem.cauchy import Problem, Solution, far_field, step_profile
from ppscheme.progress import Progress

_CHECKS = 4  # of the invariants, after the start


@dataclass(frozen=True)
class Particles(Options, Method):
    name = "particles"
    about = "N counts the particles on the domain."

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        law = velocity_law(problem, self.shift)
        if not self.particles:
            if self.placement == "explicit":
                raise InputError("`explicit` needs `particles: [x1, x2, ...]`", ("placement",))
            if self.placement == "equal-mass":
                support(problem.initial, law.shift)
            return given
        if given:
            raise InputError("they go in place of `N`", ("particles",))
        if self.placement not in ("explicit", Options.placement):
            raise InputError(f"`particles` gives the positions, so remove `{self.placement}`", ("placement",))
        if (self.particles[0], self.particles[-1]) != problem.initial.domain:
            raise InputError("the first and the last must be the ends of the domain", ("particles",))
        return (len(self.particles),)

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
        return Solved(solution, origin, {"residual": float(run["residual"]), "invariants": invariants.worst})

    def is_proved(self, problem: Problem) -> bool:
        return True

    def bounds(
        self, problem: Problem, count: int, solved: Solved, from_u0: Callable[[Profile], float]
    ) -> dict[str, Any]:
        data, law = problem.initial, velocity_law(problem, self.shift)
        x, _ = place(data, count, self, law.shift)
        initial_error = from_u0(step_profile(data, x, initial_densities(data, x)))
        densest = data.high - law.shift
        return {
            "initial_error": initial_error,
            "bound_a_posteriori": a_posteriori_bound(initial_error, data.variation, solved.facts["residual"]),
            "bound_a_priori": a_priori_bound(
                solved.solution.dx, data.variation, densest, law.lipschitz, problem.T
            ),
        }

    def carried_above(self, problem: Problem) -> float:
        return velocity_law(problem, self.shift).shift

    def record(self, problem: Problem, counts: Sequence[int]) -> list[dict[str, Any]]:
        return recording.record(problem, counts, self)

    def notes(self, problem: Problem, rows: Sequence[Row]) -> Iterator[str]:
        law = velocity_law(problem, self.shift)
        if law.shift:
            yield (
                f"The shift of Theorem 2.1 was applied with k = {law.shift:.6g}: the particles carry u - k. "
                "All output is in u."
            )
        elif abs(base := problem.flux.base(0.0)) > 1e-14 * problem.flux.f.outline.magnitude:
            yield (
                f"f(0) = {base:.6g} was subtracted from the flux (Theorem 2.1, with shift 0); u is "
                "unaffected."
            )
        unaligned = listed(row.N for row in rows if not can_align(problem.initial, row.N))
        if unaligned and self.placement == "aligned" and self.particles is None:
            yield (
                f"For N = {unaligned} there are too few particles for one on every jump, so they are uniform."
            )
        if any(row.merges for row in rows):
            yield (
                "Light cells were merged to keep the time step from collapsing. This is an addition to "
                "the paper "
                "(`merge: 0` turns it off): the residual includes the mass it moves, the a priori "
                "bound does not."
            )
        ring = ", on the line; here they are taken over one period" if problem.initial.periodic else ""
        is_bounded = any(row.bound_a_posteriori is not None for row in rows)
        if is_bounded:
            yield (
                "The a priori bound (Corollary 1.2) and the a posteriori bound (Theorem 1.1) are "
                "proved for the "
                f"semidiscrete scheme{ring}."
            )
        if is_bounded and math.isinf(law.lipschitz):
            yield (
                "The a priori bound does not apply: a(u) = f(u)/u is not Lipschitz on the range of the data."
            )
        if checked := [row for row in rows if row.invariants]:
            yield (
                "Proposition 4.2 (mass, maximum principle, total variation, separation) held to round-off in "
                f"every case{' that finished' * (len(checked) < len(rows))}."
            )
