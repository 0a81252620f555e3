"""Chooses each cell's level for one epoch. Cells are judged in groups of equal count.

A cell needs only dt <= m/L, with L the greatest v^2 |a'(v)| over the densities that it meets. Those
come from at most one cell further in each step. An epoch has fewer steps than a group has cells, so they
lie within the range of the group and its two neighbours.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppscheme.methods.particles.limiter import least, longest_uncut, steepest_uncut
from ppscheme.methods.particles.local.speeds import SpeedTable, bins_of
from ppscheme.methods.particles.rules import Rules
from ppscheme.methods.particles.scheme import INFINITY
from ppscheme.methods.particles.velocities import range_from_bits
from ppscheme.support.arrays import EPS, Floats
from ppscheme.support.jit import INFINITE_BITS, bits, from_bits, part

GROUP = np.dtype(
    [
        ("start", np.int64),  # its cells, by their numbers from the left
        ("stop", np.int64),
        ("own_low", np.float64),  # the range of its densities now
        ("own_high", np.float64),
        ("lightest", np.float64),  # of its cells with mass
        ("thinnest", np.float64),
        ("low", np.float64),  # the range of the densities that it can meet in this epoch
        ("high", np.float64),
        ("mass_speed", np.float64),  # L over that range
        ("crossing_time", np.float64),  # for linear cells: no wave crosses one of them sooner
        ("evenness", np.float64),  # the speed of its slowest wave over that of its fastest
        ("step", np.float64),  # that is stable throughout the epoch; 0 if the group belongs to level 0
        ("level", np.int64),
    ],
    align=True,
)
Groups = NDArray[Any]

# Level 0 chooses each step anew, as a global step does. Level k >= 1 takes steps of 2^(k - 1) ticks.
SLOWEST_LEVEL = 8
AT_REST = SLOWEST_LEVEL + 1  # the level of constant states, which take no step

_NOISE = 64 * EPS  # relative; densities that differ by less are one constant state
_SLOWEST_WAVE = 1e-300  # in place of 0, by which we would divide
_SMOOTH_THETA = 1.06  # above 1, smooth monotone data gets the central slope
_LINEAR_SHARE = 2 / 3  # of m/L, up to which the limiter leaves all smooth data alone
# The ticks that are tried, as multiples of the shortest step of any group. Steps are rounded down to a
# power of two ticks, so the right tick saves up to a third of the work.
_TICKS = (0.6, 0.7, 0.8, 0.9, 1.0, 1.5, 1.75, 2.0, 3.0)
_FINEST_COST = 2.0  # of a cell update at level 0, against one at the other levels
_STEP_COST = 300  # of a step of level 0 apart from its cells, in cell updates


@part
def measure(group: Any, mass: Floats, width: Floats) -> None:
    """Record what a group's cells are like now. These arrays hold them, and one more on each side."""
    least = INFINITE_BITS
    greatest = -INFINITE_BITS
    lightest = INFINITE_BITS
    thinnest = INFINITE_BITS
    for i in range(mass.size):
        density = bits(mass[i] / width[i])
        least = min(least, density)
        greatest = max(greatest, density)
        lightest = min(lightest, bits(abs(mass[i])) if mass[i] != 0 else INFINITE_BITS)
        thinnest = min(thinnest, bits(width[i]) if mass[i] != 0 else INFINITE_BITS)
    group.own_low, group.own_high = range_from_bits(least, greatest)
    group.lightest = from_bits(lightest)
    group.thinnest = from_bits(thinnest)


@part
def widen_ranges(groups: Groups, is_ring: bool) -> None:
    """Give each group the range of its own densities and its neighbours'."""
    last = groups.size - 1
    for g in range(groups.size):
        before = groups[g - 1 if g > 0 or is_ring else g]
        after = groups[(g + 1) % groups.size if g < last or is_ring else g]
        groups[g].low = min(before.own_low, groups[g].own_low, after.own_low)
        groups[g].high = max(before.own_high, groups[g].own_high, after.own_high)


@part
def choose_levels(groups: Groups, rules: Rules, table: SpeedTable, most_steps: int) -> float:
    """Give each group its level for an epoch of at most so many steps. Returns the length of a tick."""
    shortest = INFINITY
    for g in range(groups.size):
        group = groups[g]
        group.mass_speed = max(table.mass_speed[bins_of(table, group.low, group.high)], _SLOWEST_WAVE)
        group.step = _lasting_step(group, rules, table)
        shortest = min(shortest, max(group.step, _step_at_level_0(group, rules)))
    longest_epoch = most_steps * _TICKS[-1] * shortest
    for g in range(groups.size):
        if _may_merge(groups[g], rules, table, longest_epoch):
            groups[g].step = 0.0

    tick = _cheapest_tick(groups, shortest)
    for g in range(groups.size):
        groups[g].level = AT_REST if _is_at_rest(groups[g]) else _level(groups[g].step, tick, most_steps)
    return tick


@part
def step_per_mass(rules: Rules, mass_speed: float) -> float:
    """Return the stable step over a cell's mass at level 0, for this L."""
    return (min(rules.cfl, _LINEAR_SHARE) if rules.is_linear else rules.cfl) / mass_speed


@part
def _step_at_level_0(group: Any, rules: Rules) -> float:
    by_mass = group.lightest * step_per_mass(rules, group.mass_speed)
    return max(by_mass, group.thinnest * rules.step_per_width)


@part
def _densest(group: Any) -> float:
    return max(abs(group.low), abs(group.high))


@part
def _is_constant(group: Any) -> bool:
    return group.high - group.low <= _NOISE * min(abs(group.low), abs(group.high)) < INFINITY


@part
def _is_at_rest(group: Any) -> bool:
    return _is_constant(group) and group.step > 0


@part
def _lasting_step(group: Any, rules: Rules, table: SpeedTable) -> float:
    """Return a step that is stable throughout the epoch, or 0 near vacuum, a sign change or an end."""
    if _is_constant(group):
        return INFINITY
    if not (group.low > 0 or group.high < 0):
        return 0.0
    bins = bins_of(table, group.low, group.high)
    fastest = max(_densest(group) ** 2 * table.steepest[bins], _SLOWEST_WAVE)  # which is at least L
    if not rules.is_linear:
        return rules.cfl * group.lightest / min(group.mass_speed, fastest)

    slowest = min(abs(group.low), abs(group.high)) ** 2 * table.flattest[bins]
    group.evenness = slowest / fastest
    group.crossing_time = group.lightest / fastest
    # A longer step needs a lower theta. Smooth data does not notice that, but a shock wants MC's full 2.
    wanted = _SMOOTH_THETA + (2 - _SMOOTH_THETA) * (1 - group.evenness) ** 2
    return min(rules.cfl, longest_uncut(wanted, group.evenness)) * group.crossing_time


@part
def theta_of(group: Any, tick: float, rules: Rules) -> float:
    """Return the limiter's theta for a group of linear cells, lowered as far as its level's step needs."""
    if not 0 < group.level < AT_REST:
        return rules.linear.theta
    nu = tick * (1 << (group.level - 1)) / group.crossing_time
    return least(steepest_uncut(nu, group.evenness), rules.linear.theta)  # which is NaN if no wave moves


@part
def _may_merge(group: Any, rules: Rules, table: SpeedTable, time: float) -> bool:
    """Tell whether one of a group's cells, or one beside it, can become thin enough to merge in this time."""
    if group.lightest >= rules.merge_width * _densest(group):
        return False
    if _is_constant(group):
        return group.thinnest < rules.merge_width
    closing_speed = table.steepest[bins_of(table, group.low, group.high)] * (group.high - group.low)
    return not group.thinnest - time * closing_speed >= rules.merge_width


@part
def _cheapest_tick(groups: Groups, shortest: float) -> float:
    """Return the tick with which a unit of time takes the least work."""
    best = shortest
    least_work = INFINITY
    for multiple in _TICKS:
        tick = multiple * shortest
        finest_steps = math.ceil(multiple)
        work = float(finest_steps * _STEP_COST)
        for g in range(groups.size):
            if groups[g].step == INFINITY:
                continue
            count = groups[g].stop - groups[g].start
            level = _level(groups[g].step, tick, 1 << SLOWEST_LEVEL)
            work += count * _FINEST_COST * finest_steps if level == 0 else count / (1 << (level - 1))
        if work / multiple < least_work:
            best = tick
            least_work = work / multiple
    return best


@part
def _level(step: float, tick: float, most_steps: int) -> int:
    """Return the slowest level whose steps are no longer than this one, nor needlessly long."""
    level = 0
    ticks = 1  # in a step of the next level
    while level < SLOWEST_LEVEL and ticks < 2 * most_steps and step >= ticks * tick and step > 0:
        level += 1
        ticks *= 2
    return level
