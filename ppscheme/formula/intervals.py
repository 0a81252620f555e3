"""Interval arithmetic: bounds that see what falls between sample points."""

from typing import Any

import numpy as np

from ppscheme.formula.expression import BRANCHES, FUNCTIONS, Expr, chunks, fold
from ppscheme.support.arrays import Floats

Bounds = tuple[Any, Any]
_LARGEST = float(np.finfo(np.float64).max)


def enclose(expr: Expr, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Lower and upper bounds, up to rounding, of `expr` on each interval [start, end]."""
    low, high = np.empty(start.size), np.empty(start.size)

    def enclose_part(part: slice) -> Bounds:
        def rule(node: Expr, args: list[Bounds]) -> Bounds:
            low, high = (start[part], end[part]) if node.name else _bound(node, args)
            return np.minimum(low, _LARGEST), np.maximum(high, -_LARGEST)  # what overflows is still finite

        return fold(expr, rule)

    with np.errstate(all="ignore"):
        for part in chunks(start.size):
            low[part], high[part] = enclose_part(part)
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _bound(node: Expr, args: list[Bounds]) -> Bounds:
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
    ends = FUNCTIONS[node.op](low), FUNCTIONS[node.op](high)
    return ends[::-1] if node.op in ("acos", "erfc") else ends


def _magnitude(low: Any, high: Any) -> Bounds:
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _arithmetic(op: str, a: Bounds, b: Bounds) -> Bounds:
    if op == "+":
        return a[0] + b[0], a[1] + b[1]
    if op == "-":
        return a[0] - b[1], a[1] - b[0]
    if op == "/":
        pole = (b[0] <= 0) & (b[1] >= 0)
        b = np.where(pole, -np.inf, 1 / b[1]), np.where(pole, np.inf, 1 / b[0])
    p, q, r, s = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    return np.fmin(np.fmin(p, q), np.fmin(r, s)), np.fmax(np.fmax(p, q), np.fmax(r, s))


def _power(low: Any, high: Any, exponent: float) -> Bounds:
    if exponent % 1:
        low, high = np.maximum(low, 0), np.maximum(high, 0)
    elif exponent % 2 == 0:
        low, high = _magnitude(low, high)
    return (low**exponent, high**exponent) if exponent > 0 else (high**exponent, low**exponent)


def _cosine(low: Any, high: Any) -> Bounds:
    def passes(angle: float) -> Any:
        return ~(np.ceil((low - angle) / (2 * np.pi)) > np.floor((high - angle) / (2 * np.pi)))

    ends = np.cos(low), np.cos(high)
    return np.where(passes(np.pi), -1, np.minimum(*ends)), np.where(passes(0), 1, np.maximum(*ends))


def _branch(op: str, test: Bounds, yes: Bounds, no: Bounds) -> Bounds:
    low, high = test
    if op == "==":
        always, never = (low == 0) & (high == 0), (low > 0) | (high < 0)
    else:
        always, never = BRANCHES[op](high, 0), ~BRANCHES[op](low, 0) & ~np.isnan(low)
    return (
        np.where(always, yes[0], np.where(never, no[0], np.minimum(yes[0], no[0]))),
        np.where(always, yes[1], np.where(never, no[1], np.maximum(yes[1], no[1]))),
    )
