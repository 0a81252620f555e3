"""The time loop: Steps 2 and 3, repeated. Compiled once, for every flux."""

from typing import Any

import numpy as np

from ppscheme.arrays import Floats
from ppscheme.jit import jit, part
from ppscheme.particles.blocks import FIRST, Cells, link
from ppscheme.particles.dynamics import Rules, move_particles, survey, time_to_collision
from ppscheme.particles.removal import resolve_collisions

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


@part
def euler_step(cells: Cells, rules: Rules, run: Any, dt: float) -> float:
    residual, speed = _stage(cells, rules, run, dt)
    _finish(cells, run, dt * residual, dt * speed)
    return dt


@part
def _stage(cells: Cells, rules: Rules, run: Any, dt: float) -> tuple[float, float]:
    """An Euler step of the blocks that are awake. Returns the residual and the first particle's speed."""
    residual = 0.0
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        if block.awake:
            move_particles(cells, b, rules, dt)
            run.updates += block.count
        residual += block.residual
    return residual, cells.block[run.first_block].lead_speed


@part
def _finish(cells: Cells, run: Any, residual: float, distance: float) -> None:
    """Book a step. A block sleeps if it did not move and its neighbours' edges did not either."""
    run.residual += residual
    run.first_position += distance
    for b in range(1, cells.block.size - 1):
        cells.block[b].awake = cells.block[b].moved
    _share_edges(cells)
    for b in range(1, cells.block.size - 1):
        cells.block[b].moved = False


@part
def _share_edges(cells: Cells) -> None:
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        if block.moved:
            link(cells, block.before, b)
            link(cells, b, block.after)


@part
def ssprk2_step(cells: Cells, rules: Rules, run: Any, saved: Floats, dt: float) -> float:
    """Heun's method: the mean of the start and of two Euler steps. Returns the step it took.

    It retries with a shorter step if the second stage would be unstable or a gap would overshoot.
    A gap that stays open is closed by the next few steps, each far shorter than the last.
    """
    _save_widths(cells, saved)
    while True:
        residual, speed = _stage(cells, rules, run, dt)
        allowed = np.inf
        for b in range(1, cells.block.size - 1):
            allowed = min(allowed, cells.block[b].stable_step)
        if not dt * rules.cfl > allowed * (1 + 1e-9):
            _keep_gaps_ajar(cells)
            _share_edges(cells)
            second_residual, second_speed = _stage(cells, rules, run, dt)
            allowed = dt * _share_before_collision(cells, rules, saved)
            if not allowed < dt:
                _blend(cells, rules, saved, 0.5)
                _finish(cells, run, dt * (residual + second_residual) / 2, dt * (speed + second_speed) / 2)
                return dt
        _blend(cells, rules, saved, 0.0)
        _share_edges(cells)
        dt = max(allowed, dt / 2)


@part
def _save_widths(cells: Cells, saved: Floats) -> None:
    """Save every block that two stages can change: those awake, and their neighbours."""
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        if block.awake or cells.block[block.before].awake or cells.block[block.after].awake:
            width, copy = cells.width[b, FIRST:], saved[b, FIRST:]
            for i in range(block.count):
                copy[i] = width[i]


@part
def _keep_gaps_ajar(cells: Cells) -> None:
    """A gap that the first stage closes exactly would have the density 0/0 in the second."""
    for b in range(1, cells.block.size - 1):
        if cells.block[b].moved and cells.block[b].has_gaps:
            width = cells.width[b, FIRST:]
            for i in range(cells.block[b].count):
                width[i] = 1e-300 if width[i] == 0 else width[i]


@part
def _share_before_collision(cells: Cells, rules: Rules, saved: Floats) -> float:
    """The share of this step after which the first gap closes, by a secant; 1 if none overshoots."""
    share = 1.0
    for b in range(1, cells.block.size - 1):
        if cells.block[b].moved and cells.block[b].has_gaps:
            for i in range(FIRST, FIRST + cells.block[b].count):
                start, end = saved[b, i], (saved[b, i] + cells.width[b, i]) / 2
                if cells.mass[b, i] == 0 and end < -rules.closed_width:
                    share = min(share, start / (start - end))
    return share


@part
def _blend(cells: Cells, rules: Rules, saved: Floats, weight: float) -> None:
    """Keep this share of the change in the widths since they were saved."""
    for b in range(1, cells.block.size - 1):
        if cells.block[b].moved:
            width, start = cells.width[b, FIRST:], saved[b, FIRST:]
            for i in range(cells.block[b].count):
                width[i] = start[i] + weight * (width[i] - start[i])
            survey(cells, b, rules)
