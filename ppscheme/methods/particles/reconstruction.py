"""Second order, our addition: V is taken between the edges of limited linear cells (MUSCL-Hancock).

Seen from the particles, waves drift at f'(v) - a(v), which carries each edge's value to mid-step.
"""

from ppscheme.arrays import Floats
from ppscheme.formula.native import call_loop
from ppscheme.jit import jit, part
from ppscheme.methods.particles.blocks import FIRST, ROW, Cells, is_far_field
from ppscheme.methods.particles.rules import Linear, Rules
from ppscheme.methods.particles.velocities import among, density_range, extreme_speeds

STEEPNESS = {"mc": 2.0, "minmod": 1.0}
STEP_SHARE = 2 / 3  # of w/S: the longest step at which `edge_value` leaves smooth data alone
SCRATCH_ROWS = 5


@part
def limited_rise(back: float, forth: float, theta: float) -> float:
    """The size of the rise across a cell, from those to its two neighbours, if they have one sign."""
    return _least(theta * _least(abs(back), abs(forth)), abs(back + forth) / 2)


@part
def edge_value(behind: float, v: float, ahead: float, theta: float, courant: float, room: float) -> float:
    """At mid-step, on the side of `ahead`. `room` is w/(S dt) - 1.

    The two limits on the offset make each new density a mean of its old neighbours. Facing vacuum, and
    beside a sign change, the cell is constant.
    """
    back, forth = v - behind, ahead - v
    offset = limited_rise(back, forth, theta) * (0.5 - 0.5 * courant)
    offset = _least(offset if offset > 0 else 0.0, _least(abs(forth), room * abs(back)))
    is_sloped = (back * forth > 0) & (behind * v >= 0) & (ahead * v > 0)
    return v + (offset if forth > 0 else -offset) if is_sloped else v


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
        _edge_values(stencil, limits, 2 * lead * ahead, 1 / (dt * linear.width_speed), edge[: n + 1])
        call_loop(linear.law, n + 1, edge, edge, edge, V if is_monotone else rows[3 + side])
    if not is_monotone:
        extreme_speeds((rows[1], rows[3]), (rows[2], rows[4]), V, rules, first_turn, end_turn)
    return _varies(v[FIRST - 1 : FIRST + n + 1])


@part
def _edge_values(
    stencil: tuple[Floats, Floats, Floats],
    limits: tuple[Floats, Floats, Floats],
    time: float,
    room_per_width: float,
    edge: Floats,
) -> None:
    (behind, v, ahead), (theta, drift, width) = stencil, limits
    for i in range(edge.size):
        edge[i] = edge_value(
            behind[i], v[i], ahead[i], theta[i], time * drift[i], room_per_width * width[i] - 1
        )


@part
def _steepness_row(v: Floats, n: int, linear: Linear, low: float, high: float) -> int:
    """Minmod where f is not convex over three cells: a steeper limiter can converge to a wrong shock there.

    (Kurganov, Petrova and Popov, SIAM J. Sci. Comput. 29, 2007.)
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
            theta[i] = 1.0 if (before[i] < point) != (after[i] < point) else theta[i]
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
    """Of the solution, in which each cell keeps one sign. `v` has one more cell at each end."""
    for i in range(slope.size):
        back, forth = v[i + 1] - v[i], v[i + 2] - v[i + 1]
        rise = min(limited_rise(back, forth, theta), 2 * abs(v[i + 1])) if back * forth > 0 else 0.0
        slope[i] = (rise if forth > 0 else -rise) / width[i]
