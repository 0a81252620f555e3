"""The slope of a linear cell, and its value at an edge, on plain values. Second order is our addition.

Seen from the particles, waves drift at f'(v) - a(v), which carries each edge's value to mid-step
(MUSCL-Hancock). The edge's offset from v is then cut so that each new density is a mean of old ones:
to the rise ahead, and to 1/nu - 1 times the rise behind, where nu bounds the cell's Courant number.
"""

import math

from ppscheme.support.arrays import Floats
from ppscheme.support.jit import jit, part, summing_part

STEEPNESS = {"mc": 2.0, "minmod": 1.0}  # the limiter's theta
_TINY = 1e-307  # makes a test for > 0 one for >= 0

Stencil = tuple[float, float, float]  # the densities behind a cell, in it, and ahead: beyond the edge


@part
def least(a: float, b: float) -> float:
    """Return the lesser number, or b if one is NaN. Unlike `min`, this is one vector instruction."""
    return a if a < b else b


@part
def greatest(a: float, b: float) -> float:
    """Return the greater number, or b if one is NaN."""
    return a if a > b else b


@part
def limited_rise(back: float, forth: float, theta: float) -> float:
    """Limit a cell's rise, given those to it and from it, with `forth` >= 0. At a dip it is negative."""
    return least(theta * least(back, forth), (back + forth) / 2)


@summing_part
def edge_value(
    stencil: Stencil,
    theta: float,
    courant: float,
    by_width: float,
    speed_per_density: float,
    by_mass: float | None,
) -> float:
    """Return the density at the edge, for any cell.

    `by_width` is w/(S dt), which bounds 1/nu. With local steps, so does `by_mass` = w/(L dt) times the
    density at the edge. Facing vacuum, and beside a sign change, the cell is constant.
    """
    behind, v, ahead = stencil
    sign = math.copysign(1.0, ahead - v)
    back = sign * (v - behind)
    forth = abs(ahead - v)
    offset = limited_rise(back, forth, theta) * (0.5 - courant / 2)

    inverse_nu = by_width * _slowness(abs(v) + back, speed_per_density)
    if by_mass is not None:
        inverse_nu = greatest(inverse_nu, by_mass * (abs(v) - offset))
    offset = least(offset, least(forth, (inverse_nu - 1) * back))
    is_sloped = least(least(ahead * v, behind * v + _TINY), offset) > 0  # and not if the offset is NaN
    return v + sign * (offset if is_sloped else 0.0)


@summing_part
def uncut_edge_value(stencil: Stencil, theta: float, courant: float) -> float:
    """Return the density at the edge, for a cell far from vacuum whose theta is too low to need a cut."""
    behind, v, ahead = stencil
    back = v - behind
    forth = ahead - v
    lowest = least(greatest(back, forth), 0.0)
    highest = greatest(least(back, forth), 0.0)
    rise = least(greatest((back + forth) / 2, theta * lowest), theta * highest)
    return v + rise * least(0.5 - courant / 2, 0.5)  # an edge that faces the waves is not carried on


@part
def steepest_uncut(nu: float, evenness: float) -> float:
    """Return the greatest theta that needs no cut, for Courant numbers from `evenness` times nu to nu."""
    return 2 * (1 / nu - 1) / (1 - evenness * nu)


@part
def longest_uncut(theta: float, evenness: float) -> float:
    """Return the greatest nu at which this theta needs no cut. It is the inverse of `steepest_uncut`."""
    half_sum = (1 + theta / 2) / 2
    return 1 / (half_sum + math.sqrt(max(half_sum**2 - evenness * theta / 2, 0.0)))


@part
def _slowness(v: float, speed_per_density: float) -> float:
    """Bound how many times slower than S the waves up to this density are, by 1/r >= 2 - r."""
    return -least(-1.0, v * speed_per_density - 2)


@jit
def limited_slopes(v: Floats, width: Floats, theta: float, slope: Floats) -> None:
    """Fill in the slopes of the solution. `v` and `width` have one more cell at each end.

    Each cell keeps one sign, and stays between its neighbours. Widths count here, as those that enter at an
    end are uneven.
    """
    for i in range(1, v.size - 1):
        sign = math.copysign(1.0, v[i + 1] - v[i])
        back = sign * (v[i] - v[i - 1])
        forth = abs(v[i + 1] - v[i])
        back_slope = back / ((width[i - 1] + width[i]) / 2)
        forth_slope = forth / ((width[i] + width[i + 1]) / 2)
        steepest = 2 * min(back, forth, abs(v[i])) / width[i]
        if steepest > 0:
            slope[i - 1] = sign * min(limited_rise(back_slope, forth_slope, theta), steepest)
        else:
            slope[i - 1] = 0.0
