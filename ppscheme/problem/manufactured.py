"""What follows from a solution that is given as a formula in x and t: its initial data, and its source."""

import numpy as np

from ppscheme.formula.expression import (
    Expr,
    apply,
    constant,
    derivative,
    evaluate,
    fold,
    rebuild,
    substitute,
)
from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.sampling import GENERIC_SHARE
from ppscheme.formula.slices import slice_along
from ppscheme.problem.domain import Span
from ppscheme.support.arrays import Floats, centres
from ppscheme.support.errors import InputError

# What a division by t gives as t falls to 0. Its square is still a float.
_HUGE = 1e150
# The shares of T, and of the domain, at which a formula is examined. The inner ones are no simple fractions.
_EXAMINED = np.array([0.0, 0.171, 0.382, 0.618, 0.854, 1.0])
# A smaller jump, as a share of the formula's size, is taken for rounding.
_SMALLEST_JUMP = 1e-9


def left_side(solution: Expr, flux: Expr, viscosity: float) -> Expr:
    """Return w_t + f(w)_x - viscosity w_xx for the formula w. It is the source that makes w the solution."""
    slope = derivative(solution)
    speed = substitute(derivative(flux), {"x": solution})
    return derivative(solution, "t") + speed * slope - derivative(slope) * viscosity


def initial_formula(solution: Expr, span: Span, T: float) -> Expr:
    """Return the formula's limit as t falls to 0, also if it divides by t, as that of a fan does."""

    def at_start(node: Expr, args: list[Expr]) -> Expr:
        if node.name == "t":
            return constant(0)
        if node.op == "/" and args[1].equals(0):
            is_positive = evaluate(node.args[1], np.zeros(1), t=np.array([1e-12 * T]))[0] >= 0
            huge = _HUGE if is_positive else -_HUGE
            return apply("<", args[0], -huge, huge)
        return rebuild(node, args)

    start = fold(solution, at_start)
    x = centres(span, 1000)
    soon = evaluate(solution, x, t=np.full(x.size, 1e-30 * T))
    sizes = np.abs(np.r_[soon, evaluate(solution, x, t=np.full(x.size, GENERIC_SHARE * T))])
    with np.errstate(all="ignore"):
        differs = np.abs(evaluate(start, x) - soon) > 1e-6 * sizes[np.isfinite(sizes)].max(initial=0)
    if differs.mean() > 0.01:
        raise InputError("the `exact` formula has no value at t = 0, so give this key")
    return start


def require_smooth(solution: Expr, span: Span, is_periodic: bool, viscosity: float, T: float) -> None:
    """Raise InputError unless a finite source can make this formula the solution on `span`."""
    for t in T * _EXAMINED:
        along_x = slice_along(solution, "x", span, t=t)
        _require_continuous(along_x, "x", f"t = {t:.6g}")
        if viscosity and (kinks := _jumps(along_x.slope)).size:
            raise InputError(
                f"it has a kink at x = {kinks[0]:.6g}, t = {t:.6g}. With viscosity no finite source makes "
                "one, so a manufactured solution must have a continuous slope"
            )
        if is_periodic:
            _require_periodic(along_x, "it", t)
        if is_periodic and viscosity:
            _require_periodic(along_x.slope, "its slope", t)
    for x in span[0] + (span[1] - span[0]) * _EXAMINED[1:-1]:
        _require_continuous(slice_along(solution, "t", (0.0, T), x=x), "t", f"x = {x:.6g}")


def _jumps(function: Piecewise) -> Floats:
    return function.jumps(_SMALLEST_JUMP)


def _require_continuous(function: Piecewise, name: str, other: str) -> None:
    if (place := function.singularity()) is not None:
        raise InputError(f"it is not finite at {name} = {place:.6g}, {other}")
    if (jumps := _jumps(function)).size:
        raise InputError(
            f"it jumps at {name} = {jumps[0]:.6g}, {other}. Its derivatives give no source there, so a "
            "manufactured solution must be continuous"
        )


def _require_periodic(function: Piecewise, what: str, t: float) -> None:
    first, last = function.outline.y[[0, -1]]
    if abs(first - last) > _SMALLEST_JUMP * function.outline.magnitude:
        start, end = function.breaks[[0, -1]]
        raise InputError(
            f"it does not fit the ring: at t = {t:.6g}, {what} is {first:.6g} at x = {start:.6g} but "
            f"{last:.6g} at x = {end:.6g}. Make it periodic, or change `domain`"
        )
