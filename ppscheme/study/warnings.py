"""What may make a series' numbers mislead. Some of it is known before any case is run."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ppscheme.analysis.verdict import FlatState
from ppscheme.config.series import Series
from ppscheme.config.study import Study
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import Reference
from ppscheme.storage.results import CaseResult, case_names, is_unresolved, refined_key, spacing
from ppscheme.study.comparison import Comparison
from ppscheme.support.arrays import Floats

# A solution counts as constant if it varies by less than this share of the data's range.
_FLAT = 1e-9
_SAME_RATIO = 1.01  # ratios within this factor of each other are one ratio, but for rounding
# With a step of T/49, the times do not keep step with data that change by the minute or the hour. They start
# after 0, since an outside solver may not cope with T = 0.
_EXAMPLE_OF_TIMES = "`error: {times: T/49..T:49}`"


def early_warnings(study: Study) -> dict[Series, list[str]]:
    """Return the warnings about each series that are known before any case is run."""
    unused = frozenset.intersection(*(series.unused_parameters for series in study.series))
    given = frozenset.union(*(series.given_options for series in study.series))
    used = frozenset.union(*(series.method.used_options() for series in study.series))
    about_keys = [f"The parameter `{name}` is not used anywhere." for name in sorted(unused)]
    about_keys += [
        f"`{key}` has no effect here: it is not an option of this method, or of this reconstruction."
        for key in sorted(given - used)
    ]
    return {series: [*problem_warnings(series), *_hints(series), *about_keys] for series in study.series}


def problem_warnings(series: Series) -> Iterator[str]:
    """Yield the ways in which the problem may not be the one that the user meant."""
    if series.problem.initial.is_cut_off and (beyond := _beyond_the_domain(series.problem)):
        yield (
            f"The domain cuts off part of the initial data: beyond it, u0 {beyond}. "
            "The errors are those of that problem; widen `domain` to keep all the data."
        )
    yield from series.statement.warnings


def _beyond_the_domain(problem: Problem) -> str:
    """Say what u0 is taken to be beyond the domain. It is empty if that cannot affect the solution."""
    if problem.domain.is_ring:
        return "repeats"
    left_matters, right_matters = problem.domain.has_far_field
    if problem.domain.is_bounded:  # then only what can come in matters
        leftward, rightward = problem.equation.travel(problem.T)
        left_matters = left_matters and rightward > 0
        right_matters = right_matters and leftward > 0
    sides = []
    if left_matters:
        sides.append(f"{problem.initial.left:.6g} on the left")
    if right_matters:
        sides.append(f"{problem.initial.right:.6g} on the right")
    return "is taken as " + " and ".join(sides) if sides else ""


def _hints(series: Series) -> list[str]:
    if not series.levels:
        return []
    return list(series.method.hints(series.problem, series.levels[-1].N))


def series_warnings(
    series: Series, cases: Sequence[CaseResult], comparison: Comparison, against: str
) -> Iterator[str]:
    """Yield the warnings that follow from the measured cases."""
    if above := case_names(against, [case for case in cases if case.above_bound]):
        yield (
            f"The error is above one of the paper's bounds at {above}. They do not cover the time step: "
            "lower `cfl`, and if the excess stays, suspect the reference."
        )
    if left_out := case_names(against, [case for case in cases if is_unresolved(case)]):
        yield (
            f"A reference within 1% of the error is out of reach for {left_out}, which the fit leaves "
            "out. Those errors are right only to within `error_doubt`."
        )
    yield from _unresolved_other_norms(series, cases, comparison, against)
    yield from _unequal_masses(cases, comparison, against)
    if flat := flat_state(series, comparison.reference):
        yield from _on_a_flat_state(series, cases, flat)
    if series.refinement and _are_all_alike(series, cases):
        yield f"The cases do not differ: `{series.refinement.key}` has had no effect on them."
    yield from dict.fromkeys(warning for case in cases for warning in case.warnings)


def _unresolved_other_norms(
    series: Series, cases: Sequence[CaseResult], comparison: Comparison, against: str
) -> Iterator[str]:
    for norm in series.measure.other_norms:
        unresolved = [
            case
            for case, errors in zip(cases, comparison.errors, strict=True)
            if case.errors
            and errors
            and not (errors.by_norm[norm].is_resolved or errors.by_norm[norm].at_round_off)
        ]
        if unresolved:
            yield (
                f"A reference within 1% of the {norm} error is out of reach for "
                f"{case_names(against, unresolved)}, so those errors are rough, and give no order."
            )


def _unequal_masses(cases: Sequence[CaseResult], comparison: Comparison, against: str) -> Iterator[str]:
    unequal = [
        (case, errors.mass_defect)
        for case, errors in zip(cases, comparison.errors, strict=True)
        if errors and errors.mass_defect
    ]
    if unequal:
        finest, defect = unequal[-1]
        other = "the true solution" if comparison.reference else "the next case"
        yield (
            f"The mass differs from that of {other} where it is measured, by {defect:+.3g} at "
            f"{case_names(against, [finest])}. So W1 is no cost of transport: it is the integral of the "
            "difference of the cumulative masses, and depends on where the region starts and ends."
        )


def _on_a_flat_state(series: Series, cases: Sequence[CaseResult], flat: FlatState) -> Iterator[str]:
    if series.measure.times and not all(case.at_round_off for case in cases):
        return
    if flat == "from the start":
        yield (
            "The true solution is constant in `error.window` both at the start and at T, so perhaps no wave "
            "reaches it: move or widen the window. If a wave does pass through it in between, measure at a "
            "time when it is there."
        )
    elif series.measure.times:
        yield (
            "At T the true solution is constant where it is measured. If it is so at all of `error.times`, "
            f"these errors say nothing of the waves between them; try other times, as in {_EXAMPLE_OF_TIMES}."
        )
    else:
        yield (
            "At T the true solution is constant where it is measured, though the data are not, so these "
            "errors say nothing of the waves before T. To measure those too, give `times`, as in "
            f"{_EXAMPLE_OF_TIMES}."
        )


def flat_state(series: Series, reference: Reference | None) -> FlatState | None:
    """Tell how the true solution comes to be constant at T where it is measured, or None if it is not."""
    problem = series.problem
    if reference is None or not problem.variation > 0:
        return None
    window = series.measure.window
    at_T = problem.domain.continued(reference.profile, *window) if window else reference.profile
    if not _is_constant(at_T.y, problem):
        return None
    if window is None or (window[0] <= problem.domain.start and problem.domain.end <= window[1]):
        return "by T"  # all the data lie in the region, or enter it

    at_start = problem.domain.continued(problem.initial.fine_profile[0], *window)
    if not _is_constant(at_start.y, problem):
        return "by T"
    # Without a source, only a wave can take the window from one constant to another.
    has_changed = not _is_constant(np.append(at_start.y, at_T.y), problem)
    return "by T" if has_changed and problem.equation.source is None else "from the start"


def _is_constant(values: Floats, problem: Problem) -> bool:
    return bool(np.ptp(values) <= _FLAT * problem.height)


def _are_all_alike(series: Series, cases: Sequence[CaseResult]) -> bool:
    errors = [case.l1_error for case in cases if case.l1_error is not None]
    if series.is_successive:
        return bool(errors) and not any(errors)
    return len(errors) > 1 and len(set(errors)) == 1


def on_unequal_ratios(cases: Sequence[CaseResult], against: str) -> str:
    """Say why some orders of successive differences are withheld, and how to get them."""
    neighbours = pairwise(spacing(case, against) for case in cases)
    factors = [coarser / finer for coarser, finer in neighbours if coarser and finer]
    values = [case.refined or case.N for case in cases]
    ratios = [after / before for before, after in pairwise(values)]
    if max(ratios) <= _SAME_RATIO * min(ratios):  # then it is the method's grid that is uneven
        remedy = "Try larger `N`, whose grids may be refined more evenly."
    else:
        factor = 2 if values[0] < values[-1] else 0.5
        example = ", ".join(f"{values[0] * factor**power:.10g}" for power in range(4))
        remedy = f"Give values of `{refined_key(against) or 'N'}` in a constant ratio, such as [{example}]."
    return (
        f"The spacing shrinks by factors from {min(factors):.3g} to {max(factors):.3g}, and not by one "
        "constant factor. Where the slope of the differences is therefore not the order, no order is "
        f"given. {remedy}"
    )
