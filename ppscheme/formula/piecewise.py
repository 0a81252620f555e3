"""Functions that are smooth between known breaks. Formulas and tables both end up here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ppscheme.formula import expression as ex
from ppscheme.formula.expression import Expr
from ppscheme.formula.intervals import enclose
from ppscheme.formula.profile import Profile
from ppscheme.formula.sampling import TOO_WILD, resolution, resolving_nodes, sign_changes, switch_points
from ppscheme.support.arrays import Floats, Ints, Side, subdivide
from ppscheme.support.errors import InputError

# One branch serves every row of a table: its coefficients are columns, looked up by piece.
_TABLE_ROW = ex.variable("level") + ex.variable("slope") * (ex.X - ex.variable("origin"))
_MAX_BRANCHES = 2000
_MAX_CHORDS = 2 * 10**6


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Between breaks[i] and breaks[i + 1] it is branches[which[i]]. `nodes` resolve its shape."""

    breaks: Floats
    branches: tuple[Expr, ...]
    which: Ints
    nodes: Floats
    columns: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def from_table(cls, table: Profile, start: float, end: float) -> Piecewise:
        breaks = np.unique(np.r_[start, table.x[(table.x > start) & (table.x < end)], end])
        after = np.searchsorted(table.x, breaks[:-1], "right")
        i, j = np.maximum(after - 1, 0), np.minimum(after, table.x.size - 1)
        slope = (table.y[j] - table.y[i]) / np.where(i == j, np.inf, table.x[j] - table.x[i])
        columns = {"origin": table.x[i], "level": table.y[i], "slope": slope}
        return cls(breaks, (_TABLE_ROW,), np.zeros(i.size, np.int64), breaks, columns)

    @classmethod
    def from_formulas(cls, edges: Sequence[float], formulas: Sequence[Expr]) -> Piecewise:
        """formulas[i] between edges[i] and edges[i + 1], split further wherever it switches."""
        starts: list[Floats] = []
        which, nodes = [], []
        branches: list[Expr] = []
        steps: dict[str, tuple[int, Floats]] = {}  # for each floor, its first piece and its values from there
        for formula, start, end in zip(formulas, edges[:-1], edges[1:], strict=True):
            breaks = switch_points(formula, start, end)
            # Off centre, since symmetric data is often degenerate in the middle.
            probes = breaks[:-1] + 0.381966 * np.diff(breaks)
            floors = {}
            for node in (node for node in formula.nodes if node.op == "floor"):
                floors[node] = ex.variable(f"floor{len(steps)}")
                steps[floors[node].name] = sum(map(len, starts)), ex.evaluate(node, probes)
            first, index = _group_by_branch(formula, probes)
            starts.append(breaks[:-1])
            which.append(index + len(branches))
            branches += [ex.branch_at(formula, probe, floors) for probe in probes[first]]
            points, resolved = resolving_nodes(formula, breaks, (end - start) / (edges[-1] - edges[0]))
            if not resolved:
                raise InputError(_why_unresolved(formula, points))
            nodes.append(points)
        breaks = np.append(np.concatenate(starts), edges[-1])
        columns = {name: np.pad(v, (i, breaks.size - 1 - i - v.size)) for name, (i, v) in steps.items()}
        return cls(breaks, tuple(branches), np.concatenate(which), np.unique(np.concatenate(nodes)), columns)

    def map(self, change: Callable[[Expr], Expr]) -> Piecewise:
        return replace(self, branches=tuple(change(branch) for branch in self.branches))

    def overwritten(self, start: float, end: float, branch: Expr) -> Piecewise:
        """With this branch between `start` and `end`."""
        breaks = np.union1d(self.breaks, [start, end])
        piece = self._piece_of(breaks[:-1], "right")
        which = np.where((start <= breaks[:-1]) & (breaks[:-1] < end), len(self.branches), self.which[piece])
        columns = {name: column[piece] for name, column in self.columns.items()}
        return Piecewise(breaks, (*self.branches, branch), which, np.union1d(self.nodes, breaks), columns)

    @cached_property
    def slope(self) -> Piecewise:
        return self.map(ex.derivative)

    @cached_property
    def is_straight(self) -> bool:
        return all(branch.equals(0) for branch in self.slope.slope.branches)

    def __call__(self, x: Floats, side: Side = "right") -> Floats:
        """The limits from this side."""
        return self._limits(x, self._piece_of(x, side))

    def raw(self, x: Floats) -> Floats:
        """What the branches give, also beyond the ends. No limit is taken where they are undefined."""
        return self._raw(x, self._piece_of(x, "right"))

    def _piece_of(self, x: Floats, side: Side) -> Ints:
        return np.searchsorted(self.breaks[1:-1], x, side)

    def _raw(self, x: Floats, piece: Ints) -> Floats:
        if len(self.branches) == 1:
            return ex.evaluate(self.branches[0], x, **{k: c[piece] for k, c in self.columns.items()})
        values, which = np.empty(x.size), self.which[piece]
        order = np.argsort(which, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(which[order])) + 1) if x.size else ():
            columns = {name: column[piece[group]] for name, column in self.columns.items()}
            values[group] = ex.evaluate(self.branches[which[group[0]]], x[group], **columns)
        return values

    def _limits(self, x: Floats, piece: Ints) -> Floats:
        """Where a branch is undefined, as sin(x)/x is at 0, step a few roundings into its piece."""
        values = self._raw(x, piece)
        for steps in (1, 32):
            bad = np.flatnonzero(~np.isfinite(values))
            if not bad.size:
                break
            centre = (self.breaks[piece[bad]] + self.breaks[piece[bad] + 1]) / 2
            nudge = np.copysign(steps * resolution(self.breaks[0], self.breaks[-1]), centre - x[bad])
            values[bad] = self._raw(x[bad] + nudge, piece[bad])
        return values

    def trace(self, nodes: Floats) -> Profile:
        """The line through the values at `nodes`, which include the breaks, with both sides of each."""
        x = np.repeat(nodes, 1 + np.isin(nodes, self.breaks[1:-1]))
        piece = self._piece_of(x, "right")
        piece[:-1] -= x[:-1] == x[1:]
        return Profile(x, self._limits(x, piece))

    @cached_property
    def outline(self) -> Profile:
        """A trace through every extremum: it has the function's own range and variation."""
        if self.is_straight:
            return self.trace(self.breaks)
        slopes = self.slope.trace(self.nodes)
        signs = np.sign(slopes.y)
        turns = np.flatnonzero((signs[:-1] != signs[1:]) & (signs[:-1] * signs[1:] <= 0))
        return self.trace(np.union1d(self.nodes, sign_changes(self.slope, *slopes.x[[turns, turns + 1]])))

    def turning_points(self) -> tuple[Floats, Floats]:
        """The interior extrema of a continuous function, kinks included: their places and values."""
        rise = np.diff(self.outline.y)
        real = np.flatnonzero((np.abs(rise) > 1e-14 * self.outline.magnitude) & (np.diff(self.outline.x) > 0))
        turns = real[1:][np.diff(np.sign(rise[real])) != 0]
        return self.outline.x[turns], self.outline.y[turns]

    def jumps(self, smallest: float) -> Floats:
        """The breaks where the value jumps by more than this share of its magnitude."""
        inner = self.breaks[1:-1]
        return inner[np.abs(self(inner) - self(inner, "left")) > smallest * self.outline.magnitude]

    def zeros(self) -> Floats:
        """Where it crosses or touches 0 without a jump, and the breaks where it starts or stops being 0."""
        x, y = self.outline.x, self.outline.y
        real = np.flatnonzero(np.abs(y) > 1e-13 * self.outline.magnitude)
        i, j = np.r_[-1, real], np.r_[real, x.size]  # between each pair, y is 0 up to rounding
        first, last = np.minimum(i + 1, x.size - 1), np.maximum(j - 1, 0)
        edges = x[np.r_[first[j > i + 1], last[j > i + 1]]]
        i, j, first, last = i[1:-1], j[1:-1], first[1:-1], last[1:-1]
        crosses = ((y[i] < 0) != (y[j] < 0)) & (x[i] < x[j])
        touches = (j > i + 1) & ~crosses & (x[last] - x[first] < 1e-6 * (x[-1] - x[0]))
        roots = sign_changes(self, x[i[crosses]], np.nextafter(x[j[crosses]], -np.inf))
        return np.unique(np.r_[roots, x[first[touches]], edges[np.isin(edges, self.breaks)]])

    def singularity(self) -> float | None:
        """A point where the function is undefined or grows without bound, if there is one."""
        x, y = self.outline.x, self.outline.y
        if not np.isfinite(y).all():
            return float(x[np.argmin(np.isfinite(y))])
        if self.is_straight:
            return None
        undefined = x[~np.isfinite(self.raw(x))]
        suspects = np.r_[x[[y.argmax(), y.argmin()]], undefined]
        reach = max(abs(x[0]), abs(x[-1]))
        usual = np.abs(self(x[0] + (x[-1] - x[0]) * (np.arange(256) + 0.381966) / 256)).max()
        for direction in (-reach, reach):
            near, middle, far = (
                self(np.clip(suspects + direction * gap, x[0], x[-1])) for gap in (1e-13, 1e-10, 1e-7)
            )
            # Towards a finite limit the changes shrink; those of a logarithm or a pole do not.
            last, earlier = np.abs(near - middle), np.abs(middle - far)
            grows = (last >= 0.995 * earlier) & (earlier > 1e-9 * np.abs(near)) & (last > 1e-6 * np.abs(near))
            grows &= ((near - middle > 0) == (middle - far > 0)) & (last > 1e-9 * usual)
            for point in suspects[grows]:
                if not self._is_bounded_beside(point, 1e-7 * direction):
                    return float(point)
        return None

    def _is_bounded_beside(self, point: float, step: float) -> bool:
        """Intervals prove it where a limit comes too slowly for samples, as that of x^0.001 at 0 does."""
        piece = self._piece_of(np.array([point]), "right" if step > 0 else "left")[0]
        ends = np.clip(np.sort([point - step * 1e-6, point + step]), *self.breaks[[0, -1]])
        return bool(np.isfinite(enclose(self.branch_on(piece), ends[:1], ends[1:])).all())

    def branch_on(self, piece: int) -> Expr:
        row = {name: ex.constant(column[piece]) for name, column in self.columns.items()}
        return ex.substitute(self.branches[self.which[piece]], row)

    def chords(self, tolerance: float) -> tuple[Profile, float]:
        """A piecewise linear stand-in, and a bound on its L1 error."""
        if self.is_straight:
            return self.outline, 0.0
        nodes, error = chord_nodes(self, np.union1d(self.outline.x, self.slope.outline.x), tolerance)
        return self.trace(nodes), error


def chord_nodes(
    function: Callable[[Floats, Side], Floats], nodes: Floats, tolerance: float
) -> tuple[Floats, float]:
    """More nodes, for a function that is convex or concave between these, and the L1 error of their chords.

    That bound is below `tolerance` unless it would take millions of chords.
    """
    allowed = tolerance / (nodes[-1] - nodes[0])
    for rounds_left in reversed(range(12)):
        ends = (function(nodes[:-1], "right") + function(nodes[1:], "left")) / 2
        sag = np.abs(function((nodes[:-1] + nodes[1:]) / 2, "right") - ends)
        error = float(sag @ np.diff(nodes))
        room = _MAX_CHORDS - nodes.size
        if error <= tolerance or room < _MAX_CHORDS / 2 or not rounds_left:
            break
        extra = np.minimum(1.1 * np.sqrt(sag / allowed), 1e4) * (sag > allowed)
        extra *= min(1.0, room / max(extra.sum(), 1.0))
        nodes = np.unique(subdivide(nodes, 1 + extra.astype(np.int64)))
    return nodes, error


def _why_unresolved(formula: Expr, points: Floats) -> str:
    values = ex.evaluate(formula, points)
    for x in points[np.isinf(values)][:1]:
        return f"it is not finite at {x:.6g}: it has a pole, or is too large for a float"
    return TOO_WILD


def _group_by_branch(formula: Expr, probes: Floats) -> tuple[Ints, Ints]:
    """One probe for each distinct set of decisions, and the set that each probe makes."""
    tests = dict.fromkeys(node.args[0] for node in formula.nodes if node.op in ex.BRANCHES)
    if not tests:
        return np.zeros(1, np.int64), np.zeros(probes.size, np.int64)
    signs = np.nan_to_num([np.sign(ex.evaluate(test, probes)) for test in tests], nan=2)
    _, first, index = np.unique(signs, axis=1, return_index=True, return_inverse=True)
    if first.size > _MAX_BRANCHES:
        raise InputError(TOO_WILD)
    return first, index.ravel()
