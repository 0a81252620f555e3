"""How a case is to be solved, and whether it can be: checked before any long work."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ppscheme.config.schema import Solver
from ppscheme.errors import InputError
from ppscheme.options import MAX_FAR_FIELD_CELLS, MAX_STEPS, Options
from ppscheme.particles.placement import support
from ppscheme.particles.velocity import velocity_law
from ppscheme.problem.cauchy import Problem

_NOTICEABLE_WORK = 3e9  # cell updates: a few seconds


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
        reach = [(side[0], problem.T * law.spread(*side)) for side in far if side[0] and not data.periodic]
        beyond = sum(distance for _, distance in reach)
        if options.placement == "equal-mass":  # the far field's cells are as light as the others
            mass = data.fine_profile[0].above(law.shift).masses[-1] / (count - 1)
            return 1 + problem.T * speed * densest / (options.cfl * mass), sum(v * d for v, d in reach) / mass
    return 1 + problem.T * speed / (options.cfl * dx), beyond / dx


def hints(problem: Problem, count: int, options: Options) -> Iterator[str]:
    """For a shift or a placement that costs orders of magnitude."""
    if options.method != "particles":
        return
    data, shift = problem.initial, velocity_law(problem, options.shift).shift
    steps, beyond = estimate_size(problem, count, options)
    span = data.high - data.low
    if 0 < 10 * span < data.high - shift and steps > 30:
        digits = max(1, 4 - math.floor(math.log10(span)))
        nearer = math.floor(data.low * 10**digits + 1e-9) / 10**digits
        fewer = estimate_size(problem, count, replace(options, shift=min(nearer, data.low)))[0]
        if 10 * fewer < steps:
            yield (
                f"The data lies in [{data.low:.6g}, {data.high:.6g}], far above the shift "
                f"{shift:.6g}, so the "
                f"waves cross many cells and smear. Hint: `shift: {nearer:.15g}` would take about "
                f"{steps / fewer:.0f} times fewer steps, and most likely give far smaller errors."
            )
    aligned_steps, aligned_beyond = estimate_size(problem, count, replace(options, placement="aligned"))
    work, usual = steps * (count + beyond), aligned_steps * (count + aligned_beyond)
    if work > max(100 * usual, _NOTICEABLE_WORK):
        yield (
            f"With `placement: equal-mass` the cells are very thin where the data is densest"
            f"{', as it is beyond the domain' * bool(beyond > count)}: N = {count} will take about "
            f"{steps:.1g} steps on "
            f"{count + beyond:.1g} cells. Hint: `placement: aligned` would be about {work / usual:.1g} "
            "times as fast."
        )


def _check_size(problem: Problem, count: int, options: Options) -> None:
    steps, beyond = estimate_size(problem, count, options)
    advice = (
        ""
        if steps <= MAX_STEPS and beyond <= MAX_FAR_FIELD_CELLS
        else "".join(f". {hint[:-1]}" for hint in hints(problem, count, options))
    )
    if not steps <= MAX_STEPS:
        raise InputError(
            f"N = {count} would take an estimated {steps:.2g} steps, above the limit of 10^9 steps a case; "
            f"lower `N` or `T`, or raise `cfl`{advice}",
            ("N",),
        )
    if not beyond <= MAX_FAR_FIELD_CELLS:
        raise InputError(
            f"N = {count} would need {beyond:.2g} more cells to follow the waves beyond the domain, "
            f"above the limit of {MAX_FAR_FIELD_CELLS:,}; lower `N` or `T`{advice}",
            ("N",),
        )
    if not problem.initial.length / count > 1e-11 * problem.farthest:
        raise InputError(
            f"with N = {count}, rounding of positions as large as {problem.farthest:.3g} would swamp the "
            "spacing; lower `N` or `T`, or move the domain nearer to 0",
            ("N",),
        )
