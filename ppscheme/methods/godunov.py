"""Godunov's first-order finite volume scheme, with the exact Riemann flux, for comparison."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ppscheme.formula.native import NativeLoop, call_loop, compile_loop
from ppscheme.formula.vector_code import LANES
from ppscheme.methods.ends import closed_ends, stops
from ppscheme.methods.method import BATCH, Method, Row, Size, Solved, cfl_option, finished
from ppscheme.methods.terms.step import (
    DIFFUSED_IN,
    DIFFUSED_OUT,
    TERMS_NOTE,
    Terms,
    apply_terms,
    longest_step,
    require_within_bounds,
    terms_for,
)
from ppscheme.problem.features import EVERY_DOMAIN, TERMS
from ppscheme.problem.flux import Flux
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import cells_to_cover
from ppscheme.support.arrays import Floats, subdivide
from ppscheme.support.clock import clock
from ppscheme.support.jit import jit, part
from ppscheme.support.progress import Progress

_STEP_OVERHEAD = 200  # the fixed cost of a step, in cell updates
_COST_OF_TERMS = 20  # how many times longer a cell update takes with viscosity or a source


@dataclass(frozen=True)
class Godunov(Method):
    name = "godunov"
    about = "For Godunov's scheme N counts the cells on the domain."
    supports = EVERY_DOMAIN | TERMS

    cfl: float = cfl_option()

    def size(self, problem: Problem, count: int) -> Size:
        dx = problem.domain.length / count
        return Size(1 + problem.T * self._step_rate(problem, count), sum(_far_distances(problem)) / dx)

    def _step_rate(self, problem: Problem, count: int) -> float:
        """Return the fewest steps that a unit of time needs."""
        dx = problem.domain.length / count
        return max(problem.flux.lipschitz / (self.cfl * dx), 1 / longest_step(problem, count, self.cfl))

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        return self.solve_at(problem, count, [problem.T], progress)[0]

    def solve_at(
        self, problem: Problem, count: int, times: Sequence[float], progress: Progress
    ) -> list[Solved]:
        run = _Run.start(problem, count)
        cost_of_step = (run.grid.size + _STEP_OVERHEAD) * (_COST_OF_TERMS if run.terms else 1)
        batches = _batches(_stops(problem), self._step_rate(problem, count), max(1, BATCH // cost_of_step))
        earlier = deque(time for time in times if time < problem.T)
        found = []
        for middles, dt in batches:
            reached = middles[-1] + dt / 2
            while earlier and earlier[0] < reached:
                time = earlier.popleft()
                whole_steps = int(np.searchsorted(middles[:-1] + dt / 2, time, "right"))
                run.advance(middles[:whole_steps], dt)
                middles = middles[whole_steps:]
                found.append(run.look_ahead(middles[0] - dt / 2, time))
            run.advance(middles, dt)
            progress(reached / problem.T)
        return found + [run.result(time) for time in times[len(found) :]]

    def notes(self, problem: Problem, rows: Sequence[Row]) -> Iterator[str]:
        yield from super().notes(problem, rows)
        if problem.equation.has_terms:
            yield TERMS_NOTE


class _Grid(NamedTuple):
    """The cells and the flux, as the kernel needs them."""

    u: Floats  # a ghost cell, the `size` cells, another ghost cell, and room for the vector loop
    size: int
    start: float
    dx: float
    is_ring: bool
    flux_address: int
    turning_states: Floats  # where f has an extremum
    turning_fluxes: Floats
    f: Floats  # room for the flux in each cell
    edge_flux: Floats  # and through each edge
    mass: Floats  # room for the step of the terms
    width: Floats


@dataclass
class _Run:
    """The state of one case. `crossed` is the mass that the flux has carried through each end."""

    problem: Problem
    count: int
    began: float
    edges: Floats
    grid: _Grid
    terms: Terms | None
    crossed: Floats
    steps: int = 0

    @classmethod
    def start(cls, problem: Problem, count: int) -> "_Run":
        began = clock()
        edges, grid = _lay_out(problem, count)
        return cls(problem, count, began, edges, grid, terms_for(problem, grid.size), np.zeros(2))

    @property
    def values(self) -> Floats:
        return self.grid.u[1 : self.grid.size + 1]

    def advance(self, middles: Floats, dt: float) -> None:
        """Take a step of length dt around each of these times."""
        outside = np.empty((2, middles.size))
        for side, end in enumerate(closed_ends(self.problem)):
            outside[side] = end(middles) if end else self.problem.initial.far_field[side]
        _advance(self.grid, self.terms, middles, float(dt), outside)
        require_within_bounds(self.problem, self.values, self.count)
        self.steps += middles.size
        self.crossed = self.crossed + dt * outside.sum(axis=1)

    def look_ahead(self, now: float, time: float) -> Solved:
        """Return the solution at a time within the next step. A copy takes that short step."""
        terms = self.terms and self.terms._replace(tally=self.terms.tally.copy())
        copy = replace(self, grid=self.grid._replace(u=self.grid.u.copy()), terms=terms)
        if time > now:
            copy.advance(np.array([(now + time) / 2]), time - now)
        return copy.result(time)

    def result(self, time: float) -> Solved:
        crossed = self.crossed
        if self.terms:
            crossed = crossed + self.terms.tally[[DIFFUSED_IN, DIFFUSED_OUT]]
        ends = closed_ends(self.problem)
        inflow, outflow = (float(mass) if end else None for mass, end in zip(crossed, ends, strict=True))
        problem = self.problem if time == self.problem.T else replace(self.problem, T=time)
        return finished(
            problem, self.edges, self.values, self.grid.dx, self.steps, self.began, (inflow, outflow)
        )


def _lay_out(problem: Problem, count: int) -> tuple[Floats, _Grid]:
    """Return the edges of `count` cells on the domain and of those beyond it, and the grid at t = 0."""
    data, domain = problem.initial, problem.domain
    dx = domain.length / count
    left, right = _far_cells(problem, dx)
    cells = left + count + right
    edges = domain.start + dx * np.arange(-left, count + right + 1)
    means = data.means(subdivide(np.array(domain.span), np.array([count])))
    u = np.r_[np.full(left + 1, data.left), means, np.full(right + 1 + LANES, data.right)]
    room_for_terms = cells if problem.equation.has_terms else 0
    return edges, _Grid(
        u,
        cells,
        float(edges[0]),
        dx,
        domain.is_ring,
        _flux_loop(problem.flux).address,
        *problem.flux.f.turning_points(),
        f=np.empty(u.size),
        edge_flux=np.empty(u.size),
        mass=np.empty(room_for_terms),
        width=np.full(room_for_terms, dx),
    )


def _far_distances(problem: Problem) -> list[float]:
    """Return how far cells are needed beyond each end."""
    sides = zip(problem.reach, problem.domain.span, closed_ends(problem), strict=True)
    return [0.0 if is_closed else abs(reach - end) for reach, end, is_closed in sides]


def _far_cells(problem: Problem, dx: float) -> list[int]:
    """Count the cells beyond each end. With terms, a far field has some even if no wave goes there."""
    counts = []
    for distance, has_far_field in zip(_far_distances(problem), problem.domain.has_far_field, strict=True):
        is_needed = distance > 0 or (has_far_field and problem.equation.has_terms)
        counts.append(int(cells_to_cover(distance, dx)) if is_needed else 0)
    return counts


def _stops(problem: Problem) -> Floats:
    """Return the times to land on: the jumps of the boundary data and of the source, and T."""
    times = stops(closed_ends(problem), problem.T)
    source = problem.equation.source
    return (
        times if source is None else np.union1d(times, source.switch_times[source.switch_times < problem.T])
    )


def _batches(times: Floats, rate: float, size: int) -> Iterator[tuple[Floats, float]]:
    """Yield the middles of up to `size` even steps, and their length.

    The steps land on each of these times, and there are at least `rate` of them in a unit of time.
    """
    for start, stop in pairwise(np.r_[0, times]):
        steps = max(1, int(np.ceil((stop - start) * rate * (1 - 1e-12))))  # rounding must not add a step
        dt = (stop - start) / steps
        for done in range(0, steps, size):
            yield start + dt * (np.arange(done, min(done + size, steps)) + 0.5), dt


@lru_cache(maxsize=32)
def _flux_loop(flux: Flux) -> NativeLoop:
    return compile_loop(flux.f, "f(p)")


@jit
def _advance(grid: _Grid, terms: Terms | None, middles: Floats, dt: float, outside: Floats) -> None:
    """Take one step around each of the times `middles`.

    `outside` has the states beyond the two ends for each step, and gets the fluxes through them.
    """
    count = grid.size
    ratio = dt / grid.dx
    cells = grid.u[1:]
    left_flux = grid.edge_flux
    right_flux = grid.edge_flux[1:]
    for step in range(middles.size):
        left, right = outside[0, step], outside[1, step]
        _fill_ghost_cells(grid, terms, left, right)
        _fill_edge_fluxes(grid)
        for i in range(count):
            cells[i] -= ratio * (right_flux[i] - left_flux[i])
        outside[0, step] = grid.edge_flux[0]
        outside[1, step] = grid.edge_flux[count]

        if terms is not None:
            for i in range(count):
                grid.mass[i] = cells[i] * grid.dx
            apply_terms(
                terms, grid.mass, grid.width, count, grid.start, middles[step] - dt / 2, dt, left, right
            )
            for i in range(count):
                cells[i] = grid.mass[i] / grid.dx


@part
def _fill_ghost_cells(grid: _Grid, terms: Terms | None, left: float, right: float) -> None:
    u, count = grid.u, grid.size
    if grid.is_ring:
        left, right = u[count], u[1]
    elif terms is not None:
        # A source changes the far field, and the outermost cells follow it.
        left = left if terms.is_closed[0] else u[1]
        right = right if terms.is_closed[1] else u[count]
    u[0] = left
    u[count + 1] = right


@part
def _fill_edge_fluxes(grid: _Grid) -> None:
    """The flux at an edge is the least f between its two states if u rises, else the greatest.

    The loops choose by `if` expressions and `&`, which do not branch, so that they vectorise.
    """
    edge_flux = grid.edge_flux
    u_left, u_right = grid.u, grid.u[1:]
    f_left, f_right = grid.f, grid.f[1:]
    call_loop(grid.flux_address, grid.size + 2, grid.u, grid.u, grid.f, grid.f)
    for i in range(grid.size + 1):
        is_left_extreme = (u_left[i] <= u_right[i]) == (f_left[i] <= f_right[i])
        edge_flux[i] = f_left[i] if is_left_extreme else f_right[i]
    for turn in range(grid.turning_states.size):
        state = grid.turning_states[turn]
        value = grid.turning_fluxes[turn]
        for i in range(grid.size + 1):
            starts_below = u_left[i] < state
            passes_state = starts_below != (u_right[i] < state)
            is_more_extreme = starts_below == (value < edge_flux[i])
            edge_flux[i] = value if passes_state & is_more_extreme else edge_flux[i]
