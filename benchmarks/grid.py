"""Compiles and runs the grid code in grid.c, and reads any grid's cells as a limited linear profile."""

import ctypes
import os
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ppscheme.methods.particles.limiter import STEEPNESS, limited_slopes
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, outer_neighbours
from ppscheme.support.arrays import Floats, aligned_zeros

_SOURCE = Path(__file__).with_name("grid.c")
_FLAGS = ["-O3", "-march=native", "-ffast-math", "-funroll-loops", "-fPIC"]
_MARGIN = 8  # entries on each side of the cells: room for two more, and a whole cache line


@cache
def _compiled(flux: str) -> Any:
    compiler = os.environ.get("CC", "cc")
    name = flux.upper().replace("-", "_")
    with tempfile.TemporaryDirectory() as folder:
        code = Path(folder, "grid.o")
        library = Path(folder, f"{name}.so")
        # Linking with -ffast-math would make the whole process flush tiny numbers to zero.
        subprocess.run([compiler, *_FLAGS, f"-D{name}", "-c", _SOURCE, "-o", code], check=True)
        subprocess.run([compiler, "-shared", code, "-o", library], check=True)
        function = ctypes.CDLL(str(library)).solve
    pointer, number = ctypes.c_void_p, ctypes.c_double
    function.argtypes = [pointer, pointer, ctypes.c_long, number, number, ctypes.c_int, number]
    function.restype = ctypes.c_long
    return function


def solve(problem: Problem, flux: str, cells: int) -> Solution:
    """Solve a problem whose flux has this name. As ours do, the seconds include the first averages."""
    function = _compiled(flux)
    began = time.thread_time()
    edges = np.linspace(*problem.domain.span, cells + 1)
    dx = problem.domain.length / cells
    u, spare = (aligned_zeros(cells + 2 * _MARGIN)[_MARGIN:-_MARGIN] for _ in range(2))
    u[:] = problem.initial.means(edges)
    is_ring = problem.domain.period is not None
    speed_bound = 0.0 if problem.flux.curvature else problem.flux.lipschitz

    steps = function(u.ctypes.data, spare.ctypes.data, cells, dx, problem.T, is_ring, speed_bound)
    seconds = time.thread_time() - began
    return as_linear_cells(problem, edges, u, steps, seconds)


def as_linear_cells(
    problem: Problem, edges: Floats, u: Floats, steps: int | None, seconds: float
) -> Solution:
    """Give even cells the slopes of the MC limiter, as second-order particles have them."""
    dx = problem.domain.length / u.size
    left, right = outer_neighbours(problem, u)
    slope = np.zeros(u.size)
    limited_slopes(np.r_[left, u, right], np.full(u.size + 2, dx), STEEPNESS["mc"], slope)
    return Solution(edges, u, left, right, dx, steps, seconds, slope=slope)
