"""A formula in several variables, looked at along one of them."""

import numpy as np

from ppscheme.formula.expression import BRANCHES, Expr, X, apply, constant, substitute
from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.sampling import switch_points
from ppscheme.support.arrays import Floats

# Intervals overrate the bends of a formula whose parts cancel, as a manufactured source's do. They would
# ask for millions of nodes on each of many slices.
_MOST_NODES = 5000


def slice_along(formula: Expr, name: str, span: tuple[float, float], **others: float) -> Piecewise:
    """Return the formula as a function of the named variable on `span`, with the others at these values."""
    values = {other: constant(value) for other, value in others.items()}
    return Piecewise.from_formulas(span, [substitute(formula, values | {name: X})], _MOST_NODES)


def fixed_switches(formula: Expr, name: str, span: tuple[float, float]) -> Floats:
    """Return the values of one variable in `span` at which a branch switches, whatever the others are."""
    found = [np.empty(0)]
    for node in formula.nodes:
        is_switch = node.op in BRANCHES or node.op == "floor"
        if is_switch and node.args[0].variables == {name}:
            switch = node if node.op == "floor" else apply(node.op, node.args[0], 0, 1)
            found.append(switch_points(substitute(switch, {name: X}), *span)[1:-1])
    return np.unique(np.concatenate(found))
