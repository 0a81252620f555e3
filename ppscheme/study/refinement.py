"""A reference that is fine enough for the errors measured against it."""

import math
import time
from collections.abc import Callable

from ppscheme.config.problem import Posed
from ppscheme.options import Progress
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.study.store import Store

REFERENCE_SHARE = 0.01  # of a case's error, the most that the reference's own may be
_WORTH_KEEPING_SECONDS = 0.5


def refine(
    posed: Posed, errors_against: Callable[[Reference], list[float]], store: Store, progress: Progress
) -> Reference | None:
    """Refine until the reference serves the smallest error that it can. None if none is within reach."""

    def attempt(tolerance: float) -> Reference | None:
        try:
            return _kept_or_computed(posed, tolerance, store, progress)
        except (OutOfReach, MemoryError):
            return None

    cheap, hopeless = posed.reference.cheap_tolerance, 0.0
    for tolerance in (cheap, 10 * cheap, 100 * cheap):
        if reference := attempt(tolerance):
            break
        hopeless = tolerance
    else:
        return None

    round_off = posed.problem.round_off
    while True:
        errors = [e for e in errors_against(reference) if round_off < e < reference.error / REFERENCE_SHARE]
        wanted = sorted({_tolerance_for(error, reference.error) for error in errors})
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


def _kept_or_computed(posed: Posed, tolerance: float, store: Store, progress: Progress) -> Reference:
    if kept := store.load_reference(posed.reference_key, tolerance):
        return kept
    began = time.perf_counter()
    try:
        reference = posed.reference(tolerance, progress)
    except OutOfReach:
        reference = None
    if time.perf_counter() - began > _WORTH_KEEPING_SECONDS:
        store.save_reference(posed.reference_key, tolerance, reference)
    if reference is None:
        raise OutOfReach
    return reference
