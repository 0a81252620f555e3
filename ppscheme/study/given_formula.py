"""Holds a user's `exact` formula to a computed solution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppscheme.analysis.distance import farthest_apart, l1_distance
from ppscheme.reference.choice import ReferenceMethod, choose_reference
from ppscheme.storage.solutions import Store
from ppscheme.study.refinement import ErrorsAgainst, OverTime, Refined, refine_reference
from ppscheme.study.trust import REFERENCE_SHARE
from ppscheme.support.errors import InputError
from ppscheme.support.progress import Progress


def check_formula(
    method: ReferenceMethod,
    given: Refined,
    errors_against: ErrorsAgainst,
    store: Store,
    progress: Progress,
    times: Sequence[float],
    over_time: OverTime,
) -> tuple[Refined, list[str]]:
    """Return the errors to report, and warnings about the formula."""
    problem = method.problem
    try:
        automatic = replace(choose_reference(problem).for_values(), key=method.key)
        refined = refine_reference(automatic, errors_against, store, progress, times, over_time)
    except InputError:
        refined = None
    if refined is None:
        return given, ["The `exact` formula could not be checked: no computed solution is within reach."]

    formula = given.reference
    computed = refined.reference
    distance = l1_distance(formula.profile, computed.profile, problem.domain.is_bounded)
    edges = np.linspace(*problem.extent, 4001)  # averages see what is too fine for chords
    in_averages = float(np.abs(formula.averages(edges) - computed.averages(edges)) @ np.diff(edges))
    proved_off = max(distance - formula.error - computed.error, in_averages - computed.sharp_error)
    measured = [error for error in refined.errors if np.isfinite(error.value) and not error.at_round_off]
    finest = min((error.value * problem.round_off / error.round_off for error in measured), default=0.0)
    if proved_off - problem.round_off > REFERENCE_SHARE / 10 * finest:
        place = farthest_apart(formula.profile, computed.profile)
        return refined, [
            f"The `exact` formula is wrong: it is {distance:.3g} away in L1 from the entropy solution "
            f"({computed.name}, right to {computed.error:.1g}), most of all near x = {place:.4g}. So errors "
            "are measured against that solution instead. Check the formula, and that it holds up to T."
        ]
    if not all(error.is_resolved and error.is_proved for error in measured):
        return given, [
            f"The `exact` formula could be checked only to {distance + computed.error:.1g} in L1, "
            f"and the smallest error is {finest:.1g}."
        ]
    return given, []
