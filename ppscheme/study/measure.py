"""From solved cases to their numbers: errors, bounds, orders and the verdict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ppscheme.analysis.bounds import a_posteriori_bound, a_priori_bound
from ppscheme.analysis.distance import l1_distance
from ppscheme.analysis.flow import ExactFlow, flow_error
from ppscheme.analysis.order import PROVED_ORDER, Fit, fit_order
from ppscheme.analysis.resolution import unresolved
from ppscheme.analysis.verdict import Outcome, verdict
from ppscheme.config.study import Series
from ppscheme.particles.placement import place
from ppscheme.particles.velocity import velocity_law
from ppscheme.problem.cauchy import TALLIES, Problem, Solution, step_profile
from ppscheme.reference.reference import Reference
from ppscheme.study.case import Case, Solved
from ppscheme.study.notes import notes, warnings
from ppscheme.study.refinement import REFERENCE_SHARE
from ppscheme.study.results import CaseResult, SeriesResult, spacing

_SHRINKS = 0.95  # the least order of dx in 1/N for which a fit goes by dx


def l1_error(problem: Problem, solution: Solution, reference: Reference) -> float:
    data = problem.initial
    return l1_distance(step_profile(data, solution.x, solution.v), reference.profile, data.periodic)


def measure_case(case: Case, solved: Solved, reference: Reference | None, path: str | None) -> CaseResult:
    solution = solved.solution
    tallies = {name: getattr(solution, name) for name in TALLIES}
    result = CaseResult(
        case.N, **tallies, solution=path, residual=solved.residual, invariants=solved.invariants
    )
    if reference is None:
        return replace(result, failure="no reference solution is within reach; shorten `T` or give `exact`")
    error, round_off = l1_error(case.problem, solution, reference), case.problem.round_off
    if not np.isfinite(error):
        return replace(result, failure="its error is not a finite number")
    result = replace(
        result,
        l1_error=error,
        reference_error=reference.error,
        at_round_off=error <= round_off,
        in_fit=error > round_off and reference.error <= REFERENCE_SHARE * error,
    )
    if solved.residual is None:
        return result
    result = replace(result, **_theorems(case, solved, solved.residual, reference))
    bounds = [bound for bound in (result.bound_a_priori, result.bound_a_posteriori) if bound is not None]
    return replace(result, above_bound=error - reference.error - round_off > min(bounds))


def _theorems(case: Case, solved: Solved, residual: float, reference: Reference) -> dict[str, Any]:
    """What the paper bounds, or asks about, for the particle scheme."""
    problem, data, solution = case.problem, case.problem.initial, solved.solution
    law = velocity_law(problem, case.options.shift)
    x, _ = place(data, case.N, case.options, law.shift)
    u0, u0_error = data.fine_profile
    initial_error = l1_distance(step_profile(data, x, data.means(x)), u0, data.periodic) + u0_error
    followed = np.isfinite(solved.origin)
    flow = ExactFlow(problem, reference, law.shift)
    return {
        "initial_error": initial_error,
        "bound_a_posteriori": a_posteriori_bound(initial_error, data.variation, residual),
        "bound_a_priori": a_priori_bound(
            solution.dx, data.variation, data.high - law.shift, law.lipschitz, problem.T
        ),
        "flow_error": flow_error(flow, solved.origin[followed], solution.x[followed]),
    }


def measure_series(
    series: Series, cases: list[CaseResult], reference: str, doubts: Sequence[str]
) -> SeriesResult:
    """`doubts` are warnings about the reference."""
    problem = series.posed.problem
    against = (
        "N"
        if (fit_order([(1 / c.N, c.dx) for c in cases]).order or 0.0) < _SHRINKS and _varies(cases)
        else "dx"
    )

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
        method=series.options.method,
        reference=reference,
        problem=series.statement.lines,
        failures=failures,
        warnings=[*doubts, *warnings(cases)],
        notes=notes(series, cases, outcome),
        against=against,
    )


def _varies(cases: list[CaseResult]) -> bool:
    return sum(1 for case in cases if case.dx) > 1


def _outcome(series: Series, cases: list[CaseResult], fit: Fit, against: str) -> Outcome:
    problem, finest = series.posed.problem, cases[-1]
    fitted = [case.N for case in cases if case.in_fit]
    # Where rounding is as large as the data's features, an error at round-off proves nothing.
    rounded = all(case.at_round_off for case in cases) and problem.round_off < 1e-6 * problem.error_scale
    has_cells = series.options.method != "front-tracking" and not series.options.particles
    # A clear order needs no advice, unless half the sweep is too coarse.
    is_in_doubt = not (fit.low or 0.0) > PROVED_ORDER or unresolved(problem, fitted[len(fitted) // 2 :])
    return Outcome(
        fit,
        len(fitted),
        by_count=against == "N",
        is_proved=series.options.method == "particles",
        is_above_bound=any(case.above_bound for case in cases),
        all_at_round_off=rounded,
        is_exact=rounded and all((case.reference_error or 0.0) <= 1.05 * problem.round_off for case in cases),
        finest_N=finest.N,
        finest_error=finest.l1_error
        if finest.in_fit or finest.l1_error is None
        else finest.l1_error + (finest.reference_error or 0.0),
        unresolved=unresolved(problem, fitted) if has_cells and is_in_doubt else "",
    )
