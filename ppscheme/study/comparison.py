"""Compares the cases of a study with the true solution, or each with the next finer case."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import TypeVar, cast

from ppscheme.analysis.successive import as_reference
from ppscheme.config.series import Series
from ppscheme.reference.reference import Reference, at_time
from ppscheme.study.case import Case, cases_of
from ppscheme.study.case_errors import CaseErrors, ErrorAtTime, errors_at_time
from ppscheme.study.executor import on_threads
from ppscheme.study.formula_check import check_formula
from ppscheme.study.refinement import refine_reference
from ppscheme.study.solved_cases import SolvedCases
from ppscheme.study.trust import MeasuredError
from ppscheme.support.progress import Progress

Item = TypeVar("Item")


@dataclass(frozen=True)
class Comparison:
    """The errors of a series' cases. A case that had nothing to be measured against has None."""

    errors: Sequence[CaseErrors | None]
    reference: Reference | None = None  # the true solution at T
    warnings: list[str] = field(default_factory=list)  # about that reference


def with_next_finer(series: Series, solved: SolvedCases, jobs: int | None) -> Comparison:
    """Measure each case against the next. The last has no error, nor has one whose next case failed."""
    problems = [at_time(series.problem, time) for time in series.times]

    def measure(pair: tuple[Case, Case]) -> CaseErrors | None:
        case, finer_case = pair
        by_time = []
        for problem in problems:
            state = solved.at_time(case, problem.T)
            finer = solved.at_time(finer_case, problem.T)
            if state is None or finer is None:
                return None
            reference = as_reference(finer.solution, problem, series.method.gives_cells_only)
            by_time.append(errors_at_time(series.measure, state, reference, series.problem.T))
        return CaseErrors.combine(series.measure, series.times, by_time)

    return Comparison([*on_threads(measure, list(pairwise(cases_of(series))), jobs), None])


def with_true_solution(
    group: Sequence[Series], solved: SolvedCases, jobs: int | None, progress: Progress
) -> list[Comparison]:
    """Measure series that share a problem and its times against one reference, as fine as they need it."""
    method = group[0].reference
    # Values, averages and a solver's polynomials are compared with the reference's values, not its chords.
    if any(series.measure.compare != "function" or series.method.gives_cells_only for series in group):
        method = method.for_values()
    cases = _CasesOfGroup([(series, case) for series in group for case in cases_of(series)], solved, jobs)
    how_to_measure = cases.errors_against, solved.store, progress, group[0].times, cases.over_time

    refined = refine_reference(method, *how_to_measure)
    if refined is None:
        return [Comparison([None] * len(series.levels)) for series in group]
    warnings: list[str] = []
    if method.exact is not None:
        refined, warnings = check_formula(method, refined, *how_to_measure)

    errors = cases.final_errors(refined.by_time, refined.errors)
    by_series = _split(errors, [len(series.levels) for series in group])
    return [Comparison(of_series, refined.reference, warnings) for of_series in by_series]


@dataclass(frozen=True)
class _CasesOfGroup:
    """Presents the errors of many cases as the one flat list that the refinement of a reference takes."""

    rows: list[tuple[Series, Case]]
    solved: SolvedCases
    jobs: int | None

    def errors_against(self, reference: Reference) -> list[MeasuredError]:
        def measure(row: tuple[Series, Case]) -> list[ErrorAtTime]:
            series, case = row
            state = self.solved.at_time(case, reference.problem.T)
            return errors_at_time(series.measure, state, reference, series.problem.T)

        return [error for errors in on_threads(measure, self.rows, self.jobs) for error in errors]

    def over_time(self, by_time: list[list[MeasuredError]]) -> list[MeasuredError]:
        return [error for errors in self._combined(by_time) for error in errors.as_list()]

    def final_errors(
        self, by_time: list[list[MeasuredError]], errors: list[MeasuredError]
    ) -> list[CaseErrors]:
        """Return each case's errors, with the uncertainties that the refinement ended with."""
        pairs = zip(self._combined(by_time), self._by_case(errors), strict=True)
        return [combined.with_list(final) for combined, final in pairs]

    def _combined(self, by_time: list[list[MeasuredError]]) -> list[CaseErrors]:
        # These lists are those that `errors_against` returned.
        by_time_and_case = [self._by_case(cast(list[ErrorAtTime], errors)) for errors in by_time]
        histories = zip(*by_time_and_case, strict=True)
        return [
            CaseErrors.combine(series.measure, series.times, history)
            for (series, _), history in zip(self.rows, histories, strict=True)
        ]

    def _by_case(self, errors: Sequence[Item]) -> list[list[Item]]:
        return _split(errors, [1 + len(series.measure.norms) for series, _ in self.rows])


def _split(items: Sequence[Item], sizes: Sequence[int]) -> list[list[Item]]:
    remaining = iter(items)
    return [list(islice(remaining, size)) for size in sizes]
