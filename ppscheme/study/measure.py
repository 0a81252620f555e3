"""From solved cases to their numbers: errors, bounds, orders and the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ppscheme.analysis.distance import l1_distance
from ppscheme.analysis.flow import ExactFlow, flow_error
from ppscheme.analysis.order import PROVED_ORDER, Fit, fit_order
from ppscheme.analysis.resolution import unresolved
from ppscheme.analysis.verdict import Outcome, verdict
from ppscheme.config.study import Series
from ppscheme.formula.profile import Profile
from ppscheme.methods.method import Solved
from ppscheme.problem.cauchy import TALLIES, Problem, Solution, step_profile
from ppscheme.reference.reference import Reference
from ppscheme.storage.results import CaseResult, SeriesResult, spacing
from ppscheme.study.case import Case
from ppscheme.study.notes import notes, warnings
from ppscheme.study.refinement import REFERENCE_SHARE

_SHRINKS = 0.95  # the least order of dx in 1/N for which a fit goes by dx


def l1_error(problem: Problem, solution: Solution, reference: Reference) -> float:
    data = problem.initial
    return l1_distance(step_profile(data, solution.x, solution.v), reference.profile, data.periodic)


@dataclass(frozen=True, eq=False)
class Gauge:
    """The final reference of a problem, with what has been worked out against it."""

    problem: Problem
    reference: Reference
    errors: dict[Case, float]
    _flows: dict[float, ExactFlow] = field(default_factory=dict)

    def flow(self, shift: float) -> ExactFlow:
        if shift not in self._flows:
            self._flows[shift] = ExactFlow(self.problem, self.reference, shift)
        return self._flows[shift]

    def from_u0(self, start: Profile) -> float:
        u0, error = self.problem.initial.fine_profile
        return l1_distance(start, u0, self.problem.initial.periodic) + error


def measure_case(case: Case, solved: Solved, gauge: Gauge | None, path: str | None) -> CaseResult:
    problem, method, solution = case.problem, case.method, solved.solution
    result = CaseResult(
        case.N, **{name: getattr(solution, name) for name in TALLIES}, **solved.facts, solution=path
    )
    if gauge is None:
        return replace(result, failure="no reference solution is within reach; shorten `T` or give `exact`")
    error, doubt, round_off = gauge.errors[case], gauge.reference.error, problem.round_off
    if not np.isfinite(error):
        return replace(result, failure="its error is not a finite number")
    found = method.bounds(problem, case.N, solved, gauge.from_u0)
    bounds = [value for key, value in found.items() if key.startswith("bound") and value is not None]
    if (shift := method.carried_above(problem)) is not None:
        followed = np.isfinite(solved.origin)
        found["flow_error"] = flow_error(gauge.flow(shift), solved.origin[followed], solution.x[followed])
    return replace(
        result,
        **found,
        l1_error=error,
        reference_error=doubt,
        at_round_off=error <= round_off,
        in_fit=error > round_off and doubt <= REFERENCE_SHARE * error,
        above_bound=error - doubt - round_off > min(bounds, default=np.inf),
    )


def measure_series(
    series: Series, cases: list[CaseResult], reference: str, doubts: Sequence[str]
) -> SeriesResult:
    """`doubts` are warnings about the reference."""
    problem = series.posed.problem
    shrinks = fit_order((1 / case.N, case.dx) for case in cases).order
    against = "N" if shrinks is not None and shrinks < _SHRINKS else "dx"

    def fit_of(some: Sequence[CaseResult]) -> Fit:
        return fit_order([(spacing(case, against), case.l1_error) for case in some if case.in_fit])

    for i in range(1, len(cases)):
        cases[i] = replace(cases[i], order=fit_of(cases[i - 1 : i + 1]).order)
    outcome = _outcome(series, cases, fit_of(cases), against)
    failures = [f"N = {case.N} failed: {case.failure}" for case in cases if case.failure]
    failures += series.expectation.misses(outcome)
    flow = [
        (spacing(c, against), c.flow_error) for c in cases if (c.flow_error or 0.0) > 1e-10 * problem.farthest
    ]
    return SeriesResult(
        label=series.label,
        settings=series.settings,
        passed=not failures,
        fit=outcome.fit,
        cases=cases,
        verdict=verdict(outcome),
        exact=outcome.is_exact,
        flow_fit=Fit() if outcome.all_at_round_off else fit_order(flow),
        method=series.method.name,
        reference=reference,
        problem=series.statement.lines,
        failures=failures,
        warnings=[*doubts, *warnings(cases)],
        notes=notes(series, cases, outcome),
        against=against,
    )


def _outcome(series: Series, cases: list[CaseResult], fit: Fit, against: str) -> Outcome:
    problem, finest = series.posed.problem, cases[-1]
    fitted = [case.N for case in cases if case.in_fit]
    # Where rounding is as large as the data's features, an error at round-off proves nothing.
    rounded = all(case.at_round_off for case in cases) and problem.round_off < 1e-6 * problem.error_scale
    # A clear order needs no advice, unless half the sweep is too coarse.
    is_in_doubt = not (fit.low or 0.0) > PROVED_ORDER or unresolved(problem, fitted[len(fitted) // 2 :])
    return Outcome(
        fit,
        len(fitted),
        by_count=against == "N",
        is_proved=series.method.is_proved(problem),
        is_above_bound=any(case.above_bound for case in cases),
        all_at_round_off=rounded,
        is_exact=rounded and all((case.reference_error or 0.0) <= 1.05 * problem.round_off for case in cases),
        finest_N=finest.N,
        finest_error=finest.l1_error
        if finest.in_fit or finest.l1_error is None
        else finest.l1_error + (finest.reference_error or 0.0),
        unresolved=unresolved(problem, fitted) if series.method.has_even_cells() and is_in_doubt else "",
    )
