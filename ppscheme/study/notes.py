"""What a reader must know to understand a series' numbers, in words."""

from collections.abc import Iterator, Sequence

from ppscheme.analysis.norms import Measure
from ppscheme.analysis.verdict import Outcome
from ppscheme.config.series import Series
from ppscheme.storage.results import CaseResult, case_names
from ppscheme.study.demand import demand_notes


def series_notes(
    series: Series,
    cases: Sequence[CaseResult],
    outcome: Outcome,
    against: str,
    rounded_counts: frozenset[int],
) -> list[str]:
    """List the notes on a series. The diagnosis has already explained the cases in `rounded_counts`."""
    unexplained = [case for case in cases if case.N not in rounded_counts]
    methods = dict.fromkeys(level.method for level in series.levels)
    notes = [
        *series.statement.read,
        *series.notes,
        *_on_the_measure(series),
        *_on_the_sweep(series, cases),
        *_on_the_fit(unexplained, outcome, against),
        *(note for case in cases for note in case.notes),
        *(note for method in methods for note in method.notes(series.problem, cases)),
        *_on_the_flow_error(series, cases, against),
        *demand_notes(series.problem, (case.unserved for case in cases)),
    ]
    return list(dict.fromkeys(notes))


def _on_the_measure(series: Series) -> Iterator[str]:
    measure = series.measure
    if measure.other_norms:
        yield f"The verdict, `expect` and a baseline are for the first norm: the {measure}."
    elif measure != Measure():
        yield f"The orders, the verdict and `expect` are for the {measure}."
    if measure.times and series.method.is_proved(series.problem) and not series.is_successive:
        yield "The errors, and the columns computed from them, go by `error.times`. The rest are taken at T."
    if series.is_successive:
        return

    # The reference bounds its error in L1 and in the mass, and so in W1 and in every norm of averages.
    has_higher_norm = "L2" in measure.norms or "Linf" in measure.norms
    if measure.compare == "points" or (has_higher_norm and measure.compare == "function"):
        which = "in L2 and Linf" if measure.compare == "function" else "at points"
        yield f"The reference's bound is in L1, so its effect on an error {which} is only an estimate."
    if not series.method.is_proved(series.problem):
        return
    if any(norm != "L1" for norm in measure.norms) or measure.compare == "points":
        yield "The paper's bounds are for the L1 error of the function, and are claimed for no other."
    elif measure.normalize:
        yield "The paper's bounds are not normalised, so they are left out."


def _on_the_sweep(series: Series, cases: Sequence[CaseResult]) -> Iterator[str]:
    if series.is_successive:
        yield "Each case is measured against the next finer one, so the last has no error."
    if series.refinement and not series.is_successive:
        yield (
            f"Only `{series.refinement.key}` is refined, so any error that N = {cases[0].N} causes stays. "
            "`reference: successive` leaves that part out."
        )
    if series.method.needs_diagnosis and (series.refinement or series.is_successive):
        yield "There is no diagnosis of the solver: that needs a sweep over N against the true solution."


def _on_the_fit(cases: Sequence[CaseResult], outcome: Outcome, against: str) -> Iterator[str]:
    at_round_off = case_names(against, [case for case in cases if case.at_round_off])
    if at_round_off and not outcome.all_at_round_off:
        yield f"The error is at round-off for {at_round_off}, which the fit leaves out."
    if at_digits := case_names(against, [case for case in cases if case.at_file_precision]):
        yield (
            f"The error is at the precision of the solver's digits for {at_digits}, which the fit leaves "
            "out. Write more digits to fit them."
        )
    if against == "N":
        yield (
            "dx, the widest cell, does not shrink like 1/N, so an order in dx would mislead. The orders, the "
            "verdict, `expect` and the plot go by 1/N."
        )


def _on_the_flow_error(series: Series, cases: Sequence[CaseResult], against: str) -> Iterator[str]:
    if series.is_successive or not series.method.has_exact_paths(series.problem):
        return
    lacking = [case for case in cases if case.l1_error is not None and case.flow_error is None]
    if lacking:
        names = case_names(against, lacking)
        yield f"There is no flow error for {names}: the reference does not fix the exact paths."
