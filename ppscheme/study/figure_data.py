"""Gathers what the figures show, while a series' reference is at hand."""

from bisect import insort
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ppscheme.analysis.flow import ExactFlow
from ppscheme.analysis.successive import as_reference
from ppscheme.config.series import Series
from ppscheme.config.study import Study
from ppscheme.formula.profile import Profile
from ppscheme.problem.domain import Span
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.choice import choose_reference
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.storage.pictures import MOST_PANELS, ErrorPanel, Panel, Pictures, Trace
from ppscheme.study.figure_errors import sample_error
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import SolveError

_EXACT_PATHS = 5
_EXACT_TIMES = 17
_UNSEEN_ERROR = 1e-5  # of the problem's scale: it moves an exact path by less than a pixel
_UNSEEN_VARIATION = 1e-3  # the share of a profile's variation that may lie beyond each side of a window
_MARGIN = 0.15  # of a window, on each side
_NO_CURVE = np.empty((2, 0))

Solutions = Sequence[Solution | None]  # one for each case, from coarse to fine; None if it failed


class _SolvedCase(NamedTuple):
    place: int  # among the cases of its series
    solution: Solution


def observe(
    pictures: Pictures, study: Study, series: Series, reference: Reference | None, solutions: Solutions
) -> None:
    """Add to the pictures: panels for the first few series, and traces for the first that has paths."""
    index = study.series.index(series)
    if index < MOST_PANELS:
        _add_panels(pictures, index, series, reference, solutions)
    if all(each.statement.clock == series.statement.clock for each in study.series):
        pictures.clock = series.statement.clock
    with_paths = (each for each in study.series if each.method.particle_shift(each.problem) is not None)
    if series is next(with_paths, None):
        with suppress(SolveError):  # the study reports the same failure
            pictures.traces = _traces(index, series, reference)


def _add_panels(
    pictures: Pictures, index: int, series: Series, reference: Reference | None, solutions: Solutions
) -> None:
    places = range(len(solutions))
    coarsest = next(_solved(solutions, places), None)
    finest = next(_solved(solutions, places[::-1]), None)
    if coarsest is None or finest is None:
        return
    panel = _panel(index, series, reference, coarsest, finest)
    insort(pictures.panels, panel, key=lambda each: each.series)

    problem = series.problem
    window = series.measure.window or tuple(panel.window)
    coarse_truth = fine_truth = reference
    if series.is_successive and coarsest.place < finest.place:
        # Each case is set against the next finer one, so the last has no error.
        second = next(_solved(solutions, places[coarsest.place + 1 :]))
        coarse_truth = as_reference(second.solution, problem, series.method.gives_cells_only)
        fine_truth = as_reference(finest.solution, problem, series.method.gives_cells_only)
        finest = next(_solved(solutions, places[: finest.place][::-1]))
    if coarse_truth is None or fine_truth is None:
        return
    coarse_error = sample_error(series.measure, coarsest.solution, coarse_truth)
    fine_error = sample_error(series.measure, finest.solution, fine_truth)
    errors = ErrorPanel(
        index,
        window=np.array(window),
        coarsest_case=coarsest.place,
        finest_case=finest.place,
        finest=fine_error.signed_curve(window),
        coarsest_size=coarse_error.size_curve(window, problem.domain.images(coarsest.solution.x, *window)),
        finest_size=fine_error.size_curve(window, problem.domain.images(finest.solution.x, *window)),
    )
    insort(pictures.errors, errors, key=lambda each: each.series)


def _solved(solutions: Solutions, places: range) -> Iterator[_SolvedCase]:
    """Load the cases at these places one by one, and pass over those that failed."""
    for place in places:
        if (solution := solutions[place]) is not None:
            yield _SolvedCase(place, solution)


def _panel(
    index: int, series: Series, reference: Reference | None, coarsest: _SolvedCase, finest: _SolvedCase
) -> Panel:
    problem = series.problem
    coarse = coarsest.solution.profile(problem)
    fine = finest.solution.profile(problem)
    window = _window(problem, [coarse, fine, reference.profile] if reference else [coarse, fine])
    return Panel(
        index,
        window=np.array(window),
        initial=problem.initial.fine_profile[0].curve(*window),
        reference=reference.profile.curve(*window) if reference else _NO_CURVE,
        coarsest_N=series.levels[coarsest.place].N,
        coarsest=coarse.curve(*window),
        finest_N=series.levels[finest.place].N,
        finest=fine.curve(*window),
        coarsest_case=coarsest.place,
        finest_case=finest.place,
    )


def _window(problem: Problem, profiles: list[Profile]) -> Span:
    """Choose the stretch to show: where the solution varies, and the initial data unless it is far away."""
    domain = problem.domain
    if domain.is_bounded:
        return domain.span
    places = [x for profile in profiles for x in _where_it_varies(profile)] or list(domain.span)
    with_data = places + _where_it_varies(problem.initial.fine_profile[0])
    if np.ptp(with_data) <= 4 * max(np.ptp(places), domain.length):
        places = with_data
    margin = _MARGIN * max(float(np.ptp(places)), domain.length / 4)
    return min(places) - margin, max(places) + margin


def _where_it_varies(profile: Profile) -> list[float]:
    """Return the ends of the stretch that holds nearly all of the variation, or nothing for a constant."""
    variation = np.append(0, np.cumsum(np.abs(np.diff(profile.y))))
    total = variation[-1]
    if not total > 1e-12 * profile.magnitude:
        return []
    first, last = np.searchsorted(variation, [_UNSEEN_VARIATION * total, (1 - _UNSEEN_VARIATION) * total])
    return [profile.x[first - 1], profile.x[last]]


def _traces(index: int, series: Series, reference: Reference | None) -> list[Trace]:
    problem = series.problem
    exact_paths = np.empty((_EXACT_TIMES, 0))
    if reference and series.method.has_exact_paths(problem):
        with suppress(OutOfReach):
            exact_paths = _exact_paths(problem, series.method.particle_shift(problem) or 0.0)
    return [
        Trace(
            index,
            T=problem.T,
            period=problem.domain.period or 0.0,
            exact_paths=exact_paths,
            reference=reference.profile.curve(*run["window"]) if reference else _NO_CURVE,
            **run,
        )
        for run in series.method.record(problem, series.counts)
    ]


def _exact_paths(problem: Problem, shift: float) -> Floats:
    """Follow paths from starts that divide the mass evenly. Raises OutOfReach if that would take long."""
    if problem.range[0] < shift:  # a path of signed mass may end
        return np.empty((_EXACT_TIMES, 0))
    density = problem.initial.fine_profile[0].above(shift)
    shares = (np.arange(_EXACT_PATHS) + 0.5) / _EXACT_PATHS
    starts = density.locate(shares * density.masses[-1])
    rows = [starts]
    for time in np.linspace(0, problem.T, _EXACT_TIMES)[1:]:
        earlier = replace(problem, T=float(time))
        method = choose_reference(earlier)
        reference = method(max(10 * method.cheap_tolerance, _UNSEEN_ERROR * problem.error_scale))
        positions, _ = ExactFlow(earlier, reference, shift)(starts)
        rows.append(positions)
    return np.array(rows)
