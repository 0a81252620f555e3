"""Interval arithmetic: bounds that see what falls between sample points."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from ppscheme.formula.expression import BRANCHES, FUNCTIONS, Expr, chunks, fold
from ppscheme.support.arrays import Floats

Bounds = tuple[Any, Any]
_LARGEST = float(np.finfo(np.float64).max)


def enclose(expr: Expr, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Bound `expr` from below and from above, up to rounding, on each interval [start, end]."""
    low, high = np.empty(start.size), np.empty(start.size)
    for part in chunks(start.size):
        box = dict.fromkeys(expr.variables, (start[part], end[part]))
        low[part], high[part] = enclose_on_boxes(expr, box)
    return low, high


def enclose_on_boxes(expr: Expr, boxes: Mapping[str, Bounds]) -> Bounds:
    """Bound `expr` where each variable lies between its own two bounds, which are numbers or arrays."""

    def rule(node: Expr, args: list[Bounds]) -> Bounds:
        low, high = boxes[node.name] if node.name else _bound(node, args)
        return np.minimum(low, _LARGEST), np.maximum(high, -_LARGEST)  # what overflows is still finite

    with np.errstate(all="ignore"):
        low, high = fold(expr, rule)
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _bound(node: Expr, args: list[Bounds]) -> Bounds:
    """Bound the result of one operation, given bounds on its arguments."""
    if not args:
        return np.float64(node.value), np.float64(node.value)
    if node.op in BRANCHES:
        return _branch(node.op, *args)
    if len(args) == 2:
        return _arithmetic(node.op, *args)
    low, high = args[0]
    if node.op == "^":
        return _power(low, high, node.value)
    if node.op in ("sin", "cos"):
        phase = np.pi / 2 if node.op == "sin" else 0.0
        return _cosine(low - phase, high - phase)
    if node.op == "log":
        low, high = np.maximum(low, 0), np.maximum(high, 0)
    elif node.op in ("asin", "acos"):
        low, high = np.clip(low, -1, 1), np.clip(high, -1, 1)
    elif node.op == "cosh":
        low, high = _magnitude(low, high)
    # What is left is monotone.
    function = FUNCTIONS[node.op]
    if node.op in ("acos", "erfc"):
        return function(high), function(low)
    return function(low), function(high)


def _magnitude(low: Any, high: Any) -> Bounds:
    """Bound the absolute value."""
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _arithmetic(op: str, a: Bounds, b: Bounds) -> Bounds:
    a_low, a_high = a
    b_low, b_high = _inverse(*b) if op == "/" else b
    if op == "+":
        return a_low + b_low, a_high + b_high
    if op == "-":
        return a_low - b_high, a_high - b_low
    products = [a_low * b_low, a_low * b_high, a_high * b_low, a_high * b_high]
    return reduce(np.fmin, products), reduce(np.fmax, products)  # these pass over the NaN of 0 * inf


def _inverse(low: Any, high: Any) -> Bounds:
    has_pole = (low <= 0) & (high >= 0)
    return np.where(has_pole, -np.inf, 1 / high), np.where(has_pole, np.inf, 1 / low)


def _power(low: Any, high: Any, exponent: float) -> Bounds:
    if exponent % 1:
        low, high = np.maximum(low, 0), np.maximum(high, 0)
    elif exponent % 2 == 0:
        low, high = _magnitude(low, high)
    return (low**exponent, high**exponent) if exponent > 0 else (high**exponent, low**exponent)


def _cosine(low: Any, high: Any) -> Bounds:
    def passes(angle: float) -> Any:
        """Tell whether the interval may hold this angle, give or take whole turns."""
        first_turn = np.ceil((low - angle) / (2 * np.pi))
        last_turn = np.floor((high - angle) / (2 * np.pi))
        return ~(first_turn > last_turn)

    ends = np.cos(low), np.cos(high)
    return np.where(passes(np.pi), -1, np.minimum(*ends)), np.where(passes(0), 1, np.maximum(*ends))


def _branch(op: str, test: Bounds, yes: Bounds, no: Bounds) -> Bounds:
    low, high = test
    if op == "==":
        always = (low == 0) & (high == 0)
        never = (low > 0) | (high < 0)
    else:
        always = BRANCHES[op](high, 0)
        never = ~BRANCHES[op](low, 0) & ~np.isnan(low)
    return (
        np.where(always, yes[0], np.where(never, no[0], np.minimum(yes[0], no[0]))),
        np.where(always, yes[1], np.where(never, no[1], np.maximum(yes[1], no[1]))),
    )
