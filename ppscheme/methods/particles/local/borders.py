"""Where a fast block meets a slow one.

The fast block moves the particle between them, step by step. The slow block then takes that particle's
mean velocity for its own long step, so the two agree on where it is (Osher and Sanders, Math. Comp. 41,
1983). Meanwhile the fast block sees the slow block's cells as they were at the start of that step.
"""

from typing import Any

import numpy as np

from ppscheme.formula.native import call_loop
from ppscheme.methods.particles.blocks import (
    RIGHT,
    Blocks,
    copy_cell,
    next_block,
    outer_column,
    step_together,
)
from ppscheme.methods.particles.rules import DENSITY, SPEED, Rules
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part

BORDER = np.dtype(
    [
        ("slow", np.int64),  # the slow block
        ("side", np.int64),  # of the slow block, on which the fast one lies
        ("is_smooth", np.bool_),  # whether the data is smooth and strictly monotone here
        ("stretch_rate", np.float64),  # then the slow cells' widths grow at this rate
    ],
    align=True,
)
_SMOOTH_CELLS = 4  # of the slow block, which must look alike
_ALIKE = 1.25  # the greatest ratio of two rises, or of two widths, in smooth data


@part
def agree_on_outer_particles(cells: Blocks, b: int, V: Floats, dt: float) -> None:
    """Tell slower neighbours how a block's outer particles move, and take that from faster ones."""
    block = cells.block[b]
    for side in range(2):
        other_row = next_block(cells, b, side)
        if step_together(cells, b, other_row):
            continue
        other = cells.block[other_row]
        particle = side * block.count
        if other.level < block.level:
            V[particle] = block.border_speed[side]
            continue
        # A running mean, unlike a sum, leaves a constant velocity exactly as it is.
        facing = 1 - side
        other.border_time[facing] += dt
        share = dt / other.border_time[facing]
        other.border_speed[facing] += share * (V[particle] - other.border_speed[facing])


@part
def begin_slow_step(cells: Blocks, border: Any, rules: Rules, scratch: Floats) -> None:
    """Ready the slow block for its next step, now that both blocks are at the same time."""
    slow = border.slow
    side = border.side
    outward = 1 if side == RIGHT else -1
    edge = outer_column(cells, slow, side)
    fast = next_block(cells, slow, side)
    fast_edge = fast, outer_column(cells, fast, 1 - side)
    copy_cell(cells, fast_edge, (slow, edge + outward))
    cells.block[slow].border_speed[side] = 0.0
    cells.block[slow].border_time[side] = 0.0
    if not rules.is_linear:
        return
    copy_cell(cells, fast_edge, (slow, edge + 2 * outward))  # its slope is never used

    # The outermost slow cells and the fast one beside them, from left to right.
    first = edge - _SMOOTH_CELLS + 1 if side == RIGHT else edge - 1
    width = cells.width[slow, first : first + _SMOOTH_CELLS + 1]
    v = scratch[DENSITY]
    a = scratch[SPEED]
    call_loop(rules.law, width.size, cells.mass[slow, first:], width, v, a)
    border.is_smooth = _is_smooth(v, width)
    left_of_pair = _SMOOTH_CELLS - 2 if side == RIGHT else 1  # of the two outermost slow cells
    border.stretch_rate = a[left_of_pair + 1] - a[left_of_pair]


@part
def _is_smooth(v: Floats, width: Floats) -> bool:
    """Tell whether these cells are alike in width, and in the rise from each to the next."""
    for i in range(1, width.size):
        if not _are_alike(width[i], width[0]) or not _are_alike(v[i] - v[i - 1], v[1] - v[0]):
            return False
    return True


@part
def _are_alike(one: float, other: float) -> bool:
    return one * other > 0 and abs(one) < _ALIKE * abs(other) and abs(other) < _ALIKE * abs(one)


@part
def show_slow_cells(cells: Blocks, border: Any, rules: Rules, age: float) -> None:
    """Renew the fast block's ghosts, this long after the slow block's step began.

    Ghosts that lag behind would cost linear cells their order. So in smooth, strictly monotone data they
    are carried forward in time, which is far too small a change to make a new extremum. Elsewhere the
    first ghost is flat, and the border is of first order.
    """
    slow = border.slow
    side = border.side
    inward = -1 if side == RIGHT else 1  # into the slow block
    edge = outer_column(cells, slow, side)
    fast = next_block(cells, slow, side)
    ghost = outer_column(cells, fast, 1 - side) + inward
    copy_cell(cells, (slow, edge), (fast, ghost))
    if not rules.is_linear:
        return
    if border.is_smooth:
        copy_cell(cells, (slow, edge + inward), (fast, ghost + inward))
        cells.width[fast, ghost] += age * border.stretch_rate
        cells.width[fast, ghost + inward] += age * border.stretch_rate
    else:
        copy_cell(cells, (slow, edge), (fast, ghost + inward))
