"""How far a smooth formula is from solving a problem, judged without solving it.

By L1 stability, its distance from the solution is at most exp(T max ds/du) times the sum of its initial
error, the integral of its residual, and what a wrong state at the ends lets in. All are sampled.
"""

import math
from typing import NamedTuple

import numpy as np

from ppscheme.formula.expression import Expr, evaluate
from ppscheme.formula.narrow_parts import cuts_of_narrow_parts
from ppscheme.formula.sampling import GENERIC_SHARE
from ppscheme.formula.slices import fixed_switches, slice_along
from ppscheme.problem.domain import Span
from ppscheme.problem.manufactured import left_side, require_smooth
from ppscheme.problem.problem import Problem
from ppscheme.reference.terms.surroundings import Surroundings, surroundings_of
from ppscheme.support.arrays import Floats, quietly
from ppscheme.support.errors import InputError

_TIMES = 24  # at which the residual is integrated over x, besides those in pulses and between switches
_MOST_TIMES = 500  # beyond this, a computed solution is the cheaper check
_TIMES_AT_ENDS = 1000


class Defect(NamedTuple):
    """One way in which a formula misses the problem: its part in the bound, and a clause that names it."""

    size: float
    description: str
    is_beyond_domain: bool = False


@quietly
def defects_of(problem: Problem, formula: Expr) -> list[Defect] | None:
    """List the defects, whose sum bounds the formula's L1 error up to T.

    Return None if it is not smooth, or if samples cannot follow it.
    """
    equation = problem.equation
    if not isinstance(equation.given.flux, Expr):
        return None
    surroundings = surroundings_of(problem)
    span = surroundings.span
    if not problem.domain.is_bounded:  # the formula is used this far out
        span = span[0] - problem.domain.length, span[1] + problem.domain.length
    try:
        require_smooth(formula, span, problem.domain.is_ring, equation.viscosity, problem.T)
        stops = _stops(problem, formula, span)
        if stops.size > _MOST_TIMES:
            return None
        defects = _at_start(problem, formula, span) + _in_equation(problem, formula, span, stops)
    except InputError:
        return None
    if not problem.domain.is_ring:
        defects += [_at_end(problem, formula, span, surroundings, stops, side) for side in (0, 1)]
    if not all(math.isfinite(defect.size) for defect in defects):
        return None
    growth = equation.growth(problem.T)
    return [defect._replace(size=growth * defect.size) if defect.size else defect for defect in defects]


def _stops(problem: Problem, formula: Expr, span: Span) -> Floats:
    """Return times between which neither the formula nor the source has a switch or a pulse."""
    source = problem.equation.source
    stops = np.r_[
        np.linspace(0, problem.T, _TIMES + 1),
        fixed_switches(formula, "t", (0.0, problem.T)),
        cuts_of_narrow_parts(formula, "t", {"x": span, "t": (0.0, problem.T)}),
        np.empty(0) if source is None else source.switch_times,
    ]
    return np.unique(stops[stops <= problem.T])


def _samples(formula: Expr, span: Span, t: float, more_nodes: Floats) -> tuple[Floats, Floats, Floats]:
    """Return places that resolve the formula at this time, their weights in an integral, and its values."""
    nodes = np.union1d(slice_along(formula, "x", span, t=t).nodes, np.clip(more_nodes, *span))
    widths = np.diff(nodes)
    x = nodes[:-1] + GENERIC_SHARE * widths
    return x, widths, evaluate(formula, x, t=np.full(x.size, t))


def _at_start(problem: Problem, formula: Expr, span: Span) -> list[Defect]:
    x, widths, values = _samples(formula, span, 0.0, problem.initial.inside.nodes)
    misfits = np.abs(values - problem.initial_values(x))
    is_inside = (problem.domain.start < x) & (x < problem.domain.end)
    inside, beyond = misfits * is_inside, misfits * ~is_inside
    return [
        Defect(
            float(inside @ widths),
            f"it starts {inside.max():.2g} away from the initial data at x = {x[inside.argmax()]:.4g}",
        ),
        Defect(
            float(beyond @ widths),
            f"beyond `domain`, which may be too short, it starts {beyond.max():.2g} away from the far field",
            is_beyond_domain=True,
        ),
    ]


def _in_equation(problem: Problem, formula: Expr, span: Span, stops: Floats) -> list[Defect]:
    """Integrate the residual on the domain, and beyond it."""
    equation = problem.equation
    source = equation.source
    assert isinstance(equation.given.flux, Expr)
    left = left_side(formula, equation.given.flux, equation.viscosity)
    nodes = np.empty(0) if source is None else source.nodes
    nodes = np.r_[nodes, cuts_of_narrow_parts(formula, "x", {"x": span, "t": (0.0, problem.T)})]
    integrals = [0.0, 0.0]
    worst = [(0.0, 0.0, 0.0)] * 2  # the largest residual, with its x and its t
    for start, duration in zip(stops[:-1], np.diff(stops), strict=True):
        t = start + GENERIC_SHARE * duration
        x, widths, values = _samples(formula, span, t, nodes)
        residuals = evaluate(left, x, t=np.full(x.size, t))
        if source is not None:
            residuals -= source(values, x, t)
        is_inside = (problem.domain.start <= x) & (x <= problem.domain.end)
        for region, is_in_region in enumerate((is_inside, ~is_inside)):
            sizes = np.abs(residuals) * is_in_region
            integrals[region] += duration * float(sizes @ widths)
            worst[region] = max(worst[region], (sizes.max(), x[sizes.argmax()], t))
    description = "it leaves a residual of {:.2g} in the equation at x = {:.4g}, t = {:.4g}"
    return [
        Defect(integrals[0], description.format(*worst[0])),
        Defect(integrals[1], description.format(*worst[1]), is_beyond_domain=True),
    ]


def _at_end(
    problem: Problem, formula: Expr, span: Span, surroundings: Surroundings, stops: Floats, side: int
) -> Defect:
    end = problem.domain.ends[side]
    nodes = np.union1d(np.linspace(0, problem.T, _TIMES_AT_ENDS + 1), stops)
    if end is not None:  # its outline misses no pulse in the boundary data
        nodes = np.union1d(nodes, np.clip(end.outline.x, 0, problem.T))
    durations = np.diff(nodes)
    t = nodes[:-1] + GENERIC_SHARE * durations
    values = evaluate(formula, np.full(t.size, span[side]), t=t)
    outside = surroundings.sides[side](t)
    misfits = np.abs(values - outside)
    if problem.equation.viscosity:
        depth = problem.T * problem.flux.lipschitz + 2 * math.sqrt(problem.equation.viscosity * problem.T)
        size = float(misfits.max()) * min(depth, span[1] - span[0])
    else:
        # The state outside matters only as far as it changes the flux through the end.
        between = values + np.linspace(0, 1, 33)[:, None] * (outside - values)
        f = problem.flux.anywhere(between.ravel()).reshape(between.shape)
        is_rising = (outside > values) == bool(side)
        changes = np.abs(np.where(is_rising, f.min(axis=0), f.max(axis=0)) - f[0])
        size = float(changes @ durations)
        misfits *= changes > 0
    name = ("left", "right")[side]
    what = f"the value at the {name} end" if end else f"the far field on the {name}"
    description = f"it differs from {what} by {misfits.max():.2g}, at t = {t[misfits.argmax()]:.4g}"
    return Defect(size, description, is_beyond_domain=end is None)
