"""Tells true shocks from the artefacts of a computed reference."""

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.problem import Problem
from ppscheme.reference.levels import GAPS_IN_A_JUMP, jump_sizes, length_of_slopes
from ppscheme.reference.reference import jumps_of
from ppscheme.reference.rounding import RoundedProblem
from ppscheme.support.arrays import Bools, Floats, Ints

# A front that spans more gaps between levels than this is no stair of a fan or of a slope.
_MOST_GAPS_IN_A_STAIR = GAPS_IN_A_JUMP - 2
# Where levels crowd, a stair may span many. It is still smaller than this many mean gaps.
_LARGEST_STAIR = 2.0
# Speeds that differ by less than this share of the fastest are equal.
_SAME_SPEED = 1e-14
# Within this share, the kernel may take the speeds of neighbouring fronts as equal and merge them.
_TIED_SPEEDS = 1e-11
# Two jumps farther apart than this share of the domain are never taken for one shock.
_WIDEST_SHOCK = 1e-3
# Rounding may draw as a jump any part of a fan that is narrower than this share of the size of x.
_NARROWEST_FAN = 1e-12
# The shares of the way across a jump at which f'' is looked at.
_ACROSS_JUMP = np.linspace(0.05, 0.95, 8)


class ShockTest:
    """Tells the fronts that are shocks or contacts from the stairs that stand for a fan or a slope."""

    def __init__(self, rounded: RoundedProblem, is_plateau: Bools) -> None:
        self._rounded = rounded
        self._is_plateau = is_plateau
        self._has_slopes = length_of_slopes(rounded.data) > 0
        mean_gap = np.ptp(rounded.levels) / rounded.levels.size
        smallest_jump = jump_sizes(rounded.problem, rounded.data).min(initial=np.inf)
        self._smallest = min(_LARGEST_STAIR * mean_gap, smallest_jump / 2)

    def __call__(self, left: Ints, right: Ints) -> Bools:
        """Judge the fronts between these states."""
        levels = self._rounded.levels
        spans_many = np.abs(right - left) > _MOST_GAPS_IN_A_STAIR
        is_shock = spans_many & (np.abs(levels[right] - levels[left]) > self._smallest)
        large = np.flatnonzero(is_shock)
        is_shock[large] = ~self._is_flat_fan(left[large], right[large])
        if not self._has_slopes:
            # From steps, stairs arise only in fans, whose characteristics spread.
            between_plateaus = self._is_plateau[left] & self._is_plateau[right] & (left != right)
            small = np.flatnonzero(between_plateaus & ~is_shock)
            is_shock[small] = self._spreading(left[small], right[small]) <= _SAME_SPEED
        return is_shock

    def _is_flat_fan(self, left: Ints, right: Ints) -> Bools:
        """Tell the fans that are one front because their speeds hardly differ, as for u^5 near 0."""
        spreading = self._spreading(left, right)
        is_flat = (spreading > _SAME_SPEED) & (spreading < _TIED_SPEEDS)
        if is_flat.any():  # a shock that touches f on both sides has equal speeds there, but not between
            is_flat &= np.abs(self._spreading(left, left + (right - left) // 3)) < _TIED_SPEEDS
        return is_flat

    def _spreading(self, left: Ints, right: Ints) -> Floats:
        """Return f' on the right of each front less f' on its left, as a share of the fastest."""
        flux = self._rounded.problem.flux
        low = self._rounded.levels[np.minimum(left, right)]
        high = self._rounded.levels[np.maximum(left, right)]
        gain_with_u = flux.f.slope(high, "left") - flux.f.slope(low)
        return np.sign(right - left) * gain_with_u / (flux.lipschitz or 1.0)


def shocks_in_profile(problem: Problem, profile: Profile, smallest: float) -> tuple[Floats, Floats]:
    """Return the places and the signed sizes of the jumps of more than this share of the range of u.

    The edge of a fan is left out. For u^7 near 0 the speeds differ so little that it looks like a jump.
    """
    places, left, right = jumps_of(problem, profile, smallest)
    sizes = right - left
    if problem.T == 0 or not places.size:
        return places, sizes
    speed = problem.flux.f.slope
    across = np.clip(left + _ACROSS_JUMP[:, None] * sizes, *problem.flux.range)
    curvature = speed.slope(across.ravel()).reshape(across.shape)
    spreads = (sizes * curvature > 0).all(axis=0)  # f' rises all the way from the left side to the right
    width = problem.T * np.abs(speed(across[-1]) - speed(across[0]))
    is_fan = spreads & (width <= _NARROWEST_FAN * problem.farthest)
    return places[~is_fan], sizes[~is_fan]


def distinct_shocks(problem: Problem, places: Floats, sizes: Floats, mass_error: float) -> Floats:
    """List as one shock the jumps that a reference with this error in its mass cannot tell apart.

    Just after a wave breaks, a reference may hold a cluster of small jumps that have not yet met. `sizes`
    are signed. The cluster is placed at its largest jump.
    """
    if places.size < 2:
        return places
    following = np.roll(sizes, -1)
    # The last jump is followed by the first only on a ring.
    distance = problem.domain.distances_to_next(places)
    mass_to_move = distance * np.minimum(np.abs(sizes), np.abs(following))
    is_close = (mass_to_move <= mass_error) & (distance <= _WIDEST_SHOCK * problem.domain.length)
    joins_next = is_close & (np.sign(sizes) == np.sign(following))

    cluster = np.cumsum(~joins_next) - ~joins_next
    if joins_next[-1]:
        cluster[cluster == cluster[-1]] = 0
    by_size = np.argsort(-np.abs(sizes), kind="stable")
    _, largest = np.unique(cluster[by_size], return_index=True)
    return np.sort(places[by_size[largest]])
