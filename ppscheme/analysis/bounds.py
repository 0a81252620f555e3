"""The paper's two bounds on the L1 error, both proved for the semidiscrete scheme."""

import math


def a_posteriori_bound(initial_error: float, variation: float, residual: float) -> float:
    """Theorem 1.1. `residual` is the integral of |Av - f(v)| over space and time."""
    return initial_error + 2 * math.sqrt(2 * variation * residual)


def a_priori_bound(dx: float, variation: float, densest: float, lipschitz_a: float, T: float) -> float | None:
    """Corollary 1.2, or None if a is not Lipschitz.

    Its proof needs [f']_Lip only as a bound on 2 Lip(a). That form is sharper, and allows kinks.
    """
    if not math.isfinite(lipschitz_a):
        return None
    return variation * (dx + 2 * math.sqrt(T * 2 * lipschitz_a * densest * dx))
