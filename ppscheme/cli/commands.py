"""What `run`, `sweep`, `check` and `report` do. Those with a gate return whether it passed."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from ppscheme.cli.console import on_terminal, say, tell
from ppscheme.config.study import Override, Study, load_study, require_consent
from ppscheme.methods.outside.process import LOG as SOLVER_LOG
from ppscheme.report import content, tables
from ppscheme.report.documents import render
from ppscheme.storage.baseline import Baseline
from ppscheme.storage.files import require_writable
from ppscheme.storage.folder import Folder, folder_name
from ppscheme.storage.ownership import ANIMATION, COMPARED_BY_COST, FIGURES, PICTURES
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results, to_json
from ppscheme.storage.solutions import Store
from ppscheme.study.executor import Executor, Threads
from ppscheme.study.figure_data import observe
from ppscheme.study.runner import Runner, early_warnings
from ppscheme.support.errors import InputError
from ppscheme.support.jit import on_first_compile

_COMPILING = "Compiling the kernels. This happens once after installing, and takes under half a minute."


def run_studies(
    studies: Sequence[Study],
    *,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    fresh: bool,
    as_json: bool,
    no_plots: bool,
    animate: bool,
    allow_code: bool,
) -> bool:
    _require_runnable(studies, allow_code, scheduler)
    _require_distinct([folder_name(study.name).casefold() for study in studies], studies)
    paths = (
        [out]
        if out and len(studies) == 1
        else [(out or Path("results")) / folder_name(s.name) for s in studies]
    )
    inputs = [path for study in studies for path in study.inputs]
    finished: list[Results] = []
    folders = [
        Folder.claim(path, inputs, () if no_plots else _figures(study, animate))
        for path, study in zip(paths, studies, strict=True)
    ]
    with _executor(jobs, scheduler) as executor:
        for folder in folders:
            folder.prepare()
        for study, folder in zip(studies, folders, strict=True):
            store, pictures = Store(folder.path, fresh), Pictures()
            runner = Runner(store, executor, on_terminal(), partial(observe, pictures, study, store))
            results = _run_with_warnings(runner, study, terse=as_json)
            report = render(results, None if no_plots else pictures, animate)
            for warning in folder.write(study, results, pictures, report):
                tell(f"warning: {warning}")
            if animate and not pictures.traces:
                tell("warning: there is no animation, since no series has particles to show.")
            if as_json:
                for failure in content.failures(results):
                    tell(f"FAILED: {content.title(results)}: {failure}")
            else:
                say("\n" * bool(finished) + tables.terminal(results))
            tell(
                f"Results are in {folder.path}"
                + f" (stored cases reused: {runner.reused})" * bool(runner.reused)
            )
            finished.append(results)
    if as_json:
        say(to_json(finished if len(finished) > 1 else finished[0]).rstrip())
    return all(results.passed for results in finished)


def _figures(study: Study, animate: bool) -> set[str]:
    """Those that a run may draw."""
    varied = {key.split(".")[0] for key in study.series[0].settings}
    return set(FIGURES) - {"" if varied & COMPARED_BY_COST else "cost.png", "" if animate else ANIMATION}


def _require_runnable(studies: Sequence[Study], allow_code: bool, scheduler: str | None) -> None:
    for study in studies:
        require_consent(study, allow_code, "add --allow-code")
        if scheduler and any(series.method.is_outside for series in study.series):
            raise InputError("an outside solver runs on this machine only; use --jobs", place="--scheduler")


def check_studies(
    sources: Sequence[Path],
    changes: Sequence[Override],
    *,
    baseline_path: Path,
    update: bool,
    allow_code: bool,
    jobs: int | None,
    scheduler: str | None,
) -> bool:
    files = {file.resolve(): file for source in sources for file in _config_files(source)}
    studies = [load_study(file, changes, "run") for file in files.values()]
    _require_runnable(studies, allow_code, scheduler)
    _require_distinct([study.name for study in studies], studies)
    baseline = Baseline.read(baseline_path, may_be_new=update)
    if update:
        require_writable(baseline_path.resolve().parent)
    failed = 0
    with _executor(jobs, scheduler) as executor:
        for study in studies:
            results = _run_with_warnings(Runner(Store(), executor, on_terminal()), study, terse=True)
            faults = [(series.label, failure) for series in results.series for failure in series.failures]
            if not update:
                faults += baseline.regressions(results)
            elif not faults:
                baseline.record(results)
            say(_summary(results, faults, "saved" if update else "ok"))
            failed += bool(faults)
    if update and failed < len(studies):
        baseline.write(baseline_path)
    outcome = f"were saved to {baseline_path}" if update else "passed"
    say(f"{len(studies) - failed} of {len(studies)} studies {outcome}.")
    return not failed


def redraw(path: Path, animate: bool) -> None:
    folder = Folder(path)
    results, pictures = folder.read()
    warnings = folder.replace(render(results, pictures or Pictures(), animate or folder.is_animated), {})
    if pictures is None:
        warnings.append(f"{PICTURES} is missing or damaged; rerun the study to redraw solutions and paths.")
    for warning in warnings + content.warnings(results):
        tell(f"warning: {warning}")
    say(tables.terminal(results))
    tell(f"Redrawn in {path}")


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def _executor(jobs: int | None, scheduler: str | None) -> Iterator[Executor]:
    on_first_compile(partial(tell, _COMPILING))
    SOLVER_LOG.handlers, SOLVER_LOG.propagate = [_Teller()], False
    SOLVER_LOG.setLevel(logging.INFO)
    if scheduler is None:
        yield Threads(jobs)
        return
    from ppscheme.study.cluster import Cluster

    with closing(Cluster(scheduler, jobs, tell)) as cluster:
        yield cluster


def _run_with_warnings(runner: Runner, study: Study, terse: bool) -> Results:
    """Those known beforehand come first, while there is time to stop. If `terse`, no notes will follow."""
    early = dict.fromkeys(warning for found in early_warnings(study).values() for warning in found)
    for warning in early:
        tell(f"warning: {content.one_line(study.name)}: {warning}")
    for line in (
        dict.fromkeys(line for series in study.series for line in series.statement.read) if terse else ()
    ):
        tell(line)
    results = runner.run(study)
    for warning in content.gathered(results, lambda series: [w for w in series.warnings if w not in early]):
        tell(f"warning: {content.one_line(study.name)}: {warning}")
    return results


def _require_distinct(names: Sequence[str], studies: Sequence[Study]) -> None:
    seen: dict[str, Study] = {}
    for name, study in zip(names, studies, strict=True):
        if (other := seen.setdefault(name, study)) is not study:
            cause = f"{other.inputs[0]} has the same name, so their results would mix; give each its own"
            raise InputError(cause, ("name",), str(study.inputs[0]))


def _config_files(source: Path) -> list[Path]:
    if not source.is_dir():
        return [source]
    files = sorted(f for f in source.glob("*") if f.suffix.lower() in (".yaml", ".yml") and f.name[0] != ".")
    if not files:
        raise InputError("this folder has no .yaml or .yml file to check", place=str(source))
    return files


def _summary(results: Results, faults: list[tuple[str, str]], success: str) -> str:
    orders = ", ".join(
        "exact"
        if s.exact
        else "undefined"
        if s.fit.order is None
        else f"{s.fit.order:.3f}" + " against 1/N" * (s.against == "N")
        for s in results.series
    )
    lines = [f"{'FAIL' if faults else success:<6}{content.title(results)}: order {content.one_line(orders)}"]
    for label, fault in faults:
        lines.append(" " * 8 + f"{content.one_line(label)}: " * (label != results.config["name"]) + fault)
    return "\n".join(lines)
