"""What a block's cells allow: the length of the next step, and whether Step 3 has work there."""

from ppscheme.methods.particles import scheme
from ppscheme.methods.particles.blocks import FIRST, Blocks
from ppscheme.methods.particles.rules import Rules
from ppscheme.support.jit import INFINITE_BITS, bits, from_bits, part


@part
def is_due_for_removal(mass: float, width: float, rules: Rules) -> bool:
    is_too_thin = (mass != 0) & (width < rules.merge_width)
    return scheme.has_collided(mass, width, rules.closed_width) | is_too_thin


@part
def survey(cells: Blocks, b: int, rules: Rules) -> None:
    """Record a block's stable step, the least max(m/L, w/S) of its cells, and what kinds of cell it has."""
    block = cells.block[b]
    mass = cells.mass[b, FIRST:]
    width = cells.width[b, FIRST:]
    per_mass = block.step_per_mass
    shortest = INFINITE_BITS
    crowded = False
    has_gaps = False
    negatives = 0
    for i in range(block.count):
        step = max(bits(abs(mass[i]) * per_mass), bits(width[i] * rules.step_per_width))
        shortest = min(shortest, step if mass[i] != 0 else INFINITE_BITS)
        crowded |= is_due_for_removal(mass[i], width[i], rules)
        has_gaps |= mass[i] == 0
        negatives += mass[i] < 0
    block.stable_step = from_bits(shortest)
    block.crowded = crowded
    block.has_gaps = has_gaps
    block.negatives = negatives
