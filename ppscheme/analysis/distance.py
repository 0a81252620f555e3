"""The distance between two profiles, by exact integration."""

import math

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import jit, part

_BINS = 1000  # in which `farthest_apart` adds up the area


def l1_distance(p: Profile, q: Profile, is_bounded: bool = False) -> float:
    """Integrate |p - q| over the whole line or, if `is_bounded`, over the interval that both lie on."""
    far_fields_differ = p.y[0] != q.y[0] or p.y[-1] != q.y[-1]
    if far_fields_differ and not is_bounded:
        return math.inf
    area, _, _ = _integrate(p.x, p.y, q.x, q.y, math.inf)
    return area


def distances(p: Profile, q: Profile, sliver: float) -> tuple[float, float, float]:
    """Return the integrals of |p - q| and of its square, and its maximum.

    The last two leave out any stretch narrower than `sliver`, between jumps that only rounding keeps apart.
    """
    return _integrate(p.x, p.y, q.x, q.y, sliver)


def farthest_apart(p: Profile, q: Profile) -> float:
    """Find where the most area lies between two profiles, to a thousandth of their extent."""
    x = np.union1d(p.x, q.x)
    x = np.union1d(x, np.linspace(x[0], x[-1], _BINS + 1))
    middles = (x[:-1] + x[1:]) / 2
    areas = np.abs(p(middles) - q(middles)) * np.diff(x)
    bins = ((middles - x[0]) / (x[-1] - x[0]) * _BINS).astype(int)
    in_fullest_bin = bins == np.bincount(bins, areas).argmax()
    return float(middles[in_fullest_bin][np.argmax(areas[in_fullest_bin])])


@jit
def _integrate(px: Floats, py: Floats, qx: Floats, qy: Floats, sliver: float) -> tuple[float, float, float]:
    """Walk through the points of both profiles in order. Between two of them the difference is linear."""
    area = 0.0
    squares = 0.0
    largest = 0.0
    i = 0  # the next point of p
    j = 0  # the next point of q
    start = min(px[0], qx[0])
    while i < px.size or j < qx.size:
        p_is_next = j == qx.size or (i < px.size and px[i] <= qx[j])
        end = px[i] if p_is_next else qx[j]
        if end != start:
            first = _value(px, py, i, start) - _value(qx, qy, j, start)
            last = _value(px, py, i, end) - _value(qx, qy, j, end)
            area += (end - start) * _mean_size(first, last)
            if end - start > sliver:
                squares += (end - start) * (first * first + first * last + last * last) / 3
                largest = max(largest, abs(first), abs(last))
        start = end
        if p_is_next:
            i += 1
        else:
            j += 1
    return area, squares, largest


@part
def _mean_size(first: float, last: float) -> float:
    """Return the mean of the absolute value of a line that goes from `first` to `last`."""
    both = abs(first) + abs(last)
    if first * last < 0:  # two triangles
        return (first * first + last * last) / both / 2
    return both / 2


@part
def _value(x: Floats, y: Floats, i: int, at: float) -> float:
    """Evaluate the segment that ends at point i. Beyond its ends, a profile is constant."""
    if i == 0:
        return y[0]
    if i == x.size:
        return y[i - 1]
    return y[i - 1] + (at - x[i - 1]) / (x[i] - x[i - 1]) * (y[i] - y[i - 1])
