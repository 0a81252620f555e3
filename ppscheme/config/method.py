"""From the validated keys to a method and its counts, checked before any long work."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ppscheme.config.values import Parameters
from ppscheme.methods.method import Method, options_of
from ppscheme.methods.registry import METHODS, OUTSIDE
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import InputError


def choose_method(
    solver: Any,
    problem: Problem,
    folder: Path,
    parameters: Parameters,
    function: Callable[..., Any] | None = None,
) -> tuple[Method, tuple[int, ...]]:
    """The values of N may be none. `function` is an outside solver that was handed over as an object."""
    given: dict[str, Any]
    if isinstance(solver.method, str):
        kind, keys, given = METHODS[solver.method], solver, {}
    else:
        keys = solver.method
        kind = next(kind for name, kind in OUTSIDE.items() if hasattr(keys, name))
        given = {"folder": folder, "parameters": parameters.numbers} | (
            {"function": function} if function else {}
        )
    method = kind(**given, **{option.name: getattr(keys, option.name) for option in options_of(kind)})
    if solver.particles and not hasattr(method, "particles"):
        raise InputError(f"they go in place of `N`, and not with `method: {method.name}`", ("particles",))
    counts = method.counts(problem, tuple(solver.N or ()))
    if counts:
        method.require_feasible(problem, counts[-1])
    return method, counts
