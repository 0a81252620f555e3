"""What the paper proves of the semidiscrete scheme, and when: two bounds on the L1 error."""

import math
from enum import Enum

from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.problem.domain import Interval
from ppscheme.problem.problem import Problem


class Addition(Enum):
    """A part of a run about which the paper proves nothing.

    The choice of time steps is none, since the paper leaves time continuous. Merging is none either: the
    residual includes the mass that it moves.
    """

    LINEAR = "the linear reconstruction"
    SIGNS = "signed particles"
    ENDS = "ends"
    TERMS = "viscosity or a source"


def additions(problem: Problem, options: Options) -> list[Addition]:
    """List the additions that a run uses. The paper's theorems apply if, and only if, there are none."""
    is_used = {
        Addition.LINEAR: options.reconstruction == "linear",
        Addition.SIGNS: velocity_law(problem, options.shift).is_signed,
        Addition.ENDS: isinstance(problem.domain, Interval),
        Addition.TERMS: problem.equation.has_terms,
    }
    return [addition for addition in Addition if is_used[addition]]


def a_posteriori_bound(initial_error: float, variation: float, residual: float) -> float:
    """Return the bound of Theorem 1.1. `residual` is the integral of |Av - f(v)| over space and time."""
    return initial_error + 2 * math.sqrt(2 * variation * residual)


def a_priori_bound(dx: float, variation: float, densest: float, lipschitz_a: float, T: float) -> float | None:
    """Return the bound of Corollary 1.2, or None if a is not Lipschitz.

    Its proof needs [f']_Lip only as a bound on 2 Lip(a). That form is sharper, and allows kinks.
    """
    if not math.isfinite(lipschitz_a):
        return None
    return variation * (dx + 2 * math.sqrt(T * 2 * lipschitz_a * densest * dx))
