"""The velocity law a(v) = (f(k + v) - f(k))/v, and the constants that bound the time step.

v = u - k is the density of Theorem 2.1; k = 0 unless the data is shifted. Only signed particles have v < 0.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ppscheme.formula import expression as ex
from ppscheme.formula.expression import X
from ppscheme.formula.native import NativeLoop, compile_loop
from ppscheme.formula.piecewise import Piecewise
from ppscheme.methods.particles.quotient import PLAIN_FLOOR, flux_over_density, kept_from_zero
from ppscheme.problem.flux import Flux
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Bools, Floats, Ints
from ppscheme.support.errors import InputError

_NEAR_ZERO = 1e-7  # of the greatest density; a turn of a that is nearer to 0 is the sign change itself
_UNKNOWN = 1e150  # a bound so large that it says nothing, and yet can be multiplied
_POLYGON_SIDES = 2**15  # the polygon is then within about 1e-10 of f
_ROUNDING = 1e-13  # of the data's size
_FARTHEST_SHIFT = 1e6  # heights of the data; it keeps ten digits then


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
        """The loop that gives v and a(v) from masses and widths."""
        return compile_loop(self.a, "f(p/q)")

    @cached_property
    def native_for_edges(self) -> tuple[NativeLoop, NativeLoop]:
        """The loop that gives a(v), and the one that gives v and v a'(v)/w = (f'(v) - a(v))/w."""
        drift = self.a.map(lambda a: X * ex.derivative(a))
        around_zero = np.clip([-1e-300, 0.0], *drift.breaks[[0, -1]])
        if not np.isfinite(drift.raw(around_zero)).all():
            drift = kept_from_zero(drift, PLAIN_FLOOR)
        return compile_loop(self.a, "f(p)"), compile_loop(drift, "f(p/q)/q")

    @cached_property
    def turning_points(self) -> tuple[Floats, Floats]:
        """The places and values of the extrema of a. One at v = 0 means nothing, and is left out."""
        v, a = self.a.turning_points()
        margin = _NEAR_ZERO * self.densest if self.is_signed else 0.0
        is_real = np.abs(v) > margin
        return v[is_real], a[is_real]

    @cached_property
    def stretches(self) -> tuple[Floats, Floats, Bools]:
        """The turning points, with 0 if the densities have both signs, and a at each.

        Then, before, between and after them, whether V is a on the left: so it is where a rises with |v|.
        """
        low, high = self.a.breaks[[0, -1]]
        v = np.union1d(self.turning_points[0], [0.0] if low < 0 <= high else [])
        starts = np.r_[low, v]
        ends = np.r_[v, high]
        rises = self.a(ends, "left") >= self.a(starts)
        return v, self.a(v), rises == (starts >= 0)

    @property
    def is_monotone(self) -> bool:
        """Whether a is monotone on each side of 0."""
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
    def mass_wave_speed(self) -> Piecewise:
        """The mass that a wave passes in a unit of time, v^2 a'(v) = v f' - f, as a function of u."""
        base = self.flux.base(self.shift)
        return self.flux.f.map(lambda f: (X - self.shift) * ex.derivative(f) - f + base)

    @cached_property
    def mass_speed(self) -> float:
        """L, the greatest size of `mass_wave_speed`."""
        return self.mass_wave_speed.outline.magnitude

    @cached_property
    def width_speed(self) -> float:
        """S: a bound on v (a(v) - a(w))/(v - w), doubled if both of a cell's particles can squeeze it.

        That quotient is a chord's slope of f less a(w), so S is finite even where Lip(a) is not.
        """
        slowest_wave, fastest_wave = self.flux.speeds
        slowest, fastest = self.speeds
        bound = min(self.densest * self.lipschitz, max(fastest_wave - slowest, fastest - slowest_wave))
        return bound if self.is_monotone else 2 * bound

    @cached_property
    def speed_per_density(self) -> float:
        """The factor r for which r v S serves as S up to the density v. It is huge if none is known."""
        is_known = self.is_monotone and self.width_speed > 0
        return min(self.lipschitz / self.width_speed, _UNKNOWN) if is_known else _UNKNOWN

    def spread(self, density: float, outward: int) -> float:
        """Return how fast waves can outrun the particles of this far field: leftwards if `outward` is -1."""
        from_left = self.stretches[2]
        all_waves_drift_inwards = from_left.size == 1 and from_left[0] == (outward < 0)
        if all_waves_drift_inwards:
            return 0.0
        outermost_wave = self.flux.speeds[1] if outward > 0 else self.flux.speeds[0]
        return max(0.0, outward * (outermost_wave - self.speed_of(density)))

    def speed_of(self, density: float) -> float:
        return float(self.a(np.clip([density], *self.a.breaks[[0, -1]]))[0])

    @cached_property
    def polygon(self) -> tuple[Floats, Floats, Floats, Ints]:
        """A fine polygon for f, as `Faces` has it. Its corners include 0, and every kink and extremum."""
        f = self.flux.f
        even = np.linspace(*self.flux.range, _POLYGON_SIDES + 1)
        u = np.unique(np.r_[even, f.outline.x, np.clip(self.shift, *self.flux.range)])
        slope = f.slope(np.r_[(u[:-1] + u[1:]) / 2, u[-1]])
        after_inflections = np.searchsorted(u, self.flux.inflections)
        bends = np.unique(np.clip(np.r_[0, after_inflections - 1, after_inflections, u.size - 1], 0, None))
        v = u - self.shift
        return v, v * self.a(np.clip(v, *self.a.breaks[[0, -1]])), slope, bends


def velocity_law(problem: Problem, shift: float | str) -> VelocityLaw:
    """Return the law for a given shift k, for the automatic one, or for none."""
    low, high = problem.range
    if shift == "none":
        return _velocity_law(problem.flux, 0.0, low < 0)
    if isinstance(shift, str):
        shift = min(low, 0.0)
    if shift > low + _ROUNDING * max(abs(low), abs(high)):
        subject = "the data" if problem.equation.source is None else "the range that the source allows"
        raise InputError(
            f"{shift:g} is above the least value of {subject}, {low:.10g}; for signed particles say `none`",
            ("shift",),
        )
    if shift and low - shift > _FARTHEST_SHIFT * (problem.height or math.inf):
        raise InputError(f"{shift:g} is so far below the data that rounding would swamp it", ("shift",))
    return _velocity_law(problem.flux, min(shift, low), False)


@lru_cache(maxsize=32)
def _velocity_law(flux: Flux, shift: float, is_signed: bool) -> VelocityLaw:
    return VelocityLaw(flux, shift, flux_over_density(flux, shift, is_signed))
