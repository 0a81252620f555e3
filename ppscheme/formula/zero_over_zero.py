"""Bridges for the points where a continuous formula is 0/0, as sin(u)/u is at 0.

At such a point the formula has no value, and beside it its slope is mostly rounding. Two short
chords cure both. They change a smooth function by about the square of their share of its interval.
"""

import numpy as np

from ppscheme.formula.expression import Expr, X, apply, evaluate
from ppscheme.formula.piecewise import Piecewise
from ppscheme.support.arrays import Floats

# The length of a chord, as a share of the interval. The second is for what cancels twice, as 1 - cos(u) does.
_SHARES = (1e-6, 1e-4)
# The slope is watched at these multiples of that length from the point.
_PROBES = np.array([1, 30, 900])
_MOST_GAPS = 8


def bridge_gaps(formula: Expr, function: Piecewise) -> Expr:
    """Return the formula with chords across its gaps. `function` is the formula on its interval."""
    gaps = function.breaks[~np.isfinite(evaluate(formula, function.breaks))]
    for point in gaps[:_MOST_GAPS].tolist():
        formula = _bridged(formula, function, point)
    return formula


def _bridged(formula: Expr, function: Piecewise, point: float) -> Expr:
    """Bridge one gap, unless the slope is unbounded there."""
    low, high = function.breaks[[0, -1]]
    for share in _SHARES:
        length = share * (high - low)
        steps = np.array([step for step in (-length, length) if low <= point + _PROBES[-1] * step <= high])
        if steps.size and all(_slope_settles(function, point, step) for step in steps):
            from_left_end = apply("<", X - (point + length), _chords(function, point, steps, share), formula)
            return apply("<", X - (point - length), formula, from_left_end)
    return formula


def _slope_settles(function: Piecewise, point: float, step: float) -> bool:
    """Tell whether the slope's changes shrink towards the point, as they do towards a finite limit."""
    near, middle, far = function.slope(point + step * _PROBES)
    usual_slope = abs(far) + function.outline.magnitude / np.ptp(function.breaks)
    rounding = 1e-7 * usual_slope
    return bool(abs(near - middle) <= 0.5 * abs(middle - far) + rounding)


def _chords(function: Piecewise, point: float, steps: Floats, share: float) -> Expr:
    """Build the chords from the limit at the point to the values one step away on each side."""
    near = function(point + steps)
    far = function(point + 2 * steps)
    limit = float(np.mean(2 * near - far))
    if abs(limit) < 100 * share**2 * function.outline.magnitude:  # within the error of that extrapolation
        limit = 0.0
    chords = [(X - point) * float(slope) + limit for slope in (near - limit) / steps]
    return apply("<", X - point, chords[0], chords[-1])
