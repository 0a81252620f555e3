"""One case against the reference: its errors, how far they can be trusted, and what theory says of them."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppscheme.analysis.distance import l1_distance
from ppscheme.analysis.flow import Flow, exact_flow, flow_error
from ppscheme.analysis.norms import Measure, cells_of, error_of
from ppscheme.formula.profile import Profile
from ppscheme.methods.method import Solved
from ppscheme.problem.domain import Interval
from ppscheme.problem.initial import InitialData
from ppscheme.problem.solution import TALLIES, Solution
from ppscheme.reference.reference import Reference
from ppscheme.storage.results import CaseResult
from ppscheme.study.case import Case

REFERENCE_SHARE = 0.01  # of a case's error, the most that the reference's own may be
_DIGITS_SHARE = 0.25  # of an error, the most that a file's rounding may explain


class Errors(NamedTuple):
    """`in_l1` is the L1 error of a reference that could move `error` by its whole size."""

    l1: float
    error: float
    in_l1: float
    is_sharp: bool  # whether it was taken on the reference's values and averages, not its profile


def errors_of(measure: Measure, solution: Solution, reference: Reference) -> Errors:
    problem = reference.problem
    if solution.elements:
        l1 = error_of(Measure(), solution, reference)
    else:
        l1 = l1_distance(solution.profile(problem), reference.profile, problem.domain.is_bounded)
    error = l1 if measure == Measure() else error_of(measure, solution, reference)
    is_sharp = measure.compare != "function" or solution.elements is not None
    # The error of chords or fronts may all lie in one cell; that of a curve is rounding, and is spread out.
    width = 1.0 if measure.norm == "L1" else float(np.median(np.diff(solution.x)))
    if is_sharp and reference.curve:
        width = max(width, problem.domain.length / 30)
    return Errors(l1, error, measure.in_l1(error, width), is_sharp)


@dataclass(frozen=True, eq=False)
class Gauge:
    """The final reference of a problem, with the exact paths that have been worked out from it."""

    reference: Reference
    _flows: dict[float, Flow] = field(default_factory=dict)

    def measure(
        self, result: CaseResult, case: Case, solved: Solved, measure: Measure, errors: Errors
    ) -> CaseResult:
        problem, method, reference = case.problem, case.method, self.reference
        if not math.isfinite(errors.l1):
            return replace(result, failure="its error is not a finite number")
        if math.isnan(errors.error):
            return replace(result, failure="`error.window` and `error.skip_shocks` leave nothing to measure")
        found = method.bounds(problem, case.N, solved, self._from_u0) if measure.is_within_l1 else {}
        bounds = [value for key, value in found.items() if key.startswith("bound") and value is not None]
        if (shift := method.particle_shift(problem)) is not None and not isinstance(problem.domain, Interval):
            followed = np.isfinite(solved.origin)
            found["flow_error"] = flow_error(
                self._flow(shift), solved.origin[followed], solved.solution.x[followed]
            )

        bound = reference.sharp_error if errors.is_sharp else reference.error
        at_round_off = errors.in_l1 <= problem.round_off
        at_digits = not at_round_off and self._rounding(solved, measure) > _DIGITS_SHARE * errors.error
        return replace(
            result,
            **found,
            l1_error=errors.l1,
            error=errors.error,
            reference_error=bound,
            error_doubt=bound * errors.error / errors.in_l1 if errors.in_l1 else bound,
            at_round_off=at_round_off,
            at_file_precision=at_digits,
            in_fit=not (at_round_off or at_digits) and bound <= REFERENCE_SHARE * errors.in_l1,
            above_bound=errors.l1 - reference.error - problem.round_off > min(bounds, default=math.inf),
        )

    def _flow(self, shift: float) -> Flow:
        if shift not in self._flows:
            self._flows[shift] = exact_flow(self.reference.problem, self.reference, shift)
        return self._flows[shift]

    def _from_u0(self, start: Profile) -> float:
        data = self.reference.problem.initial
        known, key = _initial_errors(data), hashlib.sha256(start.x.tobytes() + start.y.tobytes()).digest()
        if key not in known:
            known[key] = (
                l1_distance(start, data.fine_profile[0], self.reference.problem.domain.is_bounded)
                + data.fine_profile[1]
            )
        return known[key]

    def _rounding(self, solved: Solved, measure: Measure) -> float:
        """How much of the error the last digit of a solver's file could explain."""
        if "precision" not in solved.arrays:
            return 0.0
        cells, reference = cells_of(measure, solved.solution, self.reference), self.reference
        exact = cells.exact(reference, at_points=measure.compare == "points")
        explained = np.minimum(np.abs(cells.v - exact), solved.arrays["precision"][cells.number] / 2)
        return measure.of(explained * (cells.weights > 0), cells.weights)


@lru_cache(maxsize=4)
def _initial_errors(data: InitialData) -> dict[bytes, float]:
    """By the cells that start from this data, which most series of a study share."""
    return {}


def unmeasured(case: Case, solved: Solved, path: str | None) -> CaseResult:
    tallies = {name: getattr(solved.solution, name) for name in TALLIES}
    known = {name: fact for name, fact in solved.facts.items() if name in CaseResult.__dataclass_fields__}
    others = {name: fact for name, fact in solved.facts.items() if name not in known}
    return CaseResult(case.N, **tallies, **known, facts=others, solution=path)
