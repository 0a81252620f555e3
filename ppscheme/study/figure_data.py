"""Gathers what the pictures show, while a series' reference is at hand."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ppscheme.analysis.flow import ExactFlow
from ppscheme.config.study import Series, Study
from ppscheme.formula.profile import Profile
from ppscheme.problem.domain import Interval
from ppscheme.problem.problem import Problem
from ppscheme.reference.choice import choose_reference
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.storage.pictures import Panel, Pictures, Trace
from ppscheme.storage.solutions import Store
from ppscheme.study.case import cases_of
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import SolveError

_MOST_PANELS = 6
_EXACT_PATHS, _EXACT_TIMES = 5, 17


def observe(pictures: Pictures, study: Study, store: Store, series: Series, reference: Reference) -> None:
    """Panels for the first few series, and traces for the first that has paths."""
    index = study.series.index(series)
    if index < _MOST_PANELS and (panel := _panel(index, series, reference, store)):
        pictures.panels = sorted([*pictures.panels, panel], key=lambda panel: panel.series)
    with_paths = (each for each in study.series if each.method.particle_shift(each.problem) is not None)
    if series is next(with_paths, None):
        with suppress(SolveError):  # the study reports the same failure
            pictures.traces = _traces(index, series, reference)


def _traces(index: int, series: Series, reference: Reference) -> list[Trace]:
    problem = series.problem
    period = problem.domain.length if problem.domain.period else 0.0
    exact = _exact_paths(problem, series.method.particle_shift(problem) or 0.0)
    return [
        Trace(
            index,
            T=problem.T,
            period=period,
            exact_paths=exact,
            reference=reference.profile.curve(*run["window"]),
            **run,
        )
        for run in series.method.record(problem, series.counts)
    ]


def _exact_paths(problem: Problem, shift: float) -> Floats:
    """From starts that divide the mass evenly. Empty if that would take long, or they may end."""
    if isinstance(problem.domain, Interval) or problem.range[0] < shift:
        return np.empty((_EXACT_TIMES, 0))
    u0 = problem.initial.fine_profile[0].above(shift)
    starts = u0.locate(u0.masses[-1] * (np.arange(_EXACT_PATHS) + 0.5) / _EXACT_PATHS)
    rows = [starts]
    for time in np.linspace(0, problem.T, _EXACT_TIMES)[1:]:
        earlier = replace(problem, T=float(time))
        method = choose_reference(earlier)
        try:
            reference = method(max(10 * method.cheap_tolerance, 1e-5 * problem.error_scale))
        except OutOfReach:
            return np.empty((_EXACT_TIMES, 0))
        rows.append(ExactFlow(earlier, reference, shift)(starts)[0])
    return np.array(rows)


def _panel(index: int, series: Series, reference: Reference, store: Store) -> Panel | None:
    problem, cases = series.problem, cases_of(series)
    ends = []
    for order in (cases, cases[::-1]):
        case, solved = next(((c, s) for c in order if (s := store.load(c.N, c.key))), (cases[0], None))
        if solved is None:
            return None
        ends.append((case.N, solved.solution.profile(problem)))
    (coarsest_N, coarsest), (finest_N, finest) = ends
    window = _window(problem, [reference.profile, coarsest])
    curves = [
        p.curve(*window) for p in (problem.initial.fine_profile[0], reference.profile, coarsest, finest)
    ]
    return Panel(index, window, curves[0], curves[1], coarsest_N, curves[2], finest_N, curves[3])


def _window(problem: Problem, profiles: list[Profile]) -> Floats:
    """Where the solution varies, with the initial data too unless that is far away."""
    data = problem.initial
    if problem.domain.is_bounded:
        return np.array(data.span)

    def varying(profile: Profile) -> list[float]:
        change = np.r_[0, np.cumsum(np.abs(np.diff(profile.y)))]
        if not change[-1] > 1e-12 * profile.magnitude:
            return []
        first, last = np.searchsorted(change, change[-1] * np.array([1e-3, 1 - 1e-3]))
        return [profile.x[first - 1], profile.x[last]]

    ends = [x for profile in profiles for x in varying(profile)] or list(data.span)
    both = ends + varying(data.fine_profile[0])
    ends = both if np.ptp(both) <= 4 * max(np.ptp(ends), data.length) else ends
    margin = 0.15 * max(np.ptp(ends), data.length / 4)
    return np.array([min(ends) - margin, max(ends) + margin])
