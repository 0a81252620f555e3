"""Step 2 on one block of cells: velocities, widths, and the limits on the time step.

Every loop here vectorises. A floating-point `min` would prevent that, so minima are taken
on the numbers' bits, which are in the same order as long as the numbers are not negative.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic

from ppscheme.arrays import Floats
from ppscheme.jit import jit, jit_sum
from ppscheme.particles.blocks import FIRST, ROW, Cells
from ppscheme.problem.native import call_loop

_FEW_TURNS = 8
_INFINITE_BITS = 0x7FF0000000000000


class Rules(NamedTuple):
    """What stays fixed during a run, and room for one block's v, a(v) and V."""

    law: int  # the address of the loop for a(m/w)
    trend: int
    turn_density: Floats
    turn_speed: Floats
    cfl: float
    step_per_mass: float  # cfl/L
    step_per_width: float  # cfl/S
    merge_width: float
    closed_width: float
    v: Floats
    speeds: Floats  # a row for a(v), then a row for V


def _reinterpreter(source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(target))

    return intrinsic(lambda typing, value: (target(source), emit))


_bits, _from_bits = _reinterpreter(numba.float64, numba.int64), _reinterpreter(numba.int64, numba.float64)


@jit
def particle_velocities(cells: Cells, b: int, rules: Rules) -> int:
    """V(v_left, v_right) for a block's particles: the least a between the two if v rises, else the greatest.

    Returns where they start in `rules.speeds`. If a is monotone they are among its values already.
    """
    n = cells.block[b].count
    call_loop(rules.law, FIRST + n + 1, cells.mass[b], cells.width[b], rules.v, rules.speeds)
    if rules.trend:
        return FIRST - 1 if rules.trend > 0 else FIRST

    a_left, a_right, V = rules.speeds[FIRST - 1 :], rules.speeds[FIRST:], rules.speeds[ROW : ROW + n + 1]
    v_left, v_right = rules.v[FIRST - 1 :], rules.v[FIRST:]
    for i in range(n + 1):
        V[i] = a_left[i] if (v_left[i] <= v_right[i]) == (a_left[i] <= a_right[i]) else a_right[i]
    if rules.turn_density.size > _FEW_TURNS:
        _search_turning_points(v_left, v_right, V, rules.turn_density, rules.turn_speed)
        return ROW
    for turn in range(rules.turn_density.size):
        v, a = rules.turn_density[turn], rules.turn_speed[turn]
        for i in range(n + 1):
            below, above = v_left[i] < v, v_right[i] < v
            V[i] = a if (below != above) & (below == (a < V[i])) else V[i]
    return ROW


@jit
def _search_turning_points(
    v_left: Floats, v_right: Floats, V: Floats, density: Floats, speed: Floats
) -> None:
    """For a ragged table: walk along its turning points as v does, from one cell to the next."""
    turn = 0
    while turn < density.size and density[turn] < v_left[0]:
        turn += 1
    for i in range(V.size):
        while turn < density.size and density[turn] < v_right[i]:
            V[i] = min(V[i], speed[turn])
            turn += 1
        while turn > 0 and density[turn - 1] >= v_right[i]:
            turn -= 1
            V[i] = max(V[i], speed[turn])


@jit
def move_particles(cells: Cells, b: int, rules: Rules, dt: float) -> None:
    """One forward Euler step of dx/dt = V, taken on the widths."""
    block, first = cells.block[b], particle_velocities(cells, b, rules)
    V = rules.speeds[first : first + block.count + 1]
    width, V_right = cells.width[b, FIRST:], V[1:]
    moved = False
    for i in range(block.count):
        width[i] += dt * (V_right[i] - V[i])
        moved |= V_right[i] != V[i]
    block.moved |= moved
    block.lead_speed = V[0]
    block.residual = _residual(cells.mass[b, FIRST:], V, rules.speeds[FIRST:], rules.trend != 0)


@jit_sum
def _residual(mass: Floats, V: Floats, a: Floats, monotone: bool) -> float:
    """The integral of |Av - f(v)| = v |A - a(v)|, where A is linear between particles."""
    total, V_right = 0.0, V[1:]
    if monotone:  # one particle of each cell moves at a(v)
        for i in range(V_right.size):
            total += mass[i] * abs(V_right[i] - V[i])
        return total / 2
    for i in range(V_right.size):
        p, q = V[i] - a[i], V_right[i] - a[i]
        both = abs(p) + abs(q)
        total += mass[i] * ((p * p + q * q) / both if p * q < 0 else both)
    return total / 2


@jit
def time_to_collision(cells: Cells, b: int, rules: Rules) -> float:
    """When the first cell without mass closes, at the present velocities."""
    first = particle_velocities(cells, b, rules)
    V = rules.speeds[first : first + cells.block[b].count + 1]
    mass, width, V_right = cells.mass[b, FIRST:], cells.width[b, FIRST:], V[1:]
    soonest = _INFINITE_BITS
    for i in range(V_right.size):
        closing = V[i] - V_right[i]
        time = width[i] / closing
        soonest = min(soonest, _bits(time if (mass[i] == 0) & (closing > 0) else np.inf))
    return _from_bits(soonest)


@jit
def is_due_for_removal(mass: float, width: float, rules: Rules) -> bool:
    return width < (rules.merge_width if mass > 0 else rules.closed_width)


@jit
def survey(cells: Cells, b: int, rules: Rules) -> None:
    """Record a block's stable step, min over cells of max(m/L, w/S), and whether it needs Step 3."""
    block, mass, width = cells.block[b], cells.mass[b, FIRST:], cells.width[b, FIRST:]
    shortest, crowded, has_gaps = _INFINITE_BITS, False, False
    for i in range(block.count):
        step = max(_bits(mass[i] * rules.step_per_mass), _bits(width[i] * rules.step_per_width))
        shortest = min(shortest, step if mass[i] > 0 else _INFINITE_BITS)
        crowded |= is_due_for_removal(mass[i], width[i], rules)
        has_gaps |= not mass[i] > 0
    block.stable_step, block.crowded, block.has_gaps = _from_bits(shortest), crowded, has_gaps
