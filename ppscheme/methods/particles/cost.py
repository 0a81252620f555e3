"""What a run of the particle scheme will cost, and which option would make it far cheaper."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ppscheme.methods.method import Size
from ppscheme.methods.particles.local.gain import TRIAL_COUNT, estimated_gain
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import far_field_cover
from ppscheme.methods.particles.setup import has_faces, linear_step_share, spread_of_speeds
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.methods.terms.step import longest_step
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import SolveError

_NOTICEABLE_WORK = 3e9  # cell updates: a few seconds
_WORTH_A_TRIAL = 2e8  # cell updates, as estimated; squeezed cells make that many times more
_QUICK_TRIAL = 2e7
_SEVERAL = 3.0


def size(problem: Problem, count: int, options: Options) -> Size:
    """Estimate the size of a run from the cells at t = 0."""
    law = velocity_law(problem, options.shift)
    speed = min(law.mass_speed / law.densest, law.width_speed)
    if options.reconstruction == "linear":
        speed = law.width_speed / linear_step_share(law, options.integrator)
    if has_faces(problem, law):
        speed = max(speed, 2 * spread_of_speeds(problem, law))  # an end cell can be half as wide
    distance = problem.T * speed / options.cfl
    fewest_steps = problem.T / longest_step(problem, count, options.cfl)

    vacuum_has_cells = problem.domain.has_boundary_data or problem.equation.has_terms
    covers = [
        (abs(density), length)
        for density, length in far_field_cover(problem, law)
        if length and (density or vacuum_has_cells)
    ]
    if options.placement == "equal-mass":  # the far field's cells are as light as the others
        mass = problem.initial.fine_profile[0].distance_from(law.shift).masses[-1] / (count - 1)
        steps = distance * law.densest / mass
        beyond = sum(density * length for density, length in covers) / mass
    else:
        dx = problem.domain.length / (count - 1)
        steps = distance / dx
        beyond = sum(length for _, length in covers) / dx
    return Size(1 + max(steps, fewest_steps), beyond)


def hints(problem: Problem, count: int, options: Options) -> Iterator[str]:
    yield from _hint_at_a_shift(problem, count, options)
    yield from _hint_at_a_placement(problem, count, options)


def hint_at_local_steps(problem: Problem, count: int, options: Options) -> Iterator[str]:
    """Suggest local steps for a long run, if a small trial shows that they would be several times faster."""
    can_be_local = options.integrator == "euler" and not problem.equation.has_terms
    if options.step == "local" or not can_be_local or options.particles:
        return
    is_long = size(problem, count, options).work(count) > _WORTH_A_TRIAL
    if not is_long or size(problem, TRIAL_COUNT, options).work(TRIAL_COUNT) > _QUICK_TRIAL:
        return
    try:
        gain = estimated_gain(problem, count, options)
    except SolveError:  # the study will report that itself
        return
    if gain >= _SEVERAL:
        yield (
            f"A few cells hold the time step down for all. Hint: with `step: local`, N = {count} would "
            "most likely be several times faster."
        )


def _hint_at_a_shift(problem: Problem, count: int, options: Options) -> Iterator[str]:
    """Suggest a shift just below the data, if that lies in a narrow band far from the present one."""
    law = velocity_law(problem, options.shift)
    low, high = problem.range
    steps = size(problem, count, options).steps
    if not (0 < 10 * problem.height < law.densest and steps > 30):
        return
    digits = max(1, 4 - math.floor(math.log10(problem.height)))
    nearer = math.floor(low * 10**digits + 1e-9) / 10**digits  # rounded down, to be short to type
    gain = steps / size(problem, count, replace(options, shift=min(nearer, low))).steps
    if gain > 10:
        yield (
            f"The data lies in [{low:.6g}, {high:.6g}], far {'below' if law.is_signed else 'above'} the "
            f"shift {law.shift:.6g}, so the waves cross many cells and smear. Hint: `shift: "
            f"{nearer:.15g}` would take about {gain:.0f} times fewer steps, and most likely give far "
            "smaller errors."
        )


def _hint_at_a_placement(problem: Problem, count: int, options: Options) -> Iterator[str]:
    given = size(problem, count, options)
    gain = given.work(count) / size(problem, count, replace(options, placement="aligned")).work(count)
    if gain > 100 and given.work(count) > _NOTICEABLE_WORK:
        where = ", as it is beyond the domain" if given.beyond > count else ""
        yield (
            f"With `placement: equal-mass` the cells are very thin where the data is densest{where}: "
            f"N = {count} will take about {given.steps:.1g} steps on {count + given.beyond:.1g} cells. "
            f"Hint: `placement: aligned` would be about {gain:.1g} times as fast."
        )
