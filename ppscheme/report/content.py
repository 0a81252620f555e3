"""What every form of the report says: the table's columns, and the lines under it."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ppscheme.storage.ownership import COMPARED_BY_COST
from ppscheme.storage.results import CaseResult, Results, SeriesResult, is_unresolved
from ppscheme.support.errors import shorten

MISSING = "-"


class Column(NamedTuple):
    key: str
    title: str
    latex: str
    format: str

    def value(self, case: CaseResult) -> float | None:
        if self.key != "error_over_sqrt_dx":
            return getattr(case, self.key)
        return case.error / math.sqrt(case.dx) if case.dx and case.error is not None else None

    def text(self, case: CaseResult) -> str:
        value = self.value(case)
        return MISSING if value is None else format(value, self.format).rstrip(".")


COLUMNS = (
    Column("N", "N", "$N$", "d"),
    Column("dx", "dx", r"$\Delta x$", ".3e"),
    Column("l1_error", "L1 error", "$L^1$ error", ".3e"),
    Column("order", "order", "order", ".2f"),
    Column("error_over_sqrt_dx", "error/sqrt(dx)", r"error/$\sqrt{\Delta x}$", "#.3g"),
    Column("bound_a_posteriori", "a post. bound", "a posteriori", "#.3g"),
    Column("bound_a_priori", "a priori bound", "a priori", "#.3g"),
    Column("flow_error", "flow error", "flow error", ".2e"),
    Column("steps", "steps", "steps", "d"),
    Column("collisions", "collisions", "collisions", "d"),
    Column("merges", "merges", "merges", "d"),
    Column("seconds", "time (s)", "time (s)", ".4f"),
)
# These are shown only where a case has them.
EXTRA_COLUMNS = (
    Column("cancelled", "cancelled", "cancelled", "#.4g"),
    Column("inflow", "inflow", "inflow", "#.5g"),
    Column("outflow", "outflow", "outflow", "#.5g"),
    Column("mass_defect", "mass defect", "mass defect", ".1e"),
    Column("overshoot", "overshoot", "overshoot", ".1e"),
    Column("variation_growth", "TV growth", "TV growth", ".1e"),
)
_ALWAYS = ("N", "dx", "l1_error", "order")
_FLAGS: dict[str, Callable[[CaseResult], bool]] = {
    "failed": lambda case: case.failure is not None,
    "ABOVE BOUND": lambda case: case.above_bound,
    "round-off": lambda case: case.at_round_off,
    "digits": lambda case: case.at_file_precision,
    "not fitted": is_unresolved,
}


def flags(case: CaseResult) -> str:
    return ", ".join(flag for flag, applies in _FLAGS.items() if applies(case))


def has_flags(results: Results) -> bool:
    return any(flags(case) for series in results.series for case in series.cases)


def has_bounds(series: SeriesResult) -> bool:
    """Whether the paper's theorems are about it."""
    return any(case.bound_a_posteriori is not None for case in series.cases)


def error_title(results: Results) -> str:
    titles = {series.measure.title for series in results.series}
    return titles.pop() if len(titles) == 1 else "error"


def columns(results: Results) -> list[Column]:
    """Those that have something to show. The error is the one that was fitted, under its own name."""
    cases, title = [case for series in results.series for case in series.cases], error_title(results)
    latex = re.sub(r"L(1|2|inf)", lambda norm: "$L^" + norm[1].replace("inf", r"\infty") + "$", title)
    is_paper = any(map(has_bounds, results.series))

    def is_shown(column: Column) -> bool:
        if column.key in _ALWAYS or (is_paper and column in COLUMNS):
            return True
        return column.key != "error_over_sqrt_dx" and any(column.value(case) is not None for case in cases)

    shown = filter(is_shown, (*COLUMNS[:-1], *EXTRA_COLUMNS, COLUMNS[-1]))
    return [Column("error", title, latex, c.format) if c.key == "l1_error" else c for c in shown]


def headings(results: Results) -> list[str]:
    return [column.title for column in columns(results)] + ["note"] * has_flags(results)


def rows(results: Results) -> list[tuple[SeriesResult, list[list[str]]]]:
    """Each series with the cells of its rows."""
    flagged, shown = has_flags(results), columns(results)

    def row(case: CaseResult) -> list[str]:
        return [column.text(case) for column in shown] + [flags(case)] * flagged

    return [(series, [row(case) for case in series.cases]) for series in results.series]


def one_line(text: object, limit: int = 200) -> str:
    return shorten(" ".join(str(text).split()), limit)


def title(results: Results, limit: int = 200) -> str:
    return one_line(results.config.get("name", ""), limit)


def series_title(results: Results, index: int) -> str:
    series = results.series[index]
    return f"{title(results, 60)}, {one_line(series.label)}" if series.settings else title(results)


def findings(series: SeriesResult) -> list[str]:
    """The verdict, and the numbers that stand beside it."""
    lines, flow = [series.verdict], series.flow_fit
    if flow.order is not None:
        interval = "" if flow.low is None else f" (95% interval {flow.low:.2f} to {flow.high:.2f})"
        lines.append(f"Flow error: order {flow.order:.2f}{interval}.")
    if errors := [case.reference_error for case in series.cases if case.reference_error is not None]:
        lines.append(f"Reference: {series.reference}, right to {max(errors):.1e} in L1.")
    return lines


def gathered(results: Results, remarks: Callable[[SeriesResult], list[str]]) -> list[str]:
    """Each remark once, with the series it is about unless that is all of them."""
    about: dict[str, list[str]] = {}
    for series in results.series:
        for remark in remarks(series):
            about.setdefault(remark, []).append(one_line(series.label))
    return [
        remark if len(labels) == len(results.series) else f"({shorten('; '.join(labels), 200)}) {remark}"
        for remark, labels in about.items()
    ]


def warnings(results: Results) -> list[str]:
    return gathered(results, lambda series: series.warnings)


def notes(results: Results) -> list[str]:
    return gathered(results, lambda series: series.notes)


def failures(results: Results) -> list[str]:
    return gathered(results, lambda series: series.failures)


def status(results: Results) -> str:
    """Empty if nothing was expected and nothing failed."""
    if not results.passed:
        return "FAILED"
    is_gated = "expect" in results.config or any(
        key.startswith("expect") for key in results.series[0].settings
    )
    return "PASSED" if is_gated else ""


def compares_methods(results: Results) -> bool:
    keys = {key.split(".")[0] for series in results.series for key in series.settings}
    return len(results.series) > 1 and bool(keys & COMPARED_BY_COST)
