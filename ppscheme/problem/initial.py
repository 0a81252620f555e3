"""Initial data: u0 on the domain, and what lies beyond it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.profile import Profile
from ppscheme.formula.quadrature import cell_means, quadrature_panels
from ppscheme.problem.domain import Domain
from ppscheme.problem.pieces import Pieces
from ppscheme.support.arrays import SIZES, Floats
from ppscheme.support.errors import InputError

Boundary = Literal["constant", "vacuum", "periodic"]


@dataclass(frozen=True, eq=False)
class InitialData:
    """`left` and `right` are the far-field values; on a ring or at a closed end, u0's own values there."""

    inside: Piecewise
    left: float
    right: float
    low: float
    high: float
    is_cut_off: bool

    @classmethod
    def on_domain(cls, source: Pieces | Profile, domain: Domain, in_vacuum: bool = False) -> InitialData:
        """Take the data on the domain. Its values just outside give the far field, unless `in_vacuum`."""
        start, end = domain.span
        if isinstance(source, Profile):
            inside = Piecewise.from_table(source, start, end)
            outside = [source(np.array([start]), "left")[0], source(np.array([end]))[0]]
        else:
            inside, step = source.restricted(start, end), 1e-13 * max(abs(start), abs(end))
            outside = [source.limit(start, -step), source.limit(end, step)]
        if (x := inside.singularity()) is not None:
            raise InputError(f"the data is not finite at x = {x:.6g} (a pole, undefined, or beyond 1e308)")

        values = inside.outline.y
        far = np.where(np.isfinite(outside) & domain.has_far_field, outside, values[[0, -1]])
        if in_vacuum:
            far[:] = 0
        low, high = float(min(values.min(), *far)), float(max(values.max(), *far))
        size = max(-low, high)
        if size and not SIZES[0] < size < SIZES[1]:
            raise InputError(f"the data is of size {size:.3g}; choose units that bring it nearer to 1")
        if -1e-13 * high <= low < 0:  # the rounding in sin(pi) is no reason to shift
            low = 0.0
        left, right = np.maximum(far, low).tolist()
        beyond = np.where(domain.has_far_field, (left, right), math.nan).tolist()
        cut = _is_cut_off(source, start, end, None if domain.period else beyond, size)
        return cls(inside, left, right, low, high, cut)

    def __call__(self, x: Floats) -> Floats:
        """Evaluate u0, with `left` and `right` beyond the domain. At a jump, take the right side."""
        start, end = self.span
        return np.where(
            x < start, self.left, np.where(x >= end, self.right, self.inside(np.clip(x, start, end)))
        )

    @property
    def span(self) -> tuple[float, float]:
        return float(self.inside.breaks[0]), float(self.inside.breaks[-1])

    @property
    def length(self) -> float:
        return self.span[1] - self.span[0]

    @property
    def far_field(self) -> tuple[float, float]:
        return self.left, self.right

    @property
    def outline(self) -> Profile:
        """A line with the range and the variation of u0, and its jumps to the far field."""
        return self.inside.outline.between(self.left, self.right)

    @cached_property
    def jumps(self) -> Floats:
        return self.inside.jumps(1e-12)

    @cached_property
    def jumps_and_zeros(self) -> Floats:
        """A zero that is a jump or an end too, up to rounding, counts as that."""
        zeros, others = self.inside.zeros(), np.r_[self.span[0], self.jumps, self.span[1]]
        after = np.clip(np.searchsorted(others, zeros), 1, others.size - 1)
        apart = np.minimum(zeros - others[after - 1], others[after] - zeros)
        apart = np.minimum(apart, np.diff(zeros, prepend=-np.inf))
        return np.union1d(self.jumps, zeros[apart > 1e-9 * self.length])

    def profile(self, tolerance: float) -> tuple[Profile, float]:
        """A piecewise linear stand-in with the far field, and a bound on its L1 error."""
        chords, error = self.inside.chords(tolerance)
        return Profile(chords.x, np.clip(chords.y, self.low, self.high)).between(self.left, self.right), error

    @property
    def fine_profile(self) -> tuple[Profile, float]:
        return _fine_profile(self)

    def means(self, edges: Floats) -> Floats:
        """The mean of u0 between each two edges in the domain. A constant comes out exactly."""
        return np.clip(cell_means(self.inside, self.panels, edges), self.low, self.high)

    @cached_property
    def panels(self) -> Floats:
        return quadrature_panels(self.inside)


@lru_cache(maxsize=4)  # each takes megabytes, and a study can have thousands
def _fine_profile(data: InitialData) -> tuple[Profile, float]:
    return data.profile(1e-10 * (data.high - data.low or 1.0) * data.length)


def _is_cut_off(
    source: Pieces | Profile, start: float, end: float, far: tuple[float, float] | None, size: float
) -> bool:
    """Whether the data as given differs, beyond the domain, from the far field that replaces it."""
    marks = np.asarray(source.x if isinstance(source, Profile) else source.breaks)
    length = end - start
    if far is None:
        return bool(np.any((marks < start - 1e-9 * length) | (marks > end + 1e-9 * length)))
    reach = length * np.r_[np.geomspace(1e-9, 1e3, 200), np.linspace(0, 4, 4001)[1:]]
    probes = np.r_[start - reach, end + reach, (marks[:-1] + marks[1:]) / 2, marks]
    probes = probes[(probes < start - 1e-10 * length) | (probes > end + 1e-10 * length)]
    return bool(np.any(np.abs(source(probes) - np.where(probes < start, *far)) > 1e-6 * size))
