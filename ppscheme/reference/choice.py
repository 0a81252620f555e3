"""Which reference serves a problem."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from ppscheme.formula.expression import Expr
from ppscheme.formula.piecewise import Piecewise
from ppscheme.problem.problem import Problem
from ppscheme.reference.characteristics import characteristics, waves_of
from ppscheme.reference.exact import exact_reference, exact_solution
from ppscheme.reference.front_tracking import front_tracking
from ppscheme.reference.lax_oleinik import lax_oleinik
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.reference.unrolled import is_linear, transport
from ppscheme.support.errors import InputError
from ppscheme.support.progress import Progress, ignore

Name = Literal["auto", "lax-oleinik", "front-tracking"]
_METHODS = {
    "characteristics": characteristics,
    "lax-oleinik": lax_oleinik,
    "front-tracking": front_tracking,
    "transport": transport,
}
_TOO_FINE_FOR_CHORDS = 1e-10  # of the problem's scale


@dataclass(frozen=True, eq=False)
class ReferenceMethod:
    """Call it with an L1 tolerance. It may raise OutOfReach, or return a larger `error`."""

    problem: Problem
    names: tuple[str, ...]  # each is tried if those before it fall short
    exact: Piecewise | None = None
    key: str = ""  # a digest of the problem and of the reference that was asked for

    def __call__(self, tolerance: float, progress: Progress = ignore) -> Reference:
        if self.exact is not None:
            return exact_reference(self.problem, self.exact, tolerance)
        found = []
        for name in (
            self.for_values() if tolerance < _TOO_FINE_FOR_CHORDS * self.problem.error_scale else self
        ).names:
            with suppress(OutOfReach):
                found.append(_METHODS[name](self.problem, tolerance, progress))
                if found[-1].error <= 1.05 * tolerance:
                    break
        if not found:
            raise OutOfReach
        return min(found, key=lambda reference: reference.error)

    def for_values(self) -> "ReferenceMethod":
        """With the one first whose values and averages are right to round-off."""
        return replace(self, names=tuple(sorted(self.names, key=lambda name: name != "characteristics")))

    @property
    def cheap_tolerance(self) -> float:
        """One that takes milliseconds: front tracking is of first order, the others of second."""
        problem = self.problem
        if {"exact", "lax-oleinik", "transport"} & set(self.names) or (
            "characteristics" in self.names and waves_of(problem)
        ):
            return 1e-8 * problem.error_scale
        slowest, fastest = problem.flux.speeds
        # What enters through an end also leaves, so little of its variation is there at one time.
        variation = min(problem.variation, problem.initial_variation + 2 * problem.height)
        return 1e-4 * (problem.error_scale + problem.T * variation * (fastest - slowest))


def choose_reference(problem: Problem, wanted: Name | Expr = "auto") -> ReferenceMethod:
    if isinstance(wanted, Expr):
        return ReferenceMethod(problem, ("exact",), exact_solution(problem, wanted))
    if problem.domain.has_boundary_data and wanted == "lax-oleinik":
        raise InputError("`lax-oleinik` takes no boundary data; use `auto`")
    if problem.domain.has_boundary_data and wanted == "auto":
        return ReferenceMethod(problem, ("transport" if is_linear(problem) else "front-tracking",))
    if wanted == "auto":
        return ReferenceMethod(
            problem, ("lax-oleinik",) * bool(problem.flux.curvature) + ("characteristics", "front-tracking")
        )
    if wanted == "lax-oleinik" and not problem.flux.curvature:
        raise InputError(
            "`lax-oleinik` needs a flux that is convex or concave on the range of the data; use `auto`"
        )
    return ReferenceMethod(problem, (wanted,))
