"""Initial data: u0 on the domain, and what lies beyond it."""

from __future__ import annotations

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

# A step to one side of a point, as a share of the size of x. It is a few hundred roundings.
BESIDE = 1e-13
# To cut off less than this share of the data's size is not worth a warning.
NEGLIGIBLE_CUT = 1e-6
# Places nearer to each other than this share of the domain's length are the same place.
_SAME_PLACE = 1e-9
_SMALLEST_JUMP = 1e-12  # as a share of the data's size
_FINE_TOLERANCE = 1e-10  # of `fine_profile`, as a share of the data's height times the domain's length


@dataclass(frozen=True, eq=False)
class InitialData:
    """The function u0 `inside` the domain, its far field, and its range from `low` to `high`.

    On a ring or at a closed end, `left` and `right` are u0's own values there. `is_cut_off` tells whether
    the data as given differs, beyond the domain, from what replaces it.
    """

    inside: Piecewise
    left: float
    right: float
    low: float
    high: float
    is_cut_off: bool

    @classmethod
    def on_domain(cls, given: Pieces | Profile, domain: Domain, in_vacuum: bool = False) -> InitialData:
        """Take the data on the domain. Its values just outside give the far field, unless `in_vacuum`."""
        inside, outside = _inside_and_outside(given, *domain.span)
        if (x := inside.singularity()) is not None:
            raise InputError(f"the data is not finite at x = {x:.6g} (a pole, undefined, or beyond 1e308)")

        values = inside.outline.y
        far_field = np.where(np.isfinite(outside) & domain.has_far_field, outside, values[[0, -1]])
        if in_vacuum:
            far_field[:] = 0
        low = float(min(values.min(), *far_field))
        high = float(max(values.max(), *far_field))
        size = max(-low, high)
        if size and not SIZES[0] < size < SIZES[1]:
            raise InputError(f"the data is of size {size:.3g}; choose units that bring it nearer to 1")
        if -1e-13 * high <= low < 0:  # the rounding in sin(pi) is no reason to shift
            low = 0.0
        left, right = np.maximum(far_field, low).tolist()
        return cls(inside, left, right, low, high, _is_cut_off(given, domain, (left, right), size))

    def __call__(self, x: Floats) -> Floats:
        """Evaluate u0, with `left` and `right` beyond the domain. At a jump, take the right side."""
        start, end = self.span
        inside = self.inside(np.clip(x, start, end))
        return np.where(x < start, self.left, np.where(x >= end, self.right, inside))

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
        return self.inside.jumps(_SMALLEST_JUMP)

    @cached_property
    def jumps_and_zeros(self) -> Floats:
        """The jumps, and the zeros that are not also a jump, an end or another zero, up to rounding."""
        zeros = self.inside.zeros()
        others = np.r_[self.span[0], self.jumps, self.span[1]]
        after = np.clip(np.searchsorted(others, zeros), 1, others.size - 1)
        apart = np.minimum(zeros - others[after - 1], others[after] - zeros)
        apart = np.minimum(apart, np.diff(zeros, prepend=-np.inf))
        return np.union1d(self.jumps, zeros[apart > _SAME_PLACE * self.length])

    def profile(self, tolerance: float) -> tuple[Profile, float]:
        """Return a piecewise linear stand-in with the far field, and a bound on its L1 error."""
        chords, error = self.inside.chords(tolerance)
        return Profile(chords.x, np.clip(chords.y, self.low, self.high)).between(self.left, self.right), error

    @property
    def fine_profile(self) -> tuple[Profile, float]:
        """A `profile` that is right to ten digits."""
        return _fine_profile(self)

    def means(self, edges: Floats) -> Floats:
        """Return the mean of u0 between each two edges in the domain. A constant comes out exactly."""
        return np.clip(cell_means(self.inside, self.panels, edges), self.low, self.high)

    @cached_property
    def panels(self) -> Floats:
        """Nodes between which the quadrature of u0 is as good as exact."""
        return quadrature_panels(self.inside)


@lru_cache(maxsize=4)  # each takes megabytes, and a study can have thousands
def _fine_profile(data: InitialData) -> tuple[Profile, float]:
    return data.profile(_FINE_TOLERANCE * (data.high - data.low or 1.0) * data.length)


def _inside_and_outside(given: Pieces | Profile, start: float, end: float) -> tuple[Piecewise, Floats]:
    """Return the data on [start, end], and its limits from beyond the two ends."""
    if isinstance(given, Profile):
        outside = np.r_[given(np.array([start]), "left"), given(np.array([end]))]
        return Piecewise.from_table(given, start, end), outside
    inside = given.restricted(start, end)
    step = BESIDE * max(abs(start), abs(end))
    return inside, np.array([given.limit(start, -step), given.limit(end, step)])


def _is_cut_off(given: Pieces | Profile, domain: Domain, far_field: tuple[float, float], size: float) -> bool:
    """Tell whether the data as given differs, beyond the domain, from what replaces it."""
    breaks = np.asarray(given.x if isinstance(given, Profile) else given.breaks)
    start, end = domain.span
    slack = _SAME_PLACE * domain.length
    if domain.is_ring:  # a formula may go on as it likes, but rows and breaks should lie on the ring
        return bool(np.any((breaks < start - slack) | (breaks > end + slack)))

    distances = domain.length * np.r_[np.geomspace(_SAME_PLACE, 1e3, 200), np.linspace(0, 4, 4001)[1:]]
    probes = np.r_[start - distances, end + distances, (breaks[:-1] + breaks[1:]) / 2, breaks]
    goes_on_left, goes_on_right = domain.has_far_field
    is_on_left = goes_on_left & (probes < start - slack / 10)
    is_on_right = goes_on_right & (probes > end + slack / 10)
    probes = probes[is_on_left | is_on_right]
    differences = np.abs(given(probes) - np.where(probes < start, *far_field))
    return bool(np.any(differences > NEGLIGIBLE_CUT * size))
