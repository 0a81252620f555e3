"""Where a profile crosses given levels of u."""

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.reference.reference import OutOfReach
from ppscheme.support.arrays import Floats, Ints, expand

MAX_CROSSINGS = 6 * 10**6


def crossings(
    profile: Profile, levels: Floats, bands: Ints, leaps: bool = False
) -> tuple[Floats, Ints, Ints]:
    """For each crossing from left to right: its x, the level's index, and the segment it is on.

    `bands` gives, for each point of the profile, the number of levels that count as below it. If it `leaps`,
    a jump gives only its last crossing.
    """
    rise = np.diff(bands)
    skipped = np.maximum(np.abs(rise) - 1, 0) * (np.diff(profile.x) == 0) * leaps
    if (np.abs(rise) - skipped).sum() > MAX_CROSSINGS:
        raise OutOfReach
    segment, rank = expand(np.abs(rise) - skipped)
    rank += skipped[segment]
    level = np.where(rise[segment] > 0, bands[segment] + rank, bands[segment] - 1 - rank)
    share = (levels[level] - profile.y[segment]) / np.diff(profile.y)[segment]
    return profile.x[segment] + np.clip(share, 0, 1) * np.diff(profile.x)[segment], level, segment
