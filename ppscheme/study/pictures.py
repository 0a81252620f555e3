"""What the pictures show, at a size that does not grow with N. It is stored, so redrawing solves nothing."""

import hashlib
import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from ppscheme.arrays import Floats
from ppscheme.config.study import Series, Study
from ppscheme.errors import SolveError
from ppscheme.problem.cauchy import Problem, step_profile
from ppscheme.problem.profile import Profile
from ppscheme.reference.reference import Reference
from ppscheme.study.files import Arrays, read_archive
from ppscheme.study.results import Results
from ppscheme.study.runner import cases_of
from ppscheme.study.store import Store
from ppscheme.study.trace import Trace, as_curve, trace

_MOST_PANELS = 6
_COARSE, _FINE = 31, 121  # the most particles whose paths are still legible


@dataclass(frozen=True, eq=False)
class Panel:
    """One series at T. A curve is a row of x above a row of u."""

    series: int
    window: Floats
    initial: Floats
    reference: Floats
    coarsest_N: int
    coarsest: Floats
    finest_N: int
    finest: Floats


@dataclass
class Pictures:
    """Panels for the first few series, and traces for the first that uses particles."""

    panels: list[Panel] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)

    def observe(self, study: Study, store: Store, series: Series, reference: Reference) -> None:
        index = study.series.index(series)
        if index < _MOST_PANELS and (panel := _panel(index, series, reference, store)):
            self.panels = sorted([*self.panels, panel], key=lambda panel: panel.series)
        if series is next((each for each in study.series if each.options.method == "particles"), None):
            try:
                self.traces = trace(
                    index, series.posed.problem, _traced_counts(series), series.options, reference
                )
            except SolveError:  # the study reports the same failure
                self.traces = []

    def arrays(self, results: Results) -> Arrays:
        arrays: dict[str, Any] = {"belongs_to": _fingerprint(results)}
        for kind, items in (("panel", self.panels), ("trace", self.traces)):
            for i, item in enumerate(items):
                arrays |= {f"{kind}{i}.{name}": value for name, value in vars(item).items()}
        return arrays

    @classmethod
    def read(cls, path: Path, results: Results) -> "Pictures | None":
        """None if the file is missing, damaged, or from another run."""
        arrays = read_archive(path)
        if not arrays or str(arrays.get("belongs_to")) != _fingerprint(results):
            return None

        def items(kind: str, build: Any) -> list[Any]:
            found: list[Any] = []
            while f"{kind}{len(found)}.series" in arrays:
                parts = [arrays[f"{kind}{len(found)}.{part.name}"] for part in fields(build)]
                found.append(build(*(part if part.ndim else part.item() for part in parts)))
            return found

        return cls(items("panel", Panel), items("trace", Trace))


def _fingerprint(results: Results) -> str:
    names = [[case.solution for case in series.cases] for series in results.series]
    return hashlib.sha256(json.dumps(names).encode()).hexdigest()


def _traced_counts(series: Series) -> list[int]:
    if series.options.particles:
        return list(series.counts)
    coarse = min(series.counts[0], _COARSE)
    return [coarse, min(max(series.counts[-1], 4 * coarse - 3), _FINE)]


def _panel(index: int, series: Series, reference: Reference, store: Store) -> Panel | None:
    problem, cases = series.posed.problem, cases_of(series)
    ends = []
    for order in (cases, cases[::-1]):
        case, solved = next(((c, s) for c in order if (s := store.load(c))), (cases[0], None))
        if solved is None:
            return None
        ends.append((case.N, step_profile(problem.initial, solved.solution.x, solved.solution.v)))
    (coarsest_N, coarsest), (finest_N, finest) = ends
    window = _window(problem, [reference.profile, coarsest])
    curves = [
        as_curve(p, window) for p in (problem.initial.fine_profile[0], reference.profile, coarsest, finest)
    ]
    return Panel(index, window, curves[0], curves[1], coarsest_N, curves[2], finest_N, curves[3])


def _window(problem: Problem, profiles: list[Profile]) -> Floats:
    """Where the solution varies, with the initial data too unless that is far away."""
    data = problem.initial
    if data.periodic:
        return np.array(data.domain)

    def varying(profile: Profile) -> list[float]:
        change = np.r_[0, np.cumsum(np.abs(np.diff(profile.y)))]
        if not change[-1] > 1e-12 * profile.magnitude:
            return []
        first, last = np.searchsorted(change, change[-1] * np.array([1e-3, 1 - 1e-3]))
        return [profile.x[first - 1], profile.x[last]]

    ends = [x for profile in profiles for x in varying(profile)] or list(data.domain)
    both = ends + varying(data.fine_profile[0])
    ends = both if np.ptp(both) <= 4 * max(np.ptp(ends), data.length) else ends
    margin = 0.15 * max(np.ptp(ends), data.length / 4)
    return np.array([min(ends) - margin, max(ends) + margin])
