"""One run of the MUSCL-Hancock scheme, from the problem to the cells' averages at some times."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ppscheme.formula.native import compile_loop, compile_source_loop
from ppscheme.formula.vector_code import LANES
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import OutOfReach
from ppscheme.reference.terms.muscl import Fields, Law, SourceSamples, advance
from ppscheme.reference.terms.surroundings import surroundings_of
from ppscheme.support.arrays import Floats

_COURANT = 0.9
_FEWEST_STEPS_A_CELL = 0.25  # so that the error in time falls with dx, however slow the waves are
_UPDATES_AT_ONCE = 10**8
# The flux is held constant beyond the problem's range, so a run may pass it only by this share of it.
_ALLOWED_EXCESS = 1e-3


class MusclRun:
    """Solves a problem with `cells` even cells on its domain, and more beyond where they are needed."""

    def __init__(self, problem: Problem, cells: int) -> None:
        self.problem = problem
        self._cells = cells
        self._surroundings = surroundings_of(problem)
        domain = problem.domain
        self.dx = domain.length / cells
        distances = np.abs(np.subtract(self._surroundings.span, domain.span))
        # A few more cells hold what the scheme smears ahead of the fastest wave.
        self._beyond = [
            math.ceil(distance / self.dx) + cells // 32 if has_far_field else 0
            for distance, has_far_field in zip(distances, domain.has_far_field, strict=True)
        ]
        self._count = cells + sum(self._beyond)

        equation = problem.equation
        stable = problem.flux.lipschitz / self.dx + 2 * equation.viscosity / self.dx**2
        stable += 2 * equation.source_rates.stiffness
        self._step_rate = max(stable / _COURANT, _FEWEST_STEPS_A_CELL * cells / problem.T)

    @property
    def updates(self) -> float:
        """How many times it updates a cell."""
        return self._count * self._step_rate * self.problem.T

    @property
    def edges(self) -> Floats:
        before, after = self._beyond
        return self.problem.domain.start + self.dx * np.arange(-before, self._cells + after + 1)

    def averages(self, times: Sequence[float]) -> Iterator[Floats]:
        """Yield the cells' values at these rising times after 0. Raises OutOfReach if they go astray."""
        problem, flux = self.problem, self.problem.flux
        flux_loop = compile_loop(flux.f, "f(p)")
        is_ring = problem.domain.period is not None
        viscosity = float(problem.equation.viscosity)
        law = Law(flux_loop.address, *flux.f.turning_points(), flux.inflections, viscosity, self.dx, is_ring)
        fields = self._first_fields()
        u = fields.u[1 : self._count + 1]
        source = self._source_samples(u)

        wanted = set(times)
        at_once = max(1, _UPDATES_AT_ONCE // self._count)
        for start, stop in pairwise(np.unique(np.r_[0.0, self._surroundings.stops, times]).tolist()):
            steps = math.ceil((stop - start) * self._step_rate)
            dt = (stop - start) / steps
            for done in range(0, steps, at_once):
                middles = start + dt * (np.arange(done, min(done + at_once, steps)) + 0.5)
                advance(law, source, fields, start + done * dt, dt, self._surroundings.states(middles))
                self._require_in_range(u)
            if stop in wanted:
                yield u.copy()

    def _first_fields(self) -> Fields:
        data, (before, after) = self.problem.initial, self._beyond
        means = data.means(np.linspace(*data.span, self._cells + 1))
        u = np.r_[np.full(before + 1, data.left), means, np.full(after + 1 + LANES, data.right)]
        return Fields(self._count, u, *(u.copy() for _ in range(6)))

    def _source_samples(self, u: Floats) -> SourceSamples:
        equation, edges = self.problem.equation, self.edges
        source = equation.source
        if source is None:
            nothing = np.empty(0)
            return SourceSamples(
                0, nothing, nothing, nothing, np.zeros(u.size), np.empty(0, np.int64), nothing
            )

        cuts = np.union1d(edges, source.breaks[(edges[0] < source.breaks) & (source.breaks < edges[-1])])
        cell = np.searchsorted(edges, cuts[:-1], "right") - 1
        shares = np.diff(cuts) / np.diff(edges)[cell]
        # Just off the centres, so that a point such as 0 in sin(x)/x is not hit.
        x = np.clip(cuts[:-1] + (0.5 + 1e-10) * np.diff(cuts), *source.window)
        is_further = np.diff(cell, prepend=-1) == 0
        room = np.zeros(is_further.sum() + LANES)
        rate = np.r_[np.bincount(cell, shares * source(u[cell], x, 0.0)), room]

        address = 0
        if source.depends_on("u") or source.depends_on("t"):
            samples = source.sample_grid(equation.bounds, equation.horizon)
            self._source_loop = compile_source_loop(source.formula, *samples)  # kept alive for the kernel
            address = self._source_loop.address
        x = np.r_[x[~is_further], x[is_further], np.full(LANES, x[-1])]
        return SourceSamples(
            address, x, np.r_[u, room], np.zeros(x.size), rate, cell[is_further], shares[is_further]
        )

    def _require_in_range(self, u: Floats) -> None:
        low, high = self.problem.range
        # A coarse run may be further out by its own error.
        allowed = (_ALLOWED_EXCESS + 4 / self._cells) * (high - low or abs(high))
        if not (low - allowed <= u.min() and u.max() <= high + allowed):
            raise OutOfReach
