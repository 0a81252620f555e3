"""Where a formula in several variables changes so fast along one of them that samples could miss it.

Each operation that can make a pulse or a step is bounded by intervals, over all values of the other
variables at once. So a pulse is found wherever it lies in those, and however small it is beside the rest
of the formula. A front that merely travels has the same bounds all along, and does not count.
"""

from collections.abc import Mapping

import numpy as np

from ppscheme.formula.expression import BRANCHES, FUNCTIONS, Expr, apply, fold, rebuild
from ppscheme.formula.intervals import enclose_on_boxes
from ppscheme.formula.sampling import refine, resolution
from ppscheme.formula.slices import fixed_switches
from ppscheme.support.arrays import Bools, Floats, quietly
from ppscheme.support.errors import InputError

Span = tuple[float, float]

# A part is narrow if it changes by more than this share of its height on one of this many even panels.
# Anything slower is seen by a solver that takes a few dozen steps.
_MOST_CHANGE, _FIRST_PANELS = 0.25, 256
# What changes that much within this many roundings is a jump.
_ROUNDINGS_OF_JUMP = 1000
# Away from a narrow part, the cuts may be further apart by this share of the distance, so that its tails
# are followed too. They end where they are as far apart as this many even panels.
_GRADING, _WIDEST_PANELS = 0.4, 32
_MOST_CUTS = 20_000
# A power up to this one makes nothing much narrower than it was.
_HIGHEST_MILD_POWER = 4


@quietly
def cuts_of_narrow_parts(formula: Expr, name: str, spans: Mapping[str, Span]) -> Floats:
    """Return values of the named variable that cut each pulse or steep step into gentle pieces.

    `spans` has the range of each variable. Raises InputError if there are too many such parts.
    """
    start, end = spans[name]
    if name not in formula.variables or not start < end:
        return np.empty(0)
    switches = np.r_[start, fixed_switches(formula, name, (start, end)), end]
    found = [np.empty(0)]
    for part in _parts_that_can_be_narrow(formula):
        if name in part.variables:
            found.append(_Envelope(part, name, spans).cuts(switches))
    cuts = np.unique(np.concatenate(found))

    apart = 2 * _ROUNDINGS_OF_JUMP * resolution(start, end)
    is_distinct = np.diff(cuts, prepend=-np.inf) > apart
    is_at_switch = np.searchsorted(switches, cuts - apart) < np.searchsorted(switches, cuts + apart)
    return cuts[is_distinct & ~is_at_switch]


def _parts_that_can_be_narrow(formula: Expr) -> list[Expr]:
    parts = []
    for node in fold(formula, _with_squares).nodes:
        is_function = node.op in FUNCTIONS and node.op not in ("sin", "cos")  # samples see an oscillation
        is_quotient = node.op == "/" and not node.args[1].is_constant
        is_sharp_power = node.op == "^" and not 0 < node.value <= _HIGHEST_MILD_POWER
        if node.op in BRANCHES:
            parts.append(apply(node.op, node.args[0], 0, 1))
        elif is_function or is_quotient or is_sharp_power:
            parts.append(node)
    return parts


def _with_squares(node: Expr, args: list[Expr]) -> Expr:
    """Write a*a and (-a)*a with a square, since intervals would let the two factors differ."""
    if node.op != "*":
        return rebuild(node, args)
    first, second = args
    is_negated = first.op == "-" and first.args[0].equals(0)
    if is_negated and first.args[1].tape() == second.tape():
        return -(second**2)
    if first.op == second.op and first.tape() == second.tape():
        return second**2
    return rebuild(node, args)


class _Envelope:
    """The least and the greatest value of a formula over its other variables, as functions of one."""

    def __init__(self, formula: Expr, name: str, spans: Mapping[str, Span]) -> None:
        self._formula = formula
        self._name = name
        self._spans = spans
        self._jump_width = _ROUNDINGS_OF_JUMP * resolution(*spans[name])
        self._least, self._greatest = np.inf, -np.inf  # of the values seen so far

    def cuts(self, switches: Floats) -> Floats:
        """Return its jumps and the cuts of its steep parts. Its known `switches` are passed over."""
        span = self._spans[self._name]
        first_nodes = np.union1d(np.linspace(*span, _FIRST_PANELS + 1), switches)
        nodes, is_resolved = refine(first_nodes, self._is_too_wide, 2, _MOST_CUTS)
        if not is_resolved:
            raise InputError(f"it changes too fast in {self._name} to be resolved")
        if nodes.size == first_nodes.size:
            return np.empty(0)

        # Bounds on a whole panel can be loose, so only those at points tell what is really steep.
        start, end = self._inset(nodes[:-1], nodes[1:])
        change = np.ptp(self._at_points(start, end), axis=0).max(axis=0)
        is_new = ~np.isin(nodes, first_nodes)
        was_halved = is_new[:-1] | is_new[1:]
        is_steep = was_halved & (change > self._allowed_change / 4)
        widths = np.diff(nodes)
        centres = nodes[:-1] + widths / 2
        is_jump = widths <= self._jump_width
        is_slope = is_steep & ~is_jump
        return np.r_[centres[is_steep & is_jump], _graded(span, centres[is_slope], widths[is_slope])]

    @property
    def _allowed_change(self) -> float:
        return _MOST_CHANGE * max(self._greatest - self._least, 0.0)

    def _is_too_wide(self, left: Floats, right: Floats) -> Bools:
        start, end = self._inset(left, right)
        at_points = self._at_points(start, end)
        finite = at_points[np.isfinite(at_points)]
        self._least = finite.min(initial=self._least)
        self._greatest = finite.max(initial=self._greatest)
        change = np.abs(self._bounds(start, end) - at_points).max(axis=(0, 1))
        is_bounded = np.isfinite(at_points).all(axis=(0, 1))
        return is_bounded & (change > self._allowed_change) & (right - left > self._jump_width)

    def _inset(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """Keep panels off their ends, at which a branch may switch."""
        inset = np.minimum(self._jump_width / 100, (end - start) / 4)
        return start + inset, end - inset

    def _at_points(self, start: Floats, end: Floats) -> Floats:
        """Return the two bounds at the start, at the middle and at the end of each panel."""
        return np.array([self._bounds(point, point) for point in (start, (start + end) / 2, end)])

    def _bounds(self, start: Floats, end: Floats) -> Floats:
        return np.array(enclose_on_boxes(self._formula, {**self._spans, self._name: (start, end)}))


def _graded(span: Span, centres: Floats, widths: Floats) -> Floats:
    """Return cuts that are these widths apart at these rising centres, and further apart away from them."""
    if not centres.size:
        return centres

    def is_too_wide(start: Floats, end: Floats) -> Bools:
        middles = (start + end) / 2
        following = np.searchsorted(centres, middles)
        nearest = np.clip([following - 1, following], 0, centres.size - 1)
        allowed = widths[nearest] + _GRADING * np.abs(middles - centres[nearest])
        return end - start > allowed.min(axis=0)

    even = np.linspace(*span, _WIDEST_PANELS + 1)
    nodes, _ = refine(even, is_too_wide, 2, 100 * _MOST_CUTS)
    new = np.flatnonzero(~np.isin(nodes, even))
    return nodes[np.unique(np.r_[new - 1, new, new + 1])]
