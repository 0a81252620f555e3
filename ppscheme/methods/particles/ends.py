"""The cell at each closed end, our addition: it splits as particles enter, and merges as they leave."""

from typing import Any

from ppscheme.methods.particles.blocks import (
    FIRST,
    LEFT,
    SIZE,
    Blocks,
    copy_cell,
    end_cell,
    is_far_field,
    link,
    neighbour,
)
from ppscheme.methods.particles.removal import join, reconnect
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.methods.particles.survey import survey
from ppscheme.support.jit import part


@part
def tend_ends(cells: Blocks, rules: Rules, faces: Faces | None, run: Any) -> bool:
    """Keep each end cell between half and twice the spacing. Returns False if its block has no room."""
    if faces is None:
        return True
    for side in range(2):
        while faces.is_closed[side]:
            b, i = end_cell(cells, side)
            inner = neighbour(cells, b, i, 1 - side)
            if cells.width[b, i] < faces.spacing / 2 and run.cells > 1:
                left, right = ((b, i), inner) if side == LEFT else (inner, (b, i))
                join(cells, left, right, rules, run)
            elif cells.width[b, i] <= 2 * faces.spacing:
                break
            elif cells.block[b].count == SIZE:
                return False
            else:
                _split(cells, b, i, side, _outside(faces, side, run.time), run)
            survey(cells, b, rules)
            if inner[0] != b and not is_far_field(cells, inner[0]):
                survey(cells, inner[0], rules)
    return True


@part
def _split(cells: Blocks, b: int, i: int, side: int, outside: float, run: Any) -> None:
    """Split an end cell in halves, along the lesser of the slopes to the end and to the next cell."""
    mass = cells.mass[b]
    width = cells.width[b]
    label = cells.label[b]
    inward = 1 if side == LEFT else -1
    v = mass[i] / width[i]
    inside = mass[i + inward] / width[i + inward]
    # By each slope, so much does the density rise inwards over a quarter of the cell.
    from_end = (v - outside) / 2
    to_next = (inside - v) / 2 * width[i] / (width[i] + width[i + inward])
    rise = 0.0
    if from_end * to_next > 0 and outside * v >= 0 and inside * v >= 0:
        rise = from_end if abs(from_end) < abs(to_next) else to_next

    for j in range(FIRST + cells.block[b].count, i, -1):
        mass[j] = mass[j - 1]
        width[j] = width[j - 1]
        label[j] = label[j - 1]
    width[i] /= 2
    width[i + 1] = width[i]
    mass[i] = mass[i] / 2 - rise * inward * width[i]
    mass[i + 1] -= mass[i]
    label[i + 1] = run.labels
    run.labels += 1
    run.cells += 1
    cells.block[b].count += 1
    reconnect(cells, b)


@part
def look_up_outside(cells: Blocks, faces: Faces, time: float) -> None:
    """Look up the densities outside. The vector loops see the end cell there again, so it has no slope."""
    for side in range(2):
        if faces.is_closed[side]:
            faces.outside[side] = _outside(faces, side, time)
            b, i = end_cell(cells, side)
            far = 0 if side == LEFT else cells.block.size - 1
            copy_cell(cells, (b, i), (far, FIRST))
            left, right = (far, b) if side == LEFT else (b, far)
            link(cells, left, right)


@part
def _outside(faces: Faces, side: int, time: float) -> float:
    """Interpolate the boundary value on this side."""
    states = faces.states[side]
    start, end = faces.window
    place = (time - start) / (end - start) * (states.size - 1)
    k = min(int(place), states.size - 2)
    return states[k] + min(place - k, 1.0) * (states[k + 1] - states[k])
