"""The Python calls."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ppscheme.config.forms import validate
from ppscheme.config.keys import as_tree, canonical
from ppscheme.config.method import choose_method
from ppscheme.config.method_keys import solver_keys
from ppscheme.config.series import require_runnable
from ppscheme.config.study import Study, load_study, require_consent, with_solver
from ppscheme.config.values import MAX_N, Parameters
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.solution import ExactSolution, at_times
from ppscheme.storage.results import Results
from ppscheme.study.case import solve_case
from ppscheme.study.executor import Threads
from ppscheme.study.runner import Runner
from ppscheme.support.errors import InputError, about

# An array of particles may be far larger than a config file. A number takes up to 30 characters.
_ROOM_FOR_PARTICLES = 30 * MAX_N


def load(config: str | os.PathLike[str] | Mapping[str, Any], *, allow_code: bool = False) -> Study:
    """Read and check a study from a YAML file or a dict. It runs no code. Raises InputError.

    With `allow_code`, `run` may run the outside solvers that the config names.
    """
    study = load_study(Path(config) if isinstance(config, str | os.PathLike) else config)
    return replace(study, allowed_code=study.code) if allow_code else study


def exact(problem: Problem, t: float | None = None, tolerance: float | None = None) -> ExactSolution:
    """Return the entropy solution at time t, by default T. `tolerance` is an absolute L1 error.

    Raises InputError, or SolveError for a tolerance that is out of reach.
    """
    if not isinstance(problem, Problem):
        raise InputError("exact takes a problem, as in ppscheme.load(config).problem")
    with about("t"):
        time = problem.T if t is None else Parameters().number(as_tree(t))
    with about("tolerance"):
        wanted = None if tolerance is None else Parameters().number(as_tree(tolerance))
    _warn_about_source(problem)
    return at_times(problem, [time], wanted, ExactSolution)[0]


def solve(problem: Problem, N: int | None = None, **options: Any) -> Solution:
    """Solve one case with N particles.

    The options are the config keys that say how to solve, such as `method`, `placement`, `cfl`, `step`
    and `reconstruction`, with the same defaults. Raises InputError or SolveError.
    """
    if not isinstance(problem, Problem):
        raise InputError("solve takes a problem, as in ppscheme.load(config).problem")
    given = {key: value for key, value in {"N": N, **options}.items() if value is not None}
    tree = canonical(as_tree(given, room=_ROOM_FOR_PARTICLES))
    solver = validate(solver_keys(tree.get("method")), tree, Parameters())
    method, counts = choose_method(solver, problem, Path(), Parameters())
    if len(counts) != 1:
        raise InputError("solve takes one count, or `particles`; for several, use ppscheme.run", ("N",))
    _warn_about_source(problem)
    return solve_case(problem, counts[0], method).solution


def _warn_about_source(problem: Problem) -> None:
    """Issue a source's warnings in Python's way, for the calls whose result has no place for them."""
    if problem.equation.source is not None:
        for warning in problem.equation.source.warnings:
            warnings.warn(warning, stacklevel=3)


def run(
    study: Study,
    *,
    jobs: int | None = None,
    solver: Callable[..., Any] | str | None = None,
    allow_code: bool = False,
) -> Results:
    """Run a study on `jobs` threads, by default one for each core. It writes and prints nothing.

    `solver` takes the place of the study's methods: a function `solve(case)`, or "file.py:function".
    """
    if not isinstance(study, Study):
        raise InputError("run takes a study, as in ppscheme.load(config)")
    if jobs is not None and jobs < 1:
        raise InputError(f"it must be at least 1, not {jobs}", ("jobs",))
    if solver is not None:
        if not (callable(solver) or isinstance(solver, str)):
            raise InputError("expected a function, which is called as solve(case)", ("solver",))
        study = with_solver(study, solver)
    for series in study.series:
        require_runnable(series)
    require_consent(study, allow_code, "pass allow_code=True")
    return Runner(executor=Threads(jobs)).run(study)
