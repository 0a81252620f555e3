"""From the cases of a series to its orders and its verdict."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ppscheme.analysis.diagnosis.findings import Diagnosis
from ppscheme.analysis.norms import Norm
from ppscheme.analysis.order import PROVED_ORDER, Fit, FitPoint, fit_cases, fit_order, is_slope_biased
from ppscheme.analysis.resolution import unresolved
from ppscheme.analysis.successive import SUCCESSIVE
from ppscheme.analysis.verdict import Outcome, verdict
from ppscheme.config.series import Series
from ppscheme.reference.choice import meets
from ppscheme.storage.results import CaseResult, SeriesResult, case_names, order_basis, refined_key, spacing
from ppscheme.study.comparison import Comparison
from ppscheme.study.notes import series_notes
from ppscheme.study.warnings import flat_state, on_unequal_ratios, series_warnings

# A fit goes by dx only if dx itself has at least this order in 1/N.
_DX_SHRINKS = 0.95
# A flow error below this share of the particles' positions is rounding.
_FLOW_ROUNDING = 1e-10
# An error at round-off proves nothing where rounding is above this share of the data's features.
_HARMLESS_ROUNDING = 1e-6


def series_result(
    series: Series, cases: list[CaseResult], comparison: Comparison, diagnosis: Diagnosis
) -> SeriesResult:
    """Fit the orders of a series, judge it, and put in words what a reader must know."""
    against = _against(series, cases)
    points = {
        norm: _points(series, norm, cases, comparison, against, diagnosis.rounded_counts)
        for norm in series.measure.norms
    }
    fits: dict[str, Fit] = {norm: fit_cases(of_norm) for norm, of_norm in points.items()}
    cases = _with_orders(cases, points)
    outcome = _outcome(series, cases, points[series.measure.norm], against, diagnosis)
    if not series.measure.times:
        outcome = replace(outcome, flat=flat_state(series, comparison.reference))

    failures = [f"{case_names(against, [case])} failed: {case.failure}" for case in cases if case.failure]
    failures += series.expectation.misses(outcome)
    warnings = [
        *comparison.warnings,
        *diagnosis.warnings,
        *series_warnings(series, cases, comparison, against),
    ]
    if any(map(_has_withheld_order, points.values())):
        warnings.append(on_unequal_ratios(cases, against))
    return SeriesResult(
        label=series.label,
        settings=series.settings,
        passed=not failures,
        fit=outcome.fit,
        fits=fits,
        cases=cases,
        verdict=verdict(outcome),
        exact=outcome.is_exact,
        flow_fit=Fit() if outcome.all_at_round_off else _flow_fit(series, cases, against),
        method=series.method.name,
        reference=_reference_name(series, comparison),
        problem=series.statement.lines,
        failures=failures,
        warnings=warnings,
        notes=series_notes(series, cases, outcome, against, diagnosis.rounded_counts),
        against=against,
        measure=series.measure,
        diagnosis=diagnosis.findings,
        breakdown=diagnosis.breakdown,
    )


def _against(series: Series, cases: Sequence[CaseResult]) -> str:
    """Choose what the fit goes by: the refined key, dx, or 1/N where dx does not shrink like it."""
    if series.refinement:
        return series.refinement.key
    order_of_dx = fit_order((1 / case.N, case.dx) for case in cases).order
    return "N" if order_of_dx is not None and order_of_dx < _DX_SHRINKS else "dx"


def _reference_name(series: Series, comparison: Comparison) -> str:
    if series.is_successive:
        return SUCCESSIVE
    return comparison.reference.name if comparison.reference else "none"


def _points(
    series: Series,
    norm: Norm,
    cases: Sequence[CaseResult],
    comparison: Comparison,
    against: str,
    rounded_counts: frozenset[int],
) -> list[FitPoint]:
    """Return one point for each case, with its error in this norm if that can be fitted."""
    spacings = [spacing(case, against) for case in cases]
    finer_spacings = [*spacings[1:], None] if series.is_successive else [None] * len(cases)
    points = []
    for case, errors, finer_spacing in zip(cases, comparison.errors, finer_spacings, strict=True):
        is_fitted = errors is not None and norm in case.errors and errors.is_fitted(norm)
        if case.N in rounded_counts:  # single precision limits every norm
            is_fitted = False
        error = case.errors[norm] if is_fitted else None
        points.append(FitPoint(spacing(case, against), error, finer_spacing))
    return points


def _neighbours(points: Sequence[FitPoint]) -> list[tuple[FitPoint, FitPoint]]:
    """Pair each fitted point with the next fitted one."""
    return list(pairwise(point for point in points if point.error is not None))


def _has_withheld_order(points: Sequence[FitPoint]) -> bool:
    return is_slope_biased(points) or any(map(is_slope_biased, _neighbours(points)))


def _with_orders(cases: Sequence[CaseResult], points: dict[Norm, list[FitPoint]]) -> list[CaseResult]:
    """Give each case its order against the case before it, in every norm."""
    first_norm = next(iter(points))
    results = []
    for i, case in enumerate(cases):
        with_previous = slice(max(i - 1, 0), i + 1)
        orders: dict[str, float | None] = {
            norm: fit_cases(of_norm[with_previous]).order for norm, of_norm in points.items()
        }
        results.append(replace(case, order=orders[first_norm], orders=orders if case.errors else {}))
    return results


def _flow_fit(series: Series, cases: Sequence[CaseResult], against: str) -> Fit:
    rounding = _FLOW_ROUNDING * series.problem.farthest
    above_rounding = [case for case in cases if case.flow_error is not None and case.flow_error > rounding]
    return fit_order((spacing(case, against), case.flow_error) for case in above_rounding)


def _outcome(
    series: Series, cases: list[CaseResult], points: list[FitPoint], against: str, diagnosis: Diagnosis
) -> Outcome:
    problem = series.problem
    if series.is_successive:
        cases = cases[:-1]  # the last has no error
    fitted = [case for case in cases if case.in_fit]
    fit = fit_cases(points)
    orders = [fit_cases(pair).order for pair in _neighbours(points)]

    is_rounding_harmless = problem.round_off < _HARMLESS_ROUNDING * problem.error_scale
    all_at_round_off = is_rounding_harmless and all(case.at_round_off for case in cases)
    is_against_truth_in_N = not (series.is_successive or series.refinement)
    return Outcome(
        fit=fit,
        fitted_cases=len(fitted),
        orders=tuple(order for order in orders if order is not None),
        basis=order_basis(against, cases),
        refined_key=refined_key(against),
        is_successive=series.is_successive,
        has_unequal_ratios=is_slope_biased(points),
        is_proved=is_against_truth_in_N and series.measure.is_within_l1 and series.method.is_proved(problem),
        is_above_bound=any(case.above_bound for case in cases),
        all_at_round_off=all_at_round_off,
        is_exact=all_at_round_off and all(_has_exact_reference(case, problem.round_off) for case in cases),
        finest_N=cases[-1].N,
        finest_error=_most_error(cases[-1]),
        unresolved=_unresolved(series, [case.N for case in fitted], fit),
        estimated=case_names(against, [case for case in fitted if not case.reference_is_proved]),
        has_diagnosis=bool(diagnosis.findings),
        breakdown=diagnosis.breakdown,
    )


def _has_exact_reference(case: CaseResult, round_off: float) -> bool:
    if case.reference_error is None or not case.reference_is_proved:
        return False
    return meets(case.reference_error, round_off)


def _most_error(case: CaseResult) -> float | None:
    """Return the case's error, with its uncertainty added unless that is negligible."""
    if case.error is None or case.in_fit:
        return case.error
    return case.error + (case.error_doubt or 0.0)


def _unresolved(series: Series, counts: list[int], fit: Fit) -> str:
    """Say what the cells are too wide for. A clear order needs no advice, unless half the sweep is."""
    if series.refinement or not series.method.has_even_cells():
        return ""
    is_clear = fit.low is not None and fit.low > PROVED_ORDER
    finer_half = counts[len(counts) // 2 :]
    if is_clear and not unresolved(series.problem, finer_half):
        return ""
    return unresolved(series.problem, counts)
