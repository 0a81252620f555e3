"""The time loop with one step for all cells: Steps 2 and 3, repeated. It is compiled once for all fluxes."""

from typing import Any

from ppscheme.methods.particles.blocks import Blocks
from ppscheme.methods.particles.ends import tend_ends
from ppscheme.methods.particles.faces import step_beside_faces
from ppscheme.methods.particles.integrators import Saved, euler_step, ssprk2_step
from ppscheme.methods.particles.removal import resolve_collisions
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.methods.particles.run import AT_HORIZON, NEEDS_ROOM, PAUSED, Goal
from ppscheme.methods.particles.sharing import Crew
from ppscheme.methods.particles.step_size import first_collision, landing, stable_step
from ppscheme.support.jit import jit, part

STEP_OVERHEAD = 200  # what a step costs apart from its cells, in cell updates


@jit
def advance(
    cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, run: Any, saved: Saved | None, goal: Goal
) -> int:
    """Step towards a goal, and return why it stopped. `saved` is room for SSPRK2, and None for Euler.

    Where it returns has no effect on the steps that are taken.
    """
    enough_work = work_done(run) + goal.work
    while True:
        if not tend_ends(cells, rules, faces, run):
            return NEEDS_ROOM
        beside_faces = remove_cells(cells, rules, faces, run)
        if run.time >= goal.pause or work_done(run) >= enough_work:
            return PAUSED
        run.stable_step = stable_step(cells, rules, run.time, beside_faces)
        if not run.stable_step >= goal.least_step:
            return PAUSED

        remaining = goal.end - run.time
        dt = landing(min(run.stable_step, first_collision(cells, rules, faces, crew.scratch[0])), remaining)
        if goal.horizon < goal.end and run.time + dt > goal.horizon:
            return AT_HORIZON
        if saved is None:
            euler_step(cells, rules, faces, crew, run, 0, dt)
        else:
            dt = ssprk2_step(cells, rules, faces, crew, run, saved, dt)
        run.time = goal.end if dt == remaining else run.time + dt
        run.steps += 1


@part
def remove_cells(cells: Blocks, rules: Rules, faces: Faces | None, run: Any) -> float:
    """Take Step 3, and return the longest step that the cells beside faces then allow."""
    count = run.cells
    beside_faces = step_beside_faces(cells, rules, faces)  # which also marks those that are nearly eaten
    resolve_collisions(cells, rules, run)
    return beside_faces if run.cells == count else step_beside_faces(cells, rules, faces)


@part
def work_done(run: Any) -> int:
    return run.updates + STEP_OVERHEAD * run.steps
