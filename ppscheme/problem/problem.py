"""A problem: an equation, a domain, initial data and a final time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ppscheme.problem.domain import Domain, Span
from ppscheme.problem.equation import Equation
from ppscheme.problem.far_field import far_field_over_time
from ppscheme.problem.features import Features
from ppscheme.problem.flux import Flux
from ppscheme.problem.initial import InitialData
from ppscheme.problem.ode import FunctionOfTime
from ppscheme.support.arrays import EPS, Floats

# How many units in the last place a long run can lose in a position or a value.
_ROUNDING_GROWTH = 512
# With a source the bound on the variation can be far above the truth, and would then excuse real
# errors as rounding. So at most this many heights of new variation count towards the round-off.
_MOST_NEW_VARIATION = 10


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """An equation, a domain, initial data and a final time. Get one from `ppscheme.load(...).problem`."""

    equation: Equation
    domain: Domain
    initial: InitialData
    T: float

    @property
    def flux(self) -> Flux:
        return self.equation.flux

    @property
    def features(self) -> Features:
        """What a method or a reference must support in order to solve this problem."""
        return self.equation.features | self.domain.features

    def at_time(self, T: float) -> Problem:
        """Return the problem with another final time. Raises InputError if the solution does not last."""
        if self.equation.horizon >= T:
            return replace(self, T=T)
        equation = Equation.for_data(self.equation.given, self.domain, self.initial, T)
        return replace(self, equation=equation, T=T)

    @property
    def far_field_over_time(self) -> tuple[FunctionOfTime, FunctionOfTime]:
        """The states far to the left and far to the right, as functions of the time up to T.

        A side without a far field keeps the value of `initial.far_field`.
        """
        return far_field_over_time(self.equation.source, self.initial, self.equation.horizon)

    @cached_property
    def far_field(self) -> tuple[float, float]:
        """The states far to the left and far to the right at T. Only a source changes them."""
        left, right = (float(side(np.array([self.T]))[0]) for side in self.far_field_over_time)
        return left, right

    def initial_values(self, x: Floats) -> Floats:
        """Evaluate u0 anywhere, with its far field or its period. At a jump, take the right side."""
        return self.initial(self.domain.wrap(x))

    @property
    def range(self) -> tuple[float, float]:
        """Bounds on the least and the greatest u up to T."""
        return self.equation.bounds

    @property
    def height(self) -> float:
        low, high = self.range
        return high - low

    @cached_property
    def initial_variation(self) -> float:
        """The total variation of u0, with its jumps to the far field or across the seam."""
        return self.domain.variation(self.initial.outline)

    @cached_property
    def variation(self) -> float:
        """A bound on the total variation of u up to T, with its jumps to the boundary values."""
        return self.equation.variation_bound(self._data_variation, self.T)

    @cached_property
    def _data_variation(self) -> float:
        of_data = self.initial_variation
        for end, initial_state in zip(self.domain.ends, self.initial.far_field, strict=True):
            if end is not None:
                jump_at_corner = abs(float(end.outline.y[0]) - initial_state)
                of_data += end.outline.variation + jump_at_corner
        return of_data

    @property
    def reach(self) -> Span:
        """A stretch outside which u is the far field up to T. It stops at a closed end or a seam."""
        return self.domain.reach(*self.equation.travel(self.T))

    @property
    def extent(self) -> Span:
        """The stretch on which the solution is to be looked at."""
        return self.domain.span if self.domain.is_bounded else self.reach

    @property
    def error_scale(self) -> float:
        """The L1 error of a solution that has nothing right. Tolerances are shares of it."""
        size_of_u = self.height or abs(self.range[1]) or 1.0
        return size_of_u * self.domain.length

    @property
    def farthest(self) -> float:
        """How far from x = 0 a wave can get by T."""
        return max(map(abs, self.domain.span)) + max(self.equation.travel(self.T))

    @property
    def round_off(self) -> float:
        """An L1 error that the rounding of positions and values can explain."""
        largest_value = max(map(abs, self.range))
        variation = min(self.variation, self._data_variation + _MOST_NEW_VARIATION * self.height)
        return _ROUNDING_GROWTH * EPS * (variation + largest_value) * self.farthest
