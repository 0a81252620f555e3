"""Where a formula switches branch, and where it must be sampled to miss nothing."""

from collections.abc import Callable

import numpy as np

from ppscheme.formula.expression import BRANCHES, Expr, apply, derivative, evaluate
from ppscheme.formula.intervals import enclose
from ppscheme.support.arrays import EPS, Bools, Floats
from ppscheme.support.errors import InputError

# A share of an interval that is no simple fraction, since formulas are often degenerate at those.
GENERIC_SHARE = 0.381966
TOO_WILD = "it has unbounded variation, or oscillates too fast to be resolved"

_FIRST_PANELS = 1024
_BEND = 1e-4  # how far a resolved panel may be from straight, as a share of the function's range
_LEAST_RANGE = 1e-2  # a nearly constant function counts as varying by this share of its size

# These limits end the work on a formula such as sin(1/x) within seconds.
_MAX_WORK = 10**8  # panels times operations
MAX_PANELS = 4 * 10**6
_NARROW = 1e-7  # as a share of the interval
_MAX_NARROW_PANELS = 10**5
_MAX_CROWDED_SWITCHES = 20

_BISECTIONS = 64  # enough to close any bracket to the resolution of its interval
_UNDEFINED_SIGN = 2  # a sign of its own, so that a bracket also closes on the edge of a gap


def resolution(start: float, end: float) -> float:
    """Return the smallest distance that means anything on this interval."""
    return 4 * EPS * max(abs(start), abs(end))


def sign_changes(function: Callable[[Floats], Floats], start: Floats, end: Floats) -> Floats:
    """Bisect each bracket down to the point where the sign at its start gives way."""
    if not start.size:
        return start
    first_sign = signs(function(start))
    for _ in range(_BISECTIONS):
        middle = start + (end - start) / 2
        if np.all((middle == start) | (middle == end)):
            break
        is_unchanged = signs(function(middle)) == first_sign
        start = np.where(is_unchanged, middle, start)
        end = np.where(is_unchanged, end, middle)
    return np.where(np.abs(function(start)) <= np.abs(function(end)), start, end)


def signs(values: Floats) -> Floats:
    """Return -1, 0 or 1 for each number, and a fourth value for NaN."""
    return np.where(np.isnan(values), _UNDEFINED_SIGN, np.sign(values))


def refine(
    nodes: Floats, too_wide: Callable[[Floats, Floats], Bools], ways: int, budget: int
) -> tuple[Floats, bool]:
    """Split panels so many `ways` until none is too wide. Also tell if `budget` new nodes sufficed."""
    found = [nodes]
    smallest = resolution(nodes[0], nodes[-1])
    narrow = _NARROW * (nodes[-1] - nodes[0])
    narrow_budget = _MAX_NARROW_PANELS
    start, end = nodes[:-1], nodes[1:]
    while start.size:
        must_split = too_wide(start, end) & (end - start > smallest)
        start, end = start[must_split], end[must_split]
        budget -= start.size * (ways - 1)
        narrow_budget -= int(np.count_nonzero(end - start < narrow)) * (ways - 1)
        if budget < 0 or narrow_budget < 0:
            break
        cuts = start[:, None] + (end - start)[:, None] * np.linspace(0, 1, ways + 1)
        cuts[:, -1] = end
        found.append(cuts[:, 1:-1].ravel())
        start, end = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
    return np.unique(np.concatenate(found)), not start.size


def _first_nodes(start: float, end: float, share: float = 1.0) -> Floats:
    """Return even nodes, and 0 among them, where formulas often have a gap or a kink."""
    nodes = np.linspace(start, end, max(4, int(_FIRST_PANELS * share)) + 1)
    return np.union1d(nodes, [0.0]) if start < 0 < end else nodes


def _zeros(test: Expr, start: float, end: float) -> Floats:
    """Find each point where the test changes its sign."""

    def may_change_sign(a: Floats, b: Floats) -> Bools:
        low, high = enclose(test, a, b)
        # Among subnormal numbers, bounds and values alike are rounding.
        return (low <= 0) & (high >= 0) & (high - low > 1e-300)

    budget = min(MAX_PANELS, _MAX_WORK // 10 // len(test.nodes))  # a formula may have many tests
    nodes, is_resolved = refine(_first_nodes(start, end), may_change_sign, 8, budget)
    changes = np.flatnonzero(np.diff(signs(evaluate(test, nodes))))
    # Intervals never settle a test such as x - x, so only switches that crowd together are a fault.
    if not is_resolved and np.count_nonzero(np.diff(changes) == 1) > _MAX_CROWDED_SWITCHES:
        raise InputError(TOO_WILD)
    return sign_changes(lambda x: evaluate(test, x), nodes[changes], nodes[changes + 1])


def _switch_test(node: Expr) -> Expr | None:
    """Return a function that changes its sign wherever this operation may stop being smooth."""
    if node.op in BRANCHES:
        return node.args[0]
    if node.op == "floor":
        return apply("sin", node.args[0] * np.pi)
    if node.op == "/" and not node.args[1].is_constant:
        return node.args[1]
    if node.op in ("asin", "acos") or (node.op == "^" and node.value % 1 != 0):
        # A root has a kink where its argument touches zero, as in sqrt(x^2), and that is at an extremum.
        slope = derivative(node.args[0])
        return None if slope.is_constant else slope
    return None


def switch_points(expr: Expr, start: float, end: float) -> Floats:
    """Return the two ends, and between them each point where a branch switches or a denominator vanishes."""
    tests = dict.fromkeys(filter(None, map(_switch_test, expr.nodes)))
    points = np.unique(np.concatenate([[start], *(_zeros(test, start, end) for test in tests)]))
    # Points that only rounding keeps from each other, from the end or from 0 are taken to be the same.
    apart = 16 * resolution(start, end)
    inside = points[1:][(np.diff(points) > apart) & (points[1:] < end - apart)]
    inside = np.where(np.abs(inside) < apart, 0.0, inside)
    return np.concatenate(([start], inside, [end]))


def resolving_nodes(
    expr: Expr, breaks: Floats, share: float = 1.0, most_nodes: int = MAX_PANELS
) -> tuple[Floats, bool]:
    """Return nodes between which `expr` is provably close to straight, and whether that was achieved.

    `share` is the part of the whole function's interval that `breaks` span.
    """
    slope = derivative(expr)
    if slope.is_constant:
        return breaks, True
    least, greatest = np.inf, -np.inf  # of the values seen so far

    def bends(a: Floats, b: Floats) -> Bools:
        nonlocal least, greatest
        values = evaluate(expr, a + (b - a) / 2)
        is_defined = np.isfinite(values)
        if is_defined.any():
            least = min(least, values[is_defined].min())
            greatest = max(greatest, values[is_defined].max())
        allowed = _BEND * max(greatest - least, _LEAST_RANGE * abs(least), _LEAST_RANGE * abs(greatest))
        low, high = enclose(slope, a, b)
        with np.errstate(all="ignore"):
            is_bent = is_defined & ~((high - low) * (b - a) <= allowed)
            unbounded = np.flatnonzero(is_bent & ~np.isfinite(high - low))
            is_bent[unbounded] = ~_looks_straight(expr, a[unbounded], b[unbounded], allowed, np.ptp(breaks))
        return is_bent

    nodes = np.union1d(breaks, _first_nodes(breaks[0], breaks[-1], share))
    return refine(nodes, bends, 2, min(most_nodes, _MAX_WORK // len(slope.nodes)))


def _looks_straight(expr: Expr, start: Floats, end: Floats, allowed: float, length: float) -> Bools:
    """Judge by samples the panels on which the slope has no bounds, as under a root of 0 or an overflow.

    `length` is that of the whole interval.
    """
    if not start.size:
        return np.zeros(0, np.bool_)
    shares = np.array([0, 0.171, 0.382, 0.618, 0.854, 1])
    x = start[:, None] + (end - start)[:, None] * shares
    values = evaluate(expr, x.ravel()).reshape(x.shape)
    first, last = values[:, :1], values[:, -1:]
    sag = np.abs(values - first - (last - first) * shares).max(axis=1)

    # Bounds on the values can still show a spike between the samples. On a narrow panel they are only loose.
    low, high = enclose(expr, start, end)
    may_hide_spike = np.isfinite(high - low) & (high - low > np.ptp(values, axis=1) + allowed)
    is_wide = end - start > 1e-5 * length
    return (sag <= allowed / 100) & ~(may_hide_spike & is_wide) & ~_has_peak_of_exponent(expr, x)


def _has_peak_of_exponent(expr: Expr, x: Floats) -> Bools:
    """Tell for each row of rising x whether the argument of some `exp` has a sharp maximum within it.

    A pulse lies there. Beside it the values may underflow to 0, and their bounds overflow.
    """
    has_peak = np.zeros(len(x), np.bool_)
    for node in expr.nodes:
        if node.op == "exp":
            exponent = evaluate(node.args[0], x.ravel()).reshape(x.shape)
            slope = evaluate(derivative(node.args[0]), x.ravel()).reshape(x.shape)
            turns_down = ((slope[:, :-1] > 0) & (slope[:, 1:] <= 0)).any(axis=1)
            is_sharp = np.ptp(exponent, axis=1) > 1  # the pulse then changes by more than a factor of e
            has_peak |= turns_down & is_sharp
    return has_peak
