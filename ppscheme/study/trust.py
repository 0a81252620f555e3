"""How far an error that was measured against a reference can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats

# A case is fitted only if the reference can move its error by at most this share.
REFERENCE_SHARE = 0.01

# The error of a curve is rounding, which is spread out: over at least this share of the domain.
_SPREAD_OF_ROUNDING = 1 / 30
# An error of size e on a stretch of width w has the L1 size e * w ** power.
_POWER_OF_WIDTH = {"L1": 0.0, "L2": 0.5, "Linf": 1.0}
# The most cells of far field that are compared on the two sides of a solution.
_MOST_CELLS = 2 * 10**6


@dataclass(frozen=True)
class MeasuredError:
    """A case's error in one norm. The first three numbers are in the units of that norm."""

    value: float
    uncertainty: float  # how far the reference's own error could move the value
    round_off: float  # a value up to this is explained by rounding
    reference_error: float  # the reference's own error, in L1
    is_proved: bool = True  # whether the uncertainty rests on a bound, and not on an estimate

    @property
    def at_round_off(self) -> bool:
        return self.value <= self.round_off

    @property
    def is_resolved(self) -> bool:
        """Whether the reference is fine enough for this error to join a fit."""
        return not self.at_round_off and self.uncertainty <= REFERENCE_SHARE * self.value

    def scaled(self, factor: float) -> MeasuredError:
        """Return the error times a factor, as normalising it does."""
        return replace(
            self,
            value=factor * self.value,
            uncertainty=factor * self.uncertainty,
            round_off=factor * self.round_off,
        )


# The error of a case that failed. It asks nothing of the reference.
NOT_MEASURED = MeasuredError(math.inf, 0.0, 0.0, 0.0)


def combined(errors: Sequence[MeasuredError], norm_of: Callable[[Floats], float]) -> MeasuredError:
    """Combine the errors at several times by a norm, such as their maximum or their root mean square.

    By the triangle inequality, the same norm of their uncertainties is the uncertainty of the result.
    """
    return MeasuredError(
        value=float(norm_of(np.array([error.value for error in errors]))),
        uncertainty=float(norm_of(np.array([error.uncertainty for error in errors]))),
        round_off=float(norm_of(np.array([error.round_off for error in errors]))),
        reference_error=max(error.reference_error for error in errors),
        is_proved=all(error.is_proved for error in errors),
    )


def measured_error(
    value: float, norm: str, compare: str, solution: Solution, reference: Reference
) -> MeasuredError:
    """Attach its uncertainty to an error, not yet normalised, that was measured against this reference."""
    problem = reference.problem
    uses_curve = compare != "function" and reference.curve is not None
    reference_error = reference.sharp_error if uses_curve else reference.error

    if norm == "W1":
        length = _length_compared(solution, reference)
        uncertainty = length * min(reference_error, reference.mass_error)
        round_off = length * problem.round_off
        return MeasuredError(value, uncertainty, round_off, reference_error, reference.is_proved)

    # An L1 error bounds no other norm, so it is taken to lie all in one typical cell.
    widths = np.diff(solution.x)
    width = 1.0 if norm == "L1" else float(np.median(widths))
    if uses_curve:
        width = max(width, _SPREAD_OF_ROUNDING * problem.domain.length)
    per_l1 = width ** -_POWER_OF_WIDTH[norm]
    uncertainty = per_l1 * reference_error

    if compare == "averages" and not uses_curve:
        widths = widths[widths > 0]
        # The far field beside the cells is compared too, in cells of the width dx.
        beside = max(_length_compared(solution, reference) - float(widths.sum()), 0.0)
        cells_beside = min(math.ceil(beside / solution.dx), _MOST_CELLS) + 2
        widths = np.append(widths, np.full(cells_beside, solution.dx))
        reference_error = min(reference_error, widths.size * reference.mass_error)
        uncertainty = _bound_on_averages(norm, widths, reference_error, reference.mass_error)
    return MeasuredError(value, uncertainty, per_l1 * problem.round_off, reference_error, reference.is_proved)


def _bound_on_averages(norm: str, widths: Floats, l1_error: float, mass_error: float) -> float:
    """Bound the norm of the error in the averages, given bounds on its L1 norm and on each cell's mass."""
    if norm == "L1":
        return l1_error
    largest = mass_error / float(widths.min())
    if norm == "Linf":
        return largest
    return min(math.sqrt(l1_error * largest), mass_error * math.sqrt(np.sum(1 / widths)))


def _length_compared(solution: Solution, reference: Reference) -> float:
    """Return the length of the stretch on which the solution and the reference can differ."""
    domain = reference.problem.domain
    if domain.is_bounded:
        return domain.length
    start = min(solution.x[0], reference.profile.x[0])
    end = max(solution.x[-1], reference.profile.x[-1])
    return float(end - start)


def estimated(finer: MeasuredError, coarser: MeasuredError, reference_error: float) -> MeasuredError:
    """Take as the uncertainty how much an error changed between a coarser reference and a finer one."""
    change = abs(finer.value - coarser.value)
    return replace(finer, uncertainty=change, reference_error=reference_error, is_proved=False)
