"""One time step of the blocks that are awake: forward Euler, or SSPRK2."""

from typing import Any

import numpy as np

from ppscheme.methods.particles.blocks import FIRST, Cells, link
from ppscheme.methods.particles.ends import face_the_ends
from ppscheme.methods.particles.faces import book, step_beside_faces
from ppscheme.methods.particles.motion import move_particles, survey
from ppscheme.methods.particles.reconstruction import share_second_neighbours
from ppscheme.methods.particles.rules import Faces, Linear, Rules
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part


@part
def euler_step(
    cells: Cells, rules: Rules, linear: Linear | None, faces: Faces | None, run: Any, dt: float
) -> float:
    residual, speed = _stage(cells, rules, linear, faces, run, dt, dt / 2)
    _finish(cells, run, dt * residual, dt * speed)
    if faces is not None:
        book(faces, 1.0)
    return dt


@part
def _stage(
    cells: Cells, rules: Rules, linear: Linear | None, faces: Faces | None, run: Any, dt: float, lead: float
) -> tuple[float, float]:
    """An Euler step of the blocks that are awake. Returns the residual and the first particle's speed.

    `lead` is how far ahead in time a linear cell's edges are taken.
    """
    if faces is not None:
        face_the_ends(cells, faces, run.time + dt / 2)
    if linear is not None:
        share_second_neighbours(cells)
    residual = 0.0
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        if block.awake:
            move_particles(cells, b, rules, linear, faces, dt, lead)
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
def ssprk2_step(
    cells: Cells, rules: Rules, linear: Linear | None, faces: Faces | None, run: Any, saved: Floats, dt: float
) -> float:
    """Heun's method: the mean of the start and of two Euler steps. Returns the step it took.

    It retries with a shorter step if the second stage would be unstable or a gap would overshoot.
    A gap that stays open is closed by the next few steps, each far shorter than the last.
    """
    _save(cells, cells.width, saved)
    if faces is not None:
        _save(cells, cells.mass, faces.saved_mass)
    while True:
        residual, speed, allowed, is_taken = 0.0, 0.0, dt, False
        for stage in range(2):  # a loop, so that the whole step is inlined and compiled only once
            stage_residual, stage_speed = _stage(cells, rules, linear, faces, run, dt, 0.0)
            residual, speed = residual + stage_residual, speed + stage_speed
            if stage:
                allowed = dt * _share_before_collision(cells, rules, saved)
                is_taken = not allowed < dt
                break
            _keep_gaps_ajar(cells)
            _share_edges(cells)
            allowed = stable_step(cells, rules, run.time, step_beside_faces(cells, rules, faces))
            if dt * rules.cfl > allowed * (1 + 1e-9):
                break

        if faces is not None:
            _blend(cells, cells.mass, faces.saved_mass, is_taken / 2)
            book(faces, is_taken / 2)
        _blend(cells, cells.width, saved, is_taken / 2)
        for b in range(1, cells.block.size - 1):
            if cells.block[b].moved:
                survey(cells, b, rules)
        if is_taken:
            _finish(cells, run, dt * residual / 2, dt * speed / 2)
            return dt
        _share_edges(cells)
        dt = max(allowed, dt / 2)


@part
def stable_step(cells: Cells, rules: Rules, time: float, most: float) -> float:
    """Up to `most`. In a long run, thin cells that have come to rest hold it down less.

    They need not limit it at all, but a step that grew by more would change the orders in users' baselines.
    """
    step = moving = most
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        step, moving = min(step, block.stable_step), min(moving, block.stable_step if block.awake else np.inf)
    return step if time < rules.long_run else max(step, min(2.5 * step, moving / 3.5))


@part
def _save(cells: Cells, values: Floats, saved: Floats) -> None:
    """Save every block that two stages can change: those awake, and their neighbours."""
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        if block.awake or cells.block[block.before].awake or cells.block[block.after].awake:
            row, copy = values[b, FIRST:], saved[b, FIRST:]
            for i in range(block.count):
                copy[i] = row[i]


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
def _blend(cells: Cells, values: Floats, saved: Floats, share: float) -> None:
    """Keep this share of the change since the values were saved."""
    for b in range(1, cells.block.size - 1):
        if cells.block[b].moved:
            row, start = values[b, FIRST:], saved[b, FIRST:]
            for i in range(cells.block[b].count):
                row[i] = start[i] + share * (row[i] - start[i])
