"""The problem u_t + f(u)_x = 0, u(0) = u0, on the line, a ring or an interval, and solutions on cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.ends import End, Ends
from ppscheme.problem.flux import Flux
from ppscheme.problem.initial import InitialData
from ppscheme.support.arrays import EPS, Floats


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A flux, initial data, a final time and any ends. Get one from `ppscheme.load(...).problem`."""

    flux: Flux
    initial: InitialData
    T: float
    ends: Ends | None = None

    @property
    def sides(self) -> Ends:
        """The boundary data on the left and on the right; None where the line or the ring goes on."""
        return self.ends or (None, None)

    @property
    def is_closed(self) -> bool:
        """Whether there is boundary data at an end."""
        return any(self.sides)

    @property
    def is_confined(self) -> bool:
        """Whether its solution is taken on the domain only, and not on the whole line."""
        return self.initial.periodic or self.ends is not None

    @cached_property
    def range(self) -> tuple[float, float]:
        """The least and the greatest u."""
        return range_of(self.initial, self.ends)

    @property
    def height(self) -> float:
        return self.range[1] - self.range[0]

    @cached_property
    def variation(self) -> float:
        """A bound on the total variation of u, with its jumps to the boundary values."""
        data = self.initial
        corners = zip(self.sides, (data.left, data.right), strict=True)
        return data.variation + sum(
            end.outline.variation + abs(float(end.outline.y[0]) - u0) for end, u0 in corners if end
        )

    @property
    def reach(self) -> tuple[float, float]:
        """An interval outside which u is the far field up to T. It stops at a closed end, or a ring's."""
        start, end = self.initial.domain
        if self.initial.periodic:
            return start, end
        (slowest, fastest), (left, right) = self.flux.speeds, self.sides
        return start + self.T * min(slowest, 0) * (not left), end + self.T * max(fastest, 0) * (not right)

    @property
    def extent(self) -> tuple[float, float]:
        """Where the solution is to be looked at."""
        return self.initial.domain if self.is_confined else self.reach

    @property
    def error_scale(self) -> float:
        """The size of an L1 error that has nothing right: tolerances are shares of it."""
        return (self.height or abs(self.range[1]) or 1.0) * self.initial.length

    @property
    def farthest(self) -> float:
        """How far from 0 anything can get."""
        return max(map(abs, self.initial.domain)) + self.T * self.flux.lipschitz

    @property
    def round_off(self) -> float:
        """An L1 error that rounding of positions and values alone can explain."""
        return 512 * EPS * (self.variation + max(map(abs, self.range))) * self.farthest


def range_of(data: InitialData, ends: tuple[End | None, ...] | None) -> tuple[float, float]:
    values = np.concatenate([[data.low, data.high], *(end.outline.y for end in ends or () if end)])
    return float(values.min()), float(values.max())


@dataclass(frozen=True, eq=False)
class Solution:
    """v[i] between x[i] and x[i + 1] at time T; `left` and `right` outside, or across a ring's seam.

    With a `slope`, it is v[i] + slope[i] * (x - centre) there.
    """

    x: Floats
    v: Floats
    left: float
    right: float
    dx: float
    steps: int | None  # these four are None where an outside solver does not tell
    seconds: float | None
    collisions: int | None = 0
    merges: int | None = 0
    slope: Floats | None = None
    cancelled: float | None = None
    inflow: float | None = None
    outflow: float | None = None

    def profile(self, problem: Problem) -> Profile:
        return cell_profile(problem, self.x, self.v, self.slope)


# What is stored and reported of a Solution.
TALLIES = ("dx", "steps", "seconds", "collisions", "merges", "cancelled", "inflow", "outflow")


def cell_profile(problem: Problem, x: Floats, v: Floats, slope: Floats | None = None) -> Profile:
    """Cells as a profile: on the whole line or, if the problem is confined, on the domain."""
    data = problem.initial
    far = (v[0], v[-1]) if problem.is_confined else (data.left, data.right)
    whole = Profile.steps(x, v, *far) if slope is None else Profile.ramps(x, v, slope, *far)
    if data.periodic:
        return whole.repeated(data.length, *data.domain)
    return whole.window(*data.domain) if problem.ends else whole


def far_field(problem: Problem, v: Floats) -> tuple[float, float]:
    """The outer neighbours of these cells. With ends there are none, so the cells' own values."""
    data = problem.initial
    if not problem.is_confined:
        return data.left, data.right
    return (float(v[-1]), float(v[0])) if data.periodic else (float(v[0]), float(v[-1]))


def cells_to_cover(distance: float, width: float) -> float:
    """How many cells a wave that travels this far can touch, with its smeared front (a Poisson tail)."""
    cells = distance / width
    return float(np.ceil(cells + 10 * np.sqrt(cells) + 30))
