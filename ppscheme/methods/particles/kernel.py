"""The time loop: Steps 2 and 3, repeated. Compiled once, for every flux."""

from typing import Any

import numpy as np

from ppscheme.arrays import Floats
from ppscheme.jit import jit, part
from ppscheme.methods.particles.blocks import Cells, link
from ppscheme.methods.particles.integrators import euler_step, ssprk2_step
from ppscheme.methods.particles.motion import survey, time_to_collision
from ppscheme.methods.particles.removal import resolve_collisions
from ppscheme.methods.particles.rules import Rules

RUN = np.dtype(
    [
        ("time", np.float64),
        ("residual", np.float64),
        ("first_position", np.float64),
        ("stable_step", np.float64),
        ("first_block", np.int64),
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
    run: Any,
    saved: Floats | None,
    end: float,
    pause: float,
    work: int,
    least_step: float,
) -> None:
    """Step towards `end` and land on it. `saved` is room for the widths for SSPRK2, and None for Euler.

    Returns early, with no effect on the steps taken: after the step that passes `pause`, after
    about `work` cell updates, and when the stable step is below `least_step`.
    """
    work += run.updates + _STEP_OVERHEAD * run.steps
    while True:
        resolve_collisions(cells, rules, run)
        if run.time >= pause or run.updates + _STEP_OVERHEAD * run.steps >= work:
            return
        dt = next_step(cells, rules, run, end)
        if not run.stable_step >= least_step:
            return
        dt = euler_step(cells, rules, run, dt) if saved is None else ssprk2_step(cells, rules, run, saved, dt)
        run.time = end if dt == end - run.time else run.time + dt
        run.steps += 1


@part
def next_step(cells: Cells, rules: Rules, run: Any, end: float) -> float:
    """The stable step, shortened to the first collision or to the end."""
    stable = collision = np.inf
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        stable = min(stable, block.stable_step)
        if block.awake and block.has_gaps:
            collision = min(collision, time_to_collision(cells, b, rules))
    run.stable_step = stable
    dt, remaining = min(stable, collision), end - run.time
    return remaining if dt >= remaining * (1 - 1e-12) else dt
