"""How a case is to be solved, and whether it can be: checked before any long work."""

import numpy as np

from ppscheme.config.schema import Solver
from ppscheme.errors import InputError
from ppscheme.options import MAX_FAR_FIELD_CELLS, MAX_STEPS, Options
from ppscheme.particles.placement import support
from ppscheme.particles.velocity import velocity_law
from ppscheme.problem.cauchy import Problem


def solver_options(solver: Solver, problem: Problem) -> tuple[Options, tuple[int, ...]]:
    """The options, and the values of N, which may be none."""
    particles = tuple(solver.particles) if solver.particles else None
    if particles:
        if solver.N or solver.method != "particles":
            raise InputError("they go in place of `N`, and only with `method: particles`", ("particles",))
        if solver.placement not in ("explicit", Options.placement):
            raise InputError(
                f"`particles` gives the positions, so remove `{solver.placement}`", ("placement",)
            )
        if (particles[0], particles[-1]) != problem.initial.domain:
            raise InputError("the first and the last must be the ends of the domain", ("particles",))
    elif solver.placement == "explicit":
        raise InputError("`explicit` needs `particles: [x1, x2, ...]`", ("placement",))

    placement = Options.placement if solver.placement == "explicit" else solver.placement
    options = Options(
        solver.method, placement, particles, solver.cfl, solver.merge, solver.shift, solver.integrator
    )
    counts = (len(particles),) if particles else tuple(solver.N or ())
    with np.errstate(all="ignore"):
        if options.method == "particles":
            shift = velocity_law(problem, options.shift).shift
            if placement == "equal-mass":
                support(problem.initial, shift)
        if counts:
            _check_size(problem, counts[-1], options)
    return options, counts


def estimate_size(problem: Problem, count: int, options: Options) -> tuple[float, float]:
    """The steps of a run in which nothing is squeezed, and the cells it needs beyond the domain."""
    data = problem.initial
    dx = data.length / (count - 1)
    if options.method == "front-tracking":
        return 30.0, 0.0
    if options.method == "godunov":
        speed, beyond = problem.flux.lipschitz, float(np.ptp(problem.reach)) - data.length
    else:
        law = velocity_law(problem, options.shift)
        densest, far = data.high - law.shift, ((data.left - law.shift, -1), (data.right - law.shift, 1))
        speed = min(law.mass_speed / densest, law.width_speed) if densest else 0.0
        beyond = problem.T * sum(law.spread(*side) for side in far if side[0] and not data.periodic)
        if options.placement == "equal-mass":
            dx = data.fine_profile[0].above(law.shift).masses[-1] / (count - 1) / densest
    return 1 + problem.T * speed / (options.cfl * dx), beyond * (count - 1) / data.length


def _check_size(problem: Problem, count: int, options: Options) -> None:
    steps, beyond = estimate_size(problem, count, options)
    if not steps <= MAX_STEPS:
        raise InputError(
            f"N = {count} would take an estimated {steps:.2g} steps, above the limit of 10^9 steps a case; "
            "lower `N` or `T`, or raise `cfl`",
            ("N",),
        )
    if not beyond <= MAX_FAR_FIELD_CELLS:
        raise InputError(
            f"N = {count} would need {beyond:.2g} more cells to follow the waves beyond the domain, "
            f"above the limit of {MAX_FAR_FIELD_CELLS:,}; lower `N` or `T`",
            ("N",),
        )
    if not problem.initial.length / count > 1e-11 * problem.farthest:
        raise InputError(
            f"with N = {count}, rounding of positions as large as {problem.farthest:.3g} would swamp the "
            "spacing; lower `N` or `T`, or move the domain nearer to 0",
            ("N",),
        )
