"""V for a whole block at once. Most blocks need no search for the extreme of a."""

from ppscheme.arrays import Floats
from ppscheme.formula.native import call_loop
from ppscheme.jit import bits, from_bits, part
from ppscheme.methods.particles import scheme
from ppscheme.methods.particles.blocks import FIRST, ROW, Cells
from ppscheme.methods.particles.rules import Rules

_FEW_TURNS = 8


@part
def particle_velocities(cells: Cells, b: int, rules: Rules) -> int:
    """Returns where the block's velocities start in `rules.speeds`.

    Where a is monotone over the densities present, V is simply a on the left, or a on the right.
    """
    n = cells.block[b].count
    call_loop(rules.law, FIRST + n + 1, cells.mass[b], cells.width[b], rules.v, rules.speeds)
    first_turn, end_turn = _turns_within(rules.v[FIRST - 1 : FIRST + n + 1], rules.turn_density)
    if first_turn == end_turn:
        return FIRST - 1 if rules.rises_first == (first_turn % 2 == 0) else FIRST

    a_left, a_right, V = rules.speeds[FIRST - 1 :], rules.speeds[FIRST:], rules.speeds[ROW : ROW + n + 1]
    v_left, v_right = rules.v[FIRST - 1 :], rules.v[FIRST:]
    for i in range(n + 1):
        V[i] = scheme.V(v_left[i], v_right[i], a_left[i], a_right[i])
    if end_turn - first_turn > _FEW_TURNS:
        _walk_turning_points(v_left, v_right, V, rules, first_turn)
        return ROW
    for turn in range(first_turn, end_turn):
        v, a = rules.turn_density[turn], rules.turn_speed[turn]
        for i in range(n + 1):
            V[i] = scheme.V_with_turn(V[i], v_left[i], v_right[i], v, a)
    return ROW


@part
def _turns_within(v: Floats, turn_density: Floats) -> tuple[int, int]:
    """The range of the turning points of a that lie among these densities."""
    if not turn_density.size:
        return 0, 0
    low, high, inner = min(bits(v[0]), bits(v[-1])), max(bits(v[0]), bits(v[-1])), v[1:-1]
    for i in range(inner.size):
        low, high = min(low, bits(inner[i])), max(high, bits(inner[i]))
    first = end = 0
    for turn in range(turn_density.size):
        first += turn_density[turn] <= from_bits(low)
        end += turn_density[turn] <= from_bits(high)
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
