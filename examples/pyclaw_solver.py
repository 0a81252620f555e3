"""PyClaw's Fortran solver for Burgers' equation, with the MC limiter. It needs `pip install clawpack`."""

import contextlib
import logging
import tempfile

with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, contextlib.chdir(scratch):
    from clawpack import pyclaw, riemann  # it opens a log file in the working folder

logging.disable(logging.INFO)


def solve(case):
    solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
    solver.limiters, solver.max_steps = pyclaw.limiters.tvd.MC, 10**8
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic if case.periodic else pyclaw.BC.extrap
    solver.dt = solver.dt_initial = 0.9 * case.dx / case.max_speed

    domain = pyclaw.Domain(pyclaw.Dimension(case.edges[0], case.edges[-1], case.N, name="x"))
    state = pyclaw.State(domain, 1)
    state.problem_data["efix"], state.q[0] = True, case.averages
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.evolve_to_time(solution, case.T)
    return solution.state.q[0]
