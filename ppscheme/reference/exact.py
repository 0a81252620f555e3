"""A reference from the user's own formula in x and t."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ppscheme.formula.expression import Expr, constant, substitute
from ppscheme.formula.piecewise import Piecewise
from ppscheme.problem.features import Feature
from ppscheme.problem.problem import Problem
from ppscheme.reference.open_ends import MARGIN
from ppscheme.reference.reference import Reference, has_ends, shocks_of
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError, about
from ppscheme.support.progress import Progress

# How far the formula may be from the far field, a domain's length beyond the reach of any wave, as a
# share of the size of u. The tail of a bump is let through, and a wrong constant is not.
_FAR_FIELD_MISMATCH = 1e-3


def formula_solver(problem: Problem, formula: Expr) -> ReferenceSolver:
    """Make a solver that evaluates the formula. Raises InputError if it is plainly no solution at T."""
    exact_solution(problem, formula)

    def solve(problem: Problem, tolerance: float, progress: Progress) -> Reference:
        if problem.T == 0:  # a fan is written with x/t, which has no value yet
            return exact_reference(problem, problem.initial.inside, tolerance)
        with about("reference"):
            u = exact_solution(problem, formula)
        reference = exact_reference(problem, u, tolerance)
        return replace(reference, shocks=np.union1d(reference.shocks, _shocks_beyond(problem, formula)))

    return ReferenceSolver("exact", frozenset(Feature), solve, has_exact_values=True)


@lru_cache(maxsize=4)
def exact_solution(problem: Problem, formula: Expr) -> Piecewise:
    """Return the formula at T, wherever u can differ from the far field."""
    domain = problem.domain
    start, end = problem.extent
    margin = 0 if domain.is_bounded else domain.length
    at_final_time = substitute(formula, {"t": constant(problem.T)})
    u = Piecewise.from_formulas([start - margin, end + margin], [at_final_time])
    if (x := u.singularity()) is not None:
        raise InputError(f"it is not finite at x = {x:.6g}, t = {problem.T:g}")
    if not domain.is_bounded:
        _require_far_field(problem, u)
    return u


def _shocks_beyond(problem: Problem, formula: Expr) -> Floats:
    """Return the formula's jumps just beyond the open ends, if it has values there."""
    if not has_ends(problem.domain):
        return np.empty(0)
    margin = MARGIN * problem.domain.length
    at_final_time = substitute(formula, {"t": constant(problem.T)})
    try:
        u = Piecewise.from_formulas(problem.domain.reach(margin, margin), [at_final_time])
    except InputError:
        return np.empty(0)
    if u.singularity() is not None:
        return np.empty(0)
    shocks = shocks_of(problem, u.outline)
    return shocks[(shocks <= problem.domain.start) | (shocks >= problem.domain.end)]


def _require_far_field(problem: Problem, u: Piecewise) -> None:
    far_away = u.outline.y[[0, -1]]
    left, right = problem.far_field
    size_of_u = problem.error_scale / problem.domain.length
    if np.abs(far_away - [left, right]).max() <= _FAR_FIELD_MISMATCH * size_of_u:
        return
    mismatch = (
        f"far from the domain it is {far_away[0]:.6g} and {far_away[1]:.6g}, but the far field is "
        f"{left:.6g} and {right:.6g}, so the L1 error is infinite."
    )
    if problem.equation.given.solution is None:
        raise InputError(f"{mismatch} Check the formula, `domain` and `boundary`")
    raise InputError(
        f"`domain` is too short for the manufactured solution, which must be constant in x beyond it: "
        f"{mismatch} Widen `domain`, or give the formula's value at each end in `boundary`"
    )


def exact_reference(problem: Problem, u: Piecewise, tolerance: float) -> Reference:
    """Make a reference of the formula at T, with chords that are within the tolerance."""
    profile, chord_error = u.chords(tolerance)
    rounding = problem.round_off / 100

    # The mass that has passed by T can be read off u(T) only on the line, and only if mass is conserved.
    potential, potential_error = math.nan, math.inf
    if not problem.domain.is_bounded:
        left, right = problem.far_field
        profile = profile.between(left, right)
        if not problem.equation.has_terms:
            flow = float(problem.flux.f(np.array([left]))[0])
            potential = left * float(profile.x[0] - problem.domain.start) - problem.T * flow
            potential_error = chord_error + problem.round_off

    return Reference(
        name="exact",
        problem=problem,
        profile=profile,
        error=chord_error + rounding,
        potential=potential,
        potential_error=potential_error,
        shocks=shocks_of(problem, profile),
        curve=u,
        curve_error=rounding,
    )
