"""The kernel's storage: cells in a linked list of blocks, one block to a row.

A block fits the fastest cache, sleeps while nothing in it changes, and loses a cell without
moving any other block's. Each row also holds a copy of the cell on either side of the block.
Rows 0 and -1 hold what lies beyond the first and the last cell, and are left out of the list on a ring.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppscheme.support.arrays import Bools, Floats, aligned_zeros
from ppscheme.support.jit import part, widen

SIZE = 512
FIRST = 8  # the column of a block's first cell: a whole vector in, to keep it aligned
ROW = FIRST + SIZE + 8

BLOCK = np.dtype(
    [
        ("count", np.int64),
        ("before", np.int64),
        ("after", np.int64),
        ("negatives", np.int64),  # cells of negative mass
        ("stable_step", np.float64),
        ("residual", np.float64),  # the integral of |Av - f(v)| over the block
        ("lead_speed", np.float64),  # of its first particle
        ("awake", np.bool_),
        ("moved", np.bool_),
        ("has_gaps", np.bool_),  # cells without mass
        ("crowded", np.bool_),  # a cell is due for removal
    ],
    align=True,
)


class Cells(NamedTuple):
    """`label` numbers each cell's left particle as at t = 0, and indexes the last two arrays.

    Their last entry is shared by all the particles that entered later.
    """

    mass: Floats
    width: Floats
    label: NDArray[np.int32]
    block: NDArray[Any]
    merged: Bools
    collided_at: Floats


Far = tuple[tuple[float, float], tuple[float, float]]


def pack(mass: Floats, width: Floats, far: Far | None, room: int = 0) -> Cells:
    """`far` is the mass and width of a cell like the far field on each side; None for a ring.

    The first and the last block have `room` for so many more cells.
    """
    last = max(mass.size - SIZE + room, 0) if room else mass.size
    counts = np.diff(np.unique(np.r_[0, SIZE - room : last : SIZE, last, mass.size]))
    rows = counts.size + 2
    block = np.zeros(rows, BLOCK)
    block["count"] = np.r_[1, counts, 1]
    block["before"], block["after"] = np.arange(rows) - 1, np.arange(rows) + 1
    block["stable_step"] = np.inf
    block["awake"][1:-1] = True
    cells = Cells(
        aligned_zeros(rows, ROW),
        aligned_zeros(rows, ROW),
        np.zeros((rows, ROW), np.int32),
        block,
        np.zeros(mass.size + 1, np.bool_),
        np.zeros(mass.size + 1),
    )
    used = occupied(cells)
    cells.width[:] = 1
    cells.mass[used], cells.width[used], cells.label[used] = mass, width, np.arange(mass.size)
    if far is None:
        block["before"][1], block["after"][-2] = rows - 2, 1
    else:
        (cells.mass[0, FIRST], cells.width[0, FIRST]), (cells.mass[-1, FIRST], cells.width[-1, FIRST]) = far
    return cells


def repack(cells: Cells, far: Far | None, room: int) -> Cells:
    """The same cells in full blocks, with new room at the ends."""
    used = occupied(cells)
    packed = pack(cells.mass[used], cells.width[used], far, room)
    packed.label[occupied(packed)] = cells.label[used]
    return packed._replace(merged=cells.merged, collided_at=cells.collided_at)


def occupied(cells: Cells) -> Bools:
    """Which entries are cells, in their order from left to right."""
    used = np.zeros(cells.mass.shape, np.bool_)
    used[1:-1, FIRST : FIRST + SIZE] = np.arange(SIZE, dtype=np.int16) < cells.block["count"][
        1:-1, None
    ].astype(np.int16)
    return used


@part
def is_far_field(cells: Cells, b: int) -> bool:
    return b == 0 or b == cells.block.size - 1


@part
def end_cell(cells: Cells, side: int) -> tuple[int, int]:
    """The block and the column of the first cell (0) or the last (1)."""
    b = cells.block[cells.block.size - 1].before if side else cells.block[0].after
    return b, FIRST + side * (cells.block[b].count - 1)


@part
def record_of(cells: Cells, b: int, i: int) -> int:
    """Where a cell's entries in `merged` and `collided_at` are."""
    return min(widen(cells.label[b, i]), cells.merged.size - 1)


@part
def has_both_signs(cells: Cells, b: int) -> bool:
    """Among a block's cells and their two neighbours. Vacuum counts as positive."""
    block = cells.block[b]
    negatives = block.negatives + (cells.mass[b, FIRST - 1] < 0) + (cells.mass[b, FIRST + block.count] < 0)
    return 0 < negatives < block.count + 2


@part
def link(cells: Cells, left: int, right: int) -> None:
    """Make two blocks neighbours. Each takes a copy of the other's edge, and wakes if that is news."""
    cells.block[left].after, cells.block[right].before = right, left
    end = FIRST + cells.block[left].count
    _copy_edge(cells, left, end - 1, right, FIRST - 1)
    _copy_edge(cells, right, FIRST, left, end)


@part
def _copy_edge(cells: Cells, source: int, i: int, target: int, j: int) -> None:
    mass, width = cells.mass[source, i], cells.width[source, i]
    if cells.mass[target, j] != mass or cells.width[target, j] != width:
        cells.mass[target, j], cells.width[target, j] = mass, width
        cells.block[target].awake = not is_far_field(cells, target)
