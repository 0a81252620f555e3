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
from ppscheme.formula.sampling import (
    GENERIC_SHARE,
    MAX_PANELS,
    TOO_WILD,
    resolution,
    resolving_nodes,
    sign_changes,
    signs,
    switch_points,
)
from ppscheme.support.arrays import Bools, Floats, Ints, Side, subdivide
from ppscheme.support.errors import InputError

# One branch serves every row of a table: its coefficients are columns, looked up by piece.
_TABLE_ROW = ex.variable("level") + ex.variable("slope") * (ex.X - ex.variable("origin"))
_MAX_BRANCHES = 2000

_MAX_CHORDS = 2 * 10**6
_MAX_ROUNDS_OF_CHORDS = 12
_MAX_PARTS_A_ROUND = 1e4

# A rise, and a value, below these shares of the function's magnitude are rounding.
_ROUNDING_OF_RISE = 1e-14
_ROUNDING_OF_ZERO = 1e-13
# A function that is 0 only on less than this share of its interval touches 0 at a point.
_LONGEST_TOUCH = 1e-6
# The distances, as shares of the size of x, from which a suspected singularity is approached.
_NEAR, _MIDDLE, _FAR = 1e-13, 1e-10, 1e-7


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A function that is branches[which[i]] between breaks[i] and breaks[i + 1].

    `nodes` resolve its shape. `columns` give other variables of the branches a value on each piece.
    """

    breaks: Floats
    branches: tuple[Expr, ...]
    which: Ints
    nodes: Floats
    columns: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def from_table(cls, table: Profile, start: float, end: float) -> Piecewise:
        breaks = np.unique(np.r_[start, table.x[(table.x > start) & (table.x < end)], end])
        first, last, width = table.segments(breaks[:-1])
        slope = (table.y[last] - table.y[first]) / width
        columns = {"origin": table.x[first], "level": table.y[first], "slope": slope}
        return cls(breaks, (_TABLE_ROW,), np.zeros(first.size, np.int64), breaks, columns)

    @classmethod
    def from_formulas(
        cls, edges: Sequence[float], formulas: Sequence[Expr], most_nodes: int | None = None
    ) -> Piecewise:
        """Take formulas[i] between edges[i] and edges[i + 1], split further wherever it switches.

        A formula that cannot be resolved is refused. With `most_nodes`, it gets that many and is accepted.
        """
        starts, which, nodes = [], [], []
        branches: list[Expr] = []
        floor_values: dict[str, tuple[int, Floats]] = {}  # by variable: its first piece, and its values
        pieces = 0
        for formula, start, end in zip(formulas, edges[:-1], edges[1:], strict=True):
            breaks = switch_points(formula, start, end)
            probes = breaks[:-1] + GENERIC_SHARE * np.diff(breaks)
            # A floor becomes a variable with a value on each piece, so that its steps share one branch.
            floors = {}
            for node in formula.nodes:
                if node.op == "floor":
                    floors[node] = ex.variable(f"floor{len(floor_values)}")
                    floor_values[floors[node].name] = pieces, ex.evaluate(node, probes)
            first, index = _group_by_branch(formula, probes)
            starts.append(breaks[:-1])
            which.append(index + len(branches))
            branches += [ex.branch_at(formula, probe, floors) for probe in probes[first]]
            pieces += probes.size

            share = (end - start) / (edges[-1] - edges[0])
            points, is_resolved = resolving_nodes(formula, breaks, share, most_nodes or MAX_PANELS)
            if not is_resolved and most_nodes is None:
                raise InputError(_why_unresolved(formula, points))
            nodes.append(points)

        breaks = np.append(np.concatenate(starts), edges[-1])
        columns = {
            name: np.pad(values, (before, pieces - before - values.size))
            for name, (before, values) in floor_values.items()
        }
        return cls(breaks, tuple(branches), np.concatenate(which), np.unique(np.concatenate(nodes)), columns)

    def map(self, change: Callable[[Expr], Expr]) -> Piecewise:
        """Return the function with this change made to each branch."""
        return replace(self, branches=tuple(change(branch) for branch in self.branches))

    def overwritten(self, start: float, end: float, branch: Expr) -> Piecewise:
        """Return the function with this branch between `start` and `end`."""
        breaks = np.union1d(self.breaks, [start, end])
        piece = self._piece_of(breaks[:-1], "right")
        is_overwritten = (start <= breaks[:-1]) & (breaks[:-1] < end)
        which = np.where(is_overwritten, len(self.branches), self.which[piece])
        nodes = np.union1d(self.nodes, breaks)
        return Piecewise(breaks, (*self.branches, branch), which, nodes, self._columns_on(piece))

    def branch_on(self, piece: int) -> Expr:
        """Return the formula in x alone that holds on this piece."""
        row = {name: ex.constant(column[piece]) for name, column in self.columns.items()}
        return ex.substitute(self.branches[self.which[piece]], row)

    @cached_property
    def slope(self) -> Piecewise:
        return self.map(ex.derivative)

    @cached_property
    def is_straight(self) -> bool:
        """Whether it is linear on each piece."""
        return all(branch.equals(0) for branch in self.slope.slope.branches)

    def __call__(self, x: Floats, side: Side = "right") -> Floats:
        """Return the limits from this side."""
        return self._limits(x, self._piece_of(x, side))

    def raw(self, x: Floats) -> Floats:
        """Return what the branches give, also beyond the ends. No limit is taken where they are undefined."""
        return self._raw(x, self._piece_of(x, "right"))

    def _piece_of(self, x: Floats, side: Side) -> Ints:
        return np.searchsorted(self.breaks[1:-1], x, side)

    def _columns_on(self, piece: Ints) -> dict[str, Floats]:
        return {name: column[piece] for name, column in self.columns.items()}

    def _raw(self, x: Floats, piece: Ints) -> Floats:
        if len(self.branches) == 1 or not x.size:
            return ex.evaluate(self.branches[0], x, **self._columns_on(piece))
        values = np.empty(x.size)
        which = self.which[piece]
        order = np.argsort(which, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(which[order])) + 1):
            branch = self.branches[which[group[0]]]
            values[group] = ex.evaluate(branch, x[group], **self._columns_on(piece[group]))
        return values

    def _limits(self, x: Floats, piece: Ints) -> Floats:
        """Evaluate. Where a branch is undefined, as sin(x)/x is at 0, step a few roundings into its piece."""
        values = self._raw(x, piece)
        for roundings in (1, 32):
            undefined = np.flatnonzero(~np.isfinite(values))
            if not undefined.size:
                break
            places, pieces = x[undefined], piece[undefined]
            centres = (self.breaks[pieces] + self.breaks[pieces + 1]) / 2
            nudge = np.copysign(roundings * resolution(self.breaks[0], self.breaks[-1]), centres - places)
            values[undefined] = self._raw(places + nudge, pieces)
        return values

    def trace(self, nodes: Floats) -> Profile:
        """Join the values at `nodes` by lines. They must include the breaks, which get both sides."""
        x = np.repeat(nodes, 1 + np.isin(nodes, self.breaks[1:-1]))
        piece = self._piece_of(x, "right")
        is_left_side = x[:-1] == x[1:]
        piece[:-1] -= is_left_side
        return Profile(x, self._limits(x, piece))

    @cached_property
    def outline(self) -> Profile:
        """A trace through every extremum. It has the function's own range and variation."""
        if self.is_straight:
            return self.trace(self.breaks)
        slopes = self.slope.trace(self.nodes)
        before = np.sign(slopes.y[:-1])
        after = np.sign(slopes.y[1:])
        turns = np.flatnonzero((before != after) & (before * after <= 0))
        extrema = sign_changes(self.slope, slopes.x[turns], slopes.x[turns + 1])
        return self.trace(np.union1d(self.nodes, extrema))

    def turning_points(self) -> tuple[Floats, Floats]:
        """Return the places and the values of the inner extrema of a continuous function, kinks included."""
        outline = self.outline
        rise = np.diff(outline.y)
        moving = np.flatnonzero(
            (np.abs(rise) > _ROUNDING_OF_RISE * outline.magnitude) & (np.diff(outline.x) > 0)
        )
        turns = moving[1:][np.diff(np.sign(rise[moving])) != 0]
        return outline.x[turns], outline.y[turns]

    def jumps(self, smallest: float) -> Floats:
        """Return the breaks where the value jumps by more than this share of its magnitude."""
        inner = self.breaks[1:-1]
        return inner[np.abs(self(inner) - self(inner, "left")) > smallest * self.outline.magnitude]

    def zeros(self) -> Floats:
        """Find where it crosses or touches 0 without a jump, and the breaks that bound a stretch of 0."""
        x, y = self.outline.x, self.outline.y
        nonzero = np.flatnonzero(np.abs(y) > _ROUNDING_OF_ZERO * self.outline.magnitude)
        # Between each point `before` and its point `after`, y is 0 from `first` to `last`, or nowhere.
        before, after = np.r_[-1, nonzero], np.r_[nonzero, x.size]
        first = np.minimum(before + 1, x.size - 1)
        last = np.maximum(after - 1, 0)
        has_zeros = after > before + 1
        edges = x[np.r_[first[has_zeros], last[has_zeros]]]

        # The stretches at the two ends have a value on one side only.
        before, after, first, last, has_zeros = (
            each[1:-1] for each in (before, after, first, last, has_zeros)
        )
        crosses = ((y[before] < 0) != (y[after] < 0)) & (x[before] < x[after])
        touches = has_zeros & ~crosses & (x[last] - x[first] < _LONGEST_TOUCH * (x[-1] - x[0]))
        roots = sign_changes(self, x[before[crosses]], np.nextafter(x[after[crosses]], -np.inf))
        return np.unique(np.r_[roots, x[first[touches]], edges[np.isin(edges, self.breaks)]])

    def singularity(self) -> float | None:
        """Find a point where the function is undefined or grows without bound, if there is one."""
        x, y = self.outline.x, self.outline.y
        if not np.isfinite(y).all():
            return float(x[np.argmin(np.isfinite(y))])
        if self.is_straight:
            return None
        undefined = x[~np.isfinite(self.raw(x))]
        suspects = np.r_[x[[y.argmax(), y.argmin()]], undefined]
        size_of_x = max(abs(x[0]), abs(x[-1]))
        for side in (-size_of_x, size_of_x):
            for point in suspects[self._grows_towards(suspects, side)]:
                if not self._is_bounded_beside(point, _FAR * side):
                    return float(point)
        return None

    def _grows_towards(self, points: Floats, side: float) -> Bools:
        """Tell from samples whether it grows without bound towards each point. `side` is signed like x."""
        start, end = self.breaks[0], self.breaks[-1]
        near, middle, far = (self(np.clip(points + side * gap, start, end)) for gap in (_NEAR, _MIDDLE, _FAR))
        last_change = np.abs(near - middle)
        earlier_change = np.abs(middle - far)
        # Towards a finite limit the changes shrink. Those of a logarithm or a pole do not.
        keeps_changing = (last_change >= 0.995 * earlier_change) & ((near > middle) == (middle > far))

        usual_size = np.abs(self(start + (end - start) * (np.arange(256) + GENERIC_SHARE) / 256)).max()
        is_above_rounding = (earlier_change > 1e-9 * np.abs(near)) & (last_change > 1e-6 * np.abs(near))
        return keeps_changing & is_above_rounding & (last_change > 1e-9 * usual_size)

    def _is_bounded_beside(self, point: float, step: float) -> bool:
        """Prove by intervals a limit that comes too slowly for samples, as that of x^0.001 at 0 does."""
        piece = self._piece_of(np.array([point]), "right" if step > 0 else "left")[0]
        just_behind = point - step * 1e-6
        ends = np.clip(np.sort([just_behind, point + step]), self.breaks[0], self.breaks[-1])
        return bool(np.isfinite(enclose(self.branch_on(piece), ends[:1], ends[1:])).all())

    def chords(self, tolerance: float) -> tuple[Profile, float]:
        """Return a piecewise linear stand-in, and a bound on its L1 error."""
        if self.is_straight:
            return self.outline, 0.0
        nodes, error = chord_nodes(self, np.union1d(self.outline.x, self.slope.outline.x), tolerance)
        return self.trace(nodes), error


def chord_nodes(
    function: Callable[[Floats, Side], Floats], nodes: Floats, tolerance: float
) -> tuple[Floats, float]:
    """Add nodes for a function that is convex or concave between these. Also bound their chords' L1 error.

    That bound is below `tolerance` unless it would take millions of chords.
    """
    allowed_sag = tolerance / (nodes[-1] - nodes[0])
    for rounds_left in reversed(range(_MAX_ROUNDS_OF_CHORDS)):
        on_chord = (function(nodes[:-1], "right") + function(nodes[1:], "left")) / 2
        sag = np.abs(function((nodes[:-1] + nodes[1:]) / 2, "right") - on_chord)
        error = float(sag @ np.diff(nodes))
        room = _MAX_CHORDS - nodes.size
        if error <= tolerance or room < _MAX_CHORDS / 2 or not rounds_left:
            break
        # The sag falls with the square of a chord's length. A tenth more parts usually saves a round.
        extra = np.minimum(1.1 * np.sqrt(sag / allowed_sag), _MAX_PARTS_A_ROUND) * (sag > allowed_sag)
        extra *= min(1.0, room / max(extra.sum(), 1.0))
        nodes = np.unique(subdivide(nodes, 1 + extra.astype(np.int64)))
    return nodes, error


def _why_unresolved(formula: Expr, points: Floats) -> str:
    infinite = points[np.isinf(ex.evaluate(formula, points))]
    if infinite.size:
        return f"it is not finite at {infinite[0]:.6g}: it has a pole, or is too large for a float"
    return TOO_WILD


def _group_by_branch(formula: Expr, probes: Floats) -> tuple[Ints, Ints]:
    """Group the probes by the decisions made there. Return the first of each group, and each one's group."""
    tests = dict.fromkeys(node.args[0] for node in formula.nodes if node.op in ex.BRANCHES)
    if not tests:
        return np.zeros(1, np.int64), np.zeros(probes.size, np.int64)
    decisions = np.array([signs(ex.evaluate(test, probes)) for test in tests])
    _, first, group = np.unique(decisions, axis=1, return_index=True, return_inverse=True)
    if first.size > _MAX_BRANCHES:
        raise InputError(TOO_WILD)
    return first, group.ravel()
