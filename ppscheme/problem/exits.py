"""Exits: the open ends through which every wave leaves, so that nothing beyond them acts on the domain.

What a source does beyond an exit is of no concern, even if u blows up there. So it is switched off.
"""

import numpy as np

from ppscheme.formula.expression import Expr, derivative, evaluate
from ppscheme.formula.intervals import enclose
from ppscheme.problem.bounds import comparison_bounds, range_of_data
from ppscheme.problem.domain import Span
from ppscheme.problem.flux import GivenFlux
from ppscheme.problem.initial import InitialData
from ppscheme.problem.source import Source
from ppscheme.support.arrays import SIZES, quietly

_PANELS = 1024  # of the states on which the wave speed is bounded, and of the time


@quietly
def exits_of(
    flux: GivenFlux, source: Source, initial: InitialData, T: float, solution: Expr | None
) -> tuple[bool, bool]:
    """Tell whether the left end is an exit, and the right, for an equation without viscosity.

    `solution` is the solution as a formula in x and t, if it is known.
    """
    domain = source.domain

    def is_exit(side: int) -> bool:
        if not (domain.is_bounded and domain.has_far_field[side] and isinstance(flux, Expr)):
            return False
        if solution is not None:
            t = np.union1d(np.linspace(0, T, _PANELS + 1), source.switch_times)
            at_end = evaluate(solution, np.full(t.size, domain.span[side]), t=t)
            states = np.append(at_end, initial.far_field[side])
            return _waves_leave(flux, (states.min(), states.max()), side)
        data = range_of_data(initial, domain)
        # The first test is implied by the second, and far cheaper.
        return _waves_leave(flux, data, side) and _waves_leave(flux, comparison_bounds(source, data, T), side)

    return is_exit(0), is_exit(1)


def _waves_leave(flux: Expr, states: Span, side: int) -> bool:
    """Tell whether no wave between these states, which may be infinite, moves inward at this end."""
    low, high = np.clip(states, -SIZES[1], SIZES[1])
    u = np.linspace(low, high, _PANELS + 1)
    slowest, fastest = enclose(derivative(flux), u[:-1], u[1:])
    return bool(slowest.min() >= 0 if side else fastest.max() <= 0)
