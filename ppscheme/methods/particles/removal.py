"""Step 3: resolve collisions. The same pass merges light cells, which the paper does not."""

from typing import Any

import numpy as np

from ppscheme.methods.particles.blocks import (
    FIRST,
    LEFT,
    RIGHT,
    Blocks,
    Place,
    finest_rows,
    is_far_field,
    link,
    mark_as_merged,
    neighbour,
)
from ppscheme.methods.particles.faces import is_beyond_open_end
from ppscheme.methods.particles.rules import Rules
from ppscheme.methods.particles.survey import is_due_for_removal, survey
from ppscheme.support.jit import part

_TIE = 1e-9  # masses that differ by less are equal, or the outcome would depend on the units
_LAST_RESORT = 1e300


@part
def resolve_collisions(cells: Blocks, rules: Rules, run: Any) -> None:
    """Delete each closed cell with its left particle, and merge each cell that has become too thin."""
    for b in finest_rows(cells):
        block = cells.block[b]
        if not block.crowded:
            continue
        mass = cells.mass[b]
        width = cells.width[b]
        i = FIRST
        while i < FIRST + block.count and run.cells > 1:
            is_eaten = width[i] < rules.eaten_width and min(mass[i - 1] * mass[i], mass[i] * mass[i + 1]) < 0
            if not (is_eaten or is_due_for_removal(mass[i], width[i], rules)):
                i += 1
            elif mass[i] != 0:
                _merge_with_lighter_neighbour(cells, b, i, rules, run)
                i = max(FIRST, i - 1)
            else:
                run.collisions += 1
                _delete(cells, b, i, run)
        survey(cells, b, rules)


@part
def _merge_with_lighter_neighbour(cells: Blocks, b: int, i: int, rules: Rules, run: Any) -> None:
    """Merge a thin cell into its lighter neighbour.

    The heavier one would grow without limit, and convergence would stop.
    """
    mass = cells.mass[b, i]
    before = neighbour(cells, b, i, LEFT)
    after = neighbour(cells, b, i, RIGHT)
    goes_left = _weight(cells, before, mass) <= _weight(cells, after, mass) * (1 + _TIE)
    left, right = (before, (b, i)) if goes_left else ((b, i), after)
    join(cells, left, right, rules, run)
    run.merges += 1
    other_block = before[0] if goes_left else after[0]
    if other_block != b:
        survey(cells, other_block, rules)


@part
def _weight(cells: Blocks, place: Place, own_mass: float) -> float:
    """Rank a neighbour for merging. One of the other sign is the last resort, and the far field is none."""
    if is_far_field(cells, place[0]):
        return np.inf
    return _LAST_RESORT if cells.mass[place] * own_mass < 0 else abs(cells.mass[place])


@part
def join(cells: Blocks, left: Place, right: Place, rules: Rules, run: Any) -> None:
    """Let a cell absorb its right neighbour."""
    mass = cells.mass
    width = cells.width
    # Averaging carries mass over a distance, as the residual's flux does.
    run.residual += abs(mass[left] * width[right] - mass[right] * width[left]) / 2
    if mass[left] * mass[right] < 0:
        cancelled = min(abs(mass[left]), abs(mass[right]))
        run.cancelled += cancelled
        if is_beyond_open_end(cells, right[0], right[1], rules):
            run.cancelled_beyond += cancelled
    mass[left] += mass[right]
    width[left] += width[right]
    mark_as_merged(cells, left[0], left[1])
    _delete(cells, right[0], right[1], run)
    reconnect(cells, left[0])


@part
def _delete(cells: Blocks, b: int, i: int, run: Any) -> None:
    """Delete a cell with its left particle. A block that is left empty leaves the list."""
    block = cells.block[b]
    if i == FIRST:
        block.position += cells.width[b, i]
    block.count -= 1
    run.cells -= 1
    for j in range(i, FIRST + block.count):
        cells.mass[b, j] = cells.mass[b, j + 1]
        cells.width[b, j] = cells.width[b, j + 1]
        cells.label[b, j] = cells.label[b, j + 1]
    if block.count:
        reconnect(cells, b)
        return
    block.awake = False
    block.moved = False
    block.residual = 0.0
    link(cells, block.before, block.after)
    if b == run.first_block:
        run.first_block = block.after


@part
def reconnect(cells: Blocks, b: int) -> None:
    """Wake a block whose cells have changed, and renew the ghosts on both sides."""
    block = cells.block[b]
    block.awake = True
    link(cells, block.before, b)
    link(cells, b, block.after)
