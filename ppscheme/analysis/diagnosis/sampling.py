"""A solver whose values at points were taken for averages over cells, or the reverse.

The two differ by dx^2 u_xx / 24 on even cells, which caps the order at 2.
"""

from dataclasses import replace

import numpy as np

from ppscheme.analysis.diagnosis.findings import Cause
from ppscheme.analysis.diagnosis.sweep import MeasuredCase, Sweep

_LEFT_OVER = 0.25  # the share of the error that the other reading may leave
_ORDER_GAIN = 0.5


def find_points_for_averages(sweep: Sweep) -> Cause | None:
    """Test the other comparison, and then a start from the other kind of data."""
    if sweep.finest.solution.elements:
        return None
    order = sweep.order(sweep.errors)
    other = sweep.measured_by(replace(sweep.measure, compare="averages" if sweep.at_points else "points"))
    if _is_far_better(sweep, other.errors):
        given, taken = (
            ("averages", "values at points") if sweep.at_points else ("values at points", "averages")
        )
        return Cause(
            "points",
            f"The order is capped at {order:.0f} because the solver's {given} were taken for {taken}. Set "
            f"`error.compare: {other.measure.compare}`.",
        )

    problem = sweep.problem
    if abs(order - 2) > 0.6 or problem.equation.has_terms or problem.domain.has_boundary_data:
        return None
    if not _is_far_better(sweep, [_error_after_the_other_start(sweep, case) for case in sweep.cases]):
        return None
    if sweep.at_points:
        mistake = "the averages of u0 for its values at points. Start from `case.initial(x)`"
    else:
        mistake = "the values of u0 at points for its averages. Start from `case.averages`"
    return Cause("points", f"The order is capped at 2 because the solver took {mistake}.")


def _is_far_better(sweep: Sweep, errors: list[float]) -> bool:
    """Tell whether these errors are much smaller than the sweep's, and of a higher order."""
    has_higher_order = sweep.order(errors) > max(sweep.order(sweep.errors), 1) + _ORDER_GAIN
    is_nothing = errors[-1] < max(2 * sweep.noise, 1e-3 * sweep.errors[-1])
    # At a shock, one of the two readings can be exact by the luck of where it falls.
    is_luck = sweep.reference.shocks.size and not errors[-2] < _LEFT_OVER * sweep.errors[-2]
    return errors[-1] < _LEFT_OVER * sweep.errors[-1] and (has_higher_order or is_nothing) and not is_luck


def _error_after_the_other_start(sweep: Sweep, case: MeasuredCase) -> float:
    """Return the error that a start from points in place of averages, or the reverse, does not explain.

    The first changes the cumulative mass by -dx^2 u0' / 24, which the characteristics carry along.
    """
    problem, edges = sweep.problem, case.cells.edges
    feet = edges - problem.T * problem.flux.speed_anywhere(sweep.reference.values(edges))
    rise = problem.initial_values(feet + case.dx / 2) - problem.initial_values(feet - case.dx / 2)
    sign = 1 if sweep.at_points else -1
    explained = np.diff(sign * case.dx / 24 * rise) / np.diff(edges)
    return float(np.abs(case.differences - explained) @ case.cells.weights)
