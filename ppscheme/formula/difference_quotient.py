"""The difference quotient (g(k + x) - g(k)) / x of a formula, without cancellation.

Written out, it loses every digit as x -> 0. Like a derivative, it can instead be built
from the quotients of the formula's parts, and none of those subtracts near-equal numbers.
"""

import math
from typing import NamedTuple

from ppscheme.formula import expression as ex
from ppscheme.formula.expression import Expr, X

_TAYLOR_TERMS = 7
_TAYLOR_RADIUS = 0.01  # there the series and the plain quotient are both good to 1e-14
_HIGHEST_SUMMED_POWER = 16  # the quotient of a whole power up to this is written out as a sum


class Split(NamedTuple):
    """whole = g(k + x) = base + x * quotient. `base` is NaN if no such form was found."""

    whole: Expr
    base: float
    quotient: Expr


def split(expr: Expr, k: float) -> Split:
    """Split an expression without branches about k."""

    def rule(node: Expr, args: list[Split]) -> Split:
        if node.name:
            return Split(X + k, k, ex.constant(1))
        if node.is_constant:
            return Split(node, node.value, ex.constant(0))
        whole = ex.rebuild(node, [arg.whole for arg in args])
        base = ex.rebuild(node, [ex.constant(arg.base) for arg in args]).value
        if len(args) == 2:
            return _arithmetic(node.op, whole, base, *args)
        if not math.isfinite(base + args[0].base):
            return Split(whole, math.nan, whole)
        return Split(whole, base, _chord(node, whole, base, args[0]) * args[0].quotient)

    return ex.fold(expr, rule)


def _arithmetic(op: str, whole: Expr, base: float, g: Split, h: Split) -> Split:
    """Split the sum, difference, product or quotient of g and h, whose `whole` and `base` are given."""
    if op in "+-":
        return Split(whole, base, ex.apply(op, g.quotient, h.quotient))
    if op == "/":
        return Split(whole, base, (g.quotient - h.quotient * base) / h.whole)
    if h.base == 0:
        g, h = h, g
    # A factor that vanishes at k cancels x by itself, whatever the other does there: u * log(u).
    return Split(whole, 0.0 if g.base == 0 else base, g.quotient * h.whole + h.quotient * g.base)


def _chord(node: Expr, whole: Expr, base: float, g: Split) -> Expr:
    """Build (F(g) - F(g.base)) / (g - g.base) for the function F of this node."""
    if node.op == "^" and g.base == 0:
        return g.whole ** (node.value - 1)
    if node.op == "^" and node.value in range(2, _HIGHEST_SUMMED_POWER + 1):
        total = ex.constant(1)
        for power in range(1, int(node.value)):
            total = total * g.whole + ex.constant(g.base) ** power
        return total

    # In units of `scale`, so that the coefficients stay in range whatever the units of g.
    scale = abs(g.base) / max(1, abs(node.value)) if node.op in ("^", "log") else 1.0
    function = ex.rebuild(node, [X * scale + g.base])
    coefficients = []
    for order in range(1, _TAYLOR_TERMS + 1):
        function = ex.derivative(function)
        coefficients.append(ex.value_at(function, 0.0) / math.factorial(order))
    step = X * g.quotient / scale
    series = ex.constant(0)
    for coefficient in reversed(coefficients):
        series = series * step + coefficient
    return ex.apply("<", step**2 - _TAYLOR_RADIUS**2, series, (whole - base) / step) / scale
