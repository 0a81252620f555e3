"""Hands the cases of an outside solver to the diagnosis, and enters what it finds in their results."""

from collections.abc import Callable
from dataclasses import replace

from ppscheme.analysis.diagnosis.diagnose import diagnose, symptoms
from ppscheme.analysis.diagnosis.findings import Cause, Diagnosis
from ppscheme.config.study import Series
from ppscheme.methods.method import Solved
from ppscheme.reference.reference import Reference
from ppscheme.storage.results import CaseResult


def diagnose_series(
    series: Series,
    results: list[CaseResult],
    load: Callable[[int], Solved | None],
    reference: Reference | None,
) -> tuple[list[CaseResult], Diagnosis]:
    """Return the results with their symptoms, and the diagnosis. `load` gives the i-th case at T."""
    if reference is None or not series.method.is_outside:
        return results, Diagnosis()
    cases = [load(i) for i in range(len(results))]
    results = [
        replace(result, **symptoms(solved.solution, reference)) if solved else result  # type: ignore[arg-type]
        for result, solved in zip(results, cases, strict=True)
    ]
    found = diagnose(series.measure, [solved.solution for solved in cases if solved], reference)
    return results, Diagnosis([Cause("stalled", warning) for warning in found])
