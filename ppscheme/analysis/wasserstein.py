"""The Wasserstein distance W1, by exact integration.

For a difference d of two solutions, E is its integral from the region's start, and W1 is the integral
of |E|. On a ring mass may also go the other way round, so W1 is the least integral of |E - c|. That c is
the median of E.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ppscheme.analysis.cells import Region
from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Bools, Floats, running_sum

_BISECTIONS = 52  # one for each bit of a float


def wasserstein_norm(difference: Profile, region: Region, is_ring: bool) -> float:
    """Integrate |E| over the region, for a difference that is given from its start to its end."""
    x = _cuts(difference, region)
    first = difference(x[:-1])
    last = difference(x[1:], "left")
    width = np.diff(x)
    mass = running_sum(width * (first + last) / 2)
    pieces = _Parabolas(width, first, last, mass[:-1], mass[1:])
    measured = pieces.only(~region.skips((x[:-1] + x[1:]) / 2))
    level = _median(measured) if is_ring else 0.0
    return measured.area_from(level)


def _cuts(difference: Profile, region: Region) -> Floats:
    """Cut the region into pieces on which the difference is linear and of one sign, so E is monotone."""
    x, y = difference.x, difference.y
    crossing = np.flatnonzero(y[:-1] * y[1:] < 0)
    share = y[crossing] / (y[crossing] - y[crossing + 1])
    zeros = x[crossing] + share * (x[crossing + 1] - x[crossing])
    cuts = np.concatenate([x, zeros, region.skip_from, region.skip_to])
    return np.unique(np.clip(cuts, x[0], x[-1]))


@dataclass(frozen=True, eq=False)
class _Parabolas:
    """Monotone pieces of E. On each, the difference E' goes linearly from `first` to `last`."""

    width: Floats
    first: Floats
    last: Floats
    at_start: Floats
    at_end: Floats

    def only(self, keep: Bools) -> _Parabolas:
        return _Parabolas(
            self.width[keep], self.first[keep], self.last[keep], self.at_start[keep], self.at_end[keep]
        )

    @property
    def lowest(self) -> Floats:
        return np.minimum(self.at_start, self.at_end)

    @property
    def highest(self) -> Floats:
        return np.maximum(self.at_start, self.at_end)

    def area_from(self, level: float) -> float:
        """Integrate |E - level| over all pieces."""
        before = self._integral(level, self._crossing(level))
        after = self._integral(level, np.ones_like(self.width)) - before
        return float(np.sum(np.abs(before) + np.abs(after)))

    def length_below(self, level: float) -> float:
        """Return the length on which E is at most this level."""
        share = self._crossing(level)
        share_below = np.where(self.at_end > self.at_start, share, 1 - share)
        share_below[self.lowest >= level] = 0.0
        share_below[self.highest <= level] = 1.0
        return float(share_below @ self.width)

    def _crossing(self, level: float) -> Floats:
        """Return the share of each piece's width at which E meets the level, or 0 if it does not."""
        crosses = (self.lowest < level) & (level < self.highest)
        part = self.only(crosses)
        rise = (level - part.at_start) / part.width
        # The square of E' changes in proportion to E. This form of the root loses no digits.
        slope_there = np.sqrt(np.maximum(part.first**2 + 2 * (part.last - part.first) * rise, 0))
        share = np.zeros_like(self.width)
        share[crosses] = np.minimum(2 * np.abs(rise) / (np.abs(part.first) + slope_there), 1)
        return share

    def _integral(self, level: float, share: Floats) -> Floats:
        """Integrate E - level over this share of each piece, from its start."""
        run = share * self.width
        mean_rise = run * (self.first / 2 + (self.last - self.first) * share / 6)
        return run * (self.at_start - level + mean_rise)


def _median(pieces: _Parabolas) -> float:
    """Find by bisection the level that E is below on half of the length."""
    low = float(pieces.lowest.min())
    high = float(pieces.highest.max())
    wanted = float(pieces.width.sum()) / 2
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if pieces.length_below(middle) < wanted:
            low = middle
        else:
            high = middle
        # Pieces outside the bracket are decided, and dropping them keeps the later rounds cheap.
        is_below = pieces.highest <= low
        wanted -= float(pieces.width[is_below].sum())
        pieces = pieces.only(~is_below & (pieces.lowest < high))
    return (low + high) / 2
