"""The area between two profiles, piece by piece."""

from typing import NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import jit, part


class Areas(NamedTuple):
    """The areas by which one profile lies above another, and below it, between x[i] and x[i + 1]."""

    x: Floats
    above: Floats
    below: Floats

    @property
    def total(self) -> float:
        return float(self.above.sum() + self.below.sum())


class _Points(NamedTuple):
    x: Floats
    y: Floats


def areas_between(profile: Profile, other: Profile) -> Areas:
    """Integrate the positive and the negative part of `profile - other` between the nodes of both."""
    most = profile.x.size + other.x.size
    areas = Areas(np.empty(most), np.empty(most), np.empty(most))
    count = _integrate(_points_of(profile), _points_of(other), areas)
    return Areas(areas.x[: count + 1], areas.above[:count], areas.below[:count])


def _points_of(profile: Profile) -> _Points:
    """Return contiguous arrays, so that the kernel is compiled only once."""
    return _Points(np.ascontiguousarray(profile.x, float), np.ascontiguousarray(profile.y, float))


@part
def signed_parts(first: float, last: float) -> tuple[float, float]:
    """Return the means of the positive and of the negative part of a line from `first` to `last`."""
    positive = max(first, 0.0) + max(last, 0.0)
    negative = max(-first, 0.0) + max(-last, 0.0)
    both = positive + negative
    if both == 0:
        return 0.0, 0.0
    # This holds for a trapezoid, and for the two triangles where the line changes its sign.
    return positive / both * positive / 2, negative / both * negative / 2


@jit
def _integrate(p: _Points, q: _Points, areas: Areas) -> int:
    """Walk through the nodes of both in order, and fill in `areas`. Return the number of pieces."""
    i = j = count = 0  # i and j are the next nodes of p and of q
    areas.x[0] = start = min(p.x[0], q.x[0])
    while i < p.x.size or j < q.x.size:
        is_node_of_p = j == q.x.size or (i < p.x.size and p.x[i] <= q.x[j])
        end = p.x[i] if is_node_of_p else q.x[j]
        if end > start:
            first = _value(p, i, start) - _value(q, j, start)
            last = _value(p, i, end) - _value(q, j, end)
            above, below = signed_parts(first, last)
            areas.above[count] = above * (end - start)
            areas.below[count] = below * (end - start)
            count += 1
            areas.x[count] = start = end
        if is_node_of_p:
            i += 1
        else:
            j += 1
    return count


@part
def _value(points: _Points, i: int, at: float) -> float:
    """Return the value on the segment that ends at node i, or beyond the ends the outermost value."""
    x, y = points
    if i == 0 or i == x.size:
        return y[max(i - 1, 0)]
    return y[i - 1] + (at - x[i - 1]) / (x[i] - x[i - 1]) * (y[i] - y[i - 1])
