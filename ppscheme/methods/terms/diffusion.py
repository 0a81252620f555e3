"""One backward Euler step of u_t = viscosity u_xx on uneven cells.

Think of cell i as a tank of capacity width[i], joined to the next by a pipe whose conductance is
viscosity dt over the distance of their centres. The tridiagonal system is solved by folding each tank into
its neighbours. That subtracts nothing, so it keeps mass and signs to rounding, however thin a cell is.
"""

from typing import NamedTuple

from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part

# Anything smaller is set to 0, because the tail of a front would decay into slow subnormal numbers.
_NEGLIGIBLE = 1e-250
# The centres of two cells without width are taken to be this share of the diffusion's length apart.
_LEAST_DISTANCE = 1e-30


class Elimination(NamedTuple):
    """The new value of cell i is own[i] + of_next[i] * (that of cell i + 1) + of_last[i] * (the last's)."""

    own: Floats
    of_next: Floats
    of_last: Floats


@part
def _conductance(spread: float, distance: float) -> float:
    return spread / max(distance, _LEAST_DISTANCE * spread**0.5)


@part
def _flushed(value: float) -> float:
    return value if abs(value) > _NEGLIGIBLE else 0.0


@part
def diffuse(
    mass: Floats,
    width: Floats,
    count: int,
    spread: float,
    is_ring: bool,
    is_closed: tuple[bool, bool],
    end_values: tuple[float, float],
    rows: Elimination,
) -> tuple[float, float]:
    """Diffuse mass[:count] in place. `spread` is viscosity times dt.

    A closed end holds its value, and any other outer face passes nothing, except across a ring's seam.
    Return the mass that came in through the left end, and the mass that went out through the right.
    """
    last = count - 1
    to_left_end = _conductance(spread, width[0] / 2) if is_closed[0] else 0.0
    to_right_end = _conductance(spread, width[last] / 2) if is_closed[1] else 0.0
    to_last = _conductance(spread, (width[0] + width[last]) / 2) if is_ring else 0.0

    # What the cells that are already folded hand on: to the next cell, and across the seam to the last.
    capacity = to_left_end
    content = to_left_end * end_values[0]
    last_capacity = width[last] + to_right_end
    last_content = mass[last] + to_right_end * end_values[1]
    for i in range(last):
        capacity += width[i]
        content += mass[i]
        to_next = _conductance(spread, (width[i] + width[i + 1]) / 2)
        inverse = 1 / (capacity + to_next + to_last)
        of_next, of_last = to_next * inverse, to_last * inverse
        rows.own[i] = content * inverse
        rows.of_next[i] = of_next
        rows.of_last[i] = of_last
        last_capacity += of_last * capacity
        last_content += of_last * content
        capacity *= of_next
        content = _flushed(content * of_next)
        to_last = _flushed(to_last * of_next)

    last_value = (last_content + content) / (last_capacity + capacity)
    mass[last] = last_value * width[last]
    value = last_value
    for i in range(last - 1, -1, -1):
        value = _flushed(rows.own[i] + rows.of_last[i] * last_value + rows.of_next[i] * value)
        mass[i] = value * width[i]
    return to_left_end * (end_values[0] - value), to_right_end * (last_value - end_values[1])
