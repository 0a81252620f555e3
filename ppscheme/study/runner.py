"""Runs a study: solves the cases that are not stored, then measures all of them."""

import math
import platform
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

from ppscheme import __version__
from ppscheme.analysis.norms import Measure
from ppscheme.config.study import Series, Study
from ppscheme.methods.method import Solved
from ppscheme.reference.reference import Reference
from ppscheme.storage.results import FORMAT, CaseResult, Results, SeriesResult
from ppscheme.storage.solutions import Store
from ppscheme.study.case import Case, attempt, cases_of
from ppscheme.study.diagnosis import diagnose_series
from ppscheme.study.executor import Executor, Threads, on_threads
from ppscheme.study.gauge import Errors, Gauge, errors_of, unmeasured
from ppscheme.study.measure import measure_series
from ppscheme.study.notes import study_warnings
from ppscheme.study.refinement import check_formula, refine
from ppscheme.support.arrays import quietly
from ppscheme.support.progress import Progress, progress_bar

_FAILED = Errors(math.inf, math.inf, math.inf, True)  # which asks nothing of the reference


def early_warnings(study: Study) -> dict[Series, list[str]]:
    unused = frozenset.intersection(*(series.unused_parameters for series in study.series))
    idle = frozenset.union(*(series.given_options for series in study.series))
    idle -= frozenset.union(*(series.method.used_options() for series in study.series))
    return {series: list(study_warnings(series, unused, idle)) for series in study.series}


@dataclass
class Runner:
    """`observe` is shown each series with its reference, which is too large to keep."""

    store: Store = field(default_factory=Store)
    executor: Executor = field(default_factory=Threads)
    show_progress: bool = False
    observe: Callable[[Series, Reference], None] = lambda series, reference: None
    reused: int = 0
    _failures: dict[str, str] = field(default_factory=dict)

    @quietly
    def run(self, study: Study) -> Results:
        self._solve([case for series in study.series for case in cases_of(series)])
        groups: dict[str, list[Series]] = {}
        for series in study.series:
            groups.setdefault(series.reference.key, []).append(series)
        measured: dict[Series, SeriesResult] = {}
        with progress_bar("Measuring", dict.fromkeys(groups, 1.0), self.show_progress) as advance:
            for key, group in groups.items():
                measured |= self._measure(group, partial(advance, key))
                advance(key, 1.0)
        results = [
            replace(measured[series], warnings=early + measured[series].warnings)
            for series, early in early_warnings(study).items()
        ]
        return Results(
            FORMAT, __version__, study.config, all(r.passed for r in results), results, _versions()
        )

    def _solve(self, cases: Sequence[Case]) -> None:
        distinct = {case.key: case for case in cases}.values()
        # An outside solver, or anything that it imports, may have changed since it was stored.
        new = [case for case in distinct if case.method.is_outside or not self.store.load(case.N, case.key)]
        new.sort(key=lambda case: case.work)  # an interrupted sweep then has the most to keep
        self.reused = len(distinct) - len(new)
        with (
            progress_bar("Solving", {case: case.work for case in new}, self.show_progress) as advance,
            closing(self.executor.run(new, advance)) as outcomes,
        ):
            for case, outcome in outcomes:
                self._keep(case, outcome)
                advance(case, 1.0)

    def _keep(self, case: Case, outcome: Solved | str) -> None:
        if isinstance(outcome, str):
            self._failures[case.key] = outcome
        else:
            self.store.save(case.N, case.key, outcome, by_content=case.method.is_outside)

    def _solved(self, case: Case) -> Solved | None:
        if case.key in self._failures:
            return None
        if not (solved := self.store.load(case.N, case.key)):  # its file went while the study ran
            self._keep(case, outcome := attempt(case))
            return None if isinstance(outcome, str) else outcome
        return solved

    def _nth_solved(self, series: Series, index: int) -> Solved | None:
        return self._solved(cases_of(series)[index])

    def _measure(self, group: list[Series], progress: Progress) -> dict[Series, SeriesResult]:
        """The series of one problem, against one reference."""
        method, jobs = group[0].reference, self.executor.jobs
        if any(series.measure.compare != "function" for series in group):
            method = method.for_values()
        rows = [(case, series.measure) for series in group for case in cases_of(series)]

        @lru_cache(maxsize=1)
        def errors_against(reference: Reference) -> list[Errors]:
            return on_threads(lambda row: self._errors(*row, reference), rows, jobs)

        reference = refine(method, errors_against, self.store, progress)
        doubts: list[str] = []
        if reference and method.exact:
            reference, doubts = check_formula(method, reference, errors_against, self.store, progress)
        gauge, errors = (
            (Gauge(reference), errors_against(reference)) if reference else (None, [_FAILED] * len(rows))
        )
        results = iter(on_threads(lambda i: self._result(*rows[i], gauge, errors[i]), range(len(rows)), jobs))
        measured = {}
        for series in group:
            cases = [next(results) for _ in series.counts]
            cases, diagnosis = diagnose_series(series, cases, partial(self._nth_solved, series), reference)
            measured[series] = measure_series(
                series, cases, reference.name if reference else "none", doubts, diagnosis
            )
            if reference:
                self.observe(series, reference)
        return measured

    def _errors(self, case: Case, measure: Measure, reference: Reference) -> Errors:
        solved = self._solved(case)
        return errors_of(measure, solved.solution, reference) if solved else _FAILED

    def _result(self, case: Case, measure: Measure, gauge: Gauge | None, errors: Errors) -> CaseResult:
        if not (solved := self._solved(case)):
            return CaseResult(case.N, failure=self._failures[case.key])
        result = unmeasured(case, solved, self.store.path(case.N, case.key))
        if gauge is None:
            return replace(
                result, failure="no reference solution is within reach; shorten `T` or give `exact`"
            )
        return gauge.measure(result, case, solved, measure, errors)


def _versions() -> dict[str, str]:
    import numba
    import numpy

    return {
        "ppscheme": __version__,
        "Python": platform.python_version(),
        "NumPy": numpy.__version__,
        "Numba": numba.__version__,
    }
