"""The cell at each closed end, our addition: it splits as particles enter, and merges as they leave."""

from typing import Any

from ppscheme.methods.particles.blocks import FIRST, SIZE, Cells, end_cell, is_far_field, link
from ppscheme.methods.particles.motion import survey
from ppscheme.methods.particles.removal import join, neighbour, reconnect
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.support.jit import part


@part
def tend_ends(cells: Cells, rules: Rules, faces: Faces | None, run: Any) -> bool:
    """Keep each end cell between half and twice the spacing. Returns False if its block has no room."""
    if faces is None:
        return True
    for side in range(2):
        while faces.is_closed[side]:
            b, i = end_cell(cells, side)
            inner, j = neighbour(cells, b, i, 1 - 2 * side)
            if cells.width[b, i] < faces.spacing / 2 and run.cells > 1:
                left, right = ((inner, j), (b, i)) if side else ((b, i), (inner, j))
                join(cells, left, right, run)
            elif cells.width[b, i] <= 2 * faces.spacing:
                break
            elif cells.block[b].count == SIZE:
                return False
            else:
                _split(cells, b, i, side, _outside(faces, side, run.time), run)
            for changed in range(1 + (inner != b and not is_far_field(cells, inner))):
                survey(cells, inner if changed else b, rules)
    return True


@part
def _split(cells: Cells, b: int, i: int, side: int, outside: float, run: Any) -> None:
    """In halves, along the lesser of the slopes to the end and to the next cell."""
    mass, width, label, inward = cells.mass[b], cells.width[b], cells.label[b], 1 - 2 * side
    v, inside = mass[i] / width[i], mass[i + inward] / width[i + inward]
    back, forth = (v - outside) / 2, (inside - v) / 2 * width[i] / (width[i] + width[i + inward])
    is_sloped = back * forth > 0 and outside * v >= 0 and inside * v >= 0
    offset = (back if abs(back) < abs(forth) else forth) * inward if is_sloped else 0.0

    for j in range(FIRST + cells.block[b].count, i, -1):
        mass[j], width[j], label[j] = mass[j - 1], width[j - 1], label[j - 1]
    width[i] = width[i + 1] = width[i] / 2
    mass[i] = mass[i] / 2 - offset * width[i]
    mass[i + 1] -= mass[i]
    label[i + 1] = run.labels
    run.labels += 1
    run.cells += 1
    cells.block[b].count += 1
    reconnect(cells, b)


@part
def face_the_ends(cells: Cells, faces: Faces, time: float) -> None:
    """Look up the densities outside. The vector loops see the end cell there again, so it has no slope."""
    for side in range(2):
        if faces.is_closed[side]:
            far, faces.outside[side] = side * (cells.block.size - 1), _outside(faces, side, time)
            b, i = end_cell(cells, side)
            cells.mass[far, FIRST], cells.width[far, FIRST] = cells.mass[b, i], cells.width[b, i]
            link(cells, b if side else far, far if side else b)


@part
def _outside(faces: Faces, side: int, time: float) -> float:
    states = faces.states[side]
    place = (time - faces.window[0]) / (faces.window[1] - faces.window[0]) * (states.size - 1)
    k = min(int(place), states.size - 2)
    return states[k] + min(place - k, 1.0) * (states[k + 1] - states[k])
