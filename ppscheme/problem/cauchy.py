"""The Cauchy problem u_t + f(u)_x = 0, u(0) = u0, and its approximate solutions."""

from dataclasses import dataclass

import numpy as np

from ppscheme.arrays import EPS, Floats
from ppscheme.formula.profile import Profile
from ppscheme.problem.flux import Flux
from ppscheme.problem.initial import InitialData


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A flux, initial data and a final time. Get one from `ppscheme.load(...).problem`."""

    flux: Flux
    initial: InitialData
    T: float

    @property
    def range(self) -> tuple[float, float]:
        """The least and the greatest u."""
        return self.initial.low, self.initial.high

    @property
    def variation(self) -> float:
        """A bound on the total variation of u."""
        return self.initial.variation

    @property
    def reach(self) -> tuple[float, float]:
        """An interval outside which u is the far field up to T; on a ring, the domain."""
        start, end = self.initial.domain
        if self.initial.periodic:
            return start, end
        slowest, fastest = self.flux.speeds
        return start + self.T * min(slowest, 0), end + self.T * max(fastest, 0)

    @property
    def error_scale(self) -> float:
        """The size of an L1 error that has nothing right: tolerances are shares of it."""
        data = self.initial
        return (data.high - data.low or abs(data.high) or 1.0) * data.length

    @property
    def farthest(self) -> float:
        """How far from 0 anything can get."""
        return max(map(abs, self.initial.domain)) + self.T * self.flux.lipschitz

    @property
    def round_off(self) -> float:
        """An L1 error that rounding of positions and values alone can explain."""
        data = self.initial
        return 512 * EPS * (data.variation + max(-data.low, data.high)) * self.farthest


@dataclass(frozen=True, eq=False)
class Solution:
    """v[i] between x[i] and x[i + 1] at time T; `left` and `right` outside, or across a ring's seam."""

    x: Floats
    v: Floats
    left: float
    right: float
    dx: float
    steps: int | None  # these four are None where an outside solver does not tell
    seconds: float | None
    collisions: int | None = 0
    merges: int | None = 0

    def profile(self, problem: Problem) -> Profile:
        return step_profile(problem.initial, self.x, self.v)


TALLIES = ("dx", "steps", "seconds", "collisions", "merges")  # what is stored and reported of a Solution


def step_profile(data: InitialData, x: Floats, v: Floats) -> Profile:
    """Cell values as a profile: on the whole line or, for a ring, on the domain."""
    if data.periodic:
        return Profile.steps(x, v, v[0], v[-1]).repeated(data.length, *data.domain)
    return Profile.steps(x, v, data.left, data.right)


def far_field(data: InitialData, v: Floats) -> tuple[float, float]:
    """The outer neighbours of these cells."""
    return (float(v[-1]), float(v[0])) if data.periodic else (data.left, data.right)


def cells_to_cover(distance: float, width: float) -> float:
    """How many cells a wave that travels this far can touch, with its smeared front (a Poisson tail)."""
    cells = distance / width
    return float(np.ceil(cells + 10 * np.sqrt(cells) + 30))
