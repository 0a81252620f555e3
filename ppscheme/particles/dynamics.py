"""Step 2 on one block of cells: velocities, widths, and the limits on the time step.

Every loop here vectorises. A floating-point `min` would prevent that, so minima are taken
on the numbers' bits, which are in the same order as long as the numbers are not negative.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic

from ppscheme.arrays import Floats
from ppscheme.jit import part, summing_part
from ppscheme.particles.blocks import FIRST, ROW, Cells
from ppscheme.problem.native import call_loop

_FEW_TURNS = 8
_INFINITE_BITS = 0x7FF0000000000000


class Rules(NamedTuple):
    """What stays fixed during a run, and room for one block's v, a(v) and V."""

    law: int  # the address of the loop for a(m/w)
    rises_first: bool  # whether a rises up to its first turning point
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


@part
def particle_velocities(cells: Cells, b: int, rules: Rules) -> int:
    """V(v_left, v_right) for a block's particles: the least a between the two if v rises, else the greatest.

    Returns where they start in `rules.speeds`. In most blocks a is monotone over the densities
    present, and V is simply a on the left, or a on the right.
    """
    n = cells.block[b].count
    call_loop(rules.law, FIRST + n + 1, cells.mass[b], cells.width[b], rules.v, rules.speeds)
    first_turn, end_turn = _turns_within(rules.v[FIRST - 1 : FIRST + n + 1], rules.turn_density)
    if first_turn == end_turn:
        return FIRST - 1 if rules.rises_first == (first_turn % 2 == 0) else FIRST

    a_left, a_right, V = rules.speeds[FIRST - 1 :], rules.speeds[FIRST:], rules.speeds[ROW : ROW + n + 1]
    v_left, v_right = rules.v[FIRST - 1 :], rules.v[FIRST:]
    for i in range(n + 1):
        left, right = a_left[i], a_right[i]
        V[i] = left if (v_left[i] <= v_right[i]) == (left <= right) else right
    if end_turn - first_turn > _FEW_TURNS:
        _walk_turning_points(v_left, v_right, V, rules, first_turn)
        return ROW
    for turn in range(first_turn, end_turn):
        v, a = rules.turn_density[turn], rules.turn_speed[turn]
        for i in range(n + 1):
            below, above = v_left[i] < v, v_right[i] < v
            V[i] = a if (below != above) & (below == (a < V[i])) else V[i]
    return ROW


@part
def _turns_within(v: Floats, turn_density: Floats) -> tuple[int, int]:
    """The range of the turning points of a that lie among these densities."""
    if not turn_density.size:
        return 0, 0
    low, high, inner = min(_bits(v[0]), _bits(v[-1])), max(_bits(v[0]), _bits(v[-1])), v[1:-1]
    for i in range(inner.size):
        low, high = min(low, _bits(inner[i])), max(high, _bits(inner[i]))
    first = end = 0
    for turn in range(turn_density.size):
        first += turn_density[turn] <= _from_bits(low)
        end += turn_density[turn] <= _from_bits(high)
    return first, end


@part
def _walk_turning_points(v_left: Floats, v_right: Floats, V: Floats, rules: Rules, turn: int) -> None:
    """For a ragged table: walk along its turning points as v does, from one cell to the next."""
    density, speed = rules.turn_density, rules.turn_speed
    while turn < density.size and density[turn] <= v_left[0]:
        turn += 1
    for i in range(V.size):
        while turn < density.size and density[turn] <= v_right[i]:
            V[i] = min(V[i], speed[turn])
            turn += 1
        while turn > 0 and density[turn - 1] > v_right[i]:
            turn -= 1
            V[i] = max(V[i], speed[turn])


@part
def move_particles(cells: Cells, b: int, rules: Rules, dt: float) -> None:
    """One forward Euler step of dx/dt = V, taken on the widths."""
    block, first = cells.block[b], particle_velocities(cells, b, rules)
    V = rules.speeds[first : first + block.count + 1]
    mass, width = cells.mass[b, FIRST:], cells.width[b, FIRST:]
    stretching, shortest, thinnest = _stretch(mass, width, V, dt, rules)
    block.lead_speed = V[0]
    # Where a is monotone, one particle of each cell moves at a(v), which makes the residual simple.
    block.residual = stretching / 2 if first != ROW else _residual(mass, V, rules.speeds[FIRST:])
    if block.has_gaps:
        survey(cells, b, rules)
        block.moved |= _differ(V)
    else:
        block.stable_step, block.crowded = shortest, thinnest < rules.merge_width
        block.moved |= stretching != 0


@summing_part
def _stretch(mass: Floats, width: Floats, V: Floats, dt: float, rules: Rules) -> tuple[float, float, float]:
    """Update the widths, and on the same pass take what `survey` would find in a block without gaps."""
    V_right, per_mass, per_width = V[1:], rules.step_per_mass, rules.step_per_width
    stretching, shortest, thinnest = 0.0, _INFINITE_BITS, _INFINITE_BITS
    for i in range(V_right.size):
        rate = V_right[i] - V[i]
        new = width[i] = width[i] + dt * rate
        stretching += mass[i] * abs(rate)
        shortest = min(shortest, max(_bits(mass[i] * per_mass), _bits(new * per_width)))
        thinnest = min(thinnest, _bits(new))
    return stretching, _from_bits(shortest), _from_bits(thinnest)


@part
def _differ(V: Floats) -> bool:
    found = False
    for i in range(V.size):
        found |= V[i] != V[0]
    return found


@summing_part
def _residual(mass: Floats, V: Floats, a: Floats) -> float:
    """The integral of |Av - f(v)| = v |A - a(v)|, where A is linear between particles."""
    total, V_right, crossings = 0.0, V[1:], 0
    for i in range(V_right.size):
        p, q = V[i] - a[i], V_right[i] - a[i]
        total += mass[i] * (abs(p) + abs(q))
        crossings += p * q < 0
    if crossings:  # A crosses a(v) in few blocks, and only there is a division needed
        for i in range(V_right.size):
            p, q = V[i] - a[i], V_right[i] - a[i]
            total += 2 * mass[i] * p * q / (abs(p) + abs(q)) if p * q < 0 else 0.0
    return total / 2


@part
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


@part
def is_due_for_removal(mass: float, width: float, rules: Rules) -> bool:
    return width < (rules.merge_width if mass > 0 else rules.closed_width)


@part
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
