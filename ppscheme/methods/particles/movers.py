"""The kernels that take some rows of blocks through one Euler stage: one for each kind of cell.

Time loops and threads call them by address, so that all run the same machine code.
"""

from typing import NamedTuple

import numpy as np

from ppscheme.methods.particles.blocks import Blocks, link, share_second_neighbours, step_together
from ppscheme.methods.particles.motion import move_constant_cells, move_linear_cells
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import address_of, addressed, part


class Stage(NamedTuple):
    """One forward Euler stage of the rows from `first` up to `end`."""

    first: int
    end: int
    dt: float
    is_whole_step: bool  # as with Euler's method; otherwise the integrator finishes the step


def mover_for(cells: Blocks, rules: Rules, faces: Faces | None) -> int:
    """Return the address of the kernel that moves these cells."""
    mover = move_linear_blocks if rules.is_linear else move_constant_blocks
    return address_of(mover, (cells, rules, faces, np.empty((0, 0)), Stage(0, 0, 0.0, True)))


@addressed
def move_constant_blocks(
    cells: Blocks, rules: Rules, faces: Faces | None, scratch: Floats, stage: Stage
) -> None:
    _begin(cells, stage)
    for b in range(stage.first, stage.end):
        if cells.block[b].awake:
            move_constant_cells(cells, b, rules, faces, scratch, stage.dt)
        _finish(cells, b, stage)


@addressed
def move_linear_blocks(
    cells: Blocks, rules: Rules, faces: Faces | None, scratch: Floats, stage: Stage
) -> None:
    lead = stage.dt / 2 if stage.is_whole_step else 0.0
    _begin(cells, stage)
    for b in range(stage.first, stage.end):
        block = cells.block[b]
        if block.count and b < block.after < stage.end and (block.awake or cells.block[block.after].awake):
            share_second_neighbours(cells, b, block.after)
        if block.awake:
            move_linear_cells(cells, b, rules, faces, scratch, stage.dt, lead)
        _finish(cells, b, stage)


@part
def _begin(cells: Blocks, stage: Stage) -> None:
    """Ready the blocks for a stage. Done in one go, it fetches their records from another core at once."""
    for b in range(stage.first, stage.end):
        block = cells.block[b]
        block.cancelled = 0.0
        block.cancelled_beyond = 0.0
        if stage.is_whole_step:
            block.moved = block.awake and block.never_sleeps


@part
def _finish(cells: Blocks, b: int, stage: Stage) -> None:
    """Move a block's position. After a whole step, it sleeps unless it or a neighbour's edge has moved."""
    block = cells.block[b]
    if not stage.is_whole_step:
        block.travel += stage.dt * block.lead_speed
        return
    block.position += stage.dt * block.lead_speed
    block.awake = block.moved
    if block.count and stage.first <= block.before < b and (block.moved or cells.block[block.before].moved):
        link(cells, block.before, b)


# A mover renews the ghosts between its own rows as it goes. Those at the edges of its rows may belong to
# another thread, so they are seen to before any mover starts, and after all have finished.


@part
def before_moving(cells: Blocks, first: int, end: int) -> None:
    """Give second ghosts to the linear blocks at the edges of these rows."""
    for b in range(first, end):
        block = cells.block[b]
        if block.count and block.before == 0:
            share_second_neighbours(cells, 0, b)
        if block.count and not b < block.after < end and step_together(cells, b, block.after):
            share_second_neighbours(cells, b, block.after)


@part
def after_moving(cells: Blocks, first: int, end: int) -> None:
    """Renew the ghosts at the edges of these rows, after a whole step."""
    for b in range(first, end):
        block = cells.block[b]
        if block.count and not b < block.after < end and (block.moved or cells.block[block.after].moved):
            link(cells, b, block.after)
