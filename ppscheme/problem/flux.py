"""A flux on the values that u can take, checked to be Lipschitz there."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ppscheme.formula.expression import Expr, X, derivative, value_at
from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.profile import Profile
from ppscheme.formula.sampling import resolving_nodes
from ppscheme.formula.zero_over_zero import bridge_gaps
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Speeds:
    """The flux u a(u), for a table of a."""

    a: Profile


GivenFlux = Expr | Profile | Speeds

# Constant data still needs an interval on which to take slopes. It is this share of the data's size.
_SLIVER = 1e-6
# Speeds that differ by less than this share of the greatest differ by rounding.
_ROUNDING_OF_SPEED = 1e-11
# A jump of the speed above this share of the greatest is a kink, and one of f above this share of its size
# is a jump.
_SMALLEST_KINK = 1e-6
_SMALLEST_JUMP = 1e-9


@dataclass(frozen=True, eq=False)
class Flux:
    """The flux as it was `given`, and `f`, its part on the values that u can take."""

    given: GivenFlux
    f: Piecewise

    @classmethod
    def on_range(cls, given: GivenFlux, low: float, high: float, of: str = "the data") -> Flux:
        """Take the flux on [low, high], or raise InputError. `of` says whose range that is, for messages."""
        sliver = _SLIVER * (abs(high) or 1.0)
        is_constant = high - low <= 1e-3 * sliver
        if not is_constant:
            return cls(given, _restrict(given, low, high, of))
        try:
            return cls(given, _restrict(given, low, high + sliver, of))
        except InputError:
            if low <= 0:  # a sliver below would make the data negative
                raise
            return cls(given, _restrict(given, low - sliver, high, of))

    @property
    def range(self) -> tuple[float, float]:
        return float(self.f.breaks[0]), float(self.f.breaks[-1])

    @cached_property
    def speeds(self) -> tuple[float, float]:
        """The least and the greatest f'."""
        slopes = self.f.slope.outline.y
        return float(slopes.min()), float(slopes.max())

    @property
    def lipschitz(self) -> float:
        """The greatest |f'|."""
        return max(map(abs, self.speeds))

    @cached_property
    def curvature(self) -> int:
        """1 if f is convex or linear, -1 if it is concave, else 0."""
        for sign in (1, -1):
            slopes = sign * self.f.slope.outline.y
            deepest_fall = np.max(np.maximum.accumulate(slopes) - slopes)
            if deepest_fall <= _ROUNDING_OF_SPEED * self.lipschitz:
                return sign
        return 0

    @cached_property
    def inflections(self) -> Floats:
        """Where f turns from convex to concave or back, or from straight to curved without a kink."""
        speed = self.f.slope
        rise = np.diff(speed.outline.y)
        moving = np.flatnonzero(np.abs(rise) > _ROUNDING_OF_SPEED * self.lipschitz)
        turns = moving[1:][np.diff(np.sign(rise[moving])) != 0]

        is_straight = np.array([branch.equals(0) for branch in speed.slope.branches])[speed.which]
        joins = speed.breaks[1:-1][is_straight[:-1] != is_straight[1:]]
        is_smooth = np.abs(speed(joins) - speed(joins, "left")) <= _SMALLEST_KINK * self.lipschitz
        return np.union1d(speed.outline.x[turns], joins[is_smooth])

    @cached_property
    def _as_given(self) -> Piecewise:
        return as_given(self.given, *self.range)

    def anywhere(self, u: Floats) -> Floats:
        """Evaluate f as it was given. Where that has no value, as u^1.5 below 0, it goes straight on."""
        values = self._as_given.raw(u)
        if (lacking := np.flatnonzero(~np.isfinite(values))).size:
            nearest = np.clip(u[lacking], *self.range)
            values[lacking] = self.f(nearest) + self.f.slope(nearest) * (u[lacking] - nearest)
        return values

    def speed_anywhere(self, u: Floats) -> Floats:
        """Evaluate the slope of `anywhere`."""
        values = self._as_given.slope.raw(u)
        lacking = ~np.isfinite(values + self._as_given.raw(u))
        if lacking.any():
            values[lacking] = self.f.slope(np.clip(u[lacking], *self.range))
        return values

    def base(self, k: float) -> float:
        """Return f(k). If k is beyond the data and f is undefined there, any constant serves, so return 0."""
        if isinstance(self.given, Speeds):
            return k * float(self.given.a(np.array([k]))[0])
        if isinstance(self.given, Profile):
            return float(self.given(np.array([k]))[0]) if k >= self.given.x[0] else 0.0
        value = value_at(self.given, k)
        if math.isfinite(value):
            return value
        if not self.range[0] <= k <= self.range[1]:
            return 0.0
        limit = float(self.f(np.array([k]))[0])
        is_rounding = abs(limit) <= 1e-12 * self.f.outline.magnitude
        return 0.0 if is_rounding else limit


def as_given(given: GivenFlux, low: float, high: float) -> Piecewise:
    """Return a table on its own range, or a formula on this one. It is unchecked, so take `raw` values."""
    table = given.a if isinstance(given, Speeds) else given
    if isinstance(table, Profile):
        return _restrict(given, table.x[0], table.x[-1])
    return Piecewise(np.array([low, high]), (table,), np.zeros(1, np.int64), np.array([low, high]))


def _restrict(given: GivenFlux, low: float, high: float, of: str = "") -> Piecewise:
    """Return the flux on [low, high]. Raises InputError unless it is known and Lipschitz there."""
    data_range = f"the range of {of}, [{low:.6g}, {high:.6g}]"
    if isinstance(given, Speeds):
        return _restrict(given.a, low, high, of).map(lambda a: X * a)
    if isinstance(given, Profile):
        slack = 1e-12 * (high - low)
        if low < given.x[0] - slack or high > given.x[-1] + slack:
            raise InputError(f"the table covers [{given.x[0]:.6g}, {given.x[-1]:.6g}], not {data_range}")
        return Piecewise.from_table(given, low, high)

    f = Piecewise.from_formulas([low, high], [given])
    if (u := f.singularity()) is not None:
        raise InputError(f"the flux is not finite at u = {u:.6g} (a pole, or undefined), on {data_range}")
    if (jumps := f.jumps(_SMALLEST_JUMP)).size:
        raise InputError(f"the flux is not Lipschitz on {data_range}: it jumps at u = {jumps[0]:.6g}")
    if (bridged := bridge_gaps(given, f)) is not given:
        given = bridged
        f = Piecewise.from_formulas([low, high], [bridged])
    nodes_of_slope, _ = resolving_nodes(derivative(given), f.breaks)
    f = replace(f, nodes=np.union1d(f.nodes, nodes_of_slope))
    if (u := f.slope.singularity()) is not None:
        raise InputError(
            f"the flux is not Lipschitz on {data_range}: its slope is unbounded at u = {u:.6g}. "
            "Keep the data away from that value"
        )
    return f
