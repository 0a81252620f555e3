"""Piecewise linear functions with jumps: one type for data, references and solutions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.support.arrays import Floats, Ints, Side, running_sum

_DRAWN_POINTS = 4000  # more than a figure has pixels across


@dataclass(frozen=True, eq=False)
class Profile:
    """The line through the points (x, y), constant beyond its ends. A repeated x is a jump."""

    x: Floats
    y: Floats

    is_straight = True

    @classmethod
    def steps(cls, edges: Floats, values: Floats, left: float, right: float) -> Profile:
        """Make a profile with one value between each two edges, and `left` and `right` outside."""
        return cls(np.repeat(edges, 2), np.concatenate(([left], np.repeat(values, 2), [right])))

    @classmethod
    def ramps(cls, edges: Floats, means: Floats, slopes: Floats, left: float, right: float) -> Profile:
        """Make a profile like that of `steps`, but with a slope in each cell."""
        half_rise = slopes * np.diff(edges) / 2
        at_edges = np.column_stack([means - half_rise, means + half_rise]).ravel()
        return cls(np.repeat(edges, 2), np.r_[left, at_edges, right])

    @property
    def nodes(self) -> Floats:
        return self.x

    def jumps(self, smallest: float) -> Floats:
        """Return the places where it jumps by more than this."""
        places, left, right = self.sides()
        return places[np.abs(right - left) > smallest]

    def sides(self) -> tuple[Floats, Floats, Floats]:
        """Return each repeated x, with the values on its left and on its right."""
        repeats = self.x[1:] == self.x[:-1]
        run_ends = np.flatnonzero(np.diff(repeats, prepend=False, append=False))
        first, last = run_ends[::2], run_ends[1::2]
        return self.x[first], self.y[first], self.y[last]

    def between(self, left: float, right: float) -> Profile:
        """Return the same, but jumping to these far-field values at its ends."""
        return Profile(np.r_[self.x[0], self.x, self.x[-1]], np.r_[left, self.y, right])

    def segments(self, x: Floats, side: Side = "right") -> tuple[Ints, Ints, Floats]:
        """Return the first point, the last point and the width of the segment on this side of each x.

        Beyond the ends, the two points are the same and the width is infinite.
        """
        return self._segments_before(np.searchsorted(self.x, x, side))

    def _segments_before(self, point: Ints) -> tuple[Ints, Ints, Floats]:
        first = np.maximum(point - 1, 0)
        last = np.minimum(point, self.x.size - 1)
        return first, last, np.where(first == last, np.inf, self.x[last] - self.x[first])

    def __call__(self, x: Floats, side: Side = "right") -> Floats:
        """Return the limits from this side."""
        first, last, width = self.segments(x, side)
        share = (x - self.x[first]) / width
        return np.where(share == 1, self.y[last], self.y[first] + share * (self.y[last] - self.y[first]))

    @property
    def variation(self) -> float:
        return float(np.abs(np.diff(self.y)).sum())

    @cached_property
    def most_crossings(self) -> int:
        """How often it crosses the level that it crosses most."""
        bottoms = np.sort(np.minimum(self.y[:-1], self.y[1:]))
        tops = np.sort(np.maximum(self.y[:-1], self.y[1:]))
        begun = np.searchsorted(bottoms, bottoms, "right")
        ended = np.searchsorted(tops, bottoms, "right")
        return int(np.max(begun - ended))

    @cached_property
    def magnitude(self) -> float:
        return float(np.abs(self.y).max())

    @cached_property
    def masses(self) -> Floats:
        """The integral from the first point to each point."""
        return running_sum(np.diff(self.x) * (self.y[:-1] + self.y[1:]) / 2)

    def primitive(self, x: Floats) -> Floats:
        """Integrate from the first point to each x."""
        before = np.maximum(np.searchsorted(self.x, x, "right") - 1, 0)
        return self.masses[before] + (x - self.x[before]) * (self.y[before] + self(x)) / 2

    def locate(self, mass: Floats, side: Side = "left") -> Floats:
        """Find where the primitive of a nonnegative profile reaches `mass`, at this side of any vacuum."""
        first, last, width = self._segments_before(np.searchsorted(self.masses, mass, side))
        slope = (self.y[last] - self.y[first]) / width
        rest = mass - self.masses[first]
        value_there = np.sqrt(np.maximum(self.y[first] ** 2 + 2 * slope * rest, 0))
        mean = (self.y[first] + value_there) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.x[first] + np.where(rest == 0, 0, rest / mean)

    def above(self, level: float) -> Profile:
        """Return by how much each point lies above the level, or 0."""
        return Profile(self.x, np.maximum(self.y - level, 0))

    def distance_from(self, level: float) -> Profile:
        """Return |y - level| at the points. On a segment that crosses the level, that is too much."""
        return Profile(self.x, np.abs(self.y - level))

    def window(self, start: float, end: float) -> Profile:
        """Return the part on [start, end]."""
        inside = slice(np.searchsorted(self.x, start, "right"), np.searchsorted(self.x, end, "left"))
        first = self(np.array([start]))
        last = self(np.array([end]), "left")
        return Profile(np.r_[start, self.x[inside], end], np.r_[first, self.y[inside], last])

    def repeated(self, period: float, start: float, end: float) -> Profile:
        """Continue this one period over [start, end]."""
        laps = np.arange(np.floor((start - self.x[0]) / period), np.ceil((end - self.x[0]) / period))
        x = self.x + period * laps[:, None]
        # Each lap ends exactly where the next starts, so that a jump at the seam stays one.
        x[:-1] = np.where(self.x == self.x[-1], x[1:, :1], x[:-1])
        rising = np.maximum.accumulate(x.ravel())
        return Profile(rising, np.tile(self.y, laps.size)).window(start, end)

    def curve(self, start: float, end: float) -> Floats:
        """Return a row of x above a row of y, for a drawing. It is thinned, but its jumps stay."""
        part = self.window(start, end)
        if part.x.size <= _DRAWN_POINTS:
            return np.array([part.x, part.y])
        run, rise = np.diff(part.x), np.abs(np.diff(part.y))
        length = np.cumsum(run / (run.sum() or 1) + rise / (rise.sum() or 1))
        segments = np.searchsorted(length, np.linspace(0, length[-1], _DRAWN_POINTS // 2))
        kept = np.unique(np.r_[0, segments, segments + 1, part.x.size - 1])
        return np.array([part.x[kept], part.y[kept]])
