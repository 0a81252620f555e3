"""The kernel's storage: cells in a linked list of blocks, one block to a row.

A block fits the fastest cache, sleeps while nothing in it changes, and loses a cell without
moving any other block's. Each row also holds ghosts: copies of the cells on either side of the block.
Rows 0 and -1 hold what lies beyond the first and the last cell, and are left out of the list on a ring.

Blocks of one level take their steps together, and lie in consecutive rows. With a global step there is
only level 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppscheme.support.arrays import Bools, Floats, Ints, aligned_zeros
from ppscheme.support.jit import part, widen

SIZE = 512  # the most cells in a block
FIRST = 8  # the column of a block's first cell: a whole vector in, to keep it aligned
ROW = FIRST + SIZE + 8
LEFT, RIGHT = 0, 1

# The fields up to `negatives` are those that the time loop reads in every step. They fill one cache line,
# so that as little as possible travels between the cores.
BLOCK = np.dtype(
    [
        ("count", np.int64),  # of its cells; 0 for a row that is not in the list
        ("before", np.int64),
        ("after", np.int64),
        ("level", np.int64),
        ("stable_step", np.float64),
        ("residual", np.float64),  # the integral of |Av - f(v)| over the block
        ("awake", np.bool_),
        ("moved", np.bool_),
        ("never_sleeps", np.bool_),
        ("has_gaps", np.bool_),  # cells without mass
        ("crowded", np.bool_),  # a cell is due for removal
        ("negatives", np.int64),  # cells of negative mass
        ("position", np.float64),  # of its first particle
        ("lead_speed", np.float64),  # of that particle
        ("travel", np.float64),  # of that particle, in the stages of a step that is not yet taken
        ("cancelled", np.float64),  # mass of each sign, in this stage
        ("cancelled_beyond", np.float64),  # the part of that which lay beyond an open end
        ("step_per_mass", np.float64),  # cfl/L
        # The rest is for local steps.
        ("mass_speed", np.float64),  # L, for the densities that its cells can meet
        ("low", np.float64),  # the least of those densities
        ("high", np.float64),
        ("border_speed", np.float64, 2),  # the mean V of each outer particle, if a faster block moves it
        ("border_time", np.float64, 2),  # the time over which that mean is taken
        ("padding", np.float64, 3),  # to three whole lines
    ],
    align=True,
)

Place = tuple[int, int]  # a block, and a column in it
FarCells = tuple[tuple[float, float], tuple[float, float]]  # a mass and a width on each side


class Blocks(NamedTuple):
    """All the cells. `label` numbers each cell's left particle: as at t = 0, then as they enter."""

    mass: Floats
    width: Floats
    label: NDArray[np.int32]
    theta: Floats  # the limiter's; kept only for linear cells above level 0
    block: NDArray[Any]
    first_row: Ints  # of each level, and then the row after the last level
    merged: Bools  # by label; the last entry is shared by all the particles that entered later


class FlatCells(NamedTuple):
    """Cells in plain arrays, from left to right."""

    mass: Floats
    width: Floats
    label: NDArray[np.int32]


def flat_cells(count: int) -> FlatCells:
    """Make room for so many cells."""
    return FlatCells(np.empty(count), np.empty(count), np.empty(count, np.int32))


def empty_blocks(rows: int, levels: int, far: FarCells | None, merged: Bools, has_theta: bool) -> Blocks:
    """Make room for so many blocks. `far` is a cell like the far field on each side, or None on a ring."""
    shape = (rows + 2, ROW)
    cells = Blocks(
        mass=aligned_zeros(*shape),
        width=aligned_zeros(*shape),
        label=np.zeros(shape, np.int32),
        theta=aligned_zeros(*shape) if has_theta else np.zeros((0, 0)),
        block=aligned_zeros((rows + 2) * BLOCK.itemsize // 8).view(BLOCK),
        first_row=np.ones(levels + 1, np.int64),
        merged=merged,
    )
    if far is not None:
        for row, (mass, width) in zip((0, -1), far, strict=True):
            cells.mass[row, FIRST] = mass
            cells.width[row, FIRST] = width
            cells.block["count"][row] = 1
    return cells


@part
def is_ring(cells: Blocks) -> bool:
    return cells.block[0].count == 0


@part
def is_far_field(cells: Blocks, b: int) -> bool:
    return b == 0 or b == cells.block.size - 1


@part
def finest_rows(cells: Blocks) -> range:
    """Return the rows of level 0, the only one in which cells are removed or pass mass."""
    return range(1, cells.first_row[1])


@part
def step_together(cells: Blocks, one: int, other: int) -> bool:
    """Tell whether two blocks are always at the same time. The far field is at every time."""
    is_same_level = cells.block[one].level == cells.block[other].level
    return is_same_level or is_far_field(cells, one) or is_far_field(cells, other)


@part
def next_block(cells: Blocks, b: int, side: int) -> int:
    return cells.block[b].after if side == RIGHT else cells.block[b].before


@part
def outer_column(cells: Blocks, b: int, side: int) -> int:
    """Return the column of a block's first or last cell."""
    return FIRST + cells.block[b].count - 1 if side == RIGHT else FIRST


@part
def end_cell(cells: Blocks, side: int) -> Place:
    """Return the first or the last of all cells, on the line."""
    far = cells.block.size - 1 if side == RIGHT else 0
    b = next_block(cells, far, 1 - side)
    return b, outer_column(cells, b, side)


@part
def neighbour(cells: Blocks, b: int, i: int, side: int) -> Place:
    """Return the next cell on this side, which may be in another block."""
    if i != outer_column(cells, b, side):
        return b, i + 1 if side == RIGHT else i - 1
    other = next_block(cells, b, side)
    return other, outer_column(cells, other, 1 - side)


@part
def mark_as_merged(cells: Blocks, b: int, i: int) -> None:
    cells.merged[min(widen(cells.label[b, i]), cells.merged.size - 1)] = True


@part
def has_both_signs(cells: Blocks, b: int) -> bool:
    """Tell whether a block's cells and its two ghosts differ in sign. Vacuum counts as positive."""
    block = cells.block[b]
    negatives = block.negatives + (cells.mass[b, FIRST - 1] < 0) + (cells.mass[b, FIRST + block.count] < 0)
    return 0 < negatives < block.count + 2


@part
def link(cells: Blocks, left: int, right: int) -> None:
    """Make two blocks neighbours. If they step together, each renews its ghost, and wakes if that is news."""
    cells.block[left].after = right
    cells.block[right].before = left
    if step_together(cells, left, right):
        end = FIRST + cells.block[left].count
        _renew_ghost(cells, (left, end - 1), (right, FIRST - 1))
        _renew_ghost(cells, (right, FIRST), (left, end))


@part
def _renew_ghost(cells: Blocks, cell: Place, ghost: Place) -> None:
    if cells.mass[ghost] != cells.mass[cell] or cells.width[ghost] != cells.width[cell]:
        copy_cell(cells, cell, ghost)
        cells.block[ghost[0]].awake = not is_far_field(cells, ghost[0])


@part
def copy_cell(cells: Blocks, source: Place, target: Place) -> None:
    cells.mass[target] = cells.mass[source]
    cells.width[target] = cells.width[source]


@part
def share_second_neighbours(cells: Blocks, left: int, right: int) -> None:
    """Give two neighbours a second ghost each, which the slope of the first ghost needs."""
    end = FIRST + cells.block[left].count
    second_last = FIRST if is_far_field(cells, left) else end - 2
    second = FIRST if is_far_field(cells, right) else FIRST + 1
    copy_cell(cells, (left, second_last), (right, FIRST - 2))
    copy_cell(cells, (right, second), (left, end + 1))
