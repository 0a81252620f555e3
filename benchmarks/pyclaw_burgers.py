"""The paper's example on PyClaw's Fortran solvers."""

import contextlib
import ctypes
import logging
import platform
import tempfile
import time

import numpy as np

from ppscheme.formula.profile import Profile

with tempfile.TemporaryDirectory() as _scratch, contextlib.chdir(_scratch):  # it opens a log file on import
    from clawpack import pyclaw, riemann

logging.disable(logging.INFO)

# PyClaw allocates its work arrays in every step. If glibc hands them back to the system each time,
# page faults make it up to five times as slow, which is no merit of ours.
if platform.libc_ver()[0] == "glibc":
    _M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
    ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 2**30)
    ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 2**25)


def solve(cells: int, order: int) -> tuple[float, Profile]:
    """The seconds of the time stepping alone, and the solution. Second order uses the MC limiter."""
    solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
    solver.order, solver.limiters = order, pyclaw.limiters.tvd.MC
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.extrap
    solver.cfl_desired, solver.max_steps = 0.9, 10**8
    solver.dt = solver.dt_initial = 0.9 * (5 / cells) / 3

    domain = pyclaw.Domain(pyclaw.Dimension(-1.0, 4.0, cells, name="x"))
    state, edges = pyclaw.State(domain, 1), np.linspace(-1, 4, cells + 1)
    state.problem_data["efix"] = True
    state.q[0] = 1 + 2 * np.diff(np.clip(edges, 0, 1)) / np.diff(edges)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)

    began = time.perf_counter()
    solver.evolve_to_time(solution, 0.5)
    return time.perf_counter() - began, Profile.steps(edges, np.array(solution.state.q[0]), 1.0, 1.0)
