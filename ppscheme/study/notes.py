"""What a reader must know to trust a series' numbers, in words."""

from collections.abc import Iterable, Iterator

from ppscheme.analysis.verdict import Outcome
from ppscheme.config.study import Series
from ppscheme.errors import listed
from ppscheme.storage.results import CaseResult, is_unresolved


def study_warnings(series: Series, unused: Iterable[str]) -> Iterator[str]:
    """Those known before any case is run."""
    data = series.posed.problem.initial
    if data.is_cut_off:
        beyond = (
            "repeats"
            if data.periodic
            else f"is taken as {data.left:.6g} on the left and {data.right:.6g} on the right"
        )
        yield (
            f"The domain cuts off part of the initial data: beyond it, u0 {beyond}. "
            "The errors are those of that problem; widen `domain` to keep all the data."
        )
    yield from series.statement.warnings
    if series.counts:
        yield from series.method.hints(series.posed.problem, series.counts[-1])
    for name in sorted(unused):
        yield f"The parameter `{name}` is not used anywhere."


def warnings(cases: list[CaseResult]) -> Iterator[str]:
    if above := listed(case.N for case in cases if case.above_bound):
        yield (
            f"The error is above one of the paper's bounds at N = {above}. They do not cover the time step: "
            "lower `cfl`, and if the excess stays, suspect the reference."
        )
    if left_out := listed(case.N for case in cases if is_unresolved(case)):
        yield (
            f"A reference within 1% of the error is out of reach for N = {left_out}, which the fit leaves "
            "out. Those errors are right only to within reference_error."
        )


def notes(series: Series, cases: list[CaseResult], outcome: Outcome) -> list[str]:
    problem = series.posed.problem
    found = [*series.statement.read, *_fit_notes(cases, outcome), *series.method.notes(problem, cases)]
    unknown = listed(case.N for case in cases if case.l1_error is not None and case.flow_error is None)
    if unknown and series.method.carried_above(problem) is not None:
        found.append(f"There is no flow error for N = {unknown}: the reference does not fix the exact paths.")
    return found


def _fit_notes(cases: list[CaseResult], outcome: Outcome) -> Iterator[str]:
    if not outcome.all_at_round_off and (rounded := listed(case.N for case in cases if case.at_round_off)):
        yield f"The error is at round-off for N = {rounded}, which the fit leaves out."
    if outcome.by_count:
        yield (
            "dx, the widest cell, does not shrink like 1/N, so an order in dx would mislead. The orders, the "
            "verdict, `expect` and the plot go by 1/N."
        )
