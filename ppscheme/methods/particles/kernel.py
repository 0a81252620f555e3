"""The time loop: Steps 2 and 3, repeated. Compiled once for all fluxes, in each variant that is used."""

from typing import Any

import numpy as np

from ppscheme.methods.particles.blocks import Cells, link
from ppscheme.methods.particles.ends import tend_ends
from ppscheme.methods.particles.faces import step_beside_faces
from ppscheme.methods.particles.integrators import euler_step, ssprk2_step, stable_step
from ppscheme.methods.particles.motion import survey, time_to_collision
from ppscheme.methods.particles.removal import resolve_collisions
from ppscheme.methods.particles.rules import Faces, Linear, Rules
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import jit, part

RUN = np.dtype(
    [
        ("time", np.float64),
        ("residual", np.float64),
        ("first_position", np.float64),
        ("stable_step", np.float64),
        ("cancelled", np.float64),  # by merging
        ("first_block", np.int64),
        ("labels", np.int64),  # given out so far
        ("cells", np.int64),
        ("steps", np.int64),
        ("updates", np.int64),  # of one cell for one step
        ("collisions", np.int64),
        ("merges", np.int64),
    ],
    align=True,
)
_STEP_OVERHEAD = 200  # in cell updates


@jit
def prepare(cells: Cells, rules: Rules) -> None:
    for b in range(1, cells.block.size - 1):
        survey(cells, b, rules)
        link(cells, cells.block[b].before, b)
        link(cells, b, cells.block[b].after)


@jit
def advance(
    cells: Cells,
    rules: Rules,
    linear: Linear | None,
    faces: Faces | None,
    run: Any,
    saved: Floats | None,
    end: float,
    pause: float,
    work: int,
    least_step: float,
) -> bool:
    """Step towards `end` and land on it. `saved` is room for the widths for SSPRK2, and None for Euler.

    Returns early, with no effect on the steps taken: after the step that passes `pause`, after
    about `work` cell updates, and when the stable step is below `least_step`. It returns False if
    the cells must be packed anew, to make room at an end.
    """
    work += run.updates + _STEP_OVERHEAD * run.steps
    while True:
        if not tend_ends(cells, rules, faces, run):
            return False
        count, beside_faces = run.cells, step_beside_faces(cells, rules, faces)
        resolve_collisions(cells, rules, run)
        if run.cells != count:
            beside_faces = step_beside_faces(cells, rules, faces)
        if run.time >= pause or run.updates + _STEP_OVERHEAD * run.steps >= work:
            return True
        dt = next_step(cells, rules, faces, run, end, beside_faces)
        if not run.stable_step >= least_step:
            return True
        if saved is None:
            dt = euler_step(cells, rules, linear, faces, run, dt)
        else:
            dt = ssprk2_step(cells, rules, linear, faces, run, saved, dt)
        run.time = end if dt == end - run.time else run.time + dt
        run.steps += 1


@part
def next_step(cells: Cells, rules: Rules, faces: Faces | None, run: Any, end: float, most: float) -> float:
    """The stable step, shortened to the first collision or to the end."""
    dt = run.stable_step = stable_step(cells, rules, run.time, most)
    for b in range(1, cells.block.size - 1):
        if cells.block[b].awake and cells.block[b].has_gaps:
            dt = min(dt, time_to_collision(cells, b, rules, faces))
    remaining = end - run.time
    return remaining if dt >= remaining * (1 - 1e-12) else dt
