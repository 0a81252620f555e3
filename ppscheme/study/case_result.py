"""One row of the table: what a case's run tells, its errors, and what the paper's theorems say of them."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ppscheme.analysis.distance import l1_distance
from ppscheme.analysis.flow import Flow, exact_flow, flow_error
from ppscheme.analysis.norms import Measure
from ppscheme.formula.profile import Profile
from ppscheme.methods.method import Solved
from ppscheme.problem.initial import InitialData
from ppscheme.problem.solution import TALLIES
from ppscheme.reference.reference import Reference
from ppscheme.storage.results import CaseResult
from ppscheme.study.case import Case
from ppscheme.study.case_errors import CaseErrors


def result_of_run(case: Case, solved: Solved, path: str | None) -> CaseResult:
    """Start a case's result with what is known without a reference."""
    tallies = {name: getattr(solved.solution, name) for name in TALLIES}
    known = {name: fact for name, fact in solved.facts.items() if name in CaseResult.__dataclass_fields__}
    others = {name: fact for name, fact in solved.facts.items() if name not in known}
    return CaseResult(case.N, **tallies, **known, facts=others, solution=path)


def with_errors(result: CaseResult, measure: Measure, errors: CaseErrors) -> CaseResult:
    """Enter a case's errors, or else why they are no numbers."""
    if errors.failure:
        return replace(result, failure=errors.failure)
    fitted = errors.by_norm[measure.norm]
    return replace(
        result,
        l1_error=errors.l1.value,
        error=fitted.value,
        errors={norm: error.value for norm, error in errors.by_norm.items()},
        errors_over_time=errors.over_time,
        at_round_off=fitted.at_round_off,
        at_file_precision=measure.norm in errors.at_file_precision,
        in_fit=errors.is_fitted(measure.norm),
    )


def with_uncertainty(result: CaseResult, measure: Measure, errors: CaseErrors) -> CaseResult:
    """Enter how far the error of the reference could move a case's own."""
    fitted = errors.by_norm[measure.norm]
    return replace(
        result,
        error_doubt=fitted.uncertainty,
        reference_error=fitted.reference_error,
        reference_is_proved=all(error.is_proved for error in errors.by_norm.values()),
    )


@dataclass(frozen=True, eq=False)
class Theory:
    """Works out the paper's bounds and the flow error, for the cases that have this reference at T."""

    reference: Reference
    _flows: dict[float, Flow] = field(default_factory=dict)  # the exact paths, by the particles' shift

    def enter(self, result: CaseResult, case: Case, solved: Solved, measure: Measure) -> CaseResult:
        """Return the result with whichever of them apply to its method and its measure."""
        found: dict[str, Any] = {}
        if measure.is_within_l1:
            found |= case.method.bounds(case.problem, case.N, solved, self._distance_from_u0)
        if case.method.has_exact_paths(case.problem):
            found["flow_error"] = self._flow_error(case, solved)
        result = replace(result, **found)
        return replace(result, above_bound=self._is_above_bound(result))

    def _is_above_bound(self, result: CaseResult) -> bool:
        """Tell whether the L1 error is proved to exceed one of the paper's bounds."""
        if result.l1_error is None or not self.reference.is_proved:
            return False
        least_error = result.l1_error - self.reference.error - self.reference.problem.round_off
        bounds = [bound for bound in (result.bound_a_priori, result.bound_a_posteriori) if bound is not None]
        return least_error > min(bounds, default=math.inf)

    def _flow_error(self, case: Case, solved: Solved) -> float | None:
        shift = case.method.particle_shift(case.problem)
        assert shift is not None
        if shift not in self._flows:
            self._flows[shift] = exact_flow(self.reference.problem, self.reference, shift)
        is_followed = np.isfinite(solved.origin)
        return flow_error(self._flows[shift], solved.origin[is_followed], solved.solution.x[is_followed])

    def _distance_from_u0(self, start: Profile) -> float:
        """Bound the L1 distance between the cells that a case starts from and the initial data."""
        problem = self.reference.problem
        known = _known_distances(problem.initial)
        key = hashlib.sha256(start.x.tobytes() + start.y.tobytes()).digest()
        if key not in known:
            chords, error_of_chords = problem.initial.fine_profile
            known[key] = l1_distance(start, chords, problem.domain.is_bounded) + error_of_chords
        return known[key]


@lru_cache(maxsize=4)
def _known_distances(data: InitialData) -> dict[bytes, float]:
    """Return the distances from this data found so far. Most series of a study start from the same cells."""
    return {}
