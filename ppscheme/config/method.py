"""From the validated keys to a method and its counts, checked before any long work."""

from dataclasses import fields

from ppscheme.config.schema import Solver
from ppscheme.errors import InputError
from ppscheme.methods.method import Method
from ppscheme.methods.registry import METHODS
from ppscheme.problem.cauchy import Problem


def choose_method(solver: Solver, problem: Problem) -> tuple[Method, tuple[int, ...]]:
    """The values of N may be none."""
    kind = METHODS[solver.method]
    method = kind(**{option.name: getattr(solver, option.name) for option in fields(kind)})
    if solver.particles and not hasattr(method, "particles"):
        raise InputError(f"they go in place of `N`, and not with `method: {method.name}`", ("particles",))
    counts = method.counts(problem, tuple(solver.N or ()))
    if counts:
        method.require_feasible(problem, counts[-1])
    return method, counts
