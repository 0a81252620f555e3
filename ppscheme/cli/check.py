"""What `ppscheme check` does."""

from collections.abc import Sequence
from pathlib import Path

from ppscheme.cli import studies as steps
from ppscheme.cli.console import on_terminal, say
from ppscheme.config.overrides import Override
from ppscheme.config.study import load_study
from ppscheme.report import content
from ppscheme.report.labels import one_line, study_title
from ppscheme.storage.baseline import Baseline
from ppscheme.storage.files import require_writable
from ppscheme.storage.results import Results, SeriesResult
from ppscheme.storage.solutions import Store
from ppscheme.study.runner import Runner
from ppscheme.support.errors import InputError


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
    """Hold the studies to the baseline, or record them in it. Returns whether all of them passed."""
    files = {file.resolve(): file for source in sources for file in _config_files(source)}
    studies = [load_study(file, changes, "run") for file in files.values()]
    steps.require_runnable(studies, allow_code, scheduler)
    steps.require_distinct(studies)
    baseline = Baseline.read(baseline_path, may_be_new=update)
    if update:
        require_writable(baseline_path.resolve().parent)

    passed = 0
    with steps.executor_for(jobs, scheduler) as executor:
        for study in studies:
            warned = steps.warn_beforehand(study)
            steps.tell_what_was_read(study)
            results = Runner(Store(), executor, on_terminal()).run(study)
            steps.warn_afterwards(study, results, warned)
            faults = [(series.label, failure) for series in results.series for failure in series.failures]
            if not update:
                faults += baseline.regressions(results)
            elif not faults:
                baseline.record(results)
            say(_summary(results, faults, "saved" if update else "ok"))
            if not faults:
                passed += 1
    if update and passed:
        baseline.write(baseline_path)
    outcome = f"were saved to {baseline_path}" if update else "passed"
    say(f"{passed} of {len(studies)} studies {outcome}.")
    return passed == len(studies)


def _config_files(source: Path) -> list[Path]:
    """Return the file itself, or the configs in a folder."""
    if not source.is_dir():
        return [source]
    visible = (file for file in source.glob("*") if not file.name.startswith("."))
    files = sorted(file for file in visible if file.suffix.lower() in (".yaml", ".yml"))
    if not files:
        raise InputError("this folder has no .yaml or .yml file to check", place=str(source))
    return files


def _summary(results: Results, faults: list[tuple[str, str]], success: str) -> str:
    """Write a line for the study, and one for each fault with the label of its series."""
    outcome = "FAIL" if faults else success
    orders = one_line(", ".join(map(_order, results.series)))
    lines = [f"{outcome:<6}{study_title(results)}: order {orders}"]
    for label, fault in faults:
        place = "" if label == results.config["name"] else f"{one_line(label)}: "
        lines.append(f"        {place}{fault}")
    return "\n".join(lines)


def _order(series: SeriesResult) -> str:
    if series.exact:
        return "exact"
    text = "undefined"
    if series.fit.order is not None:
        text = f"{series.fit.order:z.3f}{series.order_basis}"
    remarks = [content.standing(series).word] if series.breakdown else []
    if not all(case.reference_is_proved for case in series.cases):
        remarks.append("estimated")
    return f"{text} ({', '.join(remarks)})" if remarks else text
