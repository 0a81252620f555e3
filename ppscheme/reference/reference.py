"""The true solution at one time, as every reference solver returns it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.formula.quadrature import Function, cell_means, quadrature_panels
from ppscheme.problem.domain import Domain
from ppscheme.problem.features import Feature
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats, Side, running_sum_parts

# The error allowed on a panel of quadrature, as a share of the integral of |u|: below rounding.
_PANEL_ERROR = 1e-16
# A jump of less than this share of |u| is rounding.
_ROUNDING_JUMP = 1e-14


class OutOfReach(Exception):
    """The tolerance asked for would take too much memory or time."""


@dataclass(frozen=True, eq=False)
class Reference:
    """The entropy solution at the problem's T. Its `profile` is right to `error` in L1.

    The potential U is the cumulative mass: U_x = u, U_t = -f(u), and U = 0 at the domain's left end at
    t = 0. Particle paths are its level sets. `potential` is U at the profile's first point. Continued by
    the profile's mass, it is right to `potential_error` everywhere.

    If there is a smooth `curve`, the profile is made of its chords. Values and averages then come from the
    curve, which is right to `curve_error` in L1.

    `shocks` are the places where u jumps, in order. They include those that are known beyond an open end,
    since a method smears these into the domain.
    """

    name: str
    problem: Problem
    profile: Profile
    error: float
    potential: float
    potential_error: float
    shocks: Floats
    curve: Function | None = None
    curve_error: float = 0.0
    is_proved: bool = True  # whether the errors are bounds, and not estimates

    def __post_init__(self) -> None:
        """Keep only the part of the profile that lies on the domain, if that has ends."""
        domain = self.problem.domain
        if not has_ends(domain):
            return
        # Only the points up to the start are summed, since a profile can have millions.
        needed = slice(np.searchsorted(self.profile.x, domain.start, "right") + 1)
        head = Profile(self.profile.x[needed], self.profile.y[needed])
        mass_before = float(head.primitive(np.array([domain.start]))[0])
        object.__setattr__(self, "potential", self.potential + mass_before)
        object.__setattr__(self, "profile", domain.restrict(self.profile))
        first, last = domain.reach(np.inf, np.inf)
        object.__setattr__(self, "shocks", self.shocks[(first < self.shocks) & (self.shocks < last)])

    @property
    def sharp_error(self) -> float:
        """A bound on the L1 error of the values and the averages."""
        return self.error if self.curve is None else self.curve_error

    @property
    def mass_error(self) -> float:
        """A bound on the error of the profile's mass between any two points."""
        return min(self.error, 2 * self.potential_error)

    @property
    def shocks_on_domain(self) -> Floats:
        """The shocks, without those beyond an open end."""
        domain = self.problem.domain
        if not has_ends(domain):
            return self.shocks
        return self.shocks[(domain.start < self.shocks) & (self.shocks < domain.end)]

    def values(self, x: Floats) -> Floats:
        """Evaluate u anywhere. At a jump, take the right side."""
        function = self.curve or self.profile
        start, end = function.nodes[[0, -1]]
        if period := self.problem.domain.period:
            # A curve may cover any one period, not only that of the domain.
            is_inside = (start <= x) & (x < end)
            return function(np.where(is_inside, x, start + (x - start) % period))
        values = function(np.clip(x, start, end))
        values = np.where(x < start, self.profile.y[0], values)
        return np.where(x >= end, self.profile.y[-1], values)

    def averages(self, edges: Floats) -> Floats:
        """Return the mean of u between each two of these rising edges."""
        start, end = self._panels[[0, -1]]
        if self.problem.domain.is_ring and (edges[0] < start or end < edges[-1]):
            return self._averages_around_ring(edges)
        return cell_means(_OnWholeLine(self), self._panels, edges)

    def _averages_around_ring(self, edges: Floats) -> Floats:
        """Integrate one period once, and add its whole mass for each lap that a cell covers."""
        start, end = self._panels[[0, -1]]
        lap, offset = np.divmod(edges - start, self.problem.domain.length)
        cuts, cut_of_edge = np.unique(np.r_[start + offset, start, end], return_inverse=True)
        cut_of_edge = cut_of_edge[: edges.size]
        laps_covered = np.diff(lap)

        def across_cells(cumulative: Floats) -> Floats:
            return np.diff(cumulative[cut_of_edge]) + laps_covered * cumulative[-1]

        means = cell_means(_OnWholeLine(self), self._panels, cuts)
        mass, lost_to_rounding = running_sum_parts(means * np.diff(cuts))
        masses = across_cells(mass) + across_cells(lost_to_rounding)
        widths = np.diff(cuts[cut_of_edge]) + laps_covered * (end - start)
        # A cell may be so thin that wrapping has rounded its two edges to one point.
        return np.divide(masses, widths, out=self.values(edges[:-1]), where=widths > 0)

    @cached_property
    def _panels(self) -> Floats:
        return quadrature_panels(self.curve or self.profile, _PANEL_ERROR)


class _OnWholeLine:
    """A reference as a function that the quadrature can evaluate anywhere."""

    def __init__(self, reference: Reference) -> None:
        function = reference.curve or reference.profile
        self.nodes = function.nodes
        self.is_straight = function.is_straight
        self._reference = reference

    def __call__(self, x: Floats, side: Side = "right") -> Floats:
        return self._reference.values(x)


def shocks_of(problem: Problem, profile: Profile, smallest: float = 1e-9) -> Floats:
    """Return where a profile jumps by more than this share of the range of u."""
    return jumps_of(problem, profile, smallest)[0]


def jumps_of(problem: Problem, profile: Profile, smallest: float) -> tuple[Floats, Floats, Floats]:
    """Return the places of the jumps of more than this share of the range, and u on their two sides.

    A jump across a ring's seam is listed at the start.
    """
    places, left, right = problem.domain.jumps(profile)
    is_jump = np.abs(right - left) > max(smallest * problem.height, _ROUNDING_JUMP * profile.magnitude)
    return places[is_jump], left[is_jump], right[is_jump]


def has_ends(domain: Domain) -> bool:
    """Tell whether the solution counts between two ends only, be they open or closed."""
    return Feature.INTERVAL in domain.features


def at_time(problem: Problem, time: float) -> Problem:
    """Return the problem with this final time. At its own T that is the same object, with its caches."""
    return problem if time == problem.T else problem.at_time(time)
