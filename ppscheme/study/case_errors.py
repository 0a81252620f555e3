"""The errors of one case: in each norm at each time, and then combined over the times."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from ppscheme.analysis.differences import Difference
from ppscheme.analysis.distance import l1_distance
from ppscheme.analysis.norms import Measure, Norm, difference_of, difference_on_cells, error_of, norm_of_one
from ppscheme.methods.method import Solved
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.study.trust import NOT_MEASURED, MeasuredError, combined, measured_error

# An error is left out of the fit if the rounding of a file's digits explains more than this share of it.
_DIGITS_SHARE = 0.25
# Unequal masses are pointed out if they could account for this share of W1.
_MASS_SHARE = 0.01


@dataclass(frozen=True)
class ErrorAtTime(MeasuredError):
    """An error in one norm at one time, with what is needed to combine it with those at other times."""

    true_size: float = 1.0  # the same norm of the true solution, if the error is to be relative
    from_digits: float = 0.0  # the part that the rounding of a file's digits could explain
    mass_defect: float = 0.0  # for W1: the solution's mass less the true one, if that matters


_SKIPPED = ErrorAtTime(**asdict(NOT_MEASURED))


def errors_at_time(
    measure: Measure, solved: Solved | None, reference: Reference, final_time: float
) -> list[ErrorAtTime]:
    """Measure a case at the reference's time: first its plain L1 error, and then each norm of `measure`.

    The plain error is taken only at T, and the others only at the measure's times.
    """
    time = reference.problem.T
    plain = _SKIPPED
    in_norms = [_SKIPPED] * len(measure.norms)
    if solved and time == final_time:
        plain = _plain_l1_error(solved.solution, reference)
    if solved and measure == Measure() and "precision" not in solved.arrays:
        in_norms = [plain]
    elif solved and (time in measure.times or not measure.times):
        in_norms = _errors_in_norms(measure, solved, reference)
    return [plain, *in_norms]


def _plain_l1_error(solution: Solution, reference: Reference) -> ErrorAtTime:
    problem = reference.problem
    if solution.elements:
        value = error_of(Measure(), solution, reference)
    else:
        value = l1_distance(solution.profile(problem), reference.profile, problem.domain.is_bounded)
    return ErrorAtTime(**vars(_with_uncertainty(value, "L1", Measure(), solution, reference)))


def _with_uncertainty(
    value: float, norm: Norm, measure: Measure, solution: Solution, reference: Reference
) -> MeasuredError:
    # Polynomials are compared with the reference's values at points, and not with its chords.
    is_polynomial = measure.compare == "function" and solution.elements is not None
    return measured_error(value, norm, "points" if is_polynomial else measure.compare, solution, reference)


def _errors_in_norms(measure: Measure, solved: Solved, reference: Reference) -> list[ErrorAtTime]:
    solution = solved.solution
    difference = difference_of(measure, solution, reference)
    true_solution = difference.from_zero() if measure.normalize == "solution" else None
    from_digits = None
    if "precision" in solved.arrays:
        on_cells = difference_on_cells(measure, solution, reference)
        from_digits = on_cells.explained_by_digits(solved.arrays["precision"])

    errors = []
    for norm in measure.norms:
        error = _with_uncertainty(difference.norm(norm), norm, measure, solution, reference)
        factor = 1.0
        if measure.normalize == "length" and difference.length > 0:
            factor = 1 / norm_of_one(norm, difference.length)
        errors.append(
            ErrorAtTime(
                **vars(error.scaled(factor)),
                true_size=true_solution.norm(norm) if true_solution else 1.0,
                from_digits=factor * from_digits.norm(norm) if from_digits else 0.0,
                mass_defect=_notable_mass_defect(difference, error) if norm == "W1" else 0.0,
            )
        )
    return errors


def _notable_mass_defect(difference: Difference, w1: MeasuredError) -> float:
    """Return the solution's mass less the true one, or 0 if that is uncertain or too small to matter."""
    most_effect = abs(difference.mass) * (difference.region.end - difference.region.start)
    is_notable = most_effect > max(_MASS_SHARE * w1.value, w1.uncertainty + w1.round_off)
    return difference.mass if is_notable else 0.0


@dataclass(frozen=True)
class CaseErrors:
    """The errors of one case, normalised and combined over the times."""

    l1: MeasuredError  # the plain L1 error at T
    by_norm: dict[Norm, MeasuredError]
    at_file_precision: frozenset[Norm]
    over_time: list[float]  # in the first norm, at each of the measure's times
    mass_defect: float  # the largest at any time, if W1 is measured
    has_no_scale: bool  # whether the true solution is zero, so that a relative error means nothing

    @classmethod
    def combine(
        cls, measure: Measure, times: Sequence[float], by_time: Sequence[Sequence[ErrorAtTime]]
    ) -> CaseErrors:
        """Combine what `errors_at_time` gave at each of these times, of which the last is T."""
        wanted = set(measure.times or times[-1:])
        measured = [errors[1:] for time, errors in zip(times, by_time, strict=True) if time in wanted]
        histories = dict(zip(measure.norms, zip(*measured, strict=True), strict=True))

        by_norm = {}
        at_file_precision = set()
        divisors = {}
        for norm, history in histories.items():
            across_times = partial(measure.across_times, norm)
            error = combined(history, across_times)
            from_digits = across_times(np.array([each.from_digits for each in history]))
            if not error.at_round_off and from_digits > _DIGITS_SHARE * error.value:
                at_file_precision.add(norm)
            # A relative error is a quotient of two norms over all the times.
            size = across_times(np.array([each.true_size for each in history]))
            is_zero = measure.normalize == "solution" and size <= error.round_off
            divisors[norm] = math.nan if is_zero else size
            by_norm[norm] = error.scaled(1 / divisors[norm])

        over_time = [each.value / divisors[measure.norm] for each in histories[measure.norm]]
        defects = [each.mass_defect for history in histories.values() for each in history]
        is_measured = not any(math.isnan(each.value) for each in histories[measure.norm])
        return cls(
            l1=by_time[-1][0],
            by_norm=by_norm,
            at_file_precision=frozenset(at_file_precision),
            over_time=over_time if measure.times else [],
            mass_defect=max(defects, key=abs),
            has_no_scale=is_measured and any(math.isnan(divisor) for divisor in divisors.values()),
        )

    def as_list(self) -> list[MeasuredError]:
        """List the errors that the reference must resolve, in the order of `errors_at_time`."""
        return [self.l1, *self.by_norm.values()]

    def with_list(self, errors: Sequence[MeasuredError]) -> CaseErrors:
        """Take back the errors of `as_list`, whose uncertainties may have been replaced by estimates."""
        return replace(self, l1=errors[0], by_norm=dict(zip(self.by_norm, errors[1:], strict=True)))

    def is_fitted(self, norm: Norm) -> bool:
        """Tell whether the error in this norm is known well enough to take an order from it."""
        return self.by_norm[norm].is_resolved and norm not in self.at_file_precision

    @property
    def failure(self) -> str | None:
        """Why these errors are no numbers, if they are not."""
        values = [error.value for error in self.by_norm.values()]
        if not math.isfinite(self.l1.value) or math.inf in values:
            return "its error is not a finite number"
        if self.has_no_scale:
            return "the true solution is zero where it is measured, so `normalize: solution` is undefined"
        if any(math.isnan(value) for value in values):
            return "`error.window` and `error.skip_shocks` leave nothing to measure"
        return None
