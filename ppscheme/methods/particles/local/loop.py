"""The time loop with local steps.

Time passes in epochs. At the start of each, all blocks are at the same time, and each cell is given a level
(`groups.py`, `plan.py`). Level 0 has the cells that may collide, merge or pass mass, and steps just as the
global loop does. Level k >= 1 takes one step for every 2^(k - 1) ticks, after the faster levels have got
there. So an epoch can end after any step of level 0: the other levels then catch up with a shorter step.
"""

from typing import Any

import numpy as np

from ppscheme.methods.particles.blocks import Blocks, next_block
from ppscheme.methods.particles.ends import tend_ends
from ppscheme.methods.particles.integrators import euler_step
from ppscheme.methods.particles.kernel import remove_cells, work_done
from ppscheme.methods.particles.local.borders import begin_slow_step, show_slow_cells
from ppscheme.methods.particles.local.groups import AT_REST, SLOWEST_LEVEL
from ppscheme.methods.particles.local.plan import Plan, has_room, most_steps
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.methods.particles.run import AT_HORIZON, NEEDS_ROOM, PAUSED, Goal
from ppscheme.methods.particles.sharing import Crew
from ppscheme.methods.particles.step_size import ALMOST, first_collision, landing, stable_step
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import call_kernel, jit, part


@jit
def advance(
    cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, run: Any, plan: Plan, goal: Goal
) -> int:
    """Step towards a goal, and return why it stopped. It returns only between epochs."""
    enough_work = work_done(run) + goal.work
    end = goal.end
    is_closed = False, False
    if faces is not None:
        is_closed = faces.is_closed
        end = min(end, faces.window[1])  # of the boundary data that is at hand
    while run.time < goal.pause and work_done(run) < enough_work:
        if not has_room(plan, run):
            return NEEDS_ROOM
        call_kernel(plan.planner, (cells, rules, run, plan, is_closed, crew.scratch[0]))
        if goal.horizon < goal.end and run.time + most_steps(plan) * plan.tick[0] > goal.horizon:
            return AT_HORIZON
        _run_epoch(cells, rules, faces, crew, run, plan, end)
        if not run.stable_step >= goal.least_step:
            break
    return PAUSED


@part
def _run_epoch(
    cells: Blocks, rules: Rules, faces: Faces | None, crew: Crew, run: Any, plan: Plan, end: float
) -> None:
    last_reach = _reach(run) + most_steps(plan)
    ticks = 0
    rest_of_tick = plan.tick[0]
    due = 0  # the slowest level that must catch up now
    _renew_borders(cells, rules, plan, AT_REST, crew.scratch[0])
    while True:
        has_room_at_ends = tend_ends(cells, rules, faces, run)
        beside_faces = remove_cells(cells, rules, faces, run)
        is_over = run.time >= end or _reach(run) >= last_reach or not has_room_at_ends
        for level in range(1, AT_REST + 1 if is_over else due + 1):
            if plan.age[level] > 0:
                euler_step(cells, rules, faces, crew, run, level, plan.age[level])
            plan.age[level] = 0.0
        if is_over:
            return
        _renew_borders(cells, rules, plan, due, crew.scratch[0])

        to_end = end - run.time
        rest_of_tick = landing(rest_of_tick, to_end)
        stable = stable_step(cells, rules, run.time, beside_faces)
        run.stable_step = min(stable, plan.tick[0])
        even_step = rest_of_tick / max(np.ceil(rest_of_tick / stable * ALMOST), 1.0)
        dt = landing(min(even_step, first_collision(cells, rules, faces, crew.scratch[0])), rest_of_tick)
        euler_step(cells, rules, faces, crew, run, 0, dt)
        run.time = end if dt == to_end else run.time + dt
        run.steps += 1
        for level in range(1, AT_REST + 1):
            plan.age[level] += dt

        rest_of_tick -= dt
        due = 0
        if rest_of_tick == 0:
            ticks += 1
            rest_of_tick = plan.tick[0]
            due = _slowest_due(ticks)


@part
def _reach(run: Any) -> int:
    """Count how many cells news can have passed: one in each step, and one for each cell that was removed."""
    return run.steps + run.labels - run.cells


@part
def _slowest_due(ticks: int) -> int:
    """Return the slowest level whose step ends after so many ticks."""
    level = 1
    while ticks % 2 == 0 and level < SLOWEST_LEVEL:
        ticks //= 2
        level += 1
    return level


@part
def _renew_borders(cells: Blocks, rules: Rules, plan: Plan, due: int, scratch: Floats) -> None:
    """Ready the borders of the levels up to `due`, which have all just got to the present time."""
    for k in range(plan.border_count[0]):
        border = plan.borders[k]
        slow_level = cells.block[border.slow].level
        if slow_level <= due:
            begin_slow_step(cells, border, rules, scratch)
        if cells.block[next_block(cells, border.slow, border.side)].level <= due:
            show_slow_cells(cells, border, rules, plan.age[slow_level])
