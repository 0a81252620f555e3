"""One time step of the blocks that are awake: forward Euler, or SSPRK2."""

from typing import Any

import numpy as np

from ppscheme.arrays import Floats
from ppscheme.jit import part
from ppscheme.methods.particles.blocks import FIRST, Cells, link
from ppscheme.methods.particles.motion import move_particles, survey
from ppscheme.methods.particles.rules import Rules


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
