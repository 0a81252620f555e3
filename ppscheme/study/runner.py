"""Runs a study: solves the cases that are not stored, then measures all of them."""

import platform
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ppscheme import __version__
from ppscheme.config.series import Level, Series
from ppscheme.config.study import Study
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.storage.results import FORMAT, CaseResult, Results, SeriesResult
from ppscheme.storage.solutions import Store
from ppscheme.study.case import Case, cases_of
from ppscheme.study.case_errors import CaseErrors
from ppscheme.study.case_result import Theory, result_of_run, with_errors, with_uncertainty
from ppscheme.study.comparison import Comparison, with_next_finer, with_true_solution
from ppscheme.study.diagnosis import diagnose_series
from ppscheme.study.executor import Executor, Threads, on_threads
from ppscheme.study.series_result import series_result
from ppscheme.study.solved_cases import LazySolutions, SolvedCases
from ppscheme.study.warnings import early_warnings
from ppscheme.support.arrays import quietly
from ppscheme.support.progress import Progress, progress_bar

# It is shown each series with its reference and its solutions at T, which are too large to keep.
Observer = Callable[[Series, Reference | None, Sequence[Solution | None]], None]


@dataclass
class Runner:
    """Runs studies. After each, `reused` is the number of its cases that came from the store."""

    store: Store = field(default_factory=Store)
    executor: Executor = field(default_factory=Threads)
    show_progress: bool = False
    observe: Observer | None = None
    reused: int = 0

    @quietly
    def run(self, study: Study) -> Results:
        solved = SolvedCases(self.store)
        cases = [case for series in study.series for case in cases_of(series)]
        self.reused = solved.solve(cases, self.executor, self.show_progress)

        groups = _by_reference(study.series)
        measured: dict[Series, SeriesResult] = {}
        with progress_bar("Measuring", dict.fromkeys(groups, 1.0), self.show_progress) as advance:
            for group in groups:
                measured |= self._measure(group, solved, partial(advance, group))
                solved.release()
                advance(group, 1.0)

        results = [
            replace(measured[series], warnings=early + measured[series].warnings)
            for series, early in early_warnings(study).items()
        ]
        passed = all(result.passed for result in results)
        return Results(FORMAT, __version__, study.config, passed, results, _versions())

    def _measure(
        self, group: Sequence[Series], solved: SolvedCases, progress: Progress
    ) -> dict[Series, SeriesResult]:
        jobs = self.executor.jobs
        if group[0].is_successive:
            comparisons = [with_next_finer(series, solved, jobs) for series in group]
        else:
            comparisons = with_true_solution(group, solved, jobs, progress)
        reference = comparisons[0].reference
        theory = Theory(reference) if reference else None

        measured = {}
        for series, comparison in zip(group, comparisons, strict=True):
            measured[series] = _finish(series, comparison, solved, theory, jobs)
            if self.observe:
                self.observe(series, reference, LazySolutions(solved, cases_of(series)))
        return measured


def _by_reference(all_series: Sequence[Series]) -> list[tuple[Series, ...]]:
    """Group the series that are measured against the same reference at the same times."""
    groups: dict[object, list[Series]] = {}
    for series in all_series:
        groups.setdefault((series.reference.key, series.is_successive, series.times), []).append(series)
    return [tuple(group) for group in groups.values()]


def _finish(
    series: Series, comparison: Comparison, solved: SolvedCases, theory: Theory | None, jobs: int | None
) -> SeriesResult:
    """Turn the errors of a series into its results."""
    cases = cases_of(series)

    def result_of(index: int) -> CaseResult:
        result = _case_result(series, cases[index], comparison.errors[index], solved, theory)
        return _with_refined_value(result, series, series.levels[index])

    results = on_threads(result_of, range(len(cases)), jobs)
    results, diagnosis = diagnose_series(
        series, results, lambda index: solved.get(cases[index]), comparison.reference
    )
    return series_result(series, results, comparison, diagnosis)


def _case_result(
    series: Series, case: Case, errors: CaseErrors | None, solved: SolvedCases, theory: Theory | None
) -> CaseResult:
    state = solved.get(case)
    if state is None:
        return CaseResult(case.N, failure=solved.failure(case))
    result = result_of_run(case, state, solved.store.path(case.N, case.key))
    if series.is_successive:
        return with_errors(result, series.measure, errors) if errors else result
    if errors is None or theory is None:
        return replace(result, failure="no reference solution is within reach; shorten `T` or give `exact`")

    result = with_errors(result, series.measure, errors)
    if result.failure:
        return result
    result = with_uncertainty(result, series.measure, errors)
    return theory.enter(result, case, state, series.measure)


def _with_refined_value(result: CaseResult, series: Series, level: Level) -> CaseResult:
    if series.refinement is None or level.refined is None:
        return result
    return replace(result, refined=level.refined, refined_spacing=series.refinement.spacing(level.refined))


def _versions() -> dict[str, str]:
    import numba
    import numpy

    return {
        "ppscheme": __version__,
        "Python": platform.python_version(),
        "NumPy": numpy.__version__,
        "Numba": numba.__version__,
    }
