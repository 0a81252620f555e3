"""Small runs recorded over time, for the picture of the paths and the animation."""

import math
from dataclasses import dataclass, replace
from typing import Any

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
_MOST_PATHS = 170  # across the window
_EXACT_PATHS, _EXACT_TIMES = 5, 17


@dataclass(frozen=True, eq=False)
class Trace:
    """Rows are times, evenly from 0 to T. Positions on a ring are not wrapped, and NaN once removed."""

    series: int
    N: int
    T: float
    period: float  # 0 on the line
    window: Floats
    stride: int  # one particle in so many has its path recorded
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
    shared: dict[str, Any] = {
        "period": problem.initial.length if problem.initial.periodic else 0.0,
        "window": window,
        "exact_paths": _exact_paths(problem, options),
        "reference": as_curve(reference.profile, window),
    }
    return [Trace(index, N, problem.T, **shared, **_record(problem, N, options, window)) for N in counts]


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


def _record(problem: Problem, count: int, options: Options, window: Floats) -> dict[str, Any]:
    system, data = ParticleSystem(problem, count, options), problem.initial
    cells, across = system.start.mass.size, (count - 1) * np.ptp(window) / data.length
    stride = math.ceil(max(across / _MOST_PATHS, cells / (10 * _MOST_PATHS)))
    stride = min(stride, max(cells // 10, 1))
    labels = np.arange(system.start.extra[0] % stride, cells + (not data.periodic), stride)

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
    return {
        "stride": stride,
        "paths": paths,
        "density": density,
        "collisions": ends[:, gone & collided],
        "merges": ends[:, gone & ~collided],
        "solution": as_curve(profile, window),
    }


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
