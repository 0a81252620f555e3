"""Step 3: resolve collisions. The same pass merges light cells, which the paper does not."""

from typing import Any

import numpy as np

from ppscheme.jit import part
from ppscheme.methods.particles.blocks import FIRST, Cells, is_far_field, link
from ppscheme.methods.particles.motion import is_due_for_removal, survey
from ppscheme.methods.particles.rules import Rules


@part
def resolve_collisions(cells: Cells, rules: Rules, run: Any) -> None:
    """Delete each closed cell with its left particle, and merge each cell that has become too thin."""
    for b in range(1, cells.block.size - 1):
        block, i = cells.block[b], FIRST
        if not block.crowded:
            continue
        while i < FIRST + block.count and run.cells > 1:
            if not is_due_for_removal(cells.mass[b, i], cells.width[b, i], rules):
                i += 1
            elif cells.mass[b, i] > 0:
                _merge_with_lighter_neighbour(cells, b, i, rules, run)
                i = max(FIRST, i - 1)
            else:
                cells.collided_at[cells.label[b, i]] = run.time
                run.collisions += 1
                _delete(cells, b, i, run)
        survey(cells, b, rules)


@part
def _merge_with_lighter_neighbour(cells: Cells, b: int, i: int, rules: Rules, run: Any) -> None:
    """The heavier neighbour would grow without limit, and convergence would stop."""
    block = cells.block[b]
    before, h = (b, i - 1) if i > FIRST else (block.before, FIRST + cells.block[block.before].count - 1)
    after, j = (b, i + 1) if i + 1 < FIRST + block.count else (block.after, FIRST)
    mass_before = np.inf if is_far_field(cells, before) else cells.mass[before, h]
    mass_after = np.inf if is_far_field(cells, after) else cells.mass[after, j]
    # Masses that differ by rounding are a tie, or the outcome would depend on the units.
    if mass_before <= mass_after * (1 + 1e-9):
        _merge(cells, before, h, b, i, run)
    else:
        _merge(cells, b, i, after, j, run)
    for neighbour in (before, after):
        if neighbour != b and not is_far_field(cells, neighbour):
            survey(cells, neighbour, rules)


@part
def _merge(cells: Cells, b: int, i: int, after: int, j: int, run: Any) -> None:
    """Cell i of block b absorbs its right neighbour, cell j of block `after`."""
    mass, width = cells.mass, cells.width
    # Averaging carries mass over a distance, as the residual's flux does.
    run.residual += abs(mass[b, i] * width[after, j] - mass[after, j] * width[b, i]) / 2
    run.merges += 1
    mass[b, i] += mass[after, j]
    width[b, i] += width[after, j]
    cells.merged[cells.label[b, i]] = True
    _delete(cells, after, j, run)
    _reconnect(cells, b)


@part
def _delete(cells: Cells, b: int, i: int, run: Any) -> None:
    block = cells.block[b]
    if b == run.first_block and i == FIRST:
        run.first_position += cells.width[b, i]
    block.count -= 1
    run.cells -= 1
    for j in range(i, FIRST + block.count):
        cells.mass[b, j], cells.width[b, j] = cells.mass[b, j + 1], cells.width[b, j + 1]
        cells.label[b, j] = cells.label[b, j + 1]
    if block.count:
        _reconnect(cells, b)
        return
    block.awake, block.residual = False, 0.0
    link(cells, block.before, block.after)
    if b == run.first_block:
        run.first_block = block.after


@part
def _reconnect(cells: Cells, b: int) -> None:
    block = cells.block[b]
    block.awake = True
    link(cells, block.before, b)
    link(cells, b, block.after)
