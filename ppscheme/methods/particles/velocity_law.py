"""The velocity law a(v) = (f(k + v) - f(k))/v, and the constants that bound the time step.

v = u - k is the density of Theorem 2.1; k = 0 unless the data is shifted. Only signed particles have v < 0.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ppscheme.formula import expression as ex
from ppscheme.formula.difference_quotient import split
from ppscheme.formula.expression import X
from ppscheme.formula.native import NativeLoop, compile_loop
from ppscheme.formula.piecewise import Piecewise
from ppscheme.problem.flux import Flux
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Bools, Floats, Ints
from ppscheme.support.errors import InputError


@dataclass(frozen=True, eq=False)
class VelocityLaw:
    flux: Flux
    shift: float
    a: Piecewise

    @property
    def is_signed(self) -> bool:
        return bool(self.a.breaks[0] < 0)

    @property
    def densest(self) -> float:
        return float(np.abs(self.a.breaks).max()) or 1.0

    @cached_property
    def native(self) -> NativeLoop:
        return compile_loop(self.a, "f(p/q)")

    @cached_property
    def native_for_edges(self) -> tuple[NativeLoop, NativeLoop]:
        """For a(v), and for v a'(v)/w = (f'(v) - a(v))/w."""
        drift = self.a.map(lambda a: X * ex.derivative(a))
        if not np.isfinite(drift.raw(np.clip([-1e-300, 0.0], *drift.breaks[[0, -1]]))).all():
            drift = _kept_from_zero(drift, 1e-8)
        return compile_loop(self.a, "f(p)"), compile_loop(drift, "f(p/q)/q")

    @cached_property
    def turning_points(self) -> tuple[Floats, Floats]:
        """On either side of 0. Between signs a turn there means nothing, and is left out."""
        v, a = self.a.turning_points()
        real = np.abs(v) > 1e-7 * self.densest * self.is_signed
        return v[real], a[real]

    @cached_property
    def stretches(self) -> tuple[Floats, Floats, Bools]:
        """The turning points, with 0 if the densities have both signs, and a at each.

        Then, before, between and after them, whether V is a on the left: so it is where a rises with |v|.
        """
        (low, high), v = self.a.breaks[[0, -1]], self.turning_points[0]
        v = np.union1d(v, [0.0] * int(low < 0 <= high))
        starts, ends = np.r_[low, v], np.r_[v, high]
        return v, self.a(v), (self.a(ends, "left") >= self.a(starts)) == (starts >= 0)

    @property
    def is_monotone(self) -> bool:
        """On each side of 0."""
        return not self.turning_points[0].size

    @cached_property
    def speeds(self) -> tuple[float, float]:
        """The paper's a_min and a_max."""
        return float(self.a.outline.y.min()), float(self.a.outline.y.max())

    @cached_property
    def lipschitz(self) -> float:
        """Lip(a), which is infinite for a flux such as u^1.5 beside vacuum."""
        return self.a.slope.outline.magnitude if self.a.slope.singularity() is None else math.inf

    @cached_property
    def mass_speed(self) -> float:
        """L = max |v f' - f|: the speed of waves in mass coordinates."""
        base = self.flux.base(self.shift)
        return self.flux.f.map(lambda f: (X - self.shift) * ex.derivative(f) - f + base).outline.magnitude

    @cached_property
    def width_speed(self) -> float:
        """S: a bound on v (a(v) - a(w))/(v - w), doubled if both of a cell's particles can squeeze it.

        That quotient is a chord's slope of f less a(w), so S is finite even where Lip(a) is not.
        """
        (f_low, f_high), (a_low, a_high) = self.flux.speeds, self.speeds
        bound = min(self.densest * self.lipschitz, max(f_high - a_low, a_high - f_low))
        return bound if self.is_monotone else 2 * bound

    @cached_property
    def speed_per_density(self) -> float:
        """Up to the density v, this times v S serves for S. It is huge where no such bound is known."""
        is_known = self.is_monotone and self.width_speed > 0
        return min(self.lipschitz / self.width_speed, 1e150) if is_known else 1e150

    def spread(self, state: float, direction: int) -> float:
        """How fast waves can outrun the particles of this far-field state: leftwards if -1."""
        if self.stretches[2].tolist() == [direction < 0]:
            return 0.0
        return max(0.0, direction * (self.flux.speeds[direction > 0] - self.speed_of(state)))

    def speed_of(self, state: float) -> float:
        return float(self.a(np.clip([state], *self.a.breaks[[0, -1]]))[0])

    @cached_property
    def polygon(self) -> tuple[Floats, Floats, Floats, Ints]:
        """As `Faces` has it. Its corners include 0, and every kink and extremum of f."""
        f, k = self.flux.f, self.shift
        u = np.unique(
            np.r_[np.linspace(*self.flux.range, 2**15 + 1), f.outline.x, np.clip(k, *self.flux.range)]
        )
        slope = f.slope(np.r_[(u[:-1] + u[1:]) / 2, u[-1]])
        bends = np.searchsorted(u, self.flux.inflections)
        bends = np.unique(np.clip(np.r_[0, bends - 1, bends, u.size - 1], 0, None))
        return u - k, (u - k) * self.a(np.clip(u - k, *self.a.breaks[[0, -1]])), slope, bends


def velocity_law(problem: Problem, shift: float | str) -> VelocityLaw:
    """The law for a given shift k, for the automatic one, or for none."""
    low, high = problem.range
    if shift == "none":
        return _velocity_law(problem.flux, 0.0, low < 0)
    if isinstance(shift, str):
        shift = min(low, 0.0)
    if shift > low + 1e-13 * max(abs(low), abs(high)):
        raise InputError(
            f"{shift:g} is above the least value of the data, {low:.10g}; for signed particles say `none`",
            ("shift",),
        )
    if low - shift > 1e6 * (high - low or math.inf) and shift:
        raise InputError(f"{shift:g} is so far below the data that rounding would swamp it", ("shift",))
    return _velocity_law(problem.flux, min(shift, low), False)


@lru_cache(maxsize=32)
def _velocity_law(flux: Flux, k: float, is_signed: bool) -> VelocityLaw:
    f, base, least = flux.f, flux.base(k), -math.inf if is_signed else 0.0
    plain = a = replace(
        f.map(lambda branch: (ex.substitute(branch, {"x": X + k}) - base) / X),
        breaks=np.maximum(f.breaks - k, least),
        nodes=np.unique(np.maximum(f.nodes - k, least)),
    )
    # Only the pieces next to v = 0 can come near it, where the plain quotient loses its digits.
    floor = 0.0
    for piece in _beside_zero(plain):
        _, piece_base, quotient = split(f.branch_on(piece), k)
        start, end = plain.breaks[piece : piece + 2]
        is_alone = a.which.size == 1
        better = (
            replace(a, branches=(quotient,), which=0 * a.which)
            if is_alone
            else a.overwritten(start, end, quotient)
        )
        near = np.clip([0.0, 1e-30 * end, 1e-30 * start], start, end)
        values, size = ex.evaluate(quotient, near), f.outline.magnitude + abs(base)
        v = np.linspace(start, end, 33)[1:-1]
        agrees = np.all((np.abs((better(v) - plain(v)) * v) <= 1e-11 * size) | (v == 0))
        if (
            abs(piece_base - base) <= 1e-14 * f.outline.magnitude
            and agrees
            and np.isfinite(values[near != 0]).all()
        ):
            a, floor = better, max(floor, 0.0 if np.isfinite(values[0]) else 1e-30)
        else:
            floor = 1e-8
    return VelocityLaw(flux, k, _kept_from_zero(a, floor) if floor else a)


def _beside_zero(a: Piecewise) -> list[int]:
    """The one or two pieces that are nearest to v = 0."""
    return sorted({int(np.searchsorted(a.breaks[1:-1], 0.0, side)) for side in ("left", "right")})


def _kept_from_zero(a: Piecewise, share: float) -> Piecewise:
    """For a law that is 0/0 in vacuum: lower densities move like this share of the piece beside it."""
    pieces = _beside_zero(a)
    below, above = share * a.breaks[pieces[0]], share * a.breaks[pieces[-1] + 1]
    if a.breaks[0] >= 0:
        return replace(a, breaks=np.maximum(a.breaks, above), nodes=np.unique(np.maximum(a.nodes, above)))
    for start, end, kept in ((below, min(a.breaks[-1], 0.0), below), (0.0, above, above)):
        if start < end:
            a = a.overwritten(start, end, ex.constant(a(np.array([kept]))[0]))
    return a
