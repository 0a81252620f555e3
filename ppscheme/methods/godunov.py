"""Godunov's first-order finite volume scheme, with the exact Riemann flux, for comparison."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ppscheme.arrays import Floats, subdivide
from ppscheme.clock import clock
from ppscheme.formula.native import NativeLoop, call_loop, compile_loop
from ppscheme.formula.vector_code import LANES
from ppscheme.jit import jit
from ppscheme.methods.method import BATCH, Method, Size, Solved, cfl_option, finished
from ppscheme.problem.cauchy import Problem, cells_to_cover
from ppscheme.problem.flux import Flux
from ppscheme.progress import Progress


@dataclass(frozen=True)
class Godunov(Method):
    name = "godunov"
    about = "For Godunov's scheme N counts the cells on the domain."

    cfl: float = cfl_option()

    def size(self, problem: Problem, count: int) -> Size:
        dx = problem.initial.length / count
        return Size(
            1 + problem.T * problem.flux.lipschitz / (self.cfl * dx),
            float(np.ptp(problem.reach)) / dx - count,
        )

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        began = clock()
        x, v, steps = _solve(problem, count, self.cfl, progress)
        return finished(problem, x, v, problem.initial.length / count, steps, began)


def _solve(problem: Problem, count: int, cfl: float, progress: Progress) -> tuple[Floats, Floats, int]:
    """Edges, cell means at T and the number of steps, for `count` cells on the domain and more beyond."""
    data, flux = problem.initial, problem.flux
    (start, end), dx = data.domain, data.length / count
    left, right = (
        int(cells_to_cover(d, dx)) if d else 0 for d in np.abs(np.subtract(problem.reach, data.domain))
    )
    means = data.means(subdivide(np.array([start, end]), np.array([count])))
    u = np.r_[np.full(left + 1, data.left), means, np.full(right + 1 + LANES, data.right)]
    cells, scratch = left + count + right, np.empty((2, u.size))

    steps = max(1, int(np.ceil(problem.T * flux.lipschitz / (cfl * dx) * (1 - 1e-12))))
    loop, turns, batch = _native(flux), flux.f.turning_points(), max(1, BATCH // (cells + 200))
    for done in range(0, steps, batch):
        ratio = problem.T / steps / dx
        _advance(u, cells, data.periodic, loop.address, *turns, ratio, min(batch, steps - done), *scratch)
        progress(min(done + batch, steps) / steps)
    return start + dx * np.arange(-left, count + right + 1), u[1 : cells + 1], steps


@lru_cache(maxsize=32)
def _native(flux: Flux) -> NativeLoop:
    return compile_loop(flux.f, quotient=False)


@jit
def _advance(
    u: Floats,
    cells: int,
    periodic: bool,
    address: int,
    turn_u: Floats,
    turn_f: Floats,
    ratio: float,
    steps: int,
    f: Floats,
    edge: Floats,
) -> None:
    """The flux at an edge is the least f between its two states if u rises, else the greatest."""
    u_right, f_right, edge_right = u[1:], f[1:], edge[1:]
    for _ in range(steps):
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
