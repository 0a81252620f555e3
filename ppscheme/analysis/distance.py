"""The distance between two profiles, by exact integration."""

import math

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import jit, part


def l1_distance(p: Profile, q: Profile, is_bounded: bool = False) -> float:
    """Over the whole line; or, for two profiles on the same interval, over that."""
    if not is_bounded and (p.y[0] != q.y[0] or p.y[-1] != q.y[-1]):
        return math.inf
    return _integrate(p.x, p.y, q.x, q.y, math.inf)[0]


def distances(p: Profile, q: Profile, sliver: float) -> tuple[float, float, float]:
    """The integrals of |p - q| and of its square, and its maximum.

    The last two leave out any `sliver` between two jumps that only rounding keeps apart.
    """
    return _integrate(p.x, p.y, q.x, q.y, sliver)


def farthest_apart(p: Profile, q: Profile) -> float:
    """Where, to a thousandth of their extent, the most area lies between them."""
    x = np.union1d(p.x, q.x)
    x = np.union1d(x, np.linspace(x[0], x[-1], 1001))
    middle = (x[:-1] + x[1:]) / 2
    area = np.abs(p(middle) - q(middle)) * np.diff(x)
    part = ((middle - x[0]) / (x[-1] - x[0]) * 999).astype(int)
    return float(middle[np.argmax(area * (part == np.bincount(part, area).argmax()))])


@jit
def _integrate(px: Floats, py: Floats, qx: Floats, qy: Floats, sliver: float) -> tuple[float, float, float]:
    """Between merged breakpoints the difference is linear; split it where it changes sign."""
    i = j = 0
    total, squares, largest, start = 0.0, 0.0, 0.0, min(px[0], qx[0])
    while i < px.size or j < qx.size:
        from_p = j == qx.size or (i < px.size and px[i] <= qx[j])
        end = px[i] if from_p else qx[j]
        if end != start:
            a = _value(px, py, i, start) - _value(qx, qy, j, start)
            b = _value(px, py, i, end) - _value(qx, qy, j, end)
            both = abs(a) + abs(b)
            total += (end - start) * ((a * a + b * b) / both if a * b < 0 else both) / 2
            if end - start > sliver:
                squares += (end - start) * (a * a + a * b + b * b) / 3
                largest = max(largest, abs(a), abs(b))
        start = end
        i, j = (i + 1, j) if from_p else (i, j + 1)
    return total, squares, largest


@part
def _value(x: Floats, y: Floats, i: int, at: float) -> float:
    """The value on the segment that ends at point i."""
    if i == 0 or i == x.size:
        return y[max(i - 1, 0)]
    return y[i - 1] + (at - x[i - 1]) / (x[i] - x[i - 1]) * (y[i] - y[i - 1])
