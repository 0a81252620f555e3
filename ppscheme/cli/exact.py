"""What `ppscheme exact` does."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ppscheme.cli.console import say, tell
from ppscheme.config.study import PAPER_EXAMPLE, Override, Study, load_study
from ppscheme.config.values import Parameters, times_in
from ppscheme.reference.reference import Reference
from ppscheme.reference.solution import at_times
from ppscheme.storage import samples
from ppscheme.storage.files import require_writable, write_files
from ppscheme.study.notes import problem_warnings
from ppscheme.support.arrays import Floats, centres
from ppscheme.support.errors import InputError, about

_KINDS = ("csv", "npz", "mat", "png", "pdf")
_MOST_VALUES = 5 * 10**7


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
        moments = times_in(times) if times is not None else []
    with about("--tolerance"):
        wanted = None if tolerance is None else Parameters().number(tolerance)
    study = load_study(config or PAPER_EXAMPLE, [*changes, *[("T", t) for t in moments[-1:] if t]], "pose")
    problem, series, count = study.problem, study.series[0], points or cells or 400
    if count * len(moments) > _MOST_VALUES:
        raise InputError(f"that is more than the limit of {_MOST_VALUES:,} values", ("--times",))
    kind = _claim(out, study, force) if out else "csv"
    for line in [*series.statement.read, *(f"warning: {text}" for text in problem_warnings(series))]:
        tell(line)

    grid = np.linspace(*problem.domain.span, count if points else count + 1)

    def sample(reference: Reference) -> tuple[Floats, float]:
        return reference.values(grid) if points else reference.averages(grid), reference.sharp_error

    rows, errors = zip(*at_times(problem, moments or [problem.T], wanted, sample), strict=True)
    x = grid if points else centres(problem.domain.span, count)
    found = samples.Samples(x, np.array(moments or [problem.T]), np.array(rows), float(max(errors)))
    if out is None:
        say(samples.as_csv(found, bool(moments)).rstrip())
    elif kind in ("png", "pdf"):
        from ppscheme.report.exact import exact_picture  # matplotlib is slow to import

        lines = series.statement.lines
        title = [study.name] if config else [f"f = {lines['flux']}", f"u0 = {lines['initial data']}"]
        what = f"values at {count} points" if points else f"averages on {count} cells"
        write_files({out: exact_picture(found, title, what, kind)})
    else:
        writers = {"npz": samples.as_npz, "mat": samples.as_mat}
        write_files(
            {out: writers[kind](found) if kind in writers else samples.as_csv(found, bool(moments)).encode()}
        )
    estimate = (
        " At a single point that is no bound: the error there is only estimated to be as small."
        * bool(points)
    )
    tell(f"The L1 error is at most {found.error:.3g}{' at each time' * (len(moments) > 1)}.{estimate}")


def _claim(out: Path, study: Study, force: bool) -> str:
    kind = out.suffix.lower()[1:]
    if kind not in _KINDS:
        raise InputError(f"its name must end in .{', .'.join(_KINDS)}", place=str(out))
    if out.exists() and (out.is_dir() or any(out.samefile(file) for file in study.inputs)):
        raise InputError("this is a folder, or an input of the problem; use another --out", place=str(out))
    if out.exists() and not (force or samples.is_ours(out)):
        raise InputError(
            "ppscheme did not write this file; use another --out, or --force to replace it", place=str(out)
        )
    require_writable(out.parent)
    return kind
