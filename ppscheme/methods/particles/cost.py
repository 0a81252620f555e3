"""What a run of the particle scheme will cost, and which option would make it far cheaper."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ppscheme.methods.method import Size
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.problem.cauchy import Problem

_NOTICEABLE_WORK = 3e9  # cell updates: a few seconds


def size(problem: Problem, count: int, options: Options) -> Size:
    data, law = problem.initial, velocity_law(problem, options.shift)
    densest, far = data.high - law.shift, ((data.left - law.shift, -1), (data.right - law.shift, 1))
    distance = problem.T * min(law.mass_speed / densest, law.width_speed) / options.cfl if densest else 0.0
    reach = [(side[0], problem.T * law.spread(*side)) for side in far if side[0] and not data.periodic]
    if options.placement == "equal-mass":  # the far field's cells are as light as the others
        mass = data.fine_profile[0].above(law.shift).masses[-1] / (count - 1)
        return Size(1 + distance * densest / mass, sum(v * length for v, length in reach) / mass)
    dx = data.length / (count - 1)
    return Size(1 + distance / dx, sum(length for _, length in reach) / dx)


def hints(problem: Problem, count: int, options: Options) -> Iterator[str]:
    data, shift = problem.initial, velocity_law(problem, options.shift).shift
    given, span = size(problem, count, options), data.high - data.low
    if 0 < 10 * span < data.high - shift and given.steps > 30:
        scale = 10 ** max(1, 4 - math.floor(math.log10(span)))
        nearer = math.floor(data.low * scale + 1e-9) / scale
        gain = given.steps / size(problem, count, replace(options, shift=min(nearer, data.low))).steps
        if gain > 10:
            yield (
                f"The data lies in [{data.low:.6g}, {data.high:.6g}], far above the shift "
                f"{shift:.6g}, so the "
                f"waves cross many cells and smear. Hint: `shift: {nearer:.15g}` would take about "
                f"{gain:.0f} times fewer steps, and most likely give far smaller errors."
            )
    gain = given.work(count) / size(problem, count, replace(options, placement="aligned")).work(count)
    if gain > 100 and given.work(count) > _NOTICEABLE_WORK:
        where = ", as it is beyond the domain" * bool(given.beyond > count)
        yield (
            f"With `placement: equal-mass` the cells are very thin where the data is densest{where}: "
            f"N = {count} will take about {given.steps:.1g} steps on {count + given.beyond:.1g} cells. "
            f"Hint: `placement: aligned` would be about {gain:.1g} times as fast."
        )
