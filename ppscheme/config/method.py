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
    """Return the method that the keys in `solver` ask for, and its values of N, which may be none.

    `function` is an outside solver that was handed over as an object. Raises InputError if the method
    cannot solve the problem.
    """
    if isinstance(solver.method, str):
        kind = METHODS[solver.method]
        method = kind(**_options(kind, solver))
    else:
        method = _outside_solver(solver.method, folder, parameters, function)
    method.require_supported(problem)
    if solver.particles and "particles" not in method.used_options():
        raise InputError(f"they go in place of `N`, and not with `method: {method.name}`", ("particles",))
    counts = method.counts(problem, tuple(solver.N or ()))
    if counts:
        method.require_feasible(problem, counts[-1])
    return method, counts


def _outside_solver(
    keys: Any, folder: Path, parameters: Parameters, function: Callable[..., Any] | None
) -> Method:
    """Make the kind of outside solver whose name is among the keys."""
    kind = next(kind for name, kind in OUTSIDE.items() if hasattr(keys, name))
    fields = _options(kind, keys)
    fields["folder"] = folder
    fields["parameters"] = parameters.numbers
    if function:
        fields["function"] = function
    return kind(**fields)


def _options(kind: type[Method], keys: Any) -> dict[str, Any]:
    return {option.name: getattr(keys, option.name) for option in options_of(kind)}
