"""Bridges for the points where a continuous formula is 0/0, as sin(u)/u is at 0.

At such a point the formula has no value, and beside it its slope is mostly rounding. Two short
chords cure both. They change a smooth function by about the square of their share of its interval.
"""

import numpy as np

from ppscheme.formula.expression import Expr, X, apply, evaluate
from ppscheme.formula.piecewise import Piecewise
from ppscheme.support.arrays import Floats

_SHARES = (1e-6, 1e-4)  # the second is for formulas that cancel twice, as 1 - cos(u) does
_MOST_GAPS = 8


def bridge_gaps(formula: Expr, function: Piecewise) -> Expr:
    """`function` is the formula on its interval. A point where the slope is unbounded is left as it is."""
    low, high = function.breaks[[0, -1]]
    for point in function.breaks[~np.isfinite(evaluate(formula, function.breaks))][:_MOST_GAPS].tolist():
        for share in _SHARES:
            span = share * (high - low)
            sides = np.array([side for side in (-span, span) if low <= point + 900 * side <= high])
            if sides.size and all(_slope_settles(function, point, side) for side in sides):
                inside = apply("<", X - (point + span), _chords(function, point, sides, share), formula)
                formula = apply("<", X - (point - span), formula, inside)
                break
    return formula


def _slope_settles(function: Piecewise, point: float, side: float) -> bool:
    """Towards a finite limit its changes shrink."""
    near, middle, far = function.slope(point + side * np.array([1, 30, 900]))
    usual = abs(far) + function.outline.magnitude / np.ptp(function.breaks)
    return bool(abs(near - middle) <= 0.5 * abs(middle - far) + 1e-7 * usual)


def _chords(function: Piecewise, point: float, sides: Floats, share: float) -> Expr:
    near, far = function(point + sides), function(point + 2 * sides)
    value = float(np.mean(2 * near - far))
    if abs(value) < 100 * share**2 * function.outline.magnitude:
        value = 0.0
    chords = [(X - point) * float(slope) + value for slope in (near - value) / sides]
    return apply("<", X - point, chords[0], chords[-1])
