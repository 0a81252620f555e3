"""Exact particle paths, and how far the scheme's particles are from them.

The paths are the level sets of the cumulative mass of the entropy solution, less the shift.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.initial import InitialData
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Bools, Floats, Ints, Side

# A value below this share of the largest is vacuum.
_VACUUM = 1e-13
# The sign of u0 beside a point is read this share of the domain away.
_BESIDE = 1e-9
# A particle counts if its exact path is known to this share of the largest distance that is certain,
# or to this share of the stretch that the particles start on.
_SHARE_OF_LARGEST = 0.05
_SHARE_OF_STRETCH = 1e-9


class PathEnds(NamedTuple):
    """Where exact paths are at T, or NaN where there is no such path, and how far off each may be."""

    x: Floats
    uncertainty: Floats

    @classmethod
    def unknown(cls, count: int) -> "PathEnds":
        return cls(np.full(count, np.nan), np.full(count, np.inf))


@lru_cache(maxsize=2)  # its primitive takes longer than a small case does
def _carried(data: InitialData, shift: float) -> Profile:
    """Return the density that the particles carry at the start."""
    return data.fine_profile[0].above(shift)


class ExactFlow:
    """The exact paths of particles that carry u - shift, where that is nowhere negative."""

    def __init__(self, problem: Problem, reference: Reference, shift: float) -> None:
        self._domain = problem.domain
        self._initial = _carried(problem.initial, shift)
        self._final = reference.profile.above(shift)
        drift = problem.T * problem.flux.base(shift) - shift * (self._final.x[0] - problem.domain.start)
        self._mass_at_left_end = reference.potential + drift
        self._mass_error = reference.potential_error + problem.initial.fine_profile[1]

    def __call__(self, starts: Floats, near: Floats | None = None) -> PathEnds:
        """Follow the paths from these starts. One that starts inside vacuum has no path."""
        error = self._mass_error
        if not np.isfinite(error):
            return PathEnds.unknown(starts.size)
        mass = self._initial.primitive(starts) - self._mass_at_left_end
        has_mass_on_left = self._is_occupied(starts, "left")
        has_mass_on_right = self._is_occupied(starts, "right")
        # A level set at the edge of vacuum is the whole gap: approach it from the side with mass.
        mass += 2 * error * (has_mass_on_right.astype(float) - has_mass_on_left)
        with np.errstate(invalid="ignore"):
            spread = self._locate(mass + error) - self._locate(mass - error)
            x = np.where(has_mass_on_left | has_mass_on_right, self._locate(mass), np.nan)
        return PathEnds(x, 2 * spread)

    def _is_occupied(self, x: Floats, side: Side) -> Bools:
        if self._domain.is_ring:  # look across the seam
            start, end = self._domain.span
            seam, other_side = (start, end) if side == "left" else (end, start)
            x = np.where(x == seam, other_side, x)
        return self._initial(x, side) > _VACUUM * self._initial.magnitude

    def _locate(self, mass: Floats) -> Floats:
        return self._domain.place_of_mass(self._final, mass)


class SignedFlow:
    """The exact paths of particles that carry mass of either sign.

    A lobe is a stretch on which u has one sign. A level of the cumulative mass recurs from lobe to lobe, so
    each path is looked for in the lobe that is nearest to its particle.
    """

    def __init__(self, problem: Problem, reference: Reference) -> None:
        self._problem = problem
        self._reference = reference
        self._initial, initial_error = problem.initial.fine_profile
        self._mass_error = reference.potential_error + initial_error

    def __call__(self, starts: Floats, near: Floats) -> PathEnds:
        """Follow the paths of the particles that went from `starts` to `near`.

        One that started on a change of sign, or whose mass was cancelled, has no path.
        """
        ends = PathEnds.unknown(starts.size)
        error = self._mass_error
        if not np.isfinite(error):
            return ends
        final, mass_at_left_end = self._final_around(near)
        mass = self._initial.primitive(starts) - mass_at_left_end
        sign_on_left = self._sign_beside(starts, -1)
        sign_on_right = self._sign_beside(starts, 1)
        signs = np.sign(sign_on_left + sign_on_right)
        # As for one sign, a path at the edge of vacuum is approached from the side with mass.
        nudge = 2 * error * (np.abs(sign_on_right) - np.abs(sign_on_left))

        for sign in (1, -1):
            particles = np.flatnonzero(signs == sign)
            lobe_starts, lobe_ends = _lobes(sign * final.y)
            if not (particles.size and lobe_starts.size):
                continue
            between_lobes = (final.x[lobe_ends[:-1]] + final.x[lobe_starts[1:]]) / 2
            nearest = np.searchsorted(between_lobes, near[particles])
            first, last = lobe_starts[nearest], lobe_ends[nearest]

            density = Profile(final.x, np.maximum(sign * final.y, 0))
            level = density.masses[first] + sign * (mass[particles] - final.masses[first]) + nudge[particles]
            is_in_lobe = (density.masses[first] < level) & (level < density.masses[last])
            # The exact lobe must meet the stretch that the particles of this lobe cover.
            leftmost, rightmost = _outermost_of_lobe(signs, particles)
            lobes_meet = (final.x[first] <= near[rightmost]) & (near[leftmost] <= final.x[last])
            ends.x[particles] = np.where(is_in_lobe & lobes_meet, density.locate(level), np.nan)
            ends.uncertainty[particles] = 2 * (density.locate(level + error) - density.locate(level - error))
        return ends

    def _final_around(self, x: Floats) -> tuple[Profile, float]:
        """Return the reference well beyond these points, with a point on each zero, and U at its start."""
        problem = self._problem
        profile = self._reference.profile
        length = problem.domain.length
        if problem.domain.is_ring:
            laps_back = 1 - np.floor((x[0] - profile.x[0]) / length)
            start = profile.x[0] - laps_back * length
            end = x[-1] + length
            mass_before = laps_back * profile.masses[-1]
        else:
            start = min(x[0], profile.x[0]) - length
            end = max(x[-1], profile.x[-1]) + length
            mass_before = profile.y[0] * (profile.x[0] - start)
        potential = self._reference.potential + problem.T * problem.flux.base(0.0) - mass_before
        return _with_zeros(problem.domain.continued(profile, start, end)), potential

    def _sign_beside(self, x: Floats, direction: int) -> Floats:
        values = self._problem.initial_values(x + direction * _BESIDE * self._problem.domain.length)
        return np.where(np.abs(values) > _VACUUM * self._initial.magnitude, np.sign(values), 0.0)


def _with_zeros(profile: Profile) -> Profile:
    """Insert a point wherever a profile changes its sign."""
    x, y = profile.x, profile.y
    i = np.flatnonzero(y[:-1] * y[1:] < 0)
    zeros = x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])
    return Profile(np.insert(x, i + 1, zeros), np.insert(y, i + 1, 0))


def _lobes(y: Floats) -> tuple[Ints, Ints]:
    """Return the points just before and just after each stretch that is positive, or 0 in places."""
    nonzero = np.flatnonzero(np.abs(y) > _VACUUM * np.abs(y).max())
    changes = np.flatnonzero(np.diff(y[nonzero] > 0, prepend=False, append=False))
    first_positive = nonzero[changes[::2]]
    last_positive = nonzero[changes[1::2] - 1]
    return np.maximum(first_positive - 1, 0), np.minimum(last_positive + 1, y.size - 1)


def _outermost_of_lobe(signs: Floats, particles: Ints) -> tuple[Ints, Ints]:
    """Return for each of these particles the first and the last of the run that has its sign."""
    signed = np.flatnonzero(signs)
    firsts = signed[np.diff(signs[signed], prepend=0) != 0]
    lasts = signed[np.diff(signs[signed], append=0) != 0]
    run = np.searchsorted(firsts, particles, "right") - 1
    return firsts[run], lasts[run]


Flow = ExactFlow | SignedFlow


def exact_flow(problem: Problem, reference: Reference, shift: float) -> Flow:
    """Return the exact paths of particles that carry u - shift."""
    is_signed = problem.range[0] < shift
    return SignedFlow(problem, reference) if is_signed else ExactFlow(problem, reference, shift)


def flow_error(flow: Flow, starts: Floats, ends: Floats) -> float | None:
    """Return the largest distance between a particle and its exact path, or None if no path is known well.

    In near-vacuum the reference cannot place a path, and such particles are left out.
    """
    if not starts.size:
        return None
    exact = flow(starts, ends)
    is_known = np.isfinite(exact.x) & np.isfinite(exact.uncertainty)
    if not is_known.any():
        return None
    distance = np.abs(ends - exact.x)[is_known]
    uncertainty = exact.uncertainty[is_known]
    largest_certain = np.max(distance - uncertainty)
    counts = uncertainty <= max(_SHARE_OF_LARGEST * largest_certain, _SHARE_OF_STRETCH * np.ptp(starts))
    return float(distance[counts].max()) if counts.any() else None
