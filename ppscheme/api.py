"""The three Python calls."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ppscheme.config import schema
from ppscheme.config.keys import as_tree, canonical
from ppscheme.config.method import choose_method
from ppscheme.config.study import Study, load_study, require_counts
from ppscheme.config.values import MAX_N, Parameters
from ppscheme.errors import InputError
from ppscheme.problem.cauchy import Problem, Solution
from ppscheme.storage.results import Results
from ppscheme.study.case import solve_case
from ppscheme.study.executor import Threads
from ppscheme.study.runner import Runner


def load(config: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    """Read and check a study from a YAML file or a dict. Raises InputError."""
    return load_study(Path(config) if isinstance(config, str | os.PathLike) else config)


def solve(problem: Problem, N: int | None = None, **options: Any) -> Solution:
    """Solve one case with N particles.

    The options are the config keys `placement`, `particles`, `cfl`, `merge`, `shift`,
    `integrator` and `method`, with the same defaults. Raises InputError or SolveError.
    """
    if not isinstance(problem, Problem):
        raise InputError("solve takes a problem, as in ppscheme.load(config).problem")
    given = {key: value for key, value in {"N": N, **options}.items() if value is not None}
    tree = canonical(as_tree(given, room=30 * MAX_N))  # an array of particles may outgrow a config
    solver = schema.validate(schema.Solver, tree, Parameters())
    method, counts = choose_method(solver, problem)
    if len(counts) != 1:
        raise InputError("solve takes one count, or `particles`; for several, use ppscheme.run", ("N",))
    return solve_case(problem, counts[0], method).solution


def run(study: Study, *, jobs: int | None = None) -> Results:
    """Run a study on `jobs` threads, by default one for each core. It writes and prints nothing."""
    if not isinstance(study, Study):
        raise InputError("run takes a study, as in ppscheme.load(config)")
    if jobs is not None and jobs < 1:
        raise InputError(f"it must be at least 1, not {jobs}", ("jobs",))
    require_counts(study)
    return Runner(executor=Threads(jobs)).run(study)
