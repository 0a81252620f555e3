"""Checks a user's `exact` formula: by its residual if that settles it, else against a computed solution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppscheme.analysis.distance import farthest_apart, l1_distance
from ppscheme.reference.choice import ReferenceMethod, choose_reference
from ppscheme.reference.reference import Reference
from ppscheme.reference.terms.residual import Defect, defects_of
from ppscheme.storage.solutions import Store
from ppscheme.study.refinement import ErrorsAgainst, OverTime, Refined, refine_reference
from ppscheme.study.trust import REFERENCE_SHARE, MeasuredError
from ppscheme.support.progress import Progress

# A formula may be off by this share of the smallest error that is measured against it.
_HARMLESS_SHARE = REFERENCE_SHARE / 10
# An estimated error may be too small, so a formula is blamed only if it is this many times further off.
_MARGIN_OF_ESTIMATE = 5
_CELLS_COMPARED = 4000


@dataclass(frozen=True)
class _Disagreement:
    """How far the formula is in L1 from a computed solution, at one time."""

    time: float
    distance: float
    beyond_errors: float  # the part of it that their own errors cannot explain
    place: float  # where most of it lies
    name: str
    error: float
    is_proved: bool


def check_formula(
    method: ReferenceMethod,
    given: Refined,
    errors_against: ErrorsAgainst,
    store: Store,
    progress: Progress,
    times: Sequence[float],
    over_time: OverTime,
) -> tuple[Refined, list[str]]:
    """Return the errors to report, and warnings. `given` are the errors against the formula."""
    problem = method.problem
    assert method.exact is not None
    defects = None
    if problem.equation.has_terms or _is_manufactured(method):
        defects = defects_of(problem, method.exact)
        given = _as_estimate(given)
    if defects is not None and sum(defect.size for defect in defects) <= _harmless(given):
        return given, []

    found: dict[float, _Disagreement] = {}

    def measure_and_compare(computed: Reference) -> list[MeasuredError]:
        time = computed.problem.T
        if time not in found or computed.error < found[time].error:
            found[time] = _disagreement(_formula_at(method, given, time), computed)
        return errors_against(computed)

    automatic = replace(choose_reference(problem).for_values(), key=method.key)
    refined = refine_reference(automatic, measure_and_compare, store, progress, times, over_time)
    if refined is None:
        return given, [_not_checked(defects)]
    worst = max(found.values(), key=lambda disagreement: disagreement.beyond_errors)
    if worst.beyond_errors > _harmless(refined):
        return refined, [_blame(worst, defects, problem.T, _harmless(refined))]
    given = _with_offset(given, worst.beyond_errors - problem.round_off)
    if not _resolves_all(refined):
        checked_to = max(each.distance + each.error for each in found.values())
        return given, [
            f"The `exact` formula could be checked only to {checked_to:.1g} in L1, "
            f"and the smallest error is {_smallest_error(refined):.1g}."
        ]
    return given, []


def _is_manufactured(method: ReferenceMethod) -> bool:
    return method.problem.equation.given.solution is not None


def _as_estimate(given: Refined) -> Refined:
    """Mark the formula's error as estimated, since its check rests on samples or on an estimated solution."""
    errors = [replace(error, is_proved=False) for error in given.errors]
    return replace(given, reference=replace(given.reference, is_proved=False), errors=errors)


def _formula_at(method: ReferenceMethod, given: Refined, time: float) -> Reference:
    if time == given.reference.problem.T:
        return given.reference
    return method.at_times([time], method.cheap_tolerance, lambda reference: reference)[0]


def _disagreement(formula: Reference, computed: Reference) -> _Disagreement:
    problem = computed.problem
    distance = l1_distance(formula.profile, computed.profile, problem.domain.is_bounded)
    edges = np.linspace(*problem.extent, _CELLS_COMPARED + 1)  # averages see what is too fine for chords
    in_averages = float(np.abs(formula.averages(edges) - computed.averages(edges)) @ np.diff(edges))
    margin = 1 if computed.is_proved else _MARGIN_OF_ESTIMATE
    beyond_errors = max(
        distance - formula.error - margin * computed.error, in_averages - margin * computed.sharp_error
    )
    place = farthest_apart(formula.profile, computed.profile)
    return _Disagreement(
        problem.T, distance, beyond_errors, place, computed.name, computed.error, computed.is_proved
    )


def _measured(refined: Refined) -> list[MeasuredError]:
    return [error for error in refined.errors if math.isfinite(error.value) and not error.at_round_off]


def _smallest_error(refined: Refined) -> float:
    """Return the smallest error above round-off, as the L1 error of a reference that could explain it."""
    round_off = refined.reference.problem.round_off
    in_l1 = [error.value * round_off / error.round_off for error in _measured(refined) if error.round_off]
    return min(in_l1, default=0.0)


def _harmless(refined: Refined) -> float:
    """Return the L1 error of the formula that would change none of these errors noticeably."""
    return _HARMLESS_SHARE * _smallest_error(refined) + refined.reference.problem.round_off


def _with_offset(given: Refined, offset: float) -> Refined:
    """Count as the formula's own error the harmless L1 distance by which it is known to be off."""
    if not offset > 0:
        return given
    formula = given.reference

    def widened(error: MeasuredError) -> MeasuredError:
        in_its_norm = offset * error.round_off / formula.problem.round_off
        return replace(
            error, uncertainty=error.uncertainty + in_its_norm, reference_error=error.reference_error + offset
        )

    reference = replace(formula, error=formula.error + offset, curve_error=formula.curve_error + offset)
    errors = [widened(error) for error in given.errors]
    return replace(given, reference=reference, errors=errors, reference_error=given.reference_error + offset)


def _resolves_all(refined: Refined) -> bool:
    """Tell whether the computed solution's own error is small beside every error that was measured."""
    # An error that has merely settled says nothing of the distance between the formula and the solution.
    is_estimate = not refined.reference.is_proved
    return all(error.is_resolved and (error.is_proved or is_estimate) for error in _measured(refined))


def _main_defect(defects: list[Defect]) -> str:
    return max(defects).description


def _not_checked(defects: list[Defect] | None) -> str:
    warning = "The `exact` formula could not be checked: no computed solution is within reach."
    if defects is None:
        return warning
    return f"{warning} It may be wrong, since {_main_defect(defects)}."


def _fails_only_beyond_domain(defects: list[Defect], harmless: float) -> bool:
    on_domain = sum(defect.size for defect in defects if not defect.is_beyond_domain)
    return on_domain <= harmless and max(defects).is_beyond_domain


def _blame(worst: _Disagreement, defects: list[Defect] | None, T: float, harmless: float) -> str:
    when = "" if worst.time == T else f"at t = {worst.time:.6g} "
    accuracy = "right to" if worst.is_proved else "with an estimated error of"
    finding = (
        f"{when}it is {worst.distance:.3g} away in L1 from the entropy "
        f"solution ({worst.name}, {accuracy} {worst.error:.1g}), most of all near x = {worst.place:.4g}. "
        "So errors are measured against that solution instead."
    )
    if defects is None:
        return f"The `exact` formula is wrong: {finding} Check the formula, and that it holds up to T."
    if _fails_only_beyond_domain(defects, harmless):
        return (
            "`domain` is too short for the `exact` formula, which fits the problem on it but not the "
            f"constant state beyond it: {finding} Widen `domain`, or give the formula's value at each end "
            "in `boundary`."
        )
    return f"The `exact` formula is wrong: {finding} The likely cause: {_main_defect(defects)}."
