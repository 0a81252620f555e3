"""What the paper proves of the semidiscrete scheme: two bounds on the L1 error, and Proposition 4.2."""

import math
from collections.abc import Iterator

import numpy as np

from ppscheme.methods.particles.placement import far_field_cover
from ppscheme.methods.particles.setup import packed_width
from ppscheme.methods.particles.system import ParticleSystem, Snapshot
from ppscheme.support.arrays import EPS
from ppscheme.support.errors import SolveError


def a_posteriori_bound(initial_error: float, variation: float, residual: float) -> float:
    """Theorem 1.1. `residual` is the integral of |Av - f(v)| over space and time."""
    return initial_error + 2 * math.sqrt(2 * variation * residual)


def a_priori_bound(dx: float, variation: float, densest: float, lipschitz_a: float, T: float) -> float | None:
    """Corollary 1.2, or None if a is not Lipschitz.

    Its proof needs [f']_Lip only as a bound on 2 Lip(a). That form is sharper, and allows kinks.
    """
    if not math.isfinite(lipschitz_a):
        return None
    return variation * (dx + 2 * math.sqrt(T * 2 * lipschitz_a * densest * dx))


class Invariants:
    """Holds each snapshot to the first. `worst` is the largest relative excess of each kind so far.

    Signed particles must also lose twice the cancelled mass from their L1 norm. Through closed ends come
    both mass and variation, so there only the balance of mass and the maximum principle are checked.
    """

    def __init__(self, system: ParticleSystem) -> None:
        problem, law, first = system.problem, system.law, system.snapshot()
        self._has_ends, self._is_signed, self._speeds = any(system.ends), law.is_signed, law.speeds
        self._is_addition = self._has_ends or law.is_signed or system.options.reconstruction != "constant"
        self._far = [] if problem.domain.period else [v for v, _ in far_field_cover(problem, law)]
        beyond = np.subtract(problem.range, law.shift) if self._has_ends else self._far
        self._low, self._high = min((first.density.min(), *beyond)), max((first.density.max(), *beyond))
        self._size = float(max(self._high, -self._low)) or 1.0
        self._first_width, self._thinnest = first.width, packed_width(problem, system.start) or math.inf
        self._mass, self._l1_norm = float(first.mass.sum()), float(np.abs(first.mass).sum())
        self._capacity = self._size * problem.domain.length * self._has_ends
        self._variation = self._total_variation(first)
        self.worst: dict[str, float] = {}
        self.check(first)

    def _total_variation(self, now: Snapshot) -> float:
        v = now.density
        ends = abs(v[0] - self._far[0]) + abs(v[-1] - self._far[1]) if self._far else abs(v[0] - v[-1])
        return float(np.abs(np.diff(v)).sum() + ends)

    def check(self, now: Snapshot) -> None:
        """Raises SolveError for an excess beyond round-off. NaN is such an excess."""
        for name, excess, allowed in self._excesses(now):
            if not excess <= allowed:
                what = "an invariant" if self._is_addition else "Proposition 4.2"
                raise SolveError(
                    f"{what} is violated at t = {now.time:.6g}: {name.replace('_', ' ')} is off by "
                    f"{excess:.2g} (relative), where round-off explains {allowed:.2g}"
                )
            self.worst[name] = max(self.worst.get(name, 0.0), float(excess))

    def _excesses(self, now: Snapshot) -> Iterator[tuple[str, float, float]]:
        v, rounding, (inflow, outflow) = now.density, self._rounding(now), now.crossed
        total = self._l1_norm + self._capacity + abs(inflow) + abs(outflow) or 1.0
        yield "mass", abs(now.mass.sum() - self._mass - inflow + outflow) / total, 1e-12
        beyond = np.max([v.max() - self._high, self._low - v.min()])
        yield "maximum_principle", beyond / self._size, 1e-11 + rounding
        if self._has_ends:
            return
        growth = self._total_variation(now) - self._variation
        yield "total_variation", growth / self._size, 1e-11 + v.size * rounding
        yield "separation", self._separation_excess(now), 1e-11 + rounding + EPS * now.steps
        if self._is_signed:
            yield "l1_norm", abs(np.abs(now.mass).sum() + 2 * now.cancelled - self._l1_norm) / total, 1e-12

    def _rounding(self, now: Snapshot) -> float:
        """A density's relative rounding error: a random walk, larger where a step moves by many widths."""
        widths_per_step = max(map(abs, self._speeds)) * now.time / max(now.steps, 1) / self._thinnest
        return EPS * (16 + 2 * math.sqrt(now.steps)) * (1 + widths_per_step)

    def _separation_excess(self, now: Snapshot) -> float:
        """m / max v <= width <= its initial value + t (a_max - a_min), for cells that never merged."""
        widest = self._first_width[now.label] + now.time * (self._speeds[1] - self._speeds[0])
        excess = np.maximum(now.width - widest, np.abs(now.mass) / self._size - now.width) / widest
        return float(np.max(excess, where=~now.merged, initial=0.0))
