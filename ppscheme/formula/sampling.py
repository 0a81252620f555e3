"""Where a formula switches branch, and where it must be sampled to miss nothing."""

from collections.abc import Callable

import numpy as np

from ppscheme.formula.expression import BRANCHES, Expr, apply, derivative, evaluate
from ppscheme.formula.intervals import enclose
from ppscheme.support.arrays import EPS, Bools, Floats
from ppscheme.support.errors import InputError

_FIRST_PANELS = 1024
_BEND = 1e-4  # how far a resolved panel may be from straight, as a share of the function's range
_MAX_WORK = 10**8  # panels times operations
_MAX_PANELS = 4 * 10**6
_MAX_NARROW_PANELS = 10**5
_MAX_CROWDED_SWITCHES = 20
TOO_WILD = "it has unbounded variation, or oscillates too fast to be resolved"


def resolution(start: float, end: float) -> float:
    """The smallest distance that means anything on this interval."""
    return 4 * EPS * max(abs(start), abs(end))


def sign_changes(function: Callable[[Floats], Floats], start: Floats, end: Floats) -> Floats:
    """Bisect each bracket down to the point where the sign at its start gives way."""
    if not start.size:
        return start
    first = _sign(function(start))
    for _ in range(64):
        middle = start + (end - start) / 2
        if np.all((middle == start) | (middle == end)):
            break
        same = _sign(function(middle)) == first
        start, end = np.where(same, middle, start), np.where(same, end, middle)
    return np.where(np.abs(function(start)) <= np.abs(function(end)), start, end)


def _sign(values: Floats) -> Floats:
    return np.where(np.isnan(values), 2, np.sign(values))


def refine(
    nodes: Floats, too_wide: Callable[[Floats, Floats], Bools], ways: int, budget: int
) -> tuple[Floats, bool]:
    """Split panels until none is too wide. Also says whether the budget of new nodes sufficed."""
    found, smallest = [nodes], resolution(nodes[0], nodes[-1])
    narrow, narrow_budget = 1e-7 * (nodes[-1] - nodes[0]), _MAX_NARROW_PANELS
    start, end = nodes[:-1], nodes[1:]
    while start.size:
        split = too_wide(start, end) & (end - start > smallest)
        start, end = start[split], end[split]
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
    nodes = np.linspace(start, end, max(4, int(_FIRST_PANELS * share)) + 1)
    return np.union1d(nodes, [0.0]) if start < 0 < end else nodes


def _zeros(test: Expr, start: float, end: float) -> Floats:
    def may_change_sign(a: Floats, b: Floats) -> Bools:
        low, high = enclose(test, a, b)
        # Among subnormal numbers, bounds and values alike are rounding.
        return (low <= 0) & (high >= 0) & (high - low > 1e-300)

    budget = min(_MAX_PANELS, _MAX_WORK // 10 // len(test.nodes))
    nodes, resolved = refine(_first_nodes(start, end), may_change_sign, 8, budget)
    changes = np.flatnonzero(np.diff(_sign(evaluate(test, nodes))))
    # Intervals never settle a test such as x - x, so only switches that crowd together are a fault.
    if not resolved and np.count_nonzero(np.diff(changes) == 1) > _MAX_CROWDED_SWITCHES:
        raise InputError(TOO_WILD)
    return sign_changes(lambda x: evaluate(test, x), nodes[changes], nodes[changes + 1])


def _is_root(node: Expr) -> bool:
    return node.op in ("asin", "acos") or (node.op == "^" and node.value % 1 != 0)


def switch_points(expr: Expr, start: float, end: float) -> Floats:
    """The two ends, and between them each point where a branch switches or a denominator vanishes."""
    tests = [node.args[0] for node in expr.nodes if node.op in BRANCHES]
    tests += [node.args[1] for node in expr.nodes if node.op == "/" and not node.args[1].is_constant]
    tests += [apply("sin", node.args[0] * np.pi) for node in expr.nodes if node.op == "floor"]
    # A root has a kink where its argument touches zero, as in sqrt(x^2), and that is at an extremum.
    roots = [derivative(node.args[0]) for node in expr.nodes if _is_root(node)]
    tests += [slope for slope in roots if not slope.is_constant]
    points = np.unique(np.concatenate([[start], *(_zeros(t, start, end) for t in dict.fromkeys(tests))]))
    apart = 16 * resolution(start, end)
    inside = points[1:][(np.diff(points) > apart) & (points[1:] < end - apart)]
    return np.concatenate(([start], np.where(np.abs(inside) < apart, 0.0, inside), [end]))


def resolving_nodes(expr: Expr, breaks: Floats, share: float = 1.0) -> tuple[Floats, bool]:
    """Nodes between which `expr` is provably close to straight, and whether that was achieved.

    `share` is the part of the whole function's interval that `breaks` span.
    """
    slope = derivative(expr)
    if slope.is_constant:
        return breaks, True
    seen = [np.inf, -np.inf]

    def bends(a: Floats, b: Floats) -> Bools:
        values = evaluate(expr, a + (b - a) / 2)
        defined = np.isfinite(values)
        if defined.any():
            seen[:] = min(seen[0], values[defined].min()), max(seen[1], values[defined].max())
        size = max(seen[1] - seen[0], 1e-2 * abs(seen[0]), 1e-2 * abs(seen[1]))
        low, high = enclose(slope, a, b)
        with np.errstate(all="ignore"):
            bent = defined & ~((high - low) * (b - a) <= _BEND * size)
            unbounded = np.flatnonzero(bent & ~np.isfinite(high - low))
            bent[unbounded] = ~_looks_straight(
                expr, a[unbounded], b[unbounded], _BEND * size, 1e-5 * np.ptp(breaks)
            )
        return bent

    nodes = np.union1d(breaks, _first_nodes(breaks[0], breaks[-1], share))
    return refine(nodes, bends, 2, min(_MAX_PANELS, _MAX_WORK // len(slope.nodes)))


def _looks_straight(expr: Expr, start: Floats, end: Floats, allowed: float, narrow: float) -> Bools:
    """For panels where the slope has no bounds, as under a root of 0 or an overflow."""
    if not start.size:
        return np.zeros(0, np.bool_)
    shares = np.array([0, 0.171, 0.382, 0.618, 0.854, 1])
    values = evaluate(expr, (start[:, None] + (end - start)[:, None] * shares).ravel()).reshape(
        start.size, -1
    )
    sag = np.abs(values - values[:, :1] - (values[:, -1:] - values[:, :1]) * shares).max(axis=1)
    low, high = enclose(expr, start, end)
    hides_a_spike = np.isfinite(high - low) & (high - low > np.ptp(values, axis=1) + allowed)
    return (sag <= allowed / 100) & ~(hides_a_spike & (end - start > narrow))
