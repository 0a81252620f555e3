"""One run of the MUSCL-Hancock scheme, from the problem to the cells' averages at some times."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from ppscheme.formula.expression import FUNCTIONS, Expr
from ppscheme.formula.native import NativeLoop, compile_loop, compile_source_loop
from ppscheme.formula.vector_code import LANES
from ppscheme.problem.equation import Equation
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import OutOfReach
from ppscheme.reference.terms.muscl import Fields, Law, SourceSamples, advance
from ppscheme.reference.terms.surroundings import Surroundings, surroundings_of
from ppscheme.support.arrays import Floats, subdivide

_COURANT = 0.9
_FEWEST_STEPS_A_CELL = 0.25  # so that the error in time falls with dx, however slow the waves are
_UPDATES_AT_ONCE = 10**8
# Each piece of a narrow part of the source gets one sample for this many cells, in x and in t. Its error
# then falls from run to run, and so shows in their distances, even if it is narrower than a cell or a step.
_CELLS_A_SAMPLE = 60

# The cost of one cell in one step, and that of each operation of a formula.
_NANOSECONDS_A_CELL = 2.5
_FLUX_READINGS = 4
_NANOSECONDS_OF_ARITHMETIC = 0.04
_NANOSECONDS_OF_FUNCTION = {"exp": 1.0, "log": 1.0}  # the others take one number at a time
_NANOSECONDS_OF_SLOW_FUNCTION = 12.0

# Most of a fan's error is made while it is only a few cells wide. So a run starts on cells that are halved
# this many times, and joins them in pairs as time goes on. The finer runs add a third to the work.
_FIRST_HALVINGS = 4
_LAST_JOINING = 1 / 32  # as a share of T
_EARLIER_JOINING = 1 / 5  # as a share of the time of the next

# The flux is held constant beyond the problem's range. So u may pass that range by more than this share of
# it only in a few cells beside the shocks, where the scheme overshoots.
_ALLOWED_EXCESS = 1e-3
_CELLS_BESIDE_SHOCKS = 100


@dataclass(frozen=True, eq=False)
class MusclRun:
    """Solves a problem with `cells` even cells on its domain, and more `beyond` it on each side."""

    problem: Problem
    surroundings: Surroundings
    cells: int
    beyond: tuple[int, int]

    @classmethod
    def of(cls, problem: Problem, cells: int) -> MusclRun:
        domain = problem.domain
        surroundings = surroundings_of(problem)
        lengths = np.abs(np.subtract(surroundings.span, domain.span)) / domain.length
        # A few more cells hold what the scheme smears ahead of the fastest wave.
        before, after = (
            math.ceil(length * cells) + cells // 32 if has_far_field else 0
            for length, has_far_field in zip(lengths, domain.has_far_field, strict=True)
        )
        return cls(problem, surroundings, cells, (before, after))

    @property
    def size(self) -> int:
        return self.cells + sum(self.beyond)

    @property
    def dx(self) -> float:
        return self.problem.domain.length / self.cells

    @cached_property
    def edges(self) -> Floats:
        before, after = self.beyond
        return self.problem.domain.start + self.dx * np.arange(-before, self.cells + after + 1)

    @property
    def seconds(self) -> float:
        """Predict the time that it takes by counting work, so that every machine makes the same choices."""
        source = self.problem.equation.source
        nanoseconds = _NANOSECONDS_A_CELL + _FLUX_READINGS * sum(
            map(_nanoseconds, self.problem.flux.f.branches)
        )
        if source is not None and not source.is_steady:
            nanoseconds += _nanoseconds(source.formula)
        samples = self.size + self._narrow_places.size
        steps = self._step_rate * self.problem.T + self._narrow_times.size * self._samples_a_piece
        return 1e-9 * nanoseconds * samples * steps

    @property
    def _samples_a_piece(self) -> int:
        return max(1, self.cells // _CELLS_A_SAMPLE)

    @property
    def _narrow_times(self) -> Floats:
        source = self.problem.equation.source
        return np.empty(0) if source is None else source.narrow_times

    @property
    def _narrow_places(self) -> Floats:
        """The places at which the cells are cut so as to sample the narrow parts of the source."""
        source = self.problem.equation.source
        if source is None or not source.narrow_places.size:
            return np.empty(0)
        cuts = np.union1d(source.narrow_places, source.window)
        return subdivide(cuts, np.full(cuts.size - 1, self._samples_a_piece))

    @property
    def _step_rate(self) -> float:
        equation = self.problem.equation
        transport = equation.flux.lipschitz / self.dx
        diffusion = 2 * equation.viscosity / self.dx**2
        stable = (transport + diffusion + 2 * equation.source_rates.stiffness) / _COURANT
        return max(stable, _FEWEST_STEPS_A_CELL * self.cells / self.problem.T)

    def averages(self, times: Sequence[float]) -> Iterator[Floats]:
        """Yield the cells' values at these rising times after 0. Raises OutOfReach if they go astray."""
        halvings = 0 if self.problem.equation.viscosity else _FIRST_HALVINGS
        start = min(_LAST_JOINING * self.problem.T, times[0]) if halvings else 0.0
        u = self._from_finer_cells(start, halvings)
        for begin, end in pairwise([start, *times]):
            u = self._advanced(u, begin, end)
            yield u

    def _from_finer_cells(self, time: float, halvings: int) -> Floats:
        """Return the cells' values at an early time, as runs on finer cells give them."""
        if not halvings:
            data, (before, after) = self.problem.initial, self.beyond
            means = data.means(np.linspace(*data.span, self.cells + 1))
            return self._advanced(
                np.r_[np.full(before, data.left), means, np.full(after, data.right)], 0.0, time
            )
        finer = replace(self, cells=2 * self.cells, beyond=(2 * self.beyond[0], 2 * self.beyond[1]))
        earlier = _EARLIER_JOINING * time
        u = finer._advanced(finer._from_finer_cells(earlier, halvings - 1), earlier, time)
        return (u[::2] + u[1::2]) / 2

    def _advanced(self, values: Floats, begin: float, end: float) -> Floats:
        """Return the cells' values at `end`, given those at `begin`."""
        padded = np.pad(values, (1, 1 + LANES), "edge")
        fields = Fields(self.size, padded, *(padded.copy() for _ in range(6)))
        u = padded[1 : self.size + 1]
        source = self._source_samples(u, begin)
        stops = self.surroundings.stops
        at_once = max(1, _UPDATES_AT_ONCE // self.size)
        for start, stop in pairwise(np.unique(np.r_[begin, stops[(begin < stops) & (stops < end)], end])):
            steps = math.ceil((stop - start) * self._step_rate)
            if start in self._narrow_times or stop in self._narrow_times:
                steps = max(steps, self._samples_a_piece)
            dt = (stop - start) / steps
            for done in range(0, steps, at_once):
                middles = start + dt * (np.arange(done, min(done + at_once, steps)) + 0.5)
                advance(self._law, source, fields, start + done * dt, dt, self.surroundings.states(middles))
                self._require_in_range(u)
        return u

    @cached_property
    def _law(self) -> Law:
        problem = self.problem
        return Law(
            _loops(problem.equation)[0].address,
            *problem.flux.f.turning_points(),
            problem.flux.inflections,
            float(problem.equation.viscosity),
            self.dx,
            is_ring=problem.domain.is_ring,
            quantum=1e-30 * problem.height,
        )

    def _source_samples(self, u: Floats, time: float) -> SourceSamples:
        source, edges = self.problem.equation.source, self.edges
        bounds = float(self.problem.range[0]), float(self.problem.range[1])
        if source is None:
            nothing = np.empty(0)
            return SourceSamples(
                0, nothing, nothing, nothing, np.zeros(u.size), np.empty(0, np.int64), nothing, bounds
            )

        breaks = np.r_[source.breaks, self._narrow_places]
        cuts = np.union1d(edges, breaks[(edges[0] < breaks) & (breaks < edges[-1])])
        cell = np.searchsorted(edges, cuts[:-1], "right") - 1
        shares = np.diff(cuts) / np.diff(edges)[cell]
        # Just off the centres, so that a point such as 0 in sin(x)/x is not hit.
        x = np.clip(cuts[:-1] + (0.5 + 1e-10) * np.diff(cuts), *source.window)
        is_further = np.diff(cell, prepend=-1) == 0
        room = np.zeros(is_further.sum() + LANES)
        rate = np.r_[np.bincount(cell, shares * source(u[cell], x, time)), room]
        x = np.r_[x[~is_further], x[is_further], np.full(LANES, x[-1])]
        loop = _loops(self.problem.equation)[1]
        address = loop.address if loop else 0
        return SourceSamples(
            address, x, np.r_[u, room], np.zeros(x.size), rate, cell[is_further], shares[is_further], bounds
        )

    def _require_in_range(self, u: Floats) -> None:
        low, high = self.problem.range
        allowed = (_ALLOWED_EXCESS + 4 / self.cells) * (high - low or abs(high))
        beyond_range = np.count_nonzero((u < low - allowed) | (u > high + allowed))
        if beyond_range > _CELLS_BESIDE_SHOCKS or not np.isfinite(u).all():
            raise OutOfReach


def _nanoseconds(formula: Expr) -> float:
    functions = [node.op for node in formula.nodes if node.op in FUNCTIONS]
    of_functions = sum(
        _NANOSECONDS_OF_FUNCTION.get(name, _NANOSECONDS_OF_SLOW_FUNCTION) for name in functions
    )
    return of_functions + _NANOSECONDS_OF_ARITHMETIC * len(formula.nodes)


@lru_cache(maxsize=16)
def _loops(equation: Equation) -> tuple[NativeLoop, NativeLoop | None]:
    """Compile the flux, and the source unless it is steady."""
    flux_loop = compile_loop(equation.flux.f, "f(p)")
    source = equation.source
    if source is None or source.is_steady:
        return flux_loop, None
    return flux_loop, compile_source_loop(
        source.formula, *source.sample_grid(equation.bounds, equation.horizon)
    )
