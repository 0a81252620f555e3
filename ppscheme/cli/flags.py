"""Flags and exit codes. The rest is imported only once it is needed, which keeps --help fast."""

import gc
import glob
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ppscheme import __version__
from ppscheme.cli.console import say, tell
from ppscheme.support.errors import InputError, SolveError

# The exit statuses.
FAILED = 1
BAD_INPUT = 2

_PATH = click.Path(path_type=Path, readable=False)
_PROBLEM_KEYS = ("flux", "viscosity", "source", "initial", "domain", "boundary", "T")
_SOLVER_KEYS = ("python", "command", "files")
Command = Callable[..., None]


def _example(*lines: str) -> str:
    """Write the end of a help text. The backspace keeps click from wrapping it."""
    return "\b\nExample:\n" + "\n".join(f"  ppscheme {line}" for line in lines)


def _options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Join several of click's decorators into one."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


_animate = click.option("--animate", is_flag=True, help="Also draw animation.gif.")
_execution = _options(
    click.option("--jobs", type=click.IntRange(1), metavar="J", help="Cases at a time. Default: one a core."),
    click.option("--scheduler", metavar="ADDRESS", help="Send the cases to this dask.distributed cluster."),
)
_solvers = _options(
    click.option("--solver", "python", metavar="FILE.py:FUNCTION", help="Measure this Python function."),
    click.option("--command", metavar='"PROGRAM {N} {out}"', help="Measure this program."),
    click.option("--files", metavar='"PATH{N}"', help="Measure these saved files."),
    click.option(
        "--beside", multiple=True, metavar="METHOD", help="Add a built-in method, such as particles."
    ),
    click.option("--allow-code", is_flag=True, help="Run the outside solvers that a config names."),
)
_problem = _options(
    click.argument("config", required=False, type=_PATH),
    click.option("--flux", help="A name from `ppscheme list`, a formula in u, or a file."),
    click.option("--viscosity", metavar="NU", help="Add the term NU u_xx to the right side. Default: 0."),
    click.option("--source", help="Add this formula in u, x and t to the right side; or `manufactured`."),
    click.option("--initial", help="A name from `ppscheme list`, a formula in x, or a file."),
    click.option("--domain", nargs=2, metavar="A B", help="Where the initial data is given."),
    click.option(
        "--boundary", metavar="KIND", help='constant, vacuum, periodic, or "{left: ..., right: ...}".'
    ),
    click.option("--T", "T", metavar="TIME", help="The final time."),
)
_settings = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Set a dotted key. Repeatable."
)
_study = _options(
    click.option("--N", "counts", metavar="COUNTS", help="400, 50,100,300, 100..10000 or 100..10000:9."),
    click.option(
        "--out", type=_PATH, metavar="DIR", help="Default: results/<name>. For several: DIR/<name>."
    ),
    _settings,
    click.option("--expect-order", metavar="P", help="Exit with 1 if the order is below P - 0.05."),
    click.option("--json", "as_json", is_flag=True, help="Print results.json in place of the table."),
    click.option("--no-plots", is_flag=True, help="Draw no figures."),
    _animate,
    click.option("--fresh", is_flag=True, help="Reuse no stored case."),
    _solvers,
    _execution,
)


class _Group(click.Group):
    """The commands, with our errors turned into messages and exit statuses."""

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except InputError as error:
            tell(f"error: {error}")
            ctx.exit(BAD_INPUT)
        except SolveError as error:
            tell(f"error: {error}")
            ctx.exit(FAILED)
        except MemoryError:
            tell("error: there is not enough memory; lower `N` or `--jobs`")
            ctx.exit(FAILED)


@click.group(
    cls=_Group,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_example("sweep --N 100..10000"),
)
@click.version_option(__version__, prog_name="ppscheme", message="%(prog)s %(version)s")
def cli() -> None:
    """Convergence studies for the conservation law u_t + f(u)_x = 0: of the particle path scheme, or
    of a solver of your own.

    Exit status: 0 done, 1 an expectation or a case failed, 2 bad input, 130 interrupted.
    """


# Each command has a `short_help`, since click cuts a summary that it takes from the docstring.
@cli.command(
    short_help="Run studies from YAML files.",
    epilog=_example("run my-study.yaml --N 100..1000", "run my-study.yaml --set cfl=0.5 --out second-try"),
)
@click.argument("configs", nargs=-1, required=True, type=_PATH, metavar="CONFIG...")
@_study
def run(configs: tuple[Path, ...], **flags: Any) -> None:
    """Run studies from YAML files, and write their results folders.

    Every results folder holds its study as config.yaml, which is a good start for your own.
    """
    _run(_expanded(configs), {}, **flags)


@cli.command(
    short_help="Run a study from flags.",
    epilog=_example("sweep --N 100..10000", "sweep --flux lwr --initial gaussian --domain -5 5 --T 3"),
)
@_problem
@_study
def sweep(config: Path | None, **flags: Any) -> None:
    """Run a study from flags, starting from CONFIG or else the paper's example."""
    problem = _popped(flags, _PROBLEM_KEYS)
    _run((config,), problem, **flags)


def _popped(flags: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    """Take these keys out of the flags, and return them with their values."""
    return {key: flags.pop(key) for key in keys}


def _run(
    configs: tuple[Path | None, ...],
    keys: dict[str, Any],
    counts: str | None,
    expect_order: str | None,
    settings: tuple[str, ...],
    **flags: Any,
) -> None:
    """Load the configs with what the flags change in them, and run them. None is the paper's example."""
    if flags["animate"] and flags["no_plots"]:
        raise click.UsageError("--animate draws a figure, so it cannot go with --no-plots.")
    from ppscheme.config.flags import overrides, with_solvers
    from ppscheme.config.study import PAPER_EXAMPLE, load_study

    changes = list(overrides(keys | {"N": counts, "expect.order": expect_order}, settings))
    changes = with_solvers(changes, _popped(flags, _SOLVER_KEYS), flags.pop("beside"))
    studies = [load_study(config or PAPER_EXAMPLE, changes, "run") for config in configs]

    from ppscheme.cli.run import run_studies

    _exit_unless(run_studies(studies, **flags))


@cli.command(
    short_help="Compare studies with a baseline, for CI.",
    epilog=_example(
        "check my-study.yaml --baseline baseline.json --update",
        "check my-study.yaml --baseline baseline.json",
    ),
)
@click.argument("sources", nargs=-1, required=True, type=_PATH, metavar="CONFIG_OR_DIR...")
@click.option("--baseline", "baseline_path", required=True, type=_PATH, metavar="FILE", help="The baseline.")
@click.option("--update", is_flag=True, help="Record the studies that meet their `expect`.")
@_solvers
@_execution
def check(sources: tuple[Path, ...], **flags: Any) -> None:
    """Rerun studies and hold them to a baseline, for CI.

    A study fails if it misses its `expect`, is missing from the baseline, lost more than 0.05
    in order, or gained more than 5% in any error.
    """
    from ppscheme.cli.check import check_studies
    from ppscheme.config.flags import with_solvers

    changes = with_solvers([], _popped(flags, _SOLVER_KEYS), flags.pop("beside"))
    _exit_unless(check_studies(_expanded(sources), changes, **flags))


@cli.command(
    short_help="Write or draw the exact solution.",
    epilog=_example(
        "exact --flux buckley-leverett --initial box --out u.csv",
        "exact --times 0..1:101 --out u.png",
    ),
)
@_problem
@_settings
@click.option(
    "--cells", type=click.IntRange(1, 10**7), metavar="N", help="Averages on N even cells. Default: 400."
)
@click.option("--points", type=click.IntRange(2, 10**7), metavar="N", help="Values at N even points instead.")
@click.option("--times", metavar="TIMES", help="0.1,0.2 or 0..1:101, in place of T.")
@click.option("--tolerance", metavar="ERROR", help="The L1 error allowed. Default: what comes cheaply.")
@click.option(
    "--out",
    type=_PATH,
    metavar="FILE",
    help=".csv, .npz, .mat, .png or .pdf. Default: CSV to standard output.",
)
@click.option("--force", is_flag=True, help="Replace a file that ppscheme did not write.")
def exact(config: Path | None, settings: tuple[str, ...], **flags: Any) -> None:
    """Give the entropy solution of CONFIG, or else of the paper's example.

    It comes with a bound or an estimate of its error.
    """
    if flags["cells"] and flags["points"]:
        raise click.UsageError("Give --cells or --points, not both.")
    from ppscheme.cli.exact import give_exact
    from ppscheme.config.flags import overrides

    changes = list(overrides(_popped(flags, _PROBLEM_KEYS), settings))
    give_exact(config, changes, **flags)


@cli.command(short_help="Redraw a results folder.", epilog=_example("report results/sweep --animate"))
@click.argument("folder", type=_PATH, metavar="DIR")
@_animate
def report(folder: Path, animate: bool) -> None:
    """Redraw a results folder's tables and figures, without solving."""
    from ppscheme.cli.run import redraw

    redraw(folder, animate)


@cli.command("list", short_help="Show the named fluxes and initial data.", epilog=_example("list"))
def list_names() -> None:
    """Show the named fluxes and initial data."""
    from ppscheme.problem.catalogue import listing

    say(listing())


@cli.command(short_help="Print the config's JSON Schema.", epilog=_example("schema > ppscheme.schema.json"))
def schema() -> None:
    """Print the config's JSON Schema, for completion in editors."""
    import json

    from ppscheme.config.schema import json_schema

    say(json.dumps(json_schema(), indent=2))


def _expanded(paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """Expand patterns such as *.yaml, which the shells of Windows leave to the program."""
    expanded = []
    for path in paths:
        matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
        expanded += [Path(match) for match in matches] or [path]
    return tuple(expanded)


def _exit_unless(passed: bool) -> None:
    if not passed:
        click.get_current_context().exit(FAILED)


def main() -> None:
    """Run the command as a process of its own."""
    from ppscheme.cli.interrupt import exit_on_interrupt

    exit_on_interrupt()
    # These are meant for other programs. A notebook's backend may be missing, and kernels must be compiled.
    for name in ("MPLBACKEND", "NUMBA_DISABLE_JIT"):
        os.environ.pop(name, None)
    # Collecting the libraries' long-lived objects, on import and again at exit, costs a fifth of a short run.
    gc.set_threshold(100_000)
    try:
        cli(prog_name="ppscheme", windows_expand_args=False)  # or u*v is taken for a pattern
    finally:
        gc.freeze()
