"""Small runs recorded over time, for the picture of the paths and the animation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ppscheme.arrays import Floats, centres
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.problem.cauchy import Problem, step_profile

_FRAMES = 97
_PIXELS = 700
_MOST_PATHS = 170  # across the window
_COARSE, _FINE = 31, 121  # the most particles whose paths are still legible


def record(problem: Problem, counts: Sequence[int], options: Options) -> list[dict[str, Any]]:
    """A coarse and a finer run, by the fields of a stored Trace."""
    if not options.particles:
        coarse = min(counts[0], _COARSE)
        counts = [coarse, min(max(counts[-1], 4 * coarse - 3), _FINE)]
    window = _window(problem, counts[0], options)
    return [{"N": count, "window": window, **_record(problem, count, options, window)} for count in counts]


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

    times, pixels = np.linspace(0, problem.T, _FRAMES), centres(window, _PIXELS)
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
        "solution": profile.curve(*window),
    }
