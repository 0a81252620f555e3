"""Checks a run against Proposition 4.2, or against as much of it as holds with our additions."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ppscheme.methods.particles.placement import far_field_cover
from ppscheme.methods.particles.setup import packed_width
from ppscheme.methods.particles.snapshot import Snapshot
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.methods.particles.theorems import additions
from ppscheme.methods.terms.step import require_within_bounds
from ppscheme.support.arrays import EPS
from ppscheme.support.errors import SolveError

# Relative excesses that rounding explains in a short run. Longer runs are allowed more.
_IN_SUMS = 1e-12
_IN_DENSITIES = 1e-11
_IN_A_STEP_OF_THE_TERMS = 16 * EPS


class Excess(NamedTuple):
    name: str
    size: float
    allowed: float


class Invariants:
    """Holds each snapshot to the first. `worst` is the largest relative excess of each kind so far.

    The balance of mass is always checked, and the maximum principle unless there is a source. Variation and
    separation are checked only where nothing enters and cells keep their masses. Signed particles must
    also lose twice the cancelled mass from their L1 norm.
    """

    def __init__(self, system: ParticleSystem) -> None:
        problem = self._problem = system.problem
        law = self._law = system.law
        first = system.snapshot()
        self._subject = "an invariant" if additions(problem, system.options) else "Proposition 4.2"
        self._count = system.start.x.size
        self._is_isolated = not (any(system.ends) or problem.equation.has_terms)

        self._far = [] if problem.domain.is_ring else [side.density for side in far_field_cover(problem, law)]
        beyond = self._far if self._is_isolated else np.subtract(problem.range, law.shift)
        self._low = min((first.density.min(), *beyond))
        self._high = max((first.density.max(), *beyond))
        self._densest = float(max(self._high, -self._low)) or 1.0

        self._first_width = first.width
        self._packed_width = packed_width(problem, system.start) or math.inf
        self._mass = float(first.mass.sum())
        self._l1_norm = float(np.abs(first.mass).sum())
        self._variation = self._total_variation(first)
        self.worst: dict[str, float] = {}
        self.check(first)

    def check(self, now: Snapshot) -> None:
        """Raise SolveError for an excess beyond round-off. NaN is such an excess."""
        require_within_bounds(self._problem, now.density + self._law.shift, self._count)
        for name, excess, allowed in self._excesses(now):
            if not excess <= allowed:
                raise SolveError(
                    f"{self._subject} is violated at t = {now.time:.6g}: {name.replace('_', ' ')} is off by "
                    f"{excess:.2g} (relative), where round-off explains {allowed:.2g}"
                )
            self.worst[name] = max(self.worst.get(name, 0.0), float(excess))

    def _excesses(self, now: Snapshot) -> Iterator[Excess]:
        inflow, outflow = now.crossed
        scale = self._mass_scale(now)
        of_terms = self._rounding_of_terms(now)
        gained = now.mass.sum() - self._mass
        yield Excess("mass", abs(gained - inflow + outflow - now.produced) / scale, _IN_SUMS + of_terms)
        if self._problem.equation.source is not None:
            return

        v = now.density
        rounding = self._rounding(now)
        overshoot = np.max([v.max() - self._high, self._low - v.min()])
        yield Excess("maximum_principle", overshoot / self._densest, _IN_DENSITIES + rounding + of_terms)
        if not self._is_isolated:
            return

        growth = self._total_variation(now) - self._variation
        yield Excess("total_variation", growth / self._densest, _IN_DENSITIES + v.size * rounding)
        yield Excess("separation", self._separation_excess(now), _IN_DENSITIES + rounding + EPS * now.steps)
        if self._law.is_signed:
            lost = self._l1_norm - np.abs(now.mass).sum()
            yield Excess("l1_norm", abs(lost - 2 * now.cancelled) / scale, _IN_SUMS)

    def _mass_scale(self, now: Snapshot) -> float:
        """Return the size of the masses in the balance, to which its error is relative."""
        if self._is_isolated:
            return self._l1_norm or 1.0
        capacity = self._densest * self._problem.domain.length
        return self._l1_norm + capacity + abs(now.crossed[0]) + abs(now.crossed[1]) + abs(now.produced)

    def _total_variation(self, now: Snapshot) -> float:
        v = now.density
        at_sides = abs(v[0] - self._far[0]) + abs(v[-1] - self._far[1]) if self._far else abs(v[0] - v[-1])
        return float(np.abs(np.diff(v)).sum() + at_sides)

    def _rounding(self, now: Snapshot) -> float:
        """Estimate a density's relative rounding: a random walk, larger if a step moves by many widths."""
        fastest = max(map(abs, self._law.speeds))
        widths_per_step = fastest * now.time / max(now.steps, 1) / self._packed_width
        return EPS * (16 + 2 * math.sqrt(now.steps)) * (1 + widths_per_step)

    def _rounding_of_terms(self, now: Snapshot) -> float:
        """Bound what their steps lose. The flux through an end divides a rounded difference by a width."""
        equation = self._problem.equation
        if not equation.has_terms:
            return 0.0
        through_ends = equation.viscosity * now.time / (self._packed_width * self._problem.domain.length)
        return _IN_A_STEP_OF_THE_TERMS * (now.steps + through_ends)

    def _separation_excess(self, now: Snapshot) -> float:
        """Test m / max v <= width <= its first value + t (a_max - a_min), for cells that never merged."""
        slowest, fastest = self._law.speeds
        widest = self._first_width[now.label] + now.time * (fastest - slowest)
        thinnest = np.abs(now.mass) / self._densest
        excess = np.maximum(now.width - widest, thinnest - now.width) / widest
        return float(np.max(excess, where=~now.merged, initial=0.0))
