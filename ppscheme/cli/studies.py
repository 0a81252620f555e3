"""What `run`, `sweep` and `check` share: the checks before any work, the executor, and the warnings."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial

from ppscheme.cli.console import tell, window_width
from ppscheme.config.study import Study, require_consent
from ppscheme.methods.outside.process import LOG as SOLVER_LOG
from ppscheme.report import content
from ppscheme.report.labels import one_line
from ppscheme.report.terminal import wrapped
from ppscheme.storage.results import Results, SeriesResult
from ppscheme.study.executor import Executor, Threads
from ppscheme.study.warnings import early_warnings
from ppscheme.support.errors import InputError
from ppscheme.support.jit import on_first_compile

_COMPILING = "Compiling the kernels. This happens once after installing, and takes under half a minute."


def require_runnable(studies: Sequence[Study], allow_code: bool, scheduler: str | None) -> None:
    for study in studies:
        require_consent(study, allow_code, "add --allow-code")
        if scheduler and not all(series.method.is_portable for series in study.series):
            raise InputError("an outside solver runs on this machine only; use --jobs", place="--scheduler")


def require_distinct(studies: Sequence[Study], stored_as: Callable[[str], str] = str) -> None:
    """Refuse two studies whose names are the same where they are stored."""
    by_name: dict[str, Study] = {}
    for study in studies:
        other = by_name.setdefault(stored_as(study.name), study)
        if other is not study:
            cause = f"{other.inputs[0]} has the same name, so their results would mix; give each its own"
            raise InputError(cause, ("name",), str(study.inputs[0]))


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def executor_for(jobs: int | None, scheduler: str | None) -> Iterator[Executor]:
    """Start the threads or connect to the cluster, and show what compilers and solvers have to say."""
    on_first_compile(partial(tell, _COMPILING))
    SOLVER_LOG.handlers = [_ToStandardError()]
    SOLVER_LOG.propagate = False
    SOLVER_LOG.setLevel(logging.INFO)
    if scheduler is None:
        yield Threads(jobs)
        return
    from ppscheme.study.cluster import Cluster

    with closing(Cluster(scheduler, jobs, tell)) as cluster:
        yield cluster


def warn(warnings: Iterable[str], study: Study | None = None) -> None:
    prefix = f"warning: {one_line(study.name)}: " if study else "warning: "
    width = window_width(sys.stderr)
    for warning in warnings:
        tell(wrapped(prefix + warning, width) if width else prefix + warning)


def warn_beforehand(study: Study) -> list[str]:
    """Give the warnings that need no work, while there is time to stop. Returns them."""
    warnings = list(dict.fromkeys(warning for found in early_warnings(study).values() for warning in found))
    warn(warnings, study)
    return warnings


def warn_afterwards(study: Study, results: Results, given: list[str]) -> None:
    """Give the warnings of the results, but for those that were `given` beforehand."""

    def new_warnings(series: SeriesResult) -> list[str]:
        return [warning for warning in series.warnings if warning not in given]

    warn(content.gathered(results, new_warnings), study)


def tell_what_was_read(study: Study) -> None:
    """Say how the data files were understood, where no report's notes will do so."""
    for line in dict.fromkeys(line for series in study.series for line in series.statement.read):
        tell(line)
