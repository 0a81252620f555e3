"""The demand at the left end that could not enter. It is lost, since nothing waits outside the domain.

A case's inflow differs from the demand by its discretisation error even if everything enters. So the
problem itself decides whether anything is lost, and a case only measures how much a queue holds back.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.formula.quadrature import cell_means, quadrature_panels
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.entrance import held_back_at_entrance
from ppscheme.reference.reference import OutOfReach
from ppscheme.support.arrays import quietly

_ROUNDING = 1e-9  # of the whole demand
# Levels of u for front tracking, the second if the first takes too long. They place a queue to about
# 1/levels of the domain, and give the flow near the capacity to about 1/levels^2.
_LEVELS = (2000, 300)
_MARGIN = 10  # times that error of the flow, before a loss counts as real


@dataclass(frozen=True)
class _Demand:
    """The mass that wants to enter by T, and the parts of it that cannot."""

    total: float
    above_capacity: float
    held_by_queue: float | None  # None if front tracking cannot tell
    smooth_variation: float  # of the flow that wants to enter, between its jumps


def with_unserved(problem: Problem, solution: Solution) -> Solution:
    """Fill in `unserved`, if the left end has a demand and the solution tells its inflow."""
    if solution.inflow is None or (demand := _demand_of(problem)) is None:
        return solution
    shortfall = demand.total - demand.above_capacity - solution.inflow
    if demand.held_by_queue is None:
        # Sampling the demand once in each step can explain a shortfall up to this size.
        longest_step = solution.dx / problem.flux.lipschitz if problem.flux.lipschitz else problem.T
        has_queue = shortfall > longest_step * demand.smooth_variation + _ROUNDING * demand.total
    else:
        has_queue = demand.held_by_queue > 0
    return replace(solution, unserved=demand.above_capacity + (max(shortfall, 0.0) if has_queue else 0.0))


def demand_notes(problem: Problem, unserved: Iterable[float | None]) -> Iterator[str]:
    """Say how much of the demand was lost, and why. `unserved` has each case's value, the finest last."""
    demand = _demand_of(problem)
    if demand is None:
        return
    measured = [mass for mass in unserved if mass is not None]
    lost = measured[-1] if measured else demand.above_capacity + (demand.held_by_queue or 0.0)
    if lost <= 0:
        return
    by_queue = lost - demand.above_capacity
    if by_queue <= 0:
        cause = "it was above the capacity"
    elif demand.above_capacity == 0:
        cause = "a queue reached the left end"
    else:
        cause = f"{demand.above_capacity:.5g} was above the capacity, and a queue held back the rest"
    note = (
        f"Of a demand of {demand.total:.5g}, {lost:.5g} ({100 * lost / demand.total:.3g}%) could not enter: "
        f"{cause}. This unserved demand is lost, and does not wait outside."
    )
    if by_queue > 0 and measured:
        note += " What the queue held back is measured on the finest case, and has its discretisation error."
    yield note


@lru_cache(maxsize=16)  # every case asks
@quietly
def _demand_of(problem: Problem) -> _Demand | None:
    entrance = problem.domain.ends[0]
    if entrance is None or entrance.density is None:
        return None
    flow = entrance.given
    total = problem.T * float(cell_means(flow, quadrature_panels(flow), np.array([0.0, problem.T]))[0])
    if total <= 0:
        return _Demand(0.0, 0.0, 0.0, 0.0)

    # The table of densities ends at the capacity, or at the greatest demand if that is lower.
    most_served = float(entrance.density.x[-1])
    chords = flow.chords(_ROUNDING * total)[0].window(0.0, problem.T)
    excess = _area_above(chords, most_served)
    above_capacity = excess if excess > _ROUNDING * total else 0.0
    smooth_variation = float(np.abs(np.diff(chords.y)) @ (np.diff(chords.x) > 0))
    return _Demand(total, above_capacity, _held_by_queue(problem, total), smooth_variation)


def _area_above(line: Profile, level: float) -> float:
    start = line.y[:-1] - level
    end = line.y[1:] - level
    above = np.maximum(start, 0) + np.maximum(end, 0)
    share_above = above / np.maximum(np.abs(start) + np.abs(end), np.finfo(float).tiny)
    return float(np.diff(line.x) @ (share_above * above / 2))


def _held_by_queue(problem: Problem, total: float) -> float | None:
    slowest_wave, _ = problem.flux.speeds
    if slowest_wave >= -_ROUNDING * problem.flux.lipschitz:  # no state is congested, so there is no queue
        return 0.0
    if problem.equation.has_terms:
        return None
    for levels in _LEVELS:
        try:
            held = held_back_at_entrance(problem, levels)
        except OutOfReach:
            continue
        return held if held > _MARGIN * total / levels**2 else 0.0
    return None
