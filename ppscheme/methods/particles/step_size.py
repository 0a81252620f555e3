"""How long the next step of the finest blocks may be."""

from ppscheme.methods.particles.blocks import Blocks, finest_rows
from ppscheme.methods.particles.motion import time_to_collision
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.methods.particles.scheme import INFINITY
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part

# Thin cells that have come to rest need not limit the step at all. But a longer step changes the errors,
# and with these two limits the orders in baselines that users have stored still hold.
_MOST_GROWTH = 2.5  # over the step that all cells allow
_MARGIN_FOR_MOVING_CELLS = 3.5  # below the step that the moving cells allow

ALMOST = 1 - 1e-12  # a step that falls short of a time by rounding lands on it


@part
def stable_step(cells: Blocks, rules: Rules, time: float, most: float) -> float:
    """Return the stable step, up to `most`. In a long run, thin cells that are at rest hold it down less."""
    for_all = most
    for_moving = most
    for b in finest_rows(cells):
        block = cells.block[b]
        for_all = min(for_all, block.stable_step)
        for_moving = min(for_moving, block.stable_step if block.awake else INFINITY)
    if time < rules.long_run:
        return for_all
    return max(for_all, min(_MOST_GROWTH * for_all, for_moving / _MARGIN_FOR_MOVING_CELLS))


@part
def first_collision(cells: Blocks, rules: Rules, faces: Faces | None, scratch: Floats) -> float:
    """Return the time until the first cell without mass closes."""
    soonest = INFINITY
    for b in finest_rows(cells):
        if cells.block[b].awake and cells.block[b].has_gaps:
            soonest = min(soonest, time_to_collision(cells, b, rules, faces, scratch))
    return soonest


@part
def landing(dt: float, remaining: float) -> float:
    """Return the remaining time if this step all but covers it, else the step."""
    return remaining if dt >= remaining * ALMOST else dt
