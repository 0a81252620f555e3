"""Hands the cases of an outside solver to the diagnosis, and enters what it finds in their results."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ppscheme.analysis.cells import FAR_FIELD
from ppscheme.analysis.diagnosis.diagnose import SolverOutput, diagnose
from ppscheme.analysis.diagnosis.findings import Cause, Diagnosis
from ppscheme.analysis.diagnosis.symptoms import symptoms_of
from ppscheme.analysis.norms import Measure, cells_of
from ppscheme.config.series import Series
from ppscheme.methods.method import Solved
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.choice import choose_reference
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.storage.results import CaseResult
from ppscheme.support.errors import InputError, SolveError
from ppscheme.tables.frames.frames import LAST_FRAME_NOTE
from ppscheme.tables.frames.values import BLEW_UP

_MOST_SECONDS = 1.0  # for each of the references that test a cause, of which there may be dozens
_SHARE_BEYOND = 0.05  # of the error
_OFF_CENTRE = 1e-3  # of a cell's width; printed digits put a centre off by less


def diagnose_series(
    series: Series,
    results: list[CaseResult],
    load: Callable[[int], Solved | None],
    reference: Reference | None,
) -> tuple[list[CaseResult], Diagnosis]:
    """Return the results with their symptoms, and the diagnosis. `load` gives the i-th case at T."""
    if not series.method.needs_diagnosis:
        return results, Diagnosis()
    outputs: dict[int, SolverOutput] = {}
    examined = []
    for index, result in enumerate(results):
        solved = load(index)
        if solved and reference:
            result = replace(result, **symptoms_of(solved.solution, reference)._asdict())
        if solved and series.measure.compare != "points":
            result = _with_check_of_cells(result, solved.solution)
        uncovered = _warning_of_a_short_grid(solved.solution, series.measure, reference) if solved else None
        if uncovered:
            result = replace(result, warnings=[*result.warnings, uncovered])
        elif solved and not result.failure:
            precision = solved.arrays.get("precision")
            outputs[result.N] = SolverOutput(solved.solution, precision, result.at_file_precision)
        examined.append(result)
    # The causes are read from finer and finer grids, against the true solution.
    if reference is None or series.refinement is not None:
        return examined, Diagnosis()

    def solve_other(problem: Problem, tolerance: float) -> Reference | None:
        # A formula that has passed its check holds at other times too, but not on another domain.
        is_formula = reference.name == "exact" and problem.domain is reference.problem.domain
        try:
            method = choose_reference(problem, (is_formula and series.reference.exact) or "auto")
            return replace(method.for_values(), most_seconds=_MOST_SECONDS, needs_profile=False)(tolerance)
        except (InputError, SolveError, OutOfReach):
            return None

    overflowed = [result.N for result in results if BLEW_UP in (result.failure or "")]
    diagnosis = diagnose(outputs, overflowed, series.measure, reference, solve_other)
    if any(LAST_FRAME_NOTE in result.notes for result in results):
        diagnosis = replace(
            diagnosis, causes=[_with_question_of_the_frame(cause) for cause in diagnosis.causes]
        )
    return [
        replace(result, in_fit=False, at_file_precision=True)
        if result.N in diagnosis.rounded_counts
        else result
        for result in examined
    ], diagnosis


def _with_question_of_the_frame(cause: Cause) -> Cause:
    if cause.kind not in ("time", "shift"):
        return cause
    question = "But first: no times could be read from the output, so is its last frame the one at T?"
    return cause._replace(warning=f"{cause.warning} {question}")


def _warning_of_a_short_grid(solution: Solution, measure: Measure, reference: Reference | None) -> str | None:
    """Warn if much of the error lies where the solver gave no values, and a constant stands in for them."""
    if reference is None:
        return None
    at_points = measure.compare == "points"
    cells = cells_of(
        Measure("L1", "points" if at_points else "averages", measure.window), solution, reference
    )
    is_beyond = (cells.number == FAR_FIELD) & (cells.weights > 0)
    if not is_beyond.any():
        return None
    errors = np.abs(cells.v - cells.exact(reference, at_points)) * cells.weights
    if errors[is_beyond].sum() <= max(
        _SHARE_BEYOND * errors.sum(), reference.sharp_error + reference.problem.round_off
    ):
        return None
    return (
        f"The output covers only [{solution.x[0]:.4g}, {solution.x[-1]:.4g}]. Beyond that it is taken as "
        f"constant, which makes up {errors[is_beyond].sum() / errors.sum():.0%} of its L1 error. Give all of "
        "it, or narrow `error.window`."
    )


def _with_check_of_cells(result: CaseResult, solution: Solution) -> CaseResult:
    """Warn of an error that was taken on cells which had to be guessed, or withdraw it."""
    if solution.points is None:
        return result
    remedy = (
        "If they are values at points, set `error.compare: points`; if they are the nodes of elements, "
        "give `nodes`; if they are averages, give the edges of the cells."
    )
    if np.any(np.diff(solution.points) == 0):
        failure = f"the output has an x twice, so those cannot be the centres of cells. {remedy}"
        return CaseResult(
            result.N, failure=failure, refined=result.refined, refined_spacing=result.refined_spacing
        )
    centres = (solution.x[:-1] + solution.x[1:]) / 2
    per_cell, rest = divmod(solution.v.size, result.N)
    if np.any(np.abs(solution.points - centres) > _OFF_CENTRE * np.diff(solution.x)):
        warning = (
            "The solver's x are not the centres of cells that fill the domain, so its cells were cut halfway "
            f"between them, which adds to the error. {remedy}"
        )
    elif per_cell > 1 and not rest:
        warning = (
            f"The solver gives {per_cell} uneven x for each of N cells, and each was given a cell. {remedy}"
        )
    else:
        return result
    return replace(result, warnings=[*result.warnings, warning])
