"""Burgers' equation and Greenshields' traffic on PyClaw's Fortran solvers."""

import contextlib
import ctypes
import logging
import platform
import tempfile
import time
from typing import Any

import numpy as np

from benchmarks.grid import as_linear_cells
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


RIEMANN_SOLVERS = {"burgers": riemann.burgers_1D, "lwr": riemann.traffic_1D}


def _solver(flux: str, scheme: str) -> Any:
    if scheme == "WENO5":
        solver = pyclaw.SharpClawSolver1D(RIEMANN_SOLVERS[flux])  # with its own SSP104 and step
        solver.weno_order = 5
        return solver
    solver = pyclaw.ClawSolver1D(RIEMANN_SOLVERS[flux])
    solver.order = 2 if scheme == "MC" else 1
    solver.limiters = pyclaw.limiters.tvd.MC
    solver.cfl_desired = 0.9
    return solver


def solve(problem: Problem, scheme: str, cells: int, flux: str = "burgers") -> Solution:
    """Solve by "first order", "MC" or "WENO5". The seconds are those of the time stepping alone."""
    edges = np.linspace(*problem.domain.span, cells + 1)
    dx = problem.domain.length / cells
    solver = _solver(flux, scheme)
    boundary = pyclaw.BC.periodic if problem.domain.period else pyclaw.BC.extrap
    solver.bc_lower[0] = solver.bc_upper[0] = boundary
    solver.dt = solver.dt_initial = 0.9 * dx / problem.flux.lipschitz
    solver.max_steps = 10**8

    domain = pyclaw.Domain(pyclaw.Dimension(*problem.domain.span, cells, name="x"))
    state = pyclaw.State(domain, 1)
    state.problem_data.update(efix=True, umax=1.0)
    state.q[0] = problem.initial.means(edges)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)

    began = time.thread_time()
    solver.evolve_to_time(solution, problem.T)
    seconds = time.thread_time() - began

    v = np.array(solution.state.q[0])
    if scheme == "MC":  # it is read as the limited linear profile that it computes with
        return as_linear_cells(problem, edges, v, None, seconds)
    return Solution(edges, v, *outer_neighbours(problem, v), dx, None, seconds)
