"""A flux on the range of the data, checked to be Lipschitz there."""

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


@dataclass(frozen=True, eq=False)
class Flux:
    """`given` is the flux as it was given; `f` is its part on the range of the data."""

    given: GivenFlux
    f: Piecewise

    @classmethod
    def on_range(cls, given: GivenFlux, low: float, high: float, of: str = "the data") -> Flux:
        """`of` says whose range it is."""
        sliver = 1e-6 * (abs(high) or 1.0)
        if high - low > 1e-3 * sliver:
            return cls(given, _restrict(given, low, high, of))
        # Constant data still needs an interval on which to take slopes.
        try:
            return cls(given, _restrict(given, low, high + sliver, of))
        except InputError:
            if low <= 0:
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
        return max(map(abs, self.speeds))

    @cached_property
    def curvature(self) -> int:
        """1 if f is convex or linear, -1 if it is concave, else 0."""
        for sign in (1, -1):
            slopes = sign * self.f.slope.outline.y
            if np.max(np.maximum.accumulate(slopes) - slopes) <= 1e-11 * self.lipschitz:
                return sign
        return 0

    @cached_property
    def inflections(self) -> Floats:
        """Where f turns from convex to concave or back, or from straight to curved without a kink."""
        speed, f, noise = self.f.slope.outline, self.f, 1e-11 * self.lipschitz
        rise = np.diff(speed.y)
        real = np.flatnonzero(np.abs(rise) > noise)
        is_straight = np.array([branch.equals(0) for branch in f.slope.slope.branches])[f.which]
        joins = f.breaks[1:-1][is_straight[:-1] != is_straight[1:]]
        is_smooth = np.abs(f.slope(joins) - f.slope(joins, "left")) <= 1e5 * noise
        return np.union1d(speed.x[real[1:][np.diff(np.sign(rise[real])) != 0]], joins[is_smooth])

    @cached_property
    def _as_given(self) -> Piecewise:
        return as_given(self.given, *self.range)

    def anywhere(self, u: Floats) -> Floats:
        """f as it was given. Where that has no value, as u^1.5 has none below 0, it goes straight on."""
        values = self._as_given.raw(u)
        if (lacking := np.flatnonzero(~np.isfinite(values))).size:
            nearest = np.clip(u[lacking], *self.range)
            values[lacking] = self.f(nearest) + self.f.slope(nearest) * (u[lacking] - nearest)
        return values

    def speed_anywhere(self, u: Floats) -> Floats:
        values = self._as_given.slope.raw(u)
        lacking = ~np.isfinite(values + self._as_given.raw(u))
        if lacking.any():
            values[lacking] = self.f.slope(np.clip(u[lacking], *self.range))
        return values

    def base(self, k: float) -> float:
        """f(k). Where k is beyond the data and f is undefined there, any constant serves: 0."""
        if isinstance(self.given, Speeds):
            return k * float(self.given.a(np.array([k]))[0])
        if isinstance(self.given, Profile):
            return float(self.given(np.array([k]))[0]) if k >= self.given.x[0] else 0.0
        value = value_at(self.given, k)
        if math.isfinite(value):
            return value
        limit = float(self.f(np.array([k]))[0]) if self.range[0] <= k <= self.range[1] else 0.0
        return limit if abs(limit) > 1e-12 * self.f.outline.magnitude else 0.0


def as_given(given: GivenFlux, low: float, high: float) -> Piecewise:
    """A table on its own range, or a formula on this one. It is unchecked: take only `raw` values of it."""
    table = given.a if isinstance(given, Speeds) else given
    if isinstance(table, Profile):
        return _restrict(given, table.x[0], table.x[-1])
    return Piecewise(np.array([low, high]), (table,), np.zeros(1, np.int64), np.array([low, high]))


def _restrict(given: GivenFlux, low: float, high: float, of: str = "") -> Piecewise:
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
    if (jumps := f.jumps(1e-9)).size:
        raise InputError(f"the flux is not Lipschitz on {data_range}: it jumps at u = {jumps[0]:.6g}")
    if (bridged := bridge_gaps(given, f)) is not given:
        given, f = bridged, Piecewise.from_formulas([low, high], [bridged])
    f = replace(f, nodes=np.union1d(f.nodes, resolving_nodes(derivative(given), f.breaks)[0]))
    if (u := f.slope.singularity()) is not None:
        raise InputError(
            f"the flux is not Lipschitz on {data_range}: its slope is unbounded at u = {u:.6g}. "
            "Keep the data away from that value"
        )
    return f
