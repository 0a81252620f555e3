"""What the paper proves of the semidiscrete scheme: two bounds on the L1 error, and Proposition 4.2."""

import math

import numpy as np

from ppscheme.arrays import EPS
from ppscheme.errors import SolveError
from ppscheme.methods.particles.system import Snapshot

NAMES = ("mass", "maximum_principle", "total_variation", "separation")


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
    """Holds each snapshot to the first. `worst` is the largest relative excess of each kind so far."""

    def __init__(self, first: Snapshot, far: tuple[float, float] | None, speeds: tuple[float, float]) -> None:
        """`far` is the far-field density on each side, None on a ring; `speeds` are a_min and a_max."""
        self._far, self._speeds = far, speeds
        self._first_width, self._heaviest = first.width, float(first.mass.max())
        self._low = min((float(first.density.min()), *(far or ())))
        self._high = max((float(first.density.max()), *(far or ())))
        self._mass, self._variation = float(first.mass.sum()), self._total_variation(first)
        self.worst = dict.fromkeys(NAMES, 0.0)
        self.check(first)

    def _total_variation(self, now: Snapshot) -> float:
        v = now.density
        ends = (
            abs(v[0] - v[-1]) if self._far is None else abs(v[0] - self._far[0]) + abs(v[-1] - self._far[1])
        )
        return float(np.abs(np.diff(v)).sum() + ends)

    def check(self, now: Snapshot) -> None:
        """Raises SolveError for an excess beyond round-off. NaN is such an excess."""
        v, size = now.density, self._high or 1.0
        rounding = self._rounding(now)
        excesses = (
            (abs(float(now.mass.sum()) - self._mass) / (self._mass or 1.0), 1e-12),
            (float(np.max([v.max() - self._high, self._low - v.min()])) / size, 1e-11 + rounding),
            ((self._total_variation(now) - self._variation) / size, 1e-11 + v.size * rounding),
            (self._separation_excess(now), 1e-11 + rounding + EPS * now.steps),
        )
        for name, (excess, allowed) in zip(NAMES, excesses, strict=True):
            if not excess <= allowed:
                raise SolveError(
                    f"Proposition 4.2 is violated at t = {now.time:.6g}: {name.replace('_', ' ')} is off by "
                    f"{excess:.2g} (relative), where round-off explains {allowed:.2g}"
                )
            self.worst[name] = max(self.worst[name], excess)

    def _rounding(self, now: Snapshot) -> float:
        """A density's relative rounding error: a random walk, larger where a step moves by many widths."""
        thinnest = self._heaviest / (self._high or 1.0) or math.inf
        widths_per_step = max(map(abs, self._speeds)) * now.time / max(now.steps, 1) / thinnest
        return EPS * (16 + 2 * math.sqrt(now.steps)) * (1 + widths_per_step)

    def _separation_excess(self, now: Snapshot) -> float:
        """m / max v <= width <= its initial value + t (a_max - a_min), for cells that never merged."""
        widest = self._first_width[now.label] + now.time * (self._speeds[1] - self._speeds[0])
        excess = np.maximum(now.width - widest, now.mass / (self._high or 1.0) - now.width) / widest
        return float(np.max(excess, where=~now.merged, initial=0.0))
