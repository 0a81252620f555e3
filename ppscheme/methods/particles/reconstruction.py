"""Second order, our addition: V is taken between the edges of limited linear cells (MUSCL-Hancock).

Seen from the particles, waves drift at f'(v) - a(v), which carries each edge's value to mid-step.
"""

import math
from functools import lru_cache

import numpy as np

from ppscheme.formula.native import call_loop
from ppscheme.methods.particles.blocks import FIRST, ROW, Cells, is_far_field
from ppscheme.methods.particles.rules import Linear, Rules
from ppscheme.methods.particles.velocities import among, density_range, extreme_speeds
from ppscheme.methods.particles.velocity_law import VelocityLaw
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import jit, part, summing_part

STEEPNESS = {"mc": 2.0, "minmod": 1.0}
SCRATCH_ROWS = 5
_TINY = 1e-307  # makes a test for > 0 one for >= 0
Room = tuple[float, float]  # w/(S dt), and the law's `speed_per_density`


@part
def limited_rise(back: float, forth: float, theta: float) -> float:
    """Across a cell, from the rises to it and from it, where `forth` >= 0. At a dip it is negative."""
    return _least(theta * _least(back, forth), (back + forth) / 2)


@summing_part
def edge_value(behind: float, v: float, ahead: float, theta: float, courant: float, room: Room) -> float:
    """At mid-step, on the side of `ahead`.

    The offset is at most the rise ahead, and 1/nu - 1 times that behind, where nu bounds the cell's Courant
    number. Then each new density is a mean of its old neighbours. Facing vacuum, and beside a sign change,
    the cell is constant.
    """
    sign = math.copysign(1.0, ahead - v)
    back, forth = sign * (v - behind), abs(ahead - v)
    offset = limited_rise(back, forth, theta) * (0.5 - courant / 2)
    offset = _least(offset, _least(forth, (room[0] * _slowness(abs(v) + back, room[1]) - 1) * back))
    is_sloped = _least(_least(ahead * v, behind * v + _TINY), offset) > 0  # and not if the offset is NaN
    return v + sign * (offset if is_sloped else 0.0)


@part
def _slowness(v: float, speed_per_density: float) -> float:
    """At least so many times slower than S are the waves up to this density, since 1/r >= 2 - r."""
    return -_least(-1.0, v * speed_per_density - 2)


@lru_cache(maxsize=32)
def step_share(law: VelocityLaw, integrator: str) -> float:
    """Of w/S: the longest step at which `edge_value` leaves smooth data alone. It is 1 if a is linear."""
    if integrator != "euler" or not 0 < law.speed_per_density < 2 / law.densest:
        return 2 / 3
    v, slope = np.abs(law.a.slope.outline.x), np.abs(law.a.slope.outline.y)
    slowness, drift = np.maximum(1, 2 - v * law.speed_per_density), v * slope / law.width_speed
    return min(1.0, float(np.min(4 * slowness / (3 + np.sqrt(np.maximum(9 - 8 * drift * slowness, 0))))))


@part
def _least(a: float, b: float) -> float:
    """Unlike `min`, this is one vector instruction."""
    return a if a < b else b


@part
def reconstructed_velocities(
    cells: Cells, b: int, rules: Rules, linear: Linear, dt: float, lead: float
) -> bool:
    """Fills the row for V, with the edges taken `lead` ahead in time. Returns whether the densities vary."""
    n, v, rows = cells.block[b].count, rules.v, linear.scratch
    call_loop(linear.drift, FIRST + n + 2, cells.mass[b], cells.width[b], v, rows[0])
    is_ranged = rules.has_turns or linear.inflections.size > 0
    low, high = density_range(cells, b, v[FIRST - 1 : FIRST + n + 1], is_ranged)
    first_turn, end_turn = among(rules.turn_density, low, high)
    theta, V = linear.steepness[_steepness_row(v, n, linear, low, high)], rules.speeds[ROW : ROW + n + 1]

    is_monotone = first_turn == end_turn
    for side in range(2):  # the left of each particle, then its right
        if is_monotone and rules.from_left[first_turn] == side:
            continue
        cell, ahead, edge = FIRST - 1 + side, 1 - 2 * side, rows[1 + side]
        stencil = v[cell - ahead :], v[cell:], v[cell + ahead :]
        limits = theta[cell:], rows[0, cell:], cells.width[b, cell:]
        room = 1 / (dt * linear.width_speed), linear.speed_per_density
        _edge_values(stencil, limits, 2 * lead * ahead, room, edge[: n + 1])
        call_loop(linear.law, n + 1, edge, edge, edge, V if is_monotone else rows[3 + side])
    if not is_monotone:
        extreme_speeds((rows[1], rows[3]), (rows[2], rows[4]), V, rules, first_turn, end_turn)
    return _varies(v[FIRST - 1 : FIRST + n + 1])


@summing_part
def _edge_values(
    stencil: tuple[Floats, Floats, Floats],
    limits: tuple[Floats, Floats, Floats],
    time: float,
    per_width: Room,
    edge: Floats,
) -> None:
    (behind, v, ahead), (theta, drift, width) = stencil, limits
    for i in range(edge.size):
        room = per_width[0] * width[i], per_width[1]
        edge[i] = edge_value(behind[i], v[i], ahead[i], theta[i], time * drift[i], room)


@part
def _steepness_row(v: Floats, n: int, linear: Linear, low: float, high: float) -> int:
    """Where f is not convex over three cells, minmod; and no slope at all if they are part of a jump.

    Steeper limiters can converge to a wrong shock there (Kurganov, Petrova and Popov, SIAM J. Sci. Comput.
    29, 2007). So can minmod, at a jump across several inflections.
    """
    one, other = v[FIRST - 2], v[FIRST + n + 1]
    first, end = among(linear.inflections, min(low, one, other), max(high, one, other))
    if first == end:
        return 0
    usual, theta = linear.steepness[0, 0], linear.steepness[1, FIRST - 1 : FIRST + n + 1]
    before, after = v[FIRST - 2 :], v[FIRST:]
    for i in range(theta.size):
        theta[i] = usual
    for k in range(first, end):
        point = linear.inflections[k]
        for i in range(theta.size):
            gentle = 1.0 if abs(after[i] - before[i]) < linear.jump else 0.0
            theta[i] = gentle if (before[i] < point) != (after[i] < point) else theta[i]
    return 1


@part
def _varies(v: Floats) -> bool:
    if v[0] != v[-1]:
        return True
    found = False
    for i in range(v.size):
        found |= v[i] != v[0]
    return found


@part
def share_second_neighbours(cells: Cells) -> None:
    """The slope of the cell beside a block needs the next cell too, before its own block moves."""
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        if block.awake:
            i = FIRST if is_far_field(cells, block.before) else FIRST + cells.block[block.before].count - 2
            j, end = FIRST + (not is_far_field(cells, block.after)), FIRST + block.count + 1
            for values in (cells.mass, cells.width):
                values[b, FIRST - 2], values[b, end] = values[block.before, i], values[block.after, j]


@jit
def limited_slopes(v: Floats, width: Floats, theta: float, slope: Floats) -> None:
    """Of the solution. `v` and `width` have one more cell at each end.

    Each cell keeps one sign, and stays between its neighbours. Widths count here, as those that enter at an
    end are uneven.
    """
    for i in range(1, v.size - 1):
        sign = math.copysign(1.0, v[i + 1] - v[i])
        back, forth = sign * (v[i] - v[i - 1]), abs(v[i + 1] - v[i])
        behind, ahead = (width[i - 1] + width[i]) / 2, (width[i] + width[i + 1]) / 2
        most = 2 * min(back, forth, abs(v[i])) / width[i]
        slope[i - 1] = (
            sign * min(limited_rise(back / behind, forth / ahead, theta), most) if most > 0 else 0.0
        )
