"""Godunov's first-order finite volume scheme, with the exact Riemann flux, for comparison."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ppscheme.formula.native import NativeLoop, call_loop, compile_loop
from ppscheme.formula.vector_code import LANES
from ppscheme.methods.ends import closed_ends, stops
from ppscheme.methods.method import BATCH, Method, Size, Solved, cfl_option, finished
from ppscheme.problem.flux import Flux
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import cells_to_cover
from ppscheme.support.arrays import Floats, subdivide
from ppscheme.support.clock import clock
from ppscheme.support.jit import jit
from ppscheme.support.progress import Progress


@dataclass(frozen=True)
class Godunov(Method):
    name = "godunov"
    about = "For Godunov's scheme N counts the cells on the domain."

    cfl: float = cfl_option()

    def size(self, problem: Problem, count: int) -> Size:
        dx = problem.domain.length / count
        beyond = sum(_far_distances(problem)) / dx
        return Size(1 + problem.T * problem.flux.lipschitz / (self.cfl * dx), beyond)

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        began, data, flux, ends = clock(), problem.initial, problem.flux, closed_ends(problem)
        (start, end), dx = data.span, data.length / count
        left, right = (int(cells_to_cover(d, dx)) if d else 0 for d in _far_distances(problem))
        means = data.means(subdivide(np.array([start, end]), np.array([count])))
        u = np.r_[np.full(left + 1, data.left), means, np.full(right + 1 + LANES, data.right)]
        cells, scratch = left + count + right, np.empty((2, u.size))

        loop, turns, steps, crossed = _native(flux), flux.f.turning_points(), 0, np.zeros(2)
        is_ring = problem.domain.period is not None
        batch = max(1, BATCH // (cells + 200))
        for middles, dt in _batches(stops(ends, problem.T), flux.lipschitz / (self.cfl * dx), batch):
            outside = np.empty((2, middles.size))
            for row, given, far in zip(outside, ends, (data.left, data.right), strict=True):
                row[:] = given(middles) if given else far
            _advance(u, cells, is_ring, loop.address, *turns, dt / dx, outside, *scratch)
            steps, crossed = steps + middles.size, crossed + dt * outside.sum(axis=1)
            progress((middles[-1] + dt / 2) / problem.T)
        x = start + dx * np.arange(-left, count + right + 1)
        inflow, outflow = (float(mass) if given else None for mass, given in zip(crossed, ends, strict=True))
        return finished(problem, x, u[1 : cells + 1], dx, steps, began, (inflow, outflow))


def _far_distances(problem: Problem) -> list[float]:
    """How far cells are needed beyond each end."""
    sides = zip(problem.reach, problem.domain.span, closed_ends(problem), strict=True)
    return [0.0 if is_closed else abs(reach - end) for reach, end, is_closed in sides]


def _batches(times: Floats, rate: float, size: int) -> Iterator[tuple[Floats, float]]:
    """The middles of even steps that land on each of these times, at least `rate` in a unit of time."""
    for start, stop in pairwise(np.r_[0, times]):
        steps = max(1, int(np.ceil((stop - start) * rate * (1 - 1e-12))))
        dt = (stop - start) / steps
        for done in range(0, steps, size):
            yield start + dt * (np.arange(done, min(done + size, steps)) + 0.5), dt


@lru_cache(maxsize=32)
def _native(flux: Flux) -> NativeLoop:
    return compile_loop(flux.f, "f(p)")


@jit
def _advance(
    u: Floats,
    cells: int,
    periodic: bool,
    address: int,
    turn_u: Floats,
    turn_f: Floats,
    ratio: float,
    outside: Floats,
    f: Floats,
    edge: Floats,
) -> None:
    """The flux at an edge is the least f between its two states if u rises, else the greatest.

    `outside` has the states beyond the two ends for each step, and gets the fluxes through them.
    """
    u_right, f_right, edge_right = u[1:], f[1:], edge[1:]
    for step in range(outside.shape[1]):
        u[0], u[cells + 1] = outside[0, step], outside[1, step]
        if periodic:
            u[0], u[cells + 1] = u[cells], u[1]
        call_loop(address, cells + 2, u, u, f, f)
        for i in range(cells + 1):
            edge[i] = f[i] if (u[i] <= u_right[i]) == (f[i] <= f_right[i]) else f_right[i]
        for turn in range(turn_u.size):
            state, value = turn_u[turn], turn_f[turn]
            for i in range(cells + 1):
                rising = u[i] < state
                edge[i] = (
                    value if (rising != (u_right[i] < state)) & (rising == (value < edge[i])) else edge[i]
                )
        for i in range(cells):
            u_right[i] -= ratio * (edge_right[i] - edge[i])
        outside[0, step], outside[1, step] = edge[0], edge[cells]
