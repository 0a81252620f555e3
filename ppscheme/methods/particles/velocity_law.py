"""The velocity law a(v) = (f(k + v) - f(k))/v, and the constants that bound the time step.

v = u - k is the nonnegative density of Theorem 2.1; k = 0 unless the data is shifted.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ppscheme.arrays import Floats
from ppscheme.errors import InputError
from ppscheme.formula import expression as ex
from ppscheme.formula.difference_quotient import split
from ppscheme.formula.expression import X
from ppscheme.formula.native import NativeLoop, compile_loop
from ppscheme.formula.piecewise import Piecewise
from ppscheme.problem.cauchy import Problem
from ppscheme.problem.flux import Flux


@dataclass(frozen=True, eq=False)
class VelocityLaw:
    flux: Flux
    shift: float
    a: Piecewise

    @cached_property
    def native(self) -> NativeLoop:
        return compile_loop(self.a, quotient=True)

    @cached_property
    def turning_points(self) -> tuple[Floats, Floats]:
        return self.a.turning_points()

    @cached_property
    def rises_first(self) -> bool:
        """Whether a rises up to its first turning point, or all the way if it has none."""
        values = self.a.outline.y
        return bool(np.append(self.turning_points[1], values[-1])[0] >= values[0])

    @property
    def is_monotone(self) -> bool:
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
        bound = min(float(self.a.breaks[-1]) * self.lipschitz, max(f_high - a_low, a_high - f_low))
        return bound if self.is_monotone else 2 * bound

    def spread(self, state: float, direction: int) -> float:
        """How fast waves can outrun the particles of this far-field state: leftwards if -1."""
        if self.is_monotone and self.rises_first == (direction < 0):
            return 0.0
        outrun = self.flux.speeds[direction > 0] - self.a(np.array([state]))[0]
        return max(0.0, direction * float(outrun))


def velocity_law(problem: Problem, shift: float | str) -> VelocityLaw:
    """The law for a given shift k, or for the automatic one."""
    data = problem.initial
    if isinstance(shift, str):
        shift = min(data.low, 0.0)
    if shift > data.low + 1e-13 * max(abs(data.low), abs(data.high)):
        raise InputError(f"{shift:g} is above the least value of the data, {data.low:.10g}", ("shift",))
    if data.low - shift > 1e6 * (data.high - data.low or math.inf) and shift:
        raise InputError(f"{shift:g} is so far below the data that rounding would swamp it", ("shift",))
    return _velocity_law(problem.flux, min(shift, data.low))


@lru_cache(maxsize=32)
def _velocity_law(flux: Flux, k: float) -> VelocityLaw:
    f, base = flux.f, flux.base(k)
    plain = replace(
        f.map(lambda branch: (ex.substitute(branch, {"x": X + k}) - base) / X),
        breaks=np.maximum(f.breaks - k, 0),
        nodes=np.unique(np.maximum(f.nodes - k, 0)),
    )
    # Only the first piece can come near v = 0, where the plain quotient loses its digits.
    _, first_base, quotient = split(f.branch_on(0), k)
    if abs(first_base - base) <= 1e-14 * f.outline.magnitude:
        which = np.r_[len(f.branches), f.which[1:]]
        a = replace(plain, branches=(*plain.branches, quotient), which=which)
        if not math.isfinite(ex.value_at(quotient, a.breaks[0])):
            a = _kept_from_zero(a, 1e-30)
        if _agree(a, plain, f.outline.magnitude + abs(base)):
            return VelocityLaw(flux, k, a)
    return VelocityLaw(flux, k, _kept_from_zero(plain, 1e-8))


def _kept_from_zero(a: Piecewise, share: float) -> Piecewise:
    """For a law that is 0/0 in vacuum: lower densities move like this share of the first piece."""
    floor = share * a.breaks[1]
    return replace(a, breaks=np.maximum(a.breaks, floor), nodes=np.unique(np.maximum(a.nodes, floor)))


def _agree(a: Piecewise, plain: Piecewise, size: float) -> bool:
    v = np.linspace(a.breaks[0], a.breaks[1], 33)
    return bool(np.all(np.abs(a(v) - plain(v))[1:] * v[1:] <= 1e-11 * size) and np.isfinite(a(v[:1])[0]))
