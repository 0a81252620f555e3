"""A solver that treats the sides of the domain otherwise than the problem does."""

from dataclasses import replace

import numpy as np

from ppscheme.analysis.diagnosis.findings import Cause
from ppscheme.analysis.diagnosis.stall import STALLED_ORDER
from ppscheme.analysis.diagnosis.sweep import Sweep
from ppscheme.problem.domain import Line, Ring
from ppscheme.problem.problem import Problem

_LEFT_OVER = 0.35  # the share of the error that the other kind of domain may leave unexplained
_CONVERGING = 0.4  # an order just below that of the slowest right scheme
_REFERENCE_SHARE = 0.02
_MARGIN = 0.04  # of the domain: how far a scheme's smearing may run ahead of the waves
_LEAST_UNTOUCHED = 0.1  # of the measured stretch; with less, nothing shows that the interior is right
_CLEAN = 0.3  # the interior's error for each unit of length, as a share of that near the sides
_BESIDE = 0.02  # of the domain: the stretch in which the error must still be there, beside a side
_CAPPED_ORDER = 1.2  # below what a kink in the data costs a second-order scheme
_ORDER_GAP = 0.6


def find_other_domain(sweep: Sweep) -> Cause | None:
    """Test whether the solver has a ring where the problem has none, or the reverse."""
    problem = sweep.problem
    if problem.domain.has_boundary_data:  # a solver that ignores it may match a ring by chance
        return None
    reference = sweep.solve_other(_with_other_domain(problem), _REFERENCE_SHARE * sweep.finest.error)
    if reference is None:
        return None
    other = sweep.measured_by(replace(sweep.measure, window=sweep.span)).against(reference)
    before, after = sweep.errors[-1], other.errors[-1]
    converges = other.order(other.errors) > _CONVERGING or after <= 2 * other.noise
    if not (converges and after < _LEFT_OVER * before):
        return None
    gain = f"against that, its L1 error on the finest grid is {after:.2g} in place of {before:.2g}"
    if problem.domain.is_ring:
        return Cause(
            "periodic",
            f"The output matches the problem without `boundary: periodic`: {gain}. Do the solver's ghost "
            "cells wrap around? If they are not meant to, remove that key.",
        )
    return Cause(
        "periodic",
        f"The output matches the problem on a ring: {gain}. If the solver is meant to be periodic, say "
        "`boundary: periodic`.",
    )


def _with_other_domain(problem: Problem) -> Problem:
    domain = problem.domain
    inside = problem.initial.inside.outline
    initial = replace(problem.initial, left=float(inside.y[0]), right=float(inside.y[-1]))
    return replace(
        problem, initial=initial, domain=Line(*domain.span) if domain.is_ring else Ring(*domain.span)
    )


def find_wrong_boundary(sweep: Sweep, has_stalled: bool) -> Cause | None:
    """Test whether the error lies where the sides have had influence, while the interior converges."""
    problem, (start, end) = sweep.problem, sweep.span
    if not (has_stalled or _has_capped_order(sweep)):
        return None
    first, last = _untouched(sweep)
    if last - first < _LEAST_UNTOUCHED * (end - start):
        return None
    errors = sweep.errors
    inner = [case.error_between(first, last) for case in sweep.cases]
    inner_density = inner[-1] / (last - first)
    outer_density = (errors[-1] - inner[-1]) / max((end - start) - (last - first), 1e-300)
    needed_order = STALLED_ORDER if has_stalled else sweep.order(errors) + _ORDER_GAP
    is_inner_right = sweep.order(inner) > needed_order or inner[-1] <= max(sweep.noise, 1e-6 * errors[-1])
    if not (
        is_inner_right and inner_density < _CLEAN * outer_density and _touches_a_side(sweep, outer_density)
    ):
        return None

    what = "The error has stalled" if has_stalled else "The order is capped"
    interior = f"while it converges on [{first:.4g}, {last:.4g}]"
    if problem.domain.is_ring:
        cause = (
            f"it comes from the seam of the ring. The solver is wrong where the seam has had influence, "
            f"{interior}. Do its ghost cells wrap around, with the right indices and in every stage?"
        )
    elif problem.domain.has_boundary_data:
        cause = (
            f"it comes from the ends. The solver is wrong where they have had influence, {interior}. Does "
            "it take the boundary data, at the right time and only where waves enter?"
        )
    else:
        grid = sweep.finest.solution.x
        cause = (
            f"it comes from the edge of the solver's grid, [{grid[0]:.6g}, {grid[-1]:.6g}], {interior}. The "
            "problem goes on beyond that edge: check the ghost cells, or widen `domain`, shorten `T`, or "
            "narrow `error.window`."
        )
    return Cause("boundary", f"{what}, and {cause}")


def _has_capped_order(sweep: Sweep) -> bool:
    """Tell whether a smooth solution is met at first order only. With a jump or a corner, that is usual."""
    is_smooth = sweep.starts_smoothly and not sweep.reference.shocks.size
    return is_smooth and sweep.order(sweep.errors) < _CAPPED_ORDER


def _untouched(sweep: Sweep) -> tuple[float, float]:
    """Return the part of the measured stretch that no wave from a side can have reached."""
    problem, grid = sweep.problem, sweep.finest.solution.x
    left, right = problem.domain.span if problem.domain.is_bounded else (grid[0], grid[-1])
    leftward, rightward = problem.equation.travel(problem.T)
    margin = _MARGIN * (right - left)
    return max(left + rightward + margin, sweep.span[0]), min(right - leftward - margin, sweep.span[1])


def _touches_a_side(sweep: Sweep, density: float) -> bool:
    """Tell an error from a side apart from one at a shock that merely happens to be near it."""
    (start, end), finest = sweep.span, sweep.finest
    width = max(_BESIDE * (end - start), 2 * finest.dx)
    beside = [finest.error_between(start, start + width), finest.error_between(end - width, end)]
    return bool(np.max(beside) / width > _CLEAN / 3 * density)
