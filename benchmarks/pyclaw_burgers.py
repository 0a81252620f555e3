"""Burgers' equation on PyClaw's Fortran solvers."""

import contextlib
import ctypes
import logging
import platform
import tempfile
import time
from typing import Any

import numpy as np

from ppscheme.methods.particles.limiter import STEEPNESS, limited_slopes
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, outer_neighbours

with tempfile.TemporaryDirectory() as _scratch, contextlib.chdir(_scratch):  # it opens a log file on import
    from clawpack import pyclaw, riemann

logging.disable(logging.INFO)

# PyClaw allocates its work arrays in every step. If glibc hands them back to the system each time,
# page faults make it up to five times as slow, which is no merit of ours.
if platform.libc_ver()[0] == "glibc":
    _M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
    ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 2**30)
    ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 2**25)


def _solver(scheme: str) -> Any:
    if scheme == "WENO5":
        solver = pyclaw.SharpClawSolver1D(riemann.burgers_1D)  # with its own SSP104 and step
        solver.weno_order = 5
        return solver
    solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
    solver.order, solver.limiters, solver.cfl_desired = 1 + (scheme == "MC"), pyclaw.limiters.tvd.MC, 0.9
    return solver


def solve(problem: Problem, scheme: str, cells: int) -> Solution:
    """`scheme` is "first order", "MC" or "WENO5". The seconds are those of the time stepping alone."""
    data, solver = problem.initial, _solver(scheme)
    edges, dx = np.linspace(*data.span, cells + 1), data.length / cells
    solver.bc_lower[0] = solver.bc_upper[0] = (
        pyclaw.BC.periodic if problem.domain.period else pyclaw.BC.extrap
    )
    solver.dt = solver.dt_initial = 0.9 * dx / problem.flux.lipschitz
    solver.max_steps = 10**8

    domain = pyclaw.Domain(pyclaw.Dimension(*data.span, cells, name="x"))
    state = pyclaw.State(domain, 1)
    state.problem_data["efix"], state.q[0] = True, data.means(edges)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)

    began = time.perf_counter()
    solver.evolve_to_time(solution, problem.T)
    seconds = time.perf_counter() - began

    v, slope = np.array(solution.state.q[0]), np.zeros(cells)
    left, right = outer_neighbours(problem, v)
    if scheme == "MC":  # it is read as the limited linear profile that it computes with
        limited_slopes(np.r_[left, v, right], np.full(cells + 2, dx), STEEPNESS["mc"], slope)
    return Solution(edges, v, left, right, dx, None, seconds, slope=slope)
