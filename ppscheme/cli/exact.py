"""What `ppscheme exact` does."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ppscheme.cli.console import on_terminal, say, tell
from ppscheme.config.overrides import Override
from ppscheme.config.study import PAPER_EXAMPLE, Study, load_study
from ppscheme.config.values import Parameters, times_in
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import Reference
from ppscheme.reference.solution import at_times
from ppscheme.report.content import rounded_up
from ppscheme.storage import samples
from ppscheme.storage.files import require_writable
from ppscheme.study.warnings import problem_warnings
from ppscheme.support.arrays import Floats, centres
from ppscheme.support.errors import InputError, about
from ppscheme.support.progress import progress_bar

_KINDS = ("csv", "npz", "mat", "png", "pdf")
_DEFAULT_CELLS = 400
_MOST_VALUES = 5 * 10**7


class _Sampling(NamedTuple):
    """Where the solution is wanted: at `size` even points, or as averages on that many even cells."""

    size: int
    is_points: bool


class _Sampled(NamedTuple):
    """The solution at one time."""

    u: Floats
    error: float
    is_proved: bool


def give_exact(
    config: Path | None,
    changes: Sequence[Override],
    *,
    cells: int | None,
    points: int | None,
    times: str | None,
    tolerance: str | None,
    out: Path | None,
    force: bool,
) -> None:
    with about("--times"):
        given_times = [] if times is None else times_in(times)
    with about("--tolerance"):
        wanted = None if tolerance is None else Parameters().number(tolerance)
    if given_times and given_times[-1] != 0:
        changes = [*changes, ("T", given_times[-1])]
    study = load_study(config or PAPER_EXAMPLE, changes, "pose")
    sampling = _Sampling(points or cells or _DEFAULT_CELLS, is_points=bool(points))
    if sampling.size * len(given_times) > _MOST_VALUES:
        raise InputError(f"that is more than the limit of {_MOST_VALUES:,} values", ("--times",))
    kind = _claim(out, study, force) if out else "csv"

    series = study.series[0]
    for line in series.statement.read:
        tell(line)
    for warning in problem_warnings(series):
        tell(f"warning: {warning}")

    found = _sample(study.problem, sampling, given_times or [study.problem.T], wanted)
    if out is None:
        say(samples.as_csv(found, bool(given_times)).rstrip())
    else:
        if kind in ("png", "pdf"):
            from ppscheme.report.exact import draw_exact  # matplotlib is slow to import

            name = study.name if config else None
            content = draw_exact(
                found, series, name, at_points=sampling.is_points, is_proved=found.is_proved, kind=kind
            )
        else:
            content = _as_data(found, kind, with_times=bool(given_times))
        if remark := samples.write(out, content, force):
            tell(f"warning: {remark}")
    tell(_about_the_error(found, sampling))


def _sample(
    problem: Problem, sampling: _Sampling, times: Sequence[float], tolerance: float | None
) -> samples.Samples:
    span = problem.domain.span
    x = np.linspace(*span, sampling.size) if sampling.is_points else centres(span, sampling.size)
    edges = np.linspace(*span, sampling.size + 1)

    def frame_of(reference: Reference) -> _Sampled:
        u = reference.values(x) if sampling.is_points else reference.averages(edges)
        return _Sampled(u, reference.sharp_error, reference.is_proved)

    with progress_bar("Solving", {"exact": 1.0}, on_terminal()) as advance:
        frames = at_times(problem, times, tolerance, frame_of, partial(advance, "exact"))
    return samples.Samples(
        x=x,
        t=np.array(times),
        u=np.array([frame.u for frame in frames]),
        error=float(max(frame.error for frame in frames)),
        is_proved=all(frame.is_proved for frame in frames),
    )


def _as_data(found: samples.Samples, kind: str, with_times: bool) -> bytes:
    if kind == "npz":
        return samples.as_npz(found)
    if kind == "mat":
        return samples.as_mat(found)
    return samples.as_csv(found, with_times).encode()


def _about_the_error(found: samples.Samples, sampling: _Sampling) -> str:
    when = " at each time" if found.t.size > 1 else ""
    if not found.is_proved:
        return f"The L1 error is estimated, not proved, to be within {rounded_up(found.error)}{when}."
    claim = f"The L1 error is at most {rounded_up(found.error)}{when}."
    if sampling.is_points:
        claim += " That is no bound at a single point, where the error is only estimated to be small."
    return claim


def _claim(out: Path, study: Study, force: bool) -> str:
    """Check that this file may be written, and return its kind."""
    kind = out.suffix.lower()[1:]
    if kind not in _KINDS:
        raise InputError(f"its name must end in .{', .'.join(_KINDS)}", place=str(out))
    if out.exists() and (out.is_dir() or any(out.samefile(file) for file in study.inputs)):
        raise InputError("this is a folder, or an input of the problem; use another --out", place=str(out))
    if not force:
        samples.require_replaceable(out)
    require_writable(out.parent)
    return kind
