"""Data as a config gives it: formulas between breaks, on the whole line."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from ppscheme.formula.expression import Expr, branch_at, evaluate, value_at
from ppscheme.formula.piecewise import Piecewise
from ppscheme.support.arrays import Floats


@dataclass(frozen=True)
class Pieces:
    """Data on the whole line: formulas[i] between breaks[i - 1] and breaks[i]."""

    breaks: tuple[float, ...]
    formulas: tuple[Expr, ...]

    def __call__(self, x: Floats) -> Floats:
        piece = np.searchsorted(self.breaks, x)
        values = np.empty(x.size)
        for i in np.unique(piece):
            values[piece == i] = evaluate(self.formulas[i], x[piece == i])
        return values

    def restricted(self, start: float, end: float) -> Piecewise:
        """Return the part on [start, end]."""
        first = bisect_right(self.breaks, start)
        last = bisect_left(self.breaks, end)
        edges = [start, *self.breaks[first:last], end]
        return Piecewise.from_formulas(edges, self.formulas[first : last + 1])

    def limit(self, x: float, step: float) -> float:
        """Return the limit at x from the side of x + step."""
        branch = branch_at(self.formulas[bisect_left(self.breaks, x + step)], x + step)
        value = value_at(branch, x)
        return value if math.isfinite(value) else value_at(branch, x + step)
