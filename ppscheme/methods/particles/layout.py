"""Copies cells between plain arrays and blocks."""

from typing import Any

from ppscheme.methods.particles.blocks import FIRST, SIZE, Blocks, FlatCells, is_ring, link
from ppscheme.methods.particles.rules import Rules
from ppscheme.methods.particles.survey import survey
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import jit, part, summing_part


def rows_needed(count: int) -> int:
    """Return how many blocks `lay_out` can make of so many cells, with room at both ends."""
    return count // SIZE + 3


@jit
def lay_out(cells: Blocks, rules: Rules, run: Any, flat: FlatCells, position: float, room: int) -> None:
    """Fill blocks of level 0 with the first `run.cells` of these cells, which start at this position.

    The first and the last block keep `room` for so many more.
    """
    last_start = run.cells - (SIZE - room) if room else run.cells
    start = 0
    row = 0
    while start < run.cells:
        stop = start + SIZE if start else SIZE - room
        stop = min(stop, last_start if start < last_start else run.cells)
        row += 1
        position = fill_block(cells, row, flat, start, stop, position)
        cells.block[row].step_per_mass = rules.step_per_mass
        survey(cells, row, rules)
        if row > 1:
            link(cells, row - 1, row)
        start = stop
    cells.first_row[1:] = row + 1
    close_list(cells, run, 1, row)


@part
def fill_block(cells: Blocks, row: int, flat: FlatCells, start: int, stop: int, position: float) -> float:
    """Make an awake block of level 0 of these cells. Returns the position at which it ends."""
    copy_values(flat.mass[start:stop], cells.mass[row, FIRST:])
    copy_values(flat.width[start:stop], cells.width[row, FIRST:])
    copy_values(flat.label[start:stop], cells.label[row, FIRST:])
    block = cells.block[row]
    block.count = stop - start
    block.position = position
    block.level = 0
    block.residual = 0.0
    block.awake = True
    block.moved = False
    return position + total(flat.width[start:stop])


@part
def close_list(cells: Blocks, run: Any, first: int, last: int) -> None:
    """Join the first and the last block to the far field or, on a ring, to each other."""
    run.first_block = first
    if is_ring(cells):
        link(cells, last, first)
    else:
        link(cells, 0, first)
        link(cells, last, cells.block.size - 1)


@jit
def gather(cells: Blocks, run: Any, flat: FlatCells) -> None:
    """Copy all cells to the start of these arrays, from left to right."""
    b = run.first_block
    start = 0
    while start < run.cells:
        end = FIRST + cells.block[b].count
        copy_values(cells.mass[b, FIRST:end], flat.mass[start:])
        copy_values(cells.width[b, FIRST:end], flat.width[start:])
        copy_values(cells.label[b, FIRST:end], flat.label[start:])
        start += cells.block[b].count
        b = cells.block[b].after


@part
def copy_values(source: Any, target: Any) -> None:
    """Copy an array to the start of another. Numba's own assignment of slices needs to allocate."""
    for i in range(source.size):
        target[i] = source[i]


@summing_part
def total(values: Floats) -> float:
    result = 0.0
    for i in range(values.size):
        result += values[i]
    return result
