"""V for a whole block at once. Most blocks need no search for the extreme of a."""

from ppscheme.formula.native import call_loop
from ppscheme.methods.particles import scheme
from ppscheme.methods.particles.blocks import FIRST, Blocks, has_both_signs
from ppscheme.methods.particles.rules import DENSITY, SPEED, VELOCITY, Rules
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import bits, from_bits, part

_FEW_TURNS = 8  # up to so many, a vector loop for each is faster than a walk along them all
Turns = tuple[int, int]  # a range of the turning points of a


@part
def particle_velocities(cells: Blocks, b: int, rules: Rules, scratch: Floats) -> tuple[int, int]:
    """Work out a block's v, a(v) and V. Returns the row and the column of `scratch` where V starts.

    Where a is monotone over the densities present, V is simply a on the left, or a on the right.
    """
    n = cells.block[b].count
    v = scratch[DENSITY]
    a = scratch[SPEED]
    call_loop(rules.law, FIRST + n + 1, cells.mass[b], cells.width[b], v, a)
    low, high = density_range(cells, b, v[FIRST - 1 : FIRST + n + 1], rules.has_turns)
    first_turn, end_turn = among(rules.turn_density, low, high)
    if first_turn == end_turn:
        return SPEED, FIRST - 1 if rules.from_left[first_turn] else FIRST
    left = v[FIRST - 1 :], a[FIRST - 1 :]
    right = v[FIRST:], a[FIRST:]
    extreme_speeds(left, right, scratch[VELOCITY, : n + 1], rules, (first_turn, end_turn))
    return VELOCITY, 0


@part
def extreme_speeds(
    left: tuple[Floats, Floats], right: tuple[Floats, Floats], V: Floats, rules: Rules, turns: Turns
) -> None:
    """Fill V from v and a(v) on each side of each particle, and from these turning points of a."""
    v_left, a_left = left
    v_right, a_right = right
    for i in range(V.size):
        V[i] = scheme.V(v_left[i], v_right[i], a_left[i], a_right[i])
    first, end = turns
    if end - first > _FEW_TURNS:
        _walk_turning_points(v_left, v_right, V, rules, first)
        return
    for turn in range(first, end):
        v = rules.turn_density[turn]
        a = rules.turn_speed[turn]
        if v == 0:  # a sign change, which has a rule of its own
            continue
        # Between negative densities the least and the greatest change places.
        one, other = (v_left, v_right) if v > 0 else (v_right, v_left)
        for i in range(V.size):
            V[i] = scheme.V_with_turn(V[i], one[i], other[i], v, a)


@part
def density_range(cells: Blocks, b: int, v: Floats, is_needed: bool) -> tuple[float, float]:
    """Bound a block's densities `v`. Unless the range `is_needed`, only the signs of the bounds are right."""
    if cells.block[b].level > 0:
        return cells.block[b].low, cells.block[b].high
    if has_both_signs(cells, b):
        return -scheme.INFINITY, scheme.INFINITY
    if not is_needed:
        return v[0], v[0]
    least = min(bits(v[0]), bits(v[-1]))
    greatest = max(bits(v[0]), bits(v[-1]))
    inner = v[1:-1]  # which is aligned
    for i in range(inner.size):
        least = min(least, bits(inner[i]))
        greatest = max(greatest, bits(inner[i]))
    return range_from_bits(least, greatest)


@part
def range_from_bits(least: int, greatest: int) -> tuple[float, float]:
    """Bound some numbers, given the least and the greatest of their bits."""
    if least >= 0:
        return from_bits(least), from_bits(greatest)
    if greatest < 0:  # the bits of negative numbers are in the reverse order
        return from_bits(greatest), from_bits(least)
    return -scheme.INFINITY, scheme.INFINITY


@part
def among(points: Floats, low: float, high: float) -> tuple[int, int]:
    """Return the range of these rising points that lie above `low`, up to `high`."""
    first = end = 0
    for i in range(points.size):
        first += points[i] <= low
        end += points[i] <= high
    return first, end


@part
def _walk_turning_points(v_left: Floats, v_right: Floats, V: Floats, rules: Rules, turn: int) -> None:
    """Walk along the many turning points of a ragged table as v does, and let those that are passed count."""
    density = rules.turn_density
    speed = rules.turn_speed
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
