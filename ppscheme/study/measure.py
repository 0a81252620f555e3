"""From the cases of a series to its orders and its verdict."""

from collections.abc import Sequence
from dataclasses import replace

from ppscheme.analysis.diagnosis.findings import Diagnosis
from ppscheme.analysis.order import PROVED_ORDER, Fit, fit_order
from ppscheme.analysis.resolution import unresolved
from ppscheme.analysis.verdict import Outcome, verdict
from ppscheme.config.study import Series
from ppscheme.storage.results import CaseResult, SeriesResult, spacing
from ppscheme.study.notes import notes, warnings

_SHRINKS = 0.95  # the least order of dx in 1/N for which a fit goes by dx


def measure_series(
    series: Series, cases: list[CaseResult], reference: str, doubts: Sequence[str], diagnosis: Diagnosis
) -> SeriesResult:
    """`doubts` are warnings about the reference."""
    problem = series.problem
    shrinks = fit_order((1 / case.N, case.dx) for case in cases).order
    against = "N" if shrinks is not None and shrinks < _SHRINKS else "dx"

    def fit_of(some: Sequence[CaseResult]) -> Fit:
        return fit_order([(spacing(case, against), case.error) for case in some if case.in_fit])

    for i in range(1, len(cases)):
        cases[i] = replace(cases[i], order=fit_of(cases[i - 1 : i + 1]).order)
    outcome = replace(_outcome(series, cases, fit_of(cases), against), breakdown=diagnosis.breakdown)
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
        warnings=[*doubts, *diagnosis.warnings, *warnings(cases)],
        notes=notes(series, cases, outcome, diagnosis.rounded_counts),
        against=against,
        measure=series.measure,
        diagnosis=diagnosis.findings,
        breakdown=diagnosis.breakdown,
    )


def _outcome(series: Series, cases: list[CaseResult], fit: Fit, against: str) -> Outcome:
    problem, finest = series.problem, cases[-1]
    fitted = [case.N for case in cases if case.in_fit]
    # Where rounding is as large as the data's features, an error at round-off proves nothing.
    rounded = all(case.at_round_off for case in cases) and problem.round_off < 1e-6 * problem.error_scale
    # A clear order needs no advice, unless half the sweep is too coarse.
    is_in_doubt = not (fit.low or 0.0) > PROVED_ORDER or unresolved(problem, fitted[len(fitted) // 2 :])
    return Outcome(
        fit,
        len(fitted),
        by_count=against == "N",
        is_proved=series.method.is_proved(problem) and series.measure.is_within_l1,
        is_above_bound=any(case.above_bound for case in cases),
        all_at_round_off=rounded,
        is_exact=rounded and all((case.reference_error or 0.0) <= 1.05 * problem.round_off for case in cases),
        finest_N=finest.N,
        finest_error=finest.error
        if finest.in_fit or finest.error is None
        else finest.error + (finest.error_doubt or 0.0),
        unresolved=unresolved(problem, fitted) if series.method.has_even_cells() and is_in_doubt else "",
    )
