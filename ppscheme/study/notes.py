"""What a reader must know to trust a series' numbers, in words."""

from collections.abc import Iterable, Iterator

from ppscheme.analysis.norms import Measure
from ppscheme.analysis.verdict import Outcome
from ppscheme.config.study import Series
from ppscheme.problem.domain import Interval
from ppscheme.storage.results import CaseResult, is_unresolved
from ppscheme.support.errors import listed


def problem_warnings(series: Series) -> Iterator[str]:
    data = series.problem.initial
    if data.is_cut_off:
        sides = f"{data.left:.6g} on the left", f"{data.right:.6g} on the right"
        ends = series.problem.domain.ends
        beyond = (
            "repeats"
            if series.problem.domain.period
            else "is taken as " + " and ".join(text for text, end in zip(sides, ends, strict=True) if not end)
        )
        yield (
            f"The domain cuts off part of the initial data: beyond it, u0 {beyond}. "
            "The errors are those of that problem; widen `domain` to keep all the data."
        )
    yield from series.statement.warnings


def study_warnings(series: Series, unused: Iterable[str], idle: Iterable[str]) -> Iterator[str]:
    """Those known before any case is run."""
    yield from problem_warnings(series)
    if series.counts:
        yield from series.method.hints(series.problem, series.counts[-1])
    for name in sorted(unused):
        yield f"The parameter `{name}` is not used anywhere."
    for key in sorted(idle):
        yield f"`{key}` has no effect here: it is not an option of this method, or of this reconstruction."


def warnings(cases: list[CaseResult]) -> Iterator[str]:
    if above := listed(case.N for case in cases if case.above_bound):
        yield (
            f"The error is above one of the paper's bounds at N = {above}. They do not cover the time step: "
            "lower `cfl`, and if the excess stays, suspect the reference."
        )
    if left_out := listed(case.N for case in cases if is_unresolved(case)):
        yield (
            f"A reference within 1% of the error is out of reach for N = {left_out}, which the fit leaves "
            "out. Those errors are right only to within `error_doubt`."
        )
    yield from dict.fromkeys(warning for case in cases for warning in case.warnings)


def notes(
    series: Series, cases: list[CaseResult], outcome: Outcome, rounded_counts: frozenset[int]
) -> list[str]:
    """`rounded_counts` are those that the diagnosis has found to be limited by single precision."""
    problem = series.problem
    found = [
        *series.statement.read,
        *_measure_notes(series.measure),
        *_fit_notes([case for case in cases if case.N not in rounded_counts], outcome),
        *dict.fromkeys(note for case in cases for note in case.notes),
        *series.method.notes(problem, cases),
    ]
    unknown = listed(case.N for case in cases if case.l1_error is not None and case.flow_error is None)
    if (
        unknown
        and not isinstance(problem.domain, Interval)
        and series.method.particle_shift(problem) is not None
    ):
        found.append(f"There is no flow error for N = {unknown}: the reference does not fix the exact paths.")
    return found


def _measure_notes(measure: Measure) -> Iterator[str]:
    if measure != Measure():
        yield f"The orders, the verdict and `expect` are for the {measure}."
    if not measure.is_within_l1:
        yield (
            "The reference's bound is in L1, so its effect on this error is only an estimate. "
            "The paper proves nothing about this error."
        )


def _fit_notes(cases: list[CaseResult], outcome: Outcome) -> Iterator[str]:
    if not outcome.all_at_round_off and (rounded := listed(case.N for case in cases if case.at_round_off)):
        yield f"The error is at round-off for N = {rounded}, which the fit leaves out."
    if rounded := listed(case.N for case in cases if case.at_file_precision):
        yield (
            f"The error is at the precision of the solver's digits for N = {rounded}, which the fit "
            "leaves out. "
            "Write more digits to fit them."
        )
    if outcome.by_count:
        yield (
            "dx, the widest cell, does not shrink like 1/N, so an order in dx would mislead. The orders, the "
            "verdict, `expect` and the plot go by 1/N."
        )
