"""One time step of the blocks that are awake: forward Euler, or SSPRK2."""

from typing import Any, NamedTuple

from ppscheme.methods.particles.blocks import FIRST, Blocks, finest_rows, link
from ppscheme.methods.particles.ends import look_up_outside
from ppscheme.methods.particles.faces import add_to_passed, step_beside_faces
from ppscheme.methods.particles.layout import copy_values
from ppscheme.methods.particles.movers import Stage
from ppscheme.methods.particles.rules import CANCELLED, CANCELLED_BEYOND, Faces, Rules
from ppscheme.methods.particles.sharing import Crew, move_blocks
from ppscheme.methods.particles.step_size import stable_step
from ppscheme.methods.particles.survey import survey
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part

_ROUNDING = 1e-9  # of a step, by which it may exceed the stable one
_BARELY_OPEN = 1e-300


class Saved(NamedTuple):
    """Room for the cells as they were at the start of a step of SSPRK2."""

    width: Floats
    mass: Floats  # used only with faces that pass mass


@part
def euler_step(
    cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, run: Any, level: int, dt: float
) -> None:
    """Take one step of the blocks of this level."""
    if cells.first_row[level] == cells.first_row[level + 1]:
        return
    residual = _stage(cells, rules, faces, crew, run, level, dt, True)
    run.residual += dt * residual
    if faces is not None and level == 0:
        add_to_passed(faces, 1.0)


@part
def _stage(
    cells: Blocks,
    rules: Rules,
    faces: Faces | None,
    crew: Crew,
    run: Any,
    level: int,
    dt: float,
    is_whole_step: bool,
) -> float:
    """Take an Euler stage of the blocks of this level. Returns their residual for a unit of time."""
    if faces is not None and level == 0:
        look_up_outside(cells, faces, run.time + dt / 2)
    stage = Stage(cells.first_row[level], cells.first_row[level + 1], dt, is_whole_step)
    run.updates += move_blocks(cells, rules, faces, crew, stage)
    residual = 0.0
    for b in range(stage.first, stage.end):
        residual += cells.block[b].residual
        if faces is not None:
            faces.passing[CANCELLED] += cells.block[b].cancelled
            faces.passing[CANCELLED_BEYOND] += cells.block[b].cancelled_beyond
    return residual


@part
def ssprk2_step(
    cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, run: Any, saved: Saved, dt: float
) -> float:
    """Take a step of Heun's method: the mean of the start and of two Euler stages. Returns its length.

    It retries with a shorter step if the second stage would be unstable or a gap would overshoot.
    A gap that stays open is closed by the next few steps, each far shorter than the last.
    """
    _save(cells, cells.width, saved.width)
    if faces is not None:
        _save(cells, cells.mass, saved.mass)
    while True:
        is_valid, allowed, residual = _two_stages(cells, rules, faces, crew, run, saved, dt)
        _keep_share_of_change(cells, rules, faces, saved, 0.5 if is_valid else 0.0)
        if is_valid:
            break
        _renew_ghosts(cells)
        dt = max(allowed, dt / 2)

    run.residual += dt * residual / 2
    for b in finest_rows(cells):
        cells.block[b].awake = cells.block[b].moved
    _renew_ghosts(cells)
    for b in finest_rows(cells):
        cells.block[b].moved = False
    return dt


@part
def _two_stages(
    cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, run: Any, saved: Saved, dt: float
) -> tuple[bool, float, float]:
    """Try both stages. Returns whether they are valid, a step that would be, and their residuals."""
    residual = 0.0
    for stage in range(2):  # a loop, so that the stage is compiled only once
        residual += _stage(cells, rules, faces, crew, run, 0, dt, False)
        if stage == 0:
            _keep_gaps_open(cells)
            _renew_ghosts(cells)
            allowed = stable_step(cells, rules, run.time, step_beside_faces(cells, rules, faces))
            if dt * rules.cfl > allowed * (1 + _ROUNDING):
                return False, allowed, residual
    allowed = dt * _share_before_collision(cells, rules, saved.width)
    return not allowed < dt, allowed, residual


@part
def _renew_ghosts(cells: Blocks) -> None:
    for b in finest_rows(cells):
        block = cells.block[b]
        if block.moved:
            link(cells, block.before, b)
            link(cells, b, block.after)


@part
def _save(cells: Blocks, values: Floats, saved: Floats) -> None:
    """Save every block that two stages can change: those awake, and their neighbours."""
    for b in finest_rows(cells):
        block = cells.block[b]
        if block.awake or cells.block[block.before].awake or cells.block[block.after].awake:
            copy_values(values[b, FIRST : FIRST + block.count], saved[b, FIRST:])


@part
def _keep_gaps_open(cells: Blocks) -> None:
    """Reopen a gap that the first stage closed exactly, as it would have the density 0/0 in the second."""
    for b in finest_rows(cells):
        if cells.block[b].moved and cells.block[b].has_gaps:
            width = cells.width[b, FIRST:]
            for i in range(cells.block[b].count):
                width[i] = _BARELY_OPEN if width[i] == 0 else width[i]


@part
def _share_before_collision(cells: Blocks, rules: Rules, saved_width: Floats) -> float:
    """Return the share of this step after which the first gap closes, by a secant; 1 if none overshoots."""
    share = 1.0
    for b in finest_rows(cells):
        if cells.block[b].moved and cells.block[b].has_gaps:
            for i in range(FIRST, FIRST + cells.block[b].count):
                start = saved_width[b, i]
                end = (start + cells.width[b, i]) / 2
                if cells.mass[b, i] == 0 and end < -rules.closed_width:
                    share = min(share, start / (start - end))
    return share


@part
def _keep_share_of_change(
    cells: Blocks, rules: Rules, faces: Faces | None, saved: Saved, share: float
) -> None:
    """Undo all but this share of what the stages have done."""
    if faces is not None:
        add_to_passed(faces, share)
    for b in finest_rows(cells):
        block = cells.block[b]
        block.position += share * block.travel
        block.travel = 0.0
        if block.moved:
            _blend(cells.width[b, FIRST : FIRST + block.count], saved.width[b, FIRST:], share)
            if faces is not None:
                _blend(cells.mass[b, FIRST : FIRST + block.count], saved.mass[b, FIRST:], share)
            survey(cells, b, rules)


@part
def _blend(values: Floats, start: Floats, share: float) -> None:
    for i in range(values.size):
        values[i] = start[i] + share * (values[i] - start[i])
