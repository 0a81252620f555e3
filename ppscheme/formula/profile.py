"""Piecewise linear functions with jumps: one type for data, references and solutions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.support.arrays import Floats, Side, running_sum

_DRAWN_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Profile:
    """The line through the points (x, y), constant beyond its ends. A repeated x is a jump."""

    x: Floats
    y: Floats

    @classmethod
    def steps(cls, edges: Floats, values: Floats, left: float, right: float) -> Profile:
        """values[i] between edges[i] and edges[i + 1]; `left` and `right` outside."""
        return cls(np.repeat(edges, 2), np.concatenate(([left], np.repeat(values, 2), [right])))

    @classmethod
    def ramps(cls, edges: Floats, means: Floats, slopes: Floats, left: float, right: float) -> Profile:
        """As `steps`, but each cell has a slope."""
        rise = slopes * np.diff(edges) / 2
        return cls(np.repeat(edges, 2), np.r_[left, np.c_[means - rise, means + rise].ravel(), right])

    is_straight = True

    @property
    def nodes(self) -> Floats:
        return self.x

    def jumps(self, smallest: float) -> Floats:
        """Where it jumps by more than this."""
        places, left, right = self.sides()
        return places[np.abs(right - left) > smallest]

    def sides(self) -> tuple[Floats, Floats, Floats]:
        """Each repeated x, with the values on its left and on its right."""
        ends = np.flatnonzero(np.diff(self.x[1:] == self.x[:-1], prepend=False, append=False))
        return self.x[ends[::2]], self.y[ends[::2]], self.y[ends[1::2]]

    def between(self, left: float, right: float) -> Profile:
        """The same, jumping to these far-field values at its ends."""
        return Profile(np.r_[self.x[0], self.x, self.x[-1]], np.r_[left, self.y, right])

    def __call__(self, x: Floats, side: Side = "right") -> Floats:
        """The limits from this side."""
        after = np.searchsorted(self.x, x, side)
        i, j = np.maximum(after - 1, 0), np.minimum(after, self.x.size - 1)
        share = (x - self.x[i]) / np.where(i == j, np.inf, self.x[j] - self.x[i])
        return np.where(share == 1, self.y[j], self.y[i] + share * (self.y[j] - self.y[i]))

    @property
    def variation(self) -> float:
        return float(np.abs(np.diff(self.y)).sum())

    @cached_property
    def most_crossings(self) -> int:
        """How often it crosses the level that it crosses most."""
        low, high = np.sort(np.minimum(self.y[:-1], self.y[1:])), np.sort(np.maximum(self.y[:-1], self.y[1:]))
        return int(np.max(np.searchsorted(low, low, "right") - np.searchsorted(high, low, "right")))

    @cached_property
    def magnitude(self) -> float:
        return float(np.abs(self.y).max())

    @cached_property
    def masses(self) -> Floats:
        """The integral from the first point to each point."""
        return running_sum(np.diff(self.x) * (self.y[:-1] + self.y[1:]) / 2)

    def primitive(self, x: Floats) -> Floats:
        """The integral from the first point to x."""
        i = np.maximum(np.searchsorted(self.x, x, "right") - 1, 0)
        return self.masses[i] + (x - self.x[i]) * (self.y[i] + self(x)) / 2

    def locate(self, mass: Floats, side: Side = "left") -> Floats:
        """Where the primitive of a nonnegative profile reaches `mass`; this end of any vacuum."""
        after = np.searchsorted(self.masses, mass, side)
        i, j = np.maximum(after - 1, 0), np.minimum(after, self.x.size - 1)
        slope = (self.y[j] - self.y[i]) / np.where(i == j, np.inf, self.x[j] - self.x[i])
        rest = mass - self.masses[i]
        mean = (self.y[i] + np.sqrt(np.maximum(self.y[i] ** 2 + 2 * slope * rest, 0))) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.x[i] + np.where(rest == 0, 0, rest / mean)

    def above(self, level: float) -> Profile:
        return Profile(self.x, np.maximum(self.y - level, 0))

    def distance_from(self, level: float) -> Profile:
        """|y - level| at the points, so only about that where a segment crosses the level."""
        return Profile(self.x, np.abs(self.y - level))

    def window(self, start: float, end: float) -> Profile:
        """The part on [start, end]."""
        inside = slice(np.searchsorted(self.x, start, "right"), np.searchsorted(self.x, end, "left"))
        first, last = self(np.array([start])), self(np.array([end]), "left")
        return Profile(np.r_[start, self.x[inside], end], np.r_[first, self.y[inside], last])

    def repeated(self, period: float, start: float, end: float) -> Profile:
        """This one period, continued over [start, end]."""
        laps = np.arange(np.floor((start - self.x[0]) / period), np.ceil((end - self.x[0]) / period))
        x = self.x + period * laps[:, None]
        x[:-1] = np.where(self.x == self.x[-1], x[1:, :1], x[:-1])  # a jump at the seam stays one
        return Profile(np.maximum.accumulate(x.ravel()), np.tile(self.y, laps.size)).window(start, end)

    def curve(self, start: float, end: float) -> Floats:
        """For a drawing: a row of x above a row of y, thinned evenly along the curve so that jumps stay."""
        part = self.window(start, end)
        if part.x.size <= _DRAWN_POINTS:
            return np.array([part.x, part.y])
        run, rise = np.diff(part.x), np.abs(np.diff(part.y))
        along = np.cumsum(run / (run.sum() or 1) + rise / (rise.sum() or 1))
        marks = np.searchsorted(along, np.linspace(0, along[-1], _DRAWN_POINTS // 2))
        keep = np.unique(np.r_[0, marks, marks + 1, part.x.size - 1])
        return np.array([part.x[keep], part.y[keep]])
