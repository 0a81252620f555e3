"""What a run of the particle scheme will cost, and which option would make it far cheaper."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ppscheme.methods.method import Size
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import far_field_cover
from ppscheme.methods.particles.reconstruction import step_share
from ppscheme.methods.particles.setup import has_faces, spread_of_speeds
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.problem.problem import Problem

_NOTICEABLE_WORK = 3e9  # cell updates: a few seconds


def size(problem: Problem, count: int, options: Options) -> Size:
    data, law = problem.initial, velocity_law(problem, options.shift)
    speed = min(law.mass_speed / law.densest, law.width_speed)
    if options.reconstruction == "linear":
        speed = law.width_speed / step_share(law, options.integrator)
    if has_faces(problem, law):
        speed = max(speed, 2 * spread_of_speeds(problem, law))
    distance, has_ends = problem.T * speed / options.cfl, problem.domain.has_boundary_data
    reach = [
        (abs(v), length) for v, length in far_field_cover(problem, law) if length > 0 and (v or has_ends)
    ]
    if options.placement == "equal-mass":  # the far field's cells are as light as the others
        mass = data.fine_profile[0].distance_from(law.shift).masses[-1] / (count - 1)
        return Size(1 + distance * law.densest / mass, sum(v * length for v, length in reach) / mass)
    dx = data.length / (count - 1)
    return Size(1 + distance / dx, sum(length for _, length in reach) / dx)


def hints(problem: Problem, count: int, options: Options) -> Iterator[str]:
    law, (low, high) = velocity_law(problem, options.shift), problem.range
    given, span = size(problem, count, options), high - low
    if 0 < 10 * span < law.densest and given.steps > 30:
        scale = 10 ** max(1, 4 - math.floor(math.log10(span)))
        nearer = math.floor(low * scale + 1e-9) / scale
        gain = given.steps / size(problem, count, replace(options, shift=min(nearer, low))).steps
        if gain > 10:
            yield (
                f"The data lies in [{low:.6g}, {high:.6g}], far {'below' if law.is_signed else 'above'} the "
                f"shift {law.shift:.6g}, so the waves cross many cells and smear. Hint: `shift: "
                f"{nearer:.15g}` would take about {gain:.0f} times fewer steps, and most likely give far "
                "smaller errors."
            )
    gain = given.work(count) / size(problem, count, replace(options, placement="aligned")).work(count)
    if gain > 100 and given.work(count) > _NOTICEABLE_WORK:
        where = ", as it is beyond the domain" * bool(given.beyond > count)
        yield (
            f"With `placement: equal-mass` the cells are very thin where the data is densest{where}: "
            f"N = {count} will take about {given.steps:.1g} steps on {count + given.beyond:.1g} cells. "
            f"Hint: `placement: aligned` would be about {gain:.1g} times as fast."
        )
