"""Step 3: resolve collisions. The same pass merges light cells, which the paper does not."""

from typing import Any

import numpy as np

from ppscheme.methods.particles.blocks import FIRST, Cells, is_far_field, link, record_of
from ppscheme.methods.particles.motion import is_due_for_removal, survey
from ppscheme.methods.particles.rules import Rules
from ppscheme.support.jit import part

Place = tuple[int, int]  # a block, and a column in it


@part
def resolve_collisions(cells: Cells, rules: Rules, run: Any) -> None:
    """Delete each closed cell with its left particle, and merge each cell that has become too thin."""
    for b in range(1, cells.block.size - 1):
        block, i, mass, width = cells.block[b], FIRST, cells.mass[b], cells.width[b]
        if not block.crowded:
            continue
        while i < FIRST + block.count and run.cells > 1:
            is_eaten = width[i] < rules.eaten_width and min(mass[i - 1] * mass[i], mass[i] * mass[i + 1]) < 0
            if not (is_eaten or is_due_for_removal(mass[i], width[i], rules)):
                i += 1
            elif mass[i] != 0:
                _merge_with_lighter_neighbour(cells, b, i, rules, run)
                i = max(FIRST, i - 1)
            else:
                cells.collided_at[record_of(cells, b, i)] = run.time
                run.collisions += 1
                _delete(cells, b, i, run)
        survey(cells, b, rules)


@part
def neighbour(cells: Cells, b: int, i: int, direction: int) -> Place:
    block = cells.block[b]
    if FIRST <= i + direction < FIRST + block.count:
        return b, i + direction
    return (
        (block.after, FIRST) if direction > 0 else (block.before, FIRST + cells.block[block.before].count - 1)
    )


@part
def _merge_with_lighter_neighbour(cells: Cells, b: int, i: int, rules: Rules, run: Any) -> None:
    """The heavier neighbour would grow without limit, and convergence would stop."""
    before, after, mass = neighbour(cells, b, i, -1), neighbour(cells, b, i, 1), cells.mass[b, i]
    # Masses that differ by rounding are a tie, or the outcome would depend on the units.
    goes_left = _weight(cells, before, mass) <= _weight(cells, after, mass) * (1 + 1e-9)
    join(cells, before if goes_left else (b, i), (b, i) if goes_left else after, run)
    run.merges += 1
    other = before[0] if goes_left else after[0]
    if other != b:
        survey(cells, other, rules)


@part
def _weight(cells: Cells, place: Place, own: float) -> float:
    """A neighbour of the other sign is the last resort, and the far field is none."""
    if is_far_field(cells, place[0]):
        return np.inf
    return 1e300 if cells.mass[place] * own < 0 else abs(cells.mass[place])


@part
def join(cells: Cells, left: Place, right: Place, run: Any) -> None:
    """A cell absorbs its right neighbour."""
    mass, width = cells.mass, cells.width
    # Averaging carries mass over a distance, as the residual's flux does.
    run.residual += abs(mass[left] * width[right] - mass[right] * width[left]) / 2
    if mass[left] * mass[right] < 0:
        run.cancelled += min(abs(mass[left]), abs(mass[right]))
    mass[left] += mass[right]
    width[left] += width[right]
    cells.merged[record_of(cells, left[0], left[1])] = True
    _delete(cells, right[0], right[1], run)
    reconnect(cells, left[0])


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
        reconnect(cells, b)
        return
    block.awake, block.residual = False, 0.0
    link(cells, block.before, block.after)
    if b == run.first_block:
        run.first_block = block.after


@part
def reconnect(cells: Cells, b: int) -> None:
    block = cells.block[b]
    block.awake = True
    link(cells, block.before, b)
    link(cells, b, block.after)
