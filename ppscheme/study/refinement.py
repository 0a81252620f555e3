"""A reference that is fine enough for the errors measured against it."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ppscheme.analysis.distance import farthest_apart, l1_distance
from ppscheme.reference.choice import ReferenceMethod, choose_reference
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.storage.solutions import Store
from ppscheme.study.gauge import REFERENCE_SHARE, Errors
from ppscheme.support.progress import Progress

_WORTH_KEEPING_SECONDS = 0.5


def refine(
    method: ReferenceMethod,
    errors_against: Callable[[Reference], list[Errors]],
    store: Store,
    progress: Progress,
) -> Reference | None:
    """Refine until the reference serves the smallest error that it can. None if none is within reach."""

    def attempt(tolerance: float) -> Reference | None:
        try:
            return _kept_or_computed(method, tolerance, store, progress)
        except (OutOfReach, MemoryError):
            return None

    cheap, hopeless = method.cheap_tolerance, 0.0
    for tolerance in (cheap, 10 * cheap, 100 * cheap):
        if reference := attempt(tolerance):
            break
        hopeless = tolerance
    else:
        return None

    round_off = method.problem.round_off
    while True:
        found = errors_against(reference)
        errors = [e.l1 for e in found] + [e.in_l1 for e in found if not (e.is_sharp and reference.curve)]
        errors = [error for error in errors if error < reference.error / REFERENCE_SHARE]
        # An error of zero is proved only by a reference that is right to round-off itself.
        wanted = sorted({_tolerance_for(e, reference.error) if e > round_off else round_off for e in errors})
        for tolerance in wanted:
            if tolerance <= hopeless or tolerance >= reference.error:
                continue
            finer = attempt(tolerance)
            if finer is None or finer.error > 1.05 * tolerance:
                hopeless = tolerance
            if finer and finer.error < reference.error:
                reference = finer
                break
        else:
            return reference


def _tolerance_for(error: float, doubt: float) -> float:
    """On a coarse grid of values, so that rounding does not change the choice and a rerun finds it stored."""
    least = max(error - doubt, 0.8 * error)
    return 2.0 ** (math.floor(4 * math.log2(0.95 * REFERENCE_SHARE * least)) / 4)


def _kept_or_computed(
    method: ReferenceMethod, tolerance: float, store: Store, progress: Progress
) -> Reference:
    key = f"{method.key} {method.names}"
    if kept := store.load_reference(method.problem, key, tolerance):
        return kept
    began = time.perf_counter()
    try:
        reference = method(tolerance, progress)
    except OutOfReach:
        reference = None
    if time.perf_counter() - began > _WORTH_KEEPING_SECONDS:
        store.save_reference(key, tolerance, reference)
    if reference is None:
        raise OutOfReach
    return reference


def check_formula(
    method: ReferenceMethod,
    given: Reference,
    errors_against: Callable[[Reference], list[Errors]],
    store: Store,
    progress: Progress,
) -> tuple[Reference, list[str]]:
    """Hold a user's `exact` formula to a computed solution. Gives the reference to use, and warnings."""
    problem = method.problem
    automatic = replace(choose_reference(problem).for_values(), key=method.key)
    computed = refine(automatic, errors_against, store, progress)
    if computed is None:
        return given, ["The `exact` formula could not be checked: no computed solution is within reach."]
    distance = l1_distance(given.profile, computed.profile, problem.domain.is_bounded)
    edges = np.linspace(*problem.extent, 4001)  # averages see what is too fine for chords
    in_averages = float(np.abs(given.averages(edges) - computed.averages(edges)) @ np.diff(edges))
    proved_off = (
        max(distance - given.error - computed.error, in_averages - computed.sharp_error) - problem.round_off
    )
    found = errors_against(computed)
    finest = min((e.in_l1 for e in found if e.in_l1 > problem.round_off), default=0.0)
    if proved_off > REFERENCE_SHARE / 10 * finest:
        place = farthest_apart(given.profile, computed.profile)
        return computed, [
            f"The `exact` formula is wrong: it is {distance:.3g} away in L1 from the entropy solution "
            f"({computed.name}, right to {computed.error:.1g}), most of all near x = {place:.4g}. So errors "
            "are measured against that solution instead. Check the formula, and that it holds up to T."
        ]
    given = replace(
        given, error=given.error + max(proved_off, 0.0), curve_error=given.curve_error + max(proved_off, 0.0)
    )
    bound = computed.sharp_error if all(e.is_sharp for e in found) else computed.error
    if finest and bound > 1.05 * REFERENCE_SHARE * finest:
        return given, [
            f"The `exact` formula could be checked only to {distance + computed.error:.1g} in L1, "
            f"and the smallest error is {finest:.1g}."
        ]
    return given, []
