"""Viscosity and sources for the particles, our addition: a step of its own after each of the paper's.

That step changes the cells' masses, and leaves the particles where they are. It needs fine cells wherever
mass may appear, so a cell that has become wide is first cut into equal parts.
"""

from typing import Any

import numpy as np

from ppscheme.methods.particles.blocks import FIRST, LEFT, RIGHT, Blocks, FlatCells, is_ring
from ppscheme.methods.particles.layout import gather, lay_out
from ppscheme.methods.particles.rules import Rules
from ppscheme.methods.terms.step import Terms, apply_terms
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import jit, part

WIDEST = 2.0  # spacings


@jit
def terms_step(
    cells: Blocks,
    rules: Rules,
    run: Any,
    terms: Terms,
    flat: FlatCells,
    spacing: float,
    outside: Floats,
    dt: float,
    room: int,
) -> bool:
    """Apply the terms over the step that has just ended. `outside` has the densities at closed ends.

    Returns False, and changes nothing, if `flat` has no room for the cells.
    """
    if run.cells > flat.mass.size:
        return False
    position = cells.block[run.first_block].position
    gather(cells, run, flat)
    if not _cut_wide_cells(flat, run, WIDEST * spacing):
        return False
    start = run.time - dt
    apply_terms(terms, flat.mass, flat.width, run.cells, position, start, dt, outside[LEFT], outside[RIGHT])
    if not is_ring(cells):  # a source changes the far field, and the outermost cells follow it
        for row, i in ((0, 0), (-1, run.cells - 1)):
            cells.mass[row, FIRST] = flat.mass[i]
            cells.width[row, FIRST] = flat.width[i]
    lay_out(cells, rules, run, flat, position, room)
    return True


@part
def _parts(width: float, widest: float) -> int:
    return int(np.ceil(width / widest)) if width > widest else 1


@part
def _cut_wide_cells(flat: FlatCells, run: Any, widest: float) -> bool:
    """Cut cells in place, from the right. Returns False if there is no room."""
    count = 0
    for i in range(run.cells):
        count += _parts(flat.width[i], widest)
    if count > flat.mass.size:
        return False
    source = run.cells
    target = count
    while target > source:
        source -= 1
        parts = _parts(flat.width[source], widest)
        mass = flat.mass[source] / parts
        width = flat.width[source] / parts
        target -= parts
        flat.label[target] = flat.label[source]
        for k in range(parts):
            flat.mass[target + k] = mass
            flat.width[target + k] = width
            if k > 0:
                flat.label[target + k] = run.labels
                run.labels += 1
    run.cells = count
    return True
