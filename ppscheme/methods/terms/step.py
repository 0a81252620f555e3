"""The step that a method takes after each step of the conservation law: the source, then the diffusion."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppscheme.formula.native import NativeLoop, compile_source_loop
from ppscheme.formula.vector_code import LANES
from ppscheme.methods.terms.diffusion import Elimination, diffuse
from ppscheme.methods.terms.sources import CellPieces, CompiledSource, add_source
from ppscheme.problem.equation import Equation
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import SolveError
from ppscheme.support.jit import jit

# The entries of `Terms.tally`: the mass that the source produced, and that diffused through each end.
PRODUCED, DIFFUSED_IN, DIFFUSED_OUT = range(3)

TERMS_NOTE = (
    "Viscosity and the source act in a step of their own after each step of the conservation law, at first "
    "order. This is our addition, and the paper proves nothing about it."
)

# Slow waves, or none, would allow a few long steps, and the error of the splitting would not fall with N.
_FEWEST_STEPS_A_CELL = 0.25
# A run with N cells may pass the bounds on u by this many heights over N, as its error is of first order.
_ALLOWED_EXCESS = 32


class Terms(NamedTuple):
    """What `apply_terms` needs. `tally` holds running sums."""

    viscosity: float
    shift: float
    is_ring: bool
    is_closed: tuple[bool, bool]
    source: CompiledSource
    pieces: CellPieces
    elimination: Elimination
    tally: Floats


def terms_for(problem: Problem, capacity: int, shift: float = 0.0) -> Terms | None:
    """Prepare the step for up to `capacity` cells that carry u - shift. Return None if there are no terms."""
    if not problem.equation.has_terms:
        return None
    source = _compiled_source(problem)
    room = capacity + source.breaks.size + LANES
    left, right = problem.domain.ends
    return Terms(
        viscosity=float(problem.equation.viscosity),
        shift=float(shift),
        is_ring=problem.domain.is_ring,
        is_closed=(left is not None, right is not None),
        source=source,
        pieces=CellPieces(np.zeros(room, np.int64), *np.zeros((6, room))),
        elimination=Elimination(*np.zeros((3, capacity))),
        tally=np.zeros(3),
    )


@jit
def apply_terms(
    terms: Terms,
    mass: Floats,
    width: Floats,
    count: int,
    first_position: float,
    time: float,
    dt: float,
    left_value: float,
    right_value: float,
) -> None:
    """Change mass[:count] in place, from `time` to `time + dt`. Python and kernels may both call it.

    The two values are the states at the ends, less the shift. They are read only at a closed end.
    """
    if terms.source.address != 0:
        terms.tally[PRODUCED] += add_source(
            terms.source, terms.pieces, mass, width, count, first_position, terms.shift, time, dt
        )
    spread = terms.viscosity * dt
    if spread > 0:
        end_values = (left_value if terms.is_closed[0] else 0.0, right_value if terms.is_closed[1] else 0.0)
        came_in, went_out = diffuse(
            mass, width, count, spread, terms.is_ring, terms.is_closed, end_values, terms.elimination
        )
        terms.tally[DIFFUSED_IN] += came_in
        terms.tally[DIFFUSED_OUT] += went_out


def longest_step(problem: Problem, count: int, cfl: float) -> float:
    """Return the longest step that the terms allow with N = count. It is infinite if there are none."""
    if not problem.equation.has_terms:
        return math.inf
    # Heun's method keeps the order of two states as long as dt |ds/du| <= 1.
    stiffness = problem.equation.source_rates.stiffness
    return cfl / max(stiffness, _FEWEST_STEPS_A_CELL * count / problem.T)


def require_within_bounds(problem: Problem, values: Floats, count: int) -> None:
    """Raise SolveError if a source has taken these values of u well beyond the problem's range.

    That range is then only an estimate, and a method holds the flux constant beyond it.
    """
    if problem.equation.source is None or not values.size:
        return
    if not np.isfinite(values).all():
        raise SolveError("the source or the solution stopped being finite")
    low, high = problem.range
    allowed = _ALLOWED_EXCESS / count * (problem.height or abs(high))
    if values.min() < low - allowed or values.max() > high + allowed:
        extreme = values.max() if values.max() > high + allowed else values.min()
        raise SolveError(
            f"u reached {extreme:.6g}, beyond the range [{low:.6g}, {high:.6g}] that was estimated for it. "
            "The solution may be about to blow up; try an earlier `T`"
        )


def _compiled_source(problem: Problem) -> CompiledSource:
    source = problem.equation.source
    period = problem.domain.period
    if source is None:
        return CompiledSource(0, False, (0.0, 0.0), math.inf, np.array([math.inf]), 0.0)
    breaks = np.union1d(source.breaks, source.narrow_places)
    if period is not None:
        breaks = np.r_[breaks, problem.domain.end, breaks + period]
    return CompiledSource(
        address=_source_loop(problem.equation).address,
        depends_on_u=source.depends_on("u"),
        window=(float(source.window[0]), float(source.window[1])),
        period=float(period or math.inf),
        breaks=np.r_[breaks, math.inf],
        idle_state=float(problem.range[0]),
    )


# A kernel holds only the loop's address, so the cache must outlast every case that is running.
@lru_cache(maxsize=1024)
def _source_loop(equation: Equation) -> NativeLoop:
    assert equation.source is not None
    samples = equation.source.sample_grid(equation.bounds, equation.horizon)
    return compile_source_loop(equation.source.formula, *samples)
