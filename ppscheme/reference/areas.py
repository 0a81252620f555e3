"""The area between two profiles, piece by piece."""

from typing import NamedTuple

import numpy as np

from ppscheme.formula.expression import chunks
from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Floats


class Areas(NamedTuple):
    """Between x[i] and x[i + 1], the areas by which one profile lies above another, and below it."""

    x: Floats
    above: Floats
    below: Floats

    @property
    def total(self) -> float:
        return float(self.above.sum() + self.below.sum())


def areas_between(profile: Profile, other: Profile) -> Areas:
    """Integrate the positive and the negative part of `profile - other` between the nodes of both."""
    x = np.union1d(profile.x, other.x)
    above = np.empty(x.size - 1)
    below = np.empty(x.size - 1)
    for part in chunks(x.size - 1):  # millions of pieces at once would take much memory
        above[part], below[part] = _areas_on(x[part.start : part.stop + 1], profile, other)
    return Areas(x, above, below)


def _areas_on(x: Floats, profile: Profile, other: Profile) -> tuple[Floats, Floats]:
    first = profile(x[:-1]) - other(x[:-1])
    last = profile(x[1:], "left") - other(x[1:], "left")
    # This formula holds for a trapezoid, and for the two triangles where the difference changes sign.
    positive = np.maximum(first, 0) + np.maximum(last, 0)
    negative = np.maximum(-first, 0) + np.maximum(-last, 0)
    both = positive + negative
    share_above = np.divide(positive, both, out=np.zeros(both.size), where=both > 0)
    share_below = np.divide(negative, both, out=np.zeros(both.size), where=both > 0)
    half_width = np.diff(x) / 2
    return half_width * positive * share_above, half_width * negative * share_below
