"""V for a whole block at once. Most blocks need no search for the extreme of a."""

from ppscheme.formula.native import call_loop
from ppscheme.methods.particles import scheme
from ppscheme.methods.particles.blocks import FIRST, ROW, Cells, has_both_signs
from ppscheme.methods.particles.rules import Rules
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import bits, from_bits, part

_FEW_TURNS = 8


@part
def particle_velocities(cells: Cells, b: int, rules: Rules) -> int:
    """Returns where the block's velocities start in `rules.speeds`.

    Where a is monotone over the densities present, V is simply a on the left, or a on the right.
    """
    n = cells.block[b].count
    call_loop(rules.law, FIRST + n + 1, cells.mass[b], cells.width[b], rules.v, rules.speeds)
    low, high = density_range(cells, b, rules.v[FIRST - 1 : FIRST + n + 1], rules.has_turns)
    first_turn, end_turn = among(rules.turn_density, low, high)
    if first_turn == end_turn:
        return FIRST - 1 if rules.from_left[first_turn] else FIRST
    left, right = (rules.v[FIRST - 1 :], rules.speeds[FIRST - 1 :]), (rules.v[FIRST:], rules.speeds[FIRST:])
    extreme_speeds(left, right, rules.speeds[ROW : ROW + n + 1], rules, first_turn, end_turn)
    return ROW


@part
def extreme_speeds(
    left: tuple[Floats, Floats], right: tuple[Floats, Floats], V: Floats, rules: Rules, first: int, end: int
) -> None:
    """V from v and a(v) on each side of each particle, with this range of the turning points of a."""
    (v_left, a_left), (v_right, a_right) = left, right
    for i in range(V.size):
        V[i] = scheme.V(v_left[i], v_right[i], a_left[i], a_right[i])
    if end - first > _FEW_TURNS:
        _walk_turning_points(v_left, v_right, V, rules, first)
        return
    for turn in range(first, end):
        v, a = rules.turn_density[turn], rules.turn_speed[turn]
        one, other = (v_left, v_right) if v > 0 else (v_right, v_left)
        for i in range(V.size if v else 0):
            V[i] = scheme.V_with_turn(V[i], one[i], other[i], v, a)


@part
def density_range(cells: Cells, b: int, v: Floats, is_needed: bool) -> tuple[float, float]:
    """Bounds on a block's densities. Unless the range `is_needed`, only their signs are right."""
    if has_both_signs(cells, b):
        return -scheme.INFINITY, scheme.INFINITY
    if not is_needed:
        return v[0], v[0]
    low, high, inner = min(bits(v[0]), bits(v[-1])), max(bits(v[0]), bits(v[-1])), v[1:-1]
    for i in range(inner.size):
        low, high = min(low, bits(inner[i])), max(high, bits(inner[i]))
    return (from_bits(high), from_bits(low)) if high < 0 else (from_bits(low), from_bits(high))


@part
def among(points: Floats, low: float, high: float) -> tuple[int, int]:
    """The range of these rising points that lie above `low`, up to `high`."""
    first = end = 0
    for i in range(points.size):
        first += points[i] <= low
        end += points[i] <= high
    return first, end


@part
def _walk_turning_points(v_left: Floats, v_right: Floats, V: Floats, rules: Rules, turn: int) -> None:
    """For a ragged table: walk along its turning points as v does, from one cell to the next."""
    density, speed = rules.turn_density, rules.turn_speed
    for i in range(V.size):
        for target, counts in ((v_left[i], False), (v_right[i], True)):
            while turn < density.size and density[turn] <= target:
                if counts:
                    V[i] = min(V[i], speed[turn]) if density[turn] > 0 else max(V[i], speed[turn])
                turn += 1
            while turn > 0 and density[turn - 1] > target:
                turn -= 1
                if counts:
                    V[i] = max(V[i], speed[turn]) if density[turn] > 0 else min(V[i], speed[turn])
