"""A reference from the user's own formula in x and t."""

import math

import numpy as np

from ppscheme.formula.expression import Expr, constant, substitute
from ppscheme.formula.piecewise import Piecewise
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import Reference, shocks_of
from ppscheme.support.errors import InputError


def exact_solution(problem: Problem, formula: Expr) -> Piecewise:
    """The formula at T, wherever u can differ from the far field."""
    data, (start, end) = problem.initial, problem.extent
    margin = 0 if problem.domain.is_bounded else data.length
    u = Piecewise.from_formulas(
        [start - margin, end + margin], [substitute(formula, {"t": constant(problem.T)})]
    )
    if (x := u.singularity()) is not None:
        raise InputError(f"it is not finite at x = {x:.6g}, t = {problem.T:g}")
    ends = u.outline.y[[0, -1]]
    if (
        not problem.domain.is_bounded
        and np.abs(ends - [data.left, data.right]).max() > 1e-3 * problem.error_scale / data.length
    ):
        raise InputError(
            f"far from the domain it is {ends[0]:.6g} and {ends[1]:.6g}, but the far field is "
            f"{data.left:.6g} and {data.right:.6g}, so the L1 error is infinite. "
            "Check the formula, `domain` and `boundary`"
        )
    return u


def exact_reference(problem: Problem, u: Piecewise, tolerance: float) -> Reference:
    data = problem.initial
    profile, error = u.chords(tolerance)
    rounding, potential, potential_error = problem.round_off / 100, math.nan, math.inf
    if not problem.domain.is_bounded:  # else the mass that has passed by T cannot be read off u(T)
        flow = float(problem.flux.f(np.array([data.left]))[0])
        potential = data.left * float(profile.x[0] - data.span[0]) - problem.T * flow
        potential_error, profile = error + problem.round_off, profile.between(data.left, data.right)
    shocks = shocks_of(problem, profile, 1e-9)
    return Reference(
        "exact", problem, profile, error + rounding, potential, potential_error, shocks, u, rounding
    )
