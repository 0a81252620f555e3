"""The sentences that every form of the report shares: verdicts, warnings, notes and failures."""

from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from typing import Literal, NamedTuple

from ppscheme.analysis.order import Fit
from ppscheme.report.columns import table_of
from ppscheme.report.labels import short_labels
from ppscheme.storage.results import CaseResult, Results, SeriesResult, case_names
from ppscheme.support.errors import shorten

_BREAKDOWNS = {"unstable": "UNSTABLE", "stalled": "STALLED", "elsewhere": "WRONG SOLUTION"}
_REFERENCES = {
    "lax-oleinik": "the Lax-Oleinik formula",
    "front-tracking": "front tracking",
    "characteristics": "the method of characteristics",
    "riemann": "the exact solutions of the Riemann problems",
    "transport": "the data, carried along at the flux's speed",
    "cole-hopf": "the Cole-Hopf formula",
    "heat-kernel": "the heat kernel",
    "spectral-elements": "a spectral element method",
    "finite-volumes": "a fine finite-volume solution",
}


class Standing(NamedTuple):
    """How a verdict looks at a glance. The `word` goes before it, and is empty if nothing is amiss."""

    level: Literal["plain", "suspect", "bad"]
    word: str


def standing(series: SeriesResult) -> Standing:
    if series.breakdown:
        return Standing("bad", _BREAKDOWNS[series.breakdown])
    if series.diagnosis:
        kinds = ", ".join(finding.kind for finding in series.diagnosis)
        return Standing("suspect", f"SUSPECT ({kinds})")
    return Standing("plain", "")


def marked_verdict(series: SeriesResult) -> str:
    """Return the verdict, behind the word that marks a wrong solver."""
    word = standing(series).word
    return f"{word}. {series.verdict}" if word else series.verdict


def further_orders(series: SeriesResult) -> list[str]:
    """State the orders that were fitted beside that of the verdict."""
    if series.breakdown or all(case.error is None for case in series.cases):
        return []
    fits = {f"In {norm}": series.fits.get(norm, Fit()) for norm in series.measure.other_norms}
    if series.flow_fit.order is not None:
        fits["Flow error"] = series.flow_fit
    return [f"{name}: {_order_in_words(fit)}." for name, fit in fits.items()]


def _order_in_words(fit: Fit) -> str:
    if fit.order is None:
        return "no order can be fitted"
    if fit.low is None:
        return f"order {fit.order:z.2f}"
    return f"order {fit.order:z.2f} (95% interval {fit.low:z.2f} to {fit.high:z.2f})"


def _reference(series: SeriesResult) -> list[str]:
    """Say what the errors were measured against, and keep its proved error apart from its estimated one."""
    measured = [case for case in series.cases if case.reference_error is not None]
    if measured and series.reference == "exact":
        return [_given_formula(measured)]
    proved = [case for case in measured if case.reference_is_proved]
    estimated = [case for case in measured if not case.reference_is_proved]
    claims = []
    if proved:
        claims.append(f"a proved L1 error of at most {rounded_up(_largest_reference_error(proved))}")
    if estimated:
        cases = f" for {case_names(series.against, estimated)}" if proved else ""
        claims.append(f"an estimated L1 error of {_largest_reference_error(estimated):.1e}{cases}")
    if not claims:
        return []
    name = _REFERENCES.get(series.reference, series.reference)
    return [f"Reference: {name}, with {', and '.join(claims)}."]


def _given_formula(measured: list[CaseResult]) -> str:
    """Keep how well a user's formula was evaluated apart from how we know that it is the solution."""
    check = "against a computed solution"
    if not all(case.reference_is_proved for case in measured):
        check = f"by samples of its residual, or else {check}"
    error = rounded_up(_largest_reference_error(measured))
    return (
        f"Reference: the given formula, evaluated to {error} in L1. "
        f"That it solves the problem is not proved, but checked {check}."
    )


def _largest_reference_error(cases: list[CaseResult]) -> float:
    return max(case.reference_error or 0.0 for case in cases)


def rounded_up(bound: float) -> str:
    """Write a bound with two digits, so that it is still a bound."""
    two_digits = Context(prec=2, rounding=ROUND_CEILING).create_decimal(str(bound))
    return f"{float(two_digits):.1e}"


def gathered(results: Results, remarks: Callable[[SeriesResult], list[str]]) -> list[str]:
    """List each remark once, behind the series that it is about unless that is all of them."""
    labels_by_remark: dict[str, list[str]] = {}
    for series, label in zip(results.series, short_labels(results), strict=True):
        for remark in dict.fromkeys(remarks(series)):
            labels_by_remark.setdefault(remark, []).append(label)
    lines = []
    for remark, labels in labels_by_remark.items():
        if len(labels) == len(results.series):
            lines.append(remark)
        else:
            lines.append(f"({shorten('; '.join(labels), 200)}) {remark}")
    return lines


def references(results: Results) -> list[str]:
    return gathered(results, _reference)


def warnings(results: Results) -> list[str]:
    return gathered(results, lambda series: series.warnings)


def notes(results: Results) -> list[str]:
    return gathered(results, lambda series: series.notes)


def failures(results: Results) -> list[str]:
    return gathered(results, lambda series: series.failures)


def footnotes(results: Results) -> list[str]:
    """Explain the words that stand in the column `note`."""
    return [f'"{flag.word}": {flag.meaning}.' for flag in table_of(results).flags]


def status(results: Results) -> Literal["PASSED", "FAILED", ""]:
    """Sum up the gate. It is empty if nothing was expected and nothing failed."""
    if not results.passed:
        return "FAILED"
    varies_expectation = any(key.startswith("expect") for key in results.series[0].settings)
    return "PASSED" if "expect" in results.config or varies_expectation else ""
