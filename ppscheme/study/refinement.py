"""A reference that is fine enough for the errors measured against it."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ppscheme.analysis.distance import l1_distance
from ppscheme.reference.choice import ReferenceMethod, meets
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.storage.solutions import Store
from ppscheme.study.trust import REFERENCE_SHARE, MeasuredError, estimated
from ppscheme.support.progress import Progress

ErrorsAgainst = Callable[[Reference], list[MeasuredError]]
OverTime = Callable[[list[list[MeasuredError]]], list[MeasuredError]]

_WORTH_KEEPING_SECONDS = 0.5

# The longest predicted run of a reference, for a proof and for an estimate. Such a run takes up to 450 MB.
_SECONDS_FOR_PROOF = 2.5
_SECONDS_FOR_ESTIMATE = 3.0

# A reference is asked for this share of the error that would just do: a solver may miss its tolerance by a
# little, and the case's error may turn out a little smaller.
_MARGIN = 0.93

# An estimate compares two references. If the finer has at most half the error of the coarser, their
# difference is at least the finer one's error. They are made four times apart, to leave a margin.
_ESTIMATE_RATIO = 4.0
_LEAST_ESTIMATE_RATIO = 2.5


@dataclass(frozen=True)
class Refined:
    """The errors of a study's cases, and the reference that they were measured against."""

    reference: Reference  # at the last time
    errors: list[MeasuredError]  # combined over the times
    by_time: list[list[MeasuredError]]
    reference_error: float  # the largest at any time


def _at_last_time(by_time: list[list[MeasuredError]]) -> list[MeasuredError]:
    return by_time[-1]


def refine_reference(
    method: ReferenceMethod,
    errors_against: ErrorsAgainst,
    store: Store,
    progress: Progress,
    times: Sequence[float] | None = None,
    over_time: OverTime = _at_last_time,
) -> Refined | None:
    """Refine the reference until it resolves every error that it can. Return None if none is within reach.

    `errors_against` measures the cases at the time of a reference, always in the same order. With `times`,
    it is called for each of them, and `over_time` turns those lists into the errors that are to be resolved.
    """
    measurer = _Measurer(method, errors_against, store, progress, times or [method.problem.T], over_time)
    first = _first_within_reach(measurer)
    if first is None:
        return None
    proved = _refine_for_proofs(measurer, first)
    return _refine_for_estimates(measurer, proved, first)


@dataclass(frozen=True)
class _Measurer:
    """Measures the cases against a reference of a given tolerance."""

    method: ReferenceMethod
    errors_against: ErrorsAgainst
    store: Store
    progress: Progress
    times: Sequence[float]
    over_time: OverTime

    def __call__(self, tolerance: float, most_seconds: float = math.inf) -> Refined | None:
        """Return None if the tolerance is out of reach, or is predicted to take longer than this."""
        method = replace(self.method, most_seconds=most_seconds)
        try:
            if list(self.times) == [method.problem.T]:
                found = [self._measure(_kept_or_computed(method, tolerance, self.store, self.progress))]
            else:
                found = method.at_times(self.times, tolerance, self._measure, self.progress)
        except OutOfReach:
            return None
        by_time = [errors for errors, _, _ in found]
        largest_error = max(error for _, error, _ in found)
        last_reference = found[-1][2]
        assert last_reference is not None
        return Refined(last_reference, self.over_time(by_time), by_time, largest_error)

    def _measure(self, reference: Reference) -> tuple[list[MeasuredError], float, Reference | None]:
        """Return the cases' errors, the reference's, and the reference itself if it is the last."""
        is_last = self.times[-1] == reference.problem.T
        return self.errors_against(reference), reference.error, reference if is_last else None


def _first_within_reach(measurer: _Measurer) -> Refined | None:
    cheap = measurer.method.cheap_tolerance
    for tolerance in (cheap, 10 * cheap, 100 * cheap):
        if refined := measurer(tolerance):
            return refined
    return None


def _refine_for_proofs(measurer: _Measurer, best: Refined) -> Refined:
    """Refine until the reference's own bound resolves as many errors as it cheaply can."""
    out_of_reach = 0.0
    while True:
        wanted = {_tolerance_to_resolve(error, best) for error in best.errors}
        finest_first = sorted(each for each in wanted if out_of_reach < each < best.reference_error)
        if not finest_first:
            return best
        tolerance = finest_first[0]
        finer = measurer(tolerance, _SECONDS_FOR_PROOF)
        is_better = finer is not None and finer.reference_error < best.reference_error
        if finer is None or not is_better or not meets(finer.reference_error, tolerance):
            out_of_reach = tolerance
        if finer is not None and is_better:
            best = finer


def _tolerance_to_resolve(error: MeasuredError, refined: Refined) -> float:
    """Return the tolerance of a reference that would resolve this error, or infinity if none is needed."""
    if error.is_resolved or not math.isfinite(error.value):
        return math.inf
    round_off = refined.reference.problem.round_off
    if error.reference_error <= round_off:
        return math.inf
    if error.at_round_off:
        # An error of zero is proved only by a reference that is right to round-off itself.
        return round_off

    shrink = _MARGIN * REFERENCE_SHARE * error.value / error.uncertainty
    if error.reference_error < refined.reference.sharp_error:
        shrink **= 2 / 3  # the bound is that on the mass, which falls at least as tolerance^(3/2)
    return _on_grid(shrink * refined.reference_error)


def _on_grid(tolerance: float) -> float:
    """Round down to one of four values an octave, so that a rerun asks for the reference that is stored."""
    return 2.0 ** (math.floor(4 * math.log2(tolerance)) / 4)


def _refine_for_estimates(measurer: _Measurer, best: Refined, first: Refined) -> Refined:
    """Estimate the uncertainty of the errors that no bound resolves, and refine until they have settled."""
    result = _with_estimates(best, first)
    if _has_unresolved(result) and _ESTIMATE_RATIO * best.reference_error < first.reference_error:
        # The first reference may be much coarser than an estimate needs.
        coarser = measurer(_on_grid(_ESTIMATE_RATIO * best.reference_error))
        if coarser is not None and _are_far_apart(best, coarser):
            result = _with_estimates(best, coarser)
    while _has_unresolved(result):
        finer = measurer(_on_grid(best.reference_error / _ESTIMATE_RATIO), _SECONDS_FOR_ESTIMATE)
        if finer is None or not _are_far_apart(finer, best):
            break
        result = _with_estimates(finer, best)
        best = finer
    return result


def _has_unresolved(refined: Refined) -> bool:
    return any(_awaits_finer_reference(error, refined.reference) for error in refined.errors)


def _awaits_finer_reference(error: MeasuredError, reference: Reference) -> bool:
    """Tell whether an error is unresolved, and a finer reference could change that."""
    if error.is_resolved or error.at_round_off or not math.isfinite(error.value):
        return False
    # No tolerance improves a curve that is right to round-off.
    return reference.curve is None or error.reference_error > reference.problem.round_off


def _are_far_apart(finer: Refined, coarser: Refined) -> bool:
    return _LEAST_ESTIMATE_RATIO * finer.reference_error <= coarser.reference_error


def _with_estimates(finer: Refined, coarser: Refined) -> Refined:
    """Give an estimate to each error that it resolves and the bound does not."""
    if not (_has_unresolved(finer) and _are_far_apart(finer, coarser)):
        return finer
    problem = finer.reference.problem
    distance = l1_distance(finer.reference.profile, coarser.reference.profile, problem.domain.is_bounded)
    errors = []
    for error, before in zip(finer.errors, coarser.errors, strict=True):
        estimate = estimated(error, before, min(distance, error.reference_error))
        # A curve may be the same at both tolerances, and then a change of zero shows nothing.
        was_refined = _LEAST_ESTIMATE_RATIO * error.reference_error <= before.reference_error
        is_evidence = was_refined or finer.reference.curve is None
        is_needed = _awaits_finer_reference(error, finer.reference)
        errors.append(estimate if is_needed and is_evidence and estimate.is_resolved else error)
    return replace(finer, errors=errors)


def _kept_or_computed(
    method: ReferenceMethod, tolerance: float, store: Store, progress: Progress
) -> Reference:
    """Load the reference if an earlier run kept it, and keep it if it takes long. Raises OutOfReach."""
    key = f"{method.key} {method.names} {method.most_seconds}"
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
