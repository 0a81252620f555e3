"""A solver that computes in single precision, and whose error has come down to its rounding."""

import math
from collections.abc import Mapping

import numpy as np

from ppscheme.analysis.diagnosis.displacement import rate_of_mass
from ppscheme.analysis.diagnosis.findings import Cause
from ppscheme.analysis.norms import Measure, cells_of, error_of
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import listed

_EPS_OF_SINGLE = float(np.finfo(np.float32).eps)
# Roundings add up like a random walk, to about eps |u| sqrt(steps). These are multiples of that.
_SURELY_ROUNDING = 0.25
_PERHAPS_ROUNDING = 8
# A time that is summed in equal steps rounds the same way in each, by up to eps t / 4. This allows for
# twenty steps in the time that a wave takes to cross a cell.
_DRIFT = 5
_STOPPED = 0.5  # an order
_LOST_ORDER = 0.7  # of the order before it: an error that falls more slowly has met something else
_DIGITS_OF_SINGLE = 6  # a file with fewer is limited by its own digits first


def may_be_single(solution: Solution, printed: Floats | None) -> bool:
    """Tell whether every value is a single-precision number, as far as its digits show."""
    if solution.elements:
        values = solution.elements.values
        half_unit = 0.0 if printed is None else printed[:, None] / 2
    else:
        values = solution.v
        half_unit = 0.0 if printed is None else printed / 2
    if np.max(half_unit) > 10.0 ** (1 - _DIGITS_OF_SINGLE) * np.abs(values).max():
        return False
    return bool(np.all(np.abs(values - values.astype(np.float32)) <= 1.001 * half_unit))


def rounded_counts(solutions: Mapping[int, Solution], measure: Measure, reference: Reference) -> list[int]:
    """Return the finest counts, whose errors are rounding. Every solution must be in single precision."""
    problem, counts = reference.problem, list(solutions)
    errors = [max(error_of(measure, solutions[count], reference), 1e-300) for count in counts]
    start, end = measure.window or problem.domain.span
    crossings = max(1.0, problem.T * problem.flux.lipschitz / problem.domain.length)
    one_rounding = _EPS_OF_SINGLE * reference.profile.magnitude * (end - start)

    def in_walks(i: int) -> float:
        return errors[i] / (one_rounding * math.sqrt(counts[i] * crossings) or 1.0)

    def may_be_rounding(i: int) -> bool:
        most_drift = _DRIFT * _EPS_OF_SINGLE * counts[i] * crossings * problem.T
        return in_walks(i) <= _PERHAPS_ROUNDING or _is_drift(
            solutions[counts[i]], measure, reference, most_drift
        )

    def order(i: int) -> float:
        return math.log(errors[i - 1] / errors[i]) / math.log(counts[i] / counts[i - 1])

    for i in range(len(counts)):
        has_slowed = i >= 2 and order(i) < _LOST_ORDER * order(i - 1)
        has_stopped = i + 1 < len(counts) and order(i + 1) < _STOPPED and in_walks(i) <= _PERHAPS_ROUNDING
        is_limited = errors[i] > problem.round_off and (
            in_walks(i) < _SURELY_ROUNDING or has_slowed or has_stopped
        )
        if is_limited and all(may_be_rounding(finer) for finer in range(i, len(counts))):
            return counts[i:]
    return []


def _is_drift(solution: Solution, measure: Measure, reference: Reference, most_drift: float) -> bool:
    """Tell whether most of the error is that of a clock which is off by at most this much."""
    at_points = measure.compare == "points"
    cells = cells_of(measure, solution, reference)
    exact = cells.exact(reference, at_points)
    differences = cells.v - exact
    rate = rate_of_mass(reference, cells.edges, exact) / np.diff(cells.edges)
    drift = (differences * rate) @ cells.weights / (rate**2 @ cells.weights or 1.0)
    left_over = np.abs(differences - drift * rate) @ cells.weights
    return bool(abs(drift) <= most_drift and left_over < np.abs(differences) @ cells.weights / 2)


def single_precision(counts: list[int]) -> Cause:
    return Cause(
        "precision",
        f"The solver's values have no more than single precision, and at N = {listed(counts)} its error is "
        "what that rounding builds up to. Those rows stay out of the fit; compute and print in double "
        "precision to fit them.",
    )
