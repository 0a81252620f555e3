"""Second order for a whole block, our addition: V is taken between the edges of limited linear cells."""

from ppscheme.formula.native import call_loop
from ppscheme.methods.particles.blocks import FIRST, LEFT, RIGHT, Blocks
from ppscheme.methods.particles.layout import copy_values
from ppscheme.methods.particles.limiter import edge_value, uncut_edge_value
from ppscheme.methods.particles.rules import (
    DENSITY,
    DRIFT,
    EDGE,
    EDGE_SPEED,
    THETA,
    USUAL_THETA,
    VELOCITY,
    Rules,
)
from ppscheme.methods.particles.velocities import among, density_range, extreme_speeds
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part, summing_part

# For the cells on one side of a block's particles: the densities behind them, in them and ahead of them,
# the limiter's theta, and the drift over the width.
Columns = tuple[Floats, Floats, Floats, Floats, Floats]

_NEARLY_AT_REST = 0.1  # a Courant number; up to 1/4, waves may go both ways between sloped cells


@part
def reconstructed_velocities(
    cells: Blocks, b: int, rules: Rules, scratch: Floats, dt: float, lead: float
) -> None:
    """Fill the row for V, with the edges taken `lead` ahead in time."""
    linear = rules.linear
    n = cells.block[b].count
    v = scratch[DENSITY]
    call_loop(linear.drift, FIRST + n + 2, cells.mass[b], cells.width[b], v, scratch[DRIFT])
    needs_range = rules.has_turns or linear.inflections.size > 0
    low, high = density_range(cells, b, v[FIRST - 1 : FIRST + n + 1], needs_range)
    first_turn, end_turn = among(rules.turn_density, low, high)
    is_monotone = first_turn == end_turn
    theta = cells.theta[b] if cells.block[b].level > 0 else scratch[USUAL_THETA]
    if _soften(theta, n, rules, scratch, dt, low, high):
        theta = scratch[THETA]

    per_width = 1 / (dt * linear.width_speed)
    V = scratch[VELOCITY, : n + 1]
    for side in range(2):  # of each particle
        upwind_side = LEFT if is_monotone and rules.from_left[first_turn] else RIGHT
        if is_monotone and side != upwind_side:
            continue
        cell = FIRST - 1 + side
        ahead = 1 if side == LEFT else -1
        columns = v[cell - ahead :], v[cell:], v[cell + ahead :], theta[cell:], scratch[DRIFT, cell:]
        time = 2 * lead * ahead
        edge = scratch[EDGE + side, : n + 1]
        width = cells.width[b, cell:]
        if cells.block[b].level > 0:
            _uncut_edge_values(columns, time, edge)
        elif rules.has_local_steps:
            per_mass = 1 / (dt * cells.block[b].mass_speed)
            _edge_values(columns, time, width, per_width, linear.speed_per_density, per_mass, edge)
        else:
            _edge_values(columns, time, width, per_width, linear.speed_per_density, None, edge)
        call_loop(linear.law, n + 1, edge, edge, edge, V if is_monotone else scratch[EDGE_SPEED + side])
    if not is_monotone:
        left = scratch[EDGE + LEFT], scratch[EDGE_SPEED + LEFT]
        right = scratch[EDGE + RIGHT], scratch[EDGE_SPEED + RIGHT]
        extreme_speeds(left, right, V, rules, (first_turn, end_turn))


@summing_part
def _edge_values(
    columns: Columns,
    time: float,
    width: Floats,
    per_width: float,
    per_density: float,
    per_mass: float | None,
    edge: Floats,
) -> None:
    """Fill in the edges. It is handed inverses, or the compiler would move their division into the loop."""
    behind, v, ahead, theta, drift = columns
    for i in range(edge.size):
        stencil = behind[i], v[i], ahead[i]
        by_width = per_width * width[i]
        if per_mass is None:
            edge[i] = edge_value(stencil, theta[i], time * drift[i], by_width, per_density, None)
        else:
            edge[i] = edge_value(
                stencil, theta[i], time * drift[i], by_width, per_density, per_mass * width[i]
            )


@summing_part
def _uncut_edge_values(columns: Columns, time: float, edge: Floats) -> None:
    behind, v, ahead, theta, drift = columns
    for i in range(edge.size):
        edge[i] = uncut_edge_value((behind[i], v[i], ahead[i]), theta[i], time * drift[i])


@part
def _soften(usual: Floats, n: int, rules: Rules, scratch: Floats, dt: float, low: float, high: float) -> bool:
    """Fill the row for a gentler theta, if a block with this range needs one. Returns whether it does.

    Where f is not convex over three cells, theta is that of minmod, and 0 if they are part of a jump.
    Steeper limiters can converge to a wrong shock there (Kurganov, Petrova and Popov, SIAM J. Sci. Comput.
    29, 2007). So can minmod, at a jump across several inflections.

    With local steps it is also 0 at a jump or a kink across a turn of a. Waves go both ways there, and
    slopes would halve the stable step.
    """
    v = scratch[DENSITY]
    low = min(low, v[FIRST - 2], v[FIRST + n + 1])
    high = max(high, v[FIRST - 2], v[FIRST + n + 1])
    first_inflection, end_inflection = among(rules.linear.inflections, low, high)
    first_turn, end_turn = among(rules.turn_density, low, high) if rules.has_local_steps else (0, 0)
    if first_inflection == end_inflection and first_turn == end_turn:
        return False

    theta = scratch[THETA, FIRST - 1 : FIRST + n + 1]
    copy_values(usual[FIRST - 1 : FIRST + n + 1], theta)
    for k in range(first_inflection, end_inflection):
        _soften_at_inflection(rules.linear.inflections[k], rules.linear.jump, v, theta)
    for k in range(first_turn, end_turn):
        _flatten_at_turn(rules.turn_density[k], rules.linear.jump, scratch, dt, theta)
    return True


@part
def _soften_at_inflection(density: float, jump: float, v: Floats, theta: Floats) -> None:
    """Where a cell's neighbours lie across this density, make theta 1, or 0 if they differ by a `jump`."""
    before = v[FIRST - 2 :]
    after = v[FIRST:]
    for i in range(theta.size):
        gentle = 1.0 if abs(after[i] - before[i]) < jump else 0.0
        theta[i] = gentle if (before[i] < density) != (after[i] < density) else theta[i]


@part
def _flatten_at_turn(density: float, jump: float, scratch: Floats, dt: float, theta: Floats) -> None:
    """Where a cell's neighbours lie across this density, make theta 0, unless the waves there nearly rest."""
    before = scratch[DENSITY, FIRST - 2 :]
    after = scratch[DENSITY, FIRST:]
    drift_before = scratch[DRIFT, FIRST - 2 :]
    drift_after = scratch[DRIFT, FIRST:]
    for i in range(theta.size):
        courant = dt * (abs(drift_before[i]) + abs(drift_after[i]))
        is_quiet = (courant < _NEARLY_AT_REST) & (abs(after[i] - before[i]) < jump)
        is_across = (before[i] < density) != (after[i] < density)
        theta[i] = 0.0 if is_across & (not is_quiet) else theta[i]
