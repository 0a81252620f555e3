"""Small runs recorded over time, for the picture of the paths and the animation."""

from dataclasses import dataclass, replace

import numpy as np

from ppscheme.analysis.flow import ExactFlow
from ppscheme.arrays import Floats
from ppscheme.options import Options
from ppscheme.particles.scheme import ParticleSystem
from ppscheme.particles.velocity import velocity_law
from ppscheme.problem.cauchy import Problem, step_profile
from ppscheme.problem.profile import Profile
from ppscheme.reference.choice import choose_reference
from ppscheme.reference.reference import OutOfReach, Reference

_FRAMES = 97
_PIXELS = 700
_POINTS = 4000  # of a curve
_MOST_PATHS = 250
_EXACT_PATHS, _EXACT_TIMES = 5, 17


@dataclass(frozen=True, eq=False)
class Trace:
    """Rows are times, evenly from 0 to T. Positions on a ring are not wrapped, and NaN once removed."""

    series: int
    N: int
    T: float
    period: float  # 0 on the line
    window: Floats
    paths: Floats
    exact_paths: Floats
    density: Floats  # across the window
    collisions: Floats  # a row of x above a row of t
    merges: Floats
    solution: Floats  # at T, a row of x above a row of u
    reference: Floats


def as_curve(profile: Profile, window: Floats) -> Floats:
    part = profile.window(*window).thinned(_POINTS)
    return np.array([part.x, part.y])


def pixel_centres(window: Floats, count: int = _PIXELS) -> Floats:
    return np.linspace(window[0], window[1], 2 * count + 1)[1::2]


def trace(
    index: int, problem: Problem, counts: list[int], options: Options, reference: Reference
) -> list[Trace]:
    window = _window(problem, counts[0], options)
    exact_paths, final = _exact_paths(problem, options), as_curve(reference.profile, window)
    period = problem.initial.length if problem.initial.periodic else 0.0
    traces = []
    for count in counts:
        paths, density, collisions, merges, solution = _record(problem, count, options, window)
        traces.append(
            Trace(
                index,
                count,
                problem.T,
                period,
                window,
                paths,
                exact_paths,
                density,
                collisions,
                merges,
                solution,
                final,
            )
        )
    return traces


def _window(problem: Problem, count: int, options: Options) -> Floats:
    data = problem.initial
    if data.periodic:
        return np.array(data.domain)
    system = ParticleSystem(problem, count, options)
    system.advance(problem.T)
    x, v, origin = system.result()
    differs = np.abs(np.diff(np.r_[data.left, v, data.right])) > 1e-2 * (data.high - data.low)
    ends = np.r_[data.domain, x[np.isfinite(origin) | differs]]
    return np.array([ends.min(), ends.max()]) + 0.04 * np.ptp(ends) * np.array([-1, 1])


def _record(problem: Problem, count: int, options: Options, window: Floats) -> tuple[Floats, ...]:
    system, data = ParticleSystem(problem, count, options), problem.initial
    cells, first = system.start.mass.size, system.start.extra[0]
    # Every few of the particles in the domain, and no more than as many from the far field.
    own = np.arange(first, first + count - data.periodic)[:: -(-count // _MOST_PATHS)]
    beyond = np.r_[0:first, first + count : cells + 1]
    labels = np.union1d(own, beyond[:: max(1, -(-beyond.size // _MOST_PATHS))]).astype(np.int64)

    times, pixels = np.linspace(0, problem.T, _FRAMES), pixel_centres(window)
    paths, density = np.empty((_FRAMES, labels.size)), np.empty((_FRAMES, _PIXELS))
    for frame, time in enumerate(times):
        system.advance(time, land=True)
        now, position = system.snapshot(), np.full(cells + 1, np.nan)
        position[now.label], position[-1] = now.x[:-1], now.x[-1]
        profile = step_profile(data, now.x, now.density + system.law.shift)
        paths[frame], density[frame] = position[labels], profile(pixels)

    # A path ends at the last frame before its particle went, so its mark goes there too.
    last = np.isfinite(paths).sum(axis=0) - 1
    ends = np.array([paths[last, np.arange(labels.size)], times[last]])
    collided = np.r_[system.collision_times, 0.0][labels] > 0
    gone = last < _FRAMES - 1
    return paths, density, ends[:, gone & collided], ends[:, gone & ~collided], as_curve(profile, window)


def _exact_paths(problem: Problem, options: Options) -> Floats:
    """From starts that divide the mass evenly. Empty if that would take long."""
    shift = velocity_law(problem, options.shift).shift
    u0 = problem.initial.fine_profile[0].above(shift)
    starts = u0.locate(u0.masses[-1] * (np.arange(_EXACT_PATHS) + 0.5) / _EXACT_PATHS)
    rows = [starts]
    for time in np.linspace(0, problem.T, _EXACT_TIMES)[1:]:
        earlier = replace(problem, T=float(time))
        method = choose_reference(earlier)
        try:
            reference = method(max(10 * method.cheap_tolerance, 1e-5 * problem.error_scale))
        except OutOfReach:
            return np.empty((_EXACT_TIMES, 0))
        rows.append(ExactFlow(earlier, reference, shift)(starts)[0])
    return np.array(rows)
