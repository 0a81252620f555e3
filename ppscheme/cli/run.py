"""What `run` and `sweep` do, and `report`, which draws their results again."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ppscheme.cli import studies as steps
from ppscheme.cli.console import highlight, on_terminal, say, tell, window_width
from ppscheme.config.study import Study
from ppscheme.report import content
from ppscheme.report.documents import documents
from ppscheme.report.labels import study_title
from ppscheme.report.terminal import Window, terminal
from ppscheme.storage import ownership
from ppscheme.storage.folder import Folder, folder_name
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results, to_json
from ppscheme.storage.solutions import Store
from ppscheme.study.figure_data import observe
from ppscheme.study.runner import Runner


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
    """Run the studies, write their folders and print their reports. Returns whether all of them passed."""
    steps.require_runnable(studies, allow_code, scheduler)
    folders = _claim_folders(studies, out, no_plots, animate)
    finished: list[Results] = []
    with steps.executor_for(jobs, scheduler) as executor:
        for folder in folders:
            folder.prepare()
        for given, folder in zip(studies, folders, strict=True):
            study = given.stored_in(folder.path)
            warned = steps.warn_beforehand(study)
            if as_json:
                steps.tell_what_was_read(study)

            pictures = Pictures()
            runner = Runner(
                Store(folder.path, fresh), executor, on_terminal(), partial(observe, pictures, study)
            )
            results = runner.run(study)
            report = documents(results, None if no_plots else pictures, animate)
            steps.warn(folder.write(study, results, pictures, report))
            if animate and not pictures.traces:
                steps.warn(["there is no animation, since no series has particles to show."])

            if as_json:
                for failure in content.failures(results):
                    tell(f"FAILED: {study_title(results)}: {failure}")
            else:
                _print_report(results, folder, follows_another=bool(finished))
            # These explain the verdict, so they follow it.
            steps.warn_afterwards(study, results, warned)
            reused = f" (stored cases reused: {runner.reused})" if runner.reused else ""
            tell(f"Results are in {folder.path}{reused}")
            finished.append(results)
    if as_json:
        say(to_json(finished if len(finished) > 1 else finished[0]).rstrip())
    return all(results.passed for results in finished)


def redraw(path: Path, animate: bool) -> None:
    """Write a folder's tables and figures again from its stored results, and print its report."""
    folder = Folder(path)
    results, pictures = folder.read()
    report = documents(results, pictures or Pictures(), animate or folder.is_animated)
    steps.warn(folder.replace(report, {}))
    if pictures is None:
        remedy = "rerun the study to redraw solutions and paths"
        steps.warn([f"{ownership.PICTURES} is missing or damaged; {remedy}."])
    _print_report(results, folder)
    steps.warn(content.warnings(results))
    tell(f"Redrawn in {path}")


def _claim_folders(studies: Sequence[Study], out: Path | None, no_plots: bool, animate: bool) -> list[Folder]:
    """Choose each study's folder, and refuse before any work if results cannot go there."""
    steps.require_distinct(studies, stored_as=lambda name: folder_name(name).casefold())
    inputs = [path for study in studies for path in study.inputs]
    folders = []
    for study in studies:
        path = out if out and len(studies) == 1 else (out or Path("results")) / folder_name(study.name)
        folders.append(Folder.claim(path, inputs, () if no_plots else _required_figures(study, animate)))
    return folders


def _required_figures(study: Study, animate: bool) -> set[str]:
    """Name the figures that a run may draw, and for which the folder must have room."""
    figures = set(ownership.REQUIRED_FIGURES)
    if not ownership.compares_costs(study.series[0].settings):
        figures.remove(ownership.COST)
    if not animate:
        figures.remove(ownership.ANIMATION)
    return figures


def _print_report(results: Results, folder: Folder, follows_another: bool = False) -> None:
    if follows_another:
        say("")
    width = window_width(sys.stdout)
    window = Window(width, str(folder.path / ownership.MARKDOWN_TABLE), highlight) if width else None
    say(terminal(results, window))
