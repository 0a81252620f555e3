"""Where a profile crosses given levels of u."""

from typing import NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.reference.reference import OutOfReach
from ppscheme.support.arrays import Floats, Ints, expand

# More than this would take gigabytes.
MAX_CROSSINGS = 6 * 10**6


class Crossings(NamedTuple):
    """The crossings from left to right: their places, their levels' indices, and their segments."""

    x: Floats
    level: Ints
    segment: Ints


def crossings(profile: Profile, levels: Floats, bands: Ints, last_of_jump: bool = False) -> Crossings:
    """Find every crossing of these levels, or at a jump only the last if `last_of_jump`.

    `bands` gives, for each point of the profile, the number of levels that count as below it.
    """
    rise = np.diff(bands)
    skipped = np.zeros_like(rise)
    if last_of_jump:
        is_jump = np.diff(profile.x) == 0
        skipped[is_jump] = np.maximum(np.abs(rise[is_jump]) - 1, 0)
    counts = np.abs(rise) - skipped
    if counts.sum() > MAX_CROSSINGS:
        raise OutOfReach

    segment, rank = expand(counts)
    rank += skipped[segment]
    level = np.where(rise[segment] > 0, bands[segment] + rank, bands[segment] - 1 - rank)
    share = (levels[level] - profile.y[segment]) / np.diff(profile.y)[segment]
    x = profile.x[segment] + np.clip(share, 0, 1) * np.diff(profile.x)[segment]
    return Crossings(x, level, segment)
