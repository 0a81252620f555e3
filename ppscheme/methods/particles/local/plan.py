"""Lays the cells out for one epoch: neighbouring groups of one level form a zone, cut into blocks."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppscheme.formula.native import call_loop
from ppscheme.methods.particles.blocks import (
    FIRST,
    LEFT,
    RIGHT,
    SIZE,
    Blocks,
    FlatCells,
    flat_cells,
    is_ring,
    link,
    next_block,
    step_together,
)
from ppscheme.methods.particles.layout import close_list, copy_values, fill_block, gather
from ppscheme.methods.particles.local.borders import BORDER
from ppscheme.methods.particles.local.groups import (
    AT_REST,
    GROUP,
    Groups,
    choose_levels,
    measure,
    step_per_mass,
    theta_of,
    widen_ranges,
)
from ppscheme.methods.particles.local.speeds import SpeedTable, speed_table
from ppscheme.methods.particles.rules import DENSITY, SPEED, Rules
from ppscheme.methods.particles.scheme import INFINITY
from ppscheme.methods.particles.survey import survey
from ppscheme.methods.particles.velocity_law import VelocityLaw
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.jit import address_of, addressed, part

LEVELS = AT_REST + 1
_VECTOR = 8  # cells
# Larger groups allow longer epochs, and so less planning. Smaller ones keep the fast zones small. The two
# costs balance at about this many times the square root of the number of cells.
_GROUP_PER_ROOT = 0.66
_SMALLEST_GROUP, _LARGEST_GROUP = 32, 224  # the last group has up to twice as many, and fits one block
_GHOST_REACH = 4  # cells that a step looks at, beyond the one from which news can come
_ROOM = 64  # for new cells in a block of level 0


class Plan(NamedTuple):
    """Room for planning, and the plan of the present epoch."""

    planner: int  # the address of `plan_epoch`, which is then compiled only once
    table: SpeedTable
    group_size: int
    flat: FlatCells  # the cells from index 1 on, with what lies beyond them on each side
    theta: Floats  # the limiter's, for the same cells
    groups: Groups
    next_row: Ints  # of each level, while its blocks are made
    borders: NDArray[Any]
    border_count: Ints  # one number
    tick: Floats  # one number
    age: Floats  # for each level, the time since its last step


def group_size_for(count: int) -> int:
    """Return the number of cells in a group, for a run that starts with `count` cells."""
    wanted = _VECTOR * round(_GROUP_PER_ROOT * math.sqrt(count) / _VECTOR)
    return min(max(wanted, _SMALLEST_GROUP), _LARGEST_GROUP)


def empty_plan(law: VelocityLaw, count: int, capacity: int) -> Plan:
    """Make room for planning a run that starts with `count` cells, and has at most `capacity`."""
    group_size = group_size_for(count)
    groups = capacity // group_size + 1
    return Plan(
        planner=0,
        table=speed_table(law),
        group_size=group_size,
        flat=flat_cells(capacity + 2),
        theta=np.zeros(capacity + 2),
        groups=np.zeros(groups, GROUP),
        next_row=np.zeros(LEVELS, np.int64),
        borders=np.zeros(groups, BORDER),
        border_count=np.zeros(1, np.int64),
        tick=np.zeros(1),
        age=np.zeros(LEVELS),
    )


def rows_for(plan: Plan) -> int:
    """Return the most blocks that a plan can have. Each has at least one group."""
    return plan.groups.size


def with_planner(plan: Plan, cells: Blocks, rules: Rules, run: Any) -> Plan:
    """Return the plan with the address of the kernel that fills it in."""
    arguments = cells, rules, run, plan, (False, False), np.empty((0, 0))
    return plan._replace(planner=address_of(plan_epoch, arguments))


@part
def most_steps(plan: Plan) -> int:
    """Return the number of steps in which news cannot cross a group."""
    return plan.group_size - _GHOST_REACH


@part
def has_room(plan: Plan, run: Any) -> bool:
    return run.cells + 2 <= plan.flat.mass.size


@addressed
def plan_epoch(
    cells: Blocks, rules: Rules, run: Any, plan: Plan, is_closed: tuple[bool, bool], scratch: Floats
) -> None:
    """Choose the levels and the tick, and lay the cells out anew. All blocks must be at the same time."""
    position = cells.block[run.first_block].position
    _gather_with_margins(cells, run, plan.flat)
    groups = plan.groups[: max(run.cells // plan.group_size, 1)]
    for g in range(groups.size):
        group = groups[g]
        group.start = 1 + g * plan.group_size
        group.stop = 1 + run.cells if g == groups.size - 1 else group.start + plan.group_size
        around = slice(group.start - 1, group.stop + 1)
        measure(group, plan.flat.mass[around], plan.flat.width[around])
    widen_ranges(groups, is_ring(cells))
    for side in range(2):
        if is_closed[side]:  # any density may enter
            groups[-side].low = -INFINITY
            groups[-side].high = INFINITY
    plan.tick[0] = choose_levels(groups, rules, plan.table, most_steps(plan))

    if rules.is_linear:
        _fill_theta(groups, plan, rules, is_ring(cells))
    _share_speeds_at_level_0(groups, is_ring(cells))
    _assign_rows(cells, groups, plan)
    _make_blocks(cells, rules, run, groups, plan, position, scratch)
    _find_borders(cells, plan)


@part
def _gather_with_margins(cells: Blocks, run: Any, flat: FlatCells) -> None:
    gather(cells, run, FlatCells(flat.mass[1:], flat.width[1:], flat.label[1:]))
    for values, rows in ((flat.mass, cells.mass), (flat.width, cells.width)):
        values[0] = values[run.cells] if is_ring(cells) else rows[0, FIRST]
        values[run.cells + 1] = values[1] if is_ring(cells) else rows[-1, FIRST]


@part
def _fill_theta(groups: Groups, plan: Plan, rules: Rules, is_ring: bool) -> None:
    for g in range(groups.size):
        group = groups[g]
        theta = theta_of(group, plan.tick[0], rules)
        of_cells = plan.theta[group.start : group.stop]
        for i in range(of_cells.size):
            of_cells[i] = theta
    if is_ring:
        stop = groups[-1].stop
        plan.theta[0] = plan.theta[stop - 1]
        plan.theta[stop] = plan.theta[1]


@part
def _share_speeds_at_level_0(groups: Groups, is_ring: bool) -> None:
    """Give each zone of level 0 its greatest L throughout, since cells and particles are shared within it."""
    count = groups.size
    links = 2 * count if is_ring else count - 1  # twice round a ring, for the zone across the seam
    for direction in (1, -1):
        g = 0 if direction > 0 else count - 1
        for _ in range(links):
            following = g + direction
            if not 0 <= following < count:
                following -= direction * count
            if groups[g].level == 0 and groups[following].level == 0:
                groups[following].mass_speed = max(groups[following].mass_speed, groups[g].mass_speed)
            g = following


@part
def _block_end(groups: Groups, first: int) -> int:
    """Return the group after the last one that shares a block with the group `first`."""
    level = groups[first].level
    capacity = SIZE - _ROOM if level == 0 else SIZE
    end = first + 1
    while (
        end < groups.size
        and groups[end].level == level
        and groups[end].stop - groups[first].start <= capacity
    ):
        end += 1
    return end


@part
def _assign_rows(cells: Blocks, groups: Groups, plan: Plan) -> None:
    """Count the blocks of each level, and give each level its consecutive rows."""
    counts = plan.next_row
    counts[:] = 0
    g = 0
    while g < groups.size:
        counts[groups[g].level] += 1
        g = _block_end(groups, g)
    for level in range(LEVELS):
        cells.first_row[level + 1] = cells.first_row[level] + counts[level]
        plan.next_row[level] = cells.first_row[level]


@part
def _make_blocks(
    cells: Blocks, rules: Rules, run: Any, groups: Groups, plan: Plan, position: float, scratch: Floats
) -> None:
    first_row = previous_row = 0
    first = 0
    while first < groups.size:
        end = _block_end(groups, first)
        level = groups[first].level
        row = plan.next_row[level]
        plan.next_row[level] += 1
        position = fill_block(cells, row, plan.flat, groups[first].start, groups[end - 1].stop, position)
        _describe_block(cells, row, rules, groups[first:end], plan, scratch)
        if first == 0:
            first_row = row
        else:
            link(cells, previous_row, row)
        previous_row = row
        first = end
    close_list(cells, run, first_row, previous_row)
    for row in range(cells.first_row[AT_REST], cells.first_row[AT_REST + 1]):
        cells.block[row].awake = False


@part
def _describe_block(
    cells: Blocks, row: int, rules: Rules, groups: Groups, plan: Plan, scratch: Floats
) -> None:
    """Give a block what its level needs to know of its groups."""
    block = cells.block[row]
    block.level = groups[0].level
    block.never_sleeps = True
    if block.level == 0:
        block.mass_speed = groups[0].mass_speed
        block.step_per_mass = step_per_mass(rules, block.mass_speed)
        survey(cells, row, rules)
    elif block.level == AT_REST:
        call_loop(
            rules.law, 1, cells.mass[row, FIRST:], cells.width[row, FIRST:], scratch[DENSITY], scratch[SPEED]
        )
        block.lead_speed = scratch[SPEED, 0]
    else:
        block.low = INFINITY
        block.high = -INFINITY
        for g in range(groups.size):
            block.low = min(block.low, groups[g].low)
            block.high = max(block.high, groups[g].high)
        if rules.is_linear:
            with_ghosts = plan.theta[groups[0].start - 1 : groups[-1].stop + 1]
            copy_values(with_ghosts, cells.theta[row, FIRST - 1 :])


@part
def _find_borders(cells: Blocks, plan: Plan) -> None:
    count = 0
    for row in range(cells.first_row[1], cells.first_row[LEVELS]):
        for side in (LEFT, RIGHT):
            other = next_block(cells, row, side)
            if not step_together(cells, row, other) and cells.block[other].level < cells.block[row].level:
                plan.borders[count].slow = row
                plan.borders[count].side = side
                count += 1
    plan.border_count[0] = count
