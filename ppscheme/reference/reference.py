"""What every reference method returns."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.formula.quadrature import Function, cell_means, quadrature_panels
from ppscheme.problem.domain import Interval
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats, running_sum_parts


@dataclass(frozen=True, eq=False)
class Reference:
    """The entropy solution at the problem's T. Its `profile` is right to `error` in L1.

    `potential` is U at the profile's first point, where U_x = u, U_t = -f(u), and U = 0 at the
    domain's left end at t = 0. Particle paths are its level sets. It is right to `potential_error`.

    Values and averages come from the `curve` that the profile's chords follow, if there is one.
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
        if isinstance(self.problem.domain, Interval):  # then only the domain counts
            start, end = self.problem.domain.span
            object.__setattr__(self, "profile", self.profile.window(start, end))
            object.__setattr__(self, "shocks", self.shocks[(start < self.shocks) & (self.shocks < end)])
            object.__setattr__(self, "potential_error", math.inf)

    @property
    def sharp_error(self) -> float:
        """A bound on the L1 error of the values and the averages."""
        return self.error if self.curve is None else self.curve_error

    @property
    def mass_error(self) -> float:
        """A bound on the error of the profile's mass between any two points."""
        return min(self.error, 2 * self.potential_error)

    def values(self, x: Floats) -> Floats:
        """From the right at a jump."""
        function, data = self.curve or self.profile, self.problem.initial
        start, end = function.nodes[[0, -1]]
        if self.problem.domain.period:
            return function(np.where((start <= x) & (x < end), x, start + (x - start) % data.length))
        inside = function(np.clip(x, start, end))
        return np.where(x < start, self.profile.y[0], np.where(x >= end, self.profile.y[-1], inside))

    def averages(self, edges: Floats) -> Floats:
        """Between rising edges."""
        data, (start, end) = self.problem.initial, self._panels[[0, -1]]
        if not self.problem.domain.period or (start <= edges[0] and edges[-1] <= end):
            return cell_means(_Whole(self), self._panels, edges)
        laps, rest = np.divmod(edges - start, data.length)
        cuts, place = np.unique(np.r_[start + rest, start, end], return_inverse=True)
        mass, lost = running_sum_parts(cell_means(_Whole(self), self._panels, cuts) * np.diff(cuts))
        place, laps = place[:-2], np.diff(laps)
        width = np.diff(cuts[place]) + laps * (end - start)
        held = np.diff(mass[place]) + laps * mass[-1] + (np.diff(lost[place]) + laps * lost[-1])
        return np.where(width > 0, held / np.where(width > 0, width, 1), self.values(edges[:-1]))

    @cached_property
    def _panels(self) -> Floats:
        return quadrature_panels(self.curve or self.profile, 1e-16)


class _Whole:
    """A reference as a function on the whole line."""

    def __init__(self, reference: Reference) -> None:
        function = reference.curve or reference.profile
        self._values, self.nodes, self.is_straight = reference.values, function.nodes, function.is_straight

    def __call__(self, x: Floats, side: str = "right") -> Floats:
        return self._values(x)


def jumps_of(problem: Problem, profile: Profile, smallest: float) -> tuple[Floats, Floats, Floats]:
    """Those of more than this share of the data's range: where they are, and u on the left and the right.

    One across a ring's seam is at the start.
    """
    places, left, right = profile.sides()
    if problem.domain.period:
        places = np.r_[profile.x[0], places]
        left, right = np.r_[profile.y[-1], left], np.r_[profile.y[0], right]
    is_jump = np.abs(right - left) > max(smallest * problem.height, 1e-14 * profile.magnitude)
    return places[is_jump], left[is_jump], right[is_jump]


def shocks_of(problem: Problem, profile: Profile, smallest: float = 1e-9) -> Floats:
    return jumps_of(problem, profile, smallest)[0]


def at_time(problem: Problem, time: float) -> Problem:
    """Return the problem with this final time. At its own T that is the same object, with its caches."""
    return problem if time == problem.T else replace(problem, T=time)


class OutOfReach(Exception):
    """The tolerance asked for would take too much memory or time."""
