"""Small runs recorded over time, for the picture of the paths and the animation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ppscheme.methods.ends import closed_ends, stops
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.system import ParticleSystem, Snapshot
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import cell_profile
from ppscheme.support.arrays import Bools, Floats, Ints, centres

_FRAMES, _MOST_FRAMES = 97, 481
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
    if problem.domain.is_bounded:
        return np.array(data.span)
    system = ParticleSystem(problem, count, options)
    system.advance(problem.T)
    x, v, _, origin = system.result(system.snapshot())
    differs = np.abs(np.diff(np.r_[data.left, v, data.right])) > 1e-2 * (data.high - data.low)
    ends = np.r_[data.span, x[np.isfinite(origin) | differs]]
    return np.array([ends.min(), ends.max()]) + 0.04 * np.ptp(ends) * np.array([-1, 1])


def _record(problem: Problem, count: int, options: Options, window: Floats) -> dict[str, Any]:
    system, data = ParticleSystem(problem, count, options), problem.initial
    is_ring = problem.domain.period is not None
    times, pixels = np.linspace(0, problem.T, _frames(problem)), centres(window, _PIXELS)
    frames, density = [], []
    for time in times:
        system.advance(time, land=True)
        now = system.snapshot()
        profile = cell_profile(problem, now.x, now.density + system.law.shift, system.slopes(now))
        frames.append(now)
        density.append(profile(pixels))

    cells, total = system.start.mass.size, int(system.run["labels"]) - is_ring
    # The paths that enter lie flatter, and need more room.
    across = (count - 1) * np.ptp(window) / data.length + 2.5 * (total - cells)
    stride = min(math.ceil(max(across / _MOST_PATHS, cells / (10 * _MOST_PATHS))), max(total // 10, 1))
    labels = np.arange(system.start.extra[0] % stride, total, stride)
    walls = [wall for wall, end in zip((0, cells), system.ends, strict=True) if end]
    labels = labels[~np.isin(labels, walls)]
    paths = np.array([_by_label(now, cells, total)[labels] for now in frames])
    is_seen = np.isfinite(paths).any(axis=0)
    labels, paths = labels[is_seen], paths[:, is_seen]

    # A path ends at the last frame before its particle went, so its mark goes there too.
    first, last = np.isfinite(paths).argmax(axis=0), times.size - 1 - np.isfinite(paths[::-1]).argmax(axis=0)
    marks, gone = np.array([paths[last, np.arange(labels.size)], times[last]]), last < times.size - 1
    collided = system.collision_times.take(labels, mode="clip") * (labels < cells) > 0
    if problem.domain.has_boundary_data:
        gone &= ~_continue_to_the_ends(paths, first, last, frames, problem)
    signs, cancelled = np.zeros(0), np.zeros(labels.size, bool)
    if system.law.is_signed:
        signs = np.array([_sign_at(frames[k], paths[k, i], 1e-6, is_ring) for i, k in enumerate(first)])
        for i in np.flatnonzero(gone & (signs != 0)):
            cancelled[i] = _sign_at(frames[last[i] + 1], marks[0, i], 2.0, is_ring) != signs[i]
    return {
        "stride": stride,
        "paths": paths,
        "signs": signs,
        "density": np.array(density),
        "collisions": marks[:, gone & collided],
        "merges": marks[:, gone & ~collided & ~cancelled],
        "solution": profile.curve(*window),
    }


def _frames(problem: Problem) -> int:
    """More where the domain is crossed many times, or the boundary data often jumps."""
    crossings = problem.T * problem.flux.lipschitz / problem.domain.length
    wanted = 24 * (crossings + stops(closed_ends(problem), problem.T).size) * problem.domain.has_boundary_data
    return min(max(_FRAMES, 1 + 48 * round(wanted / 48)), _MOST_FRAMES)


def _by_label(now: Snapshot, last: int, total: int) -> Floats:
    position = np.full(total + 1, np.nan)
    position[now.label], position[last] = now.x[:-1], now.x[-1]
    return position


def _sign_at(now: Snapshot, x: float, cells: float, is_ring: bool) -> float:
    """Of the mass within so many cells of x; 0 if it has both signs, or none."""
    place = np.interp(x, now.x, np.arange(now.x.size))
    near = np.arange(math.floor(place - cells), math.ceil(place + cells))
    signs = np.sign(now.mass.take(near, mode="wrap" if is_ring else "clip"))
    return float(np.sign(signs.max(initial=0) + signs.min(initial=0)))


def _continue_to_the_ends(
    paths: Floats, first: Ints, last: Ints, frames: list[Snapshot], problem: Problem
) -> Bools:
    """Within an end cell there is no particle, but the mass that passes the end tells where it would be.

    Each path that enters or leaves is drawn on to just beyond the end. Returns which ones left.
    """
    walls, ends, has_left = problem.domain.span, closed_ends(problem), np.zeros(first.size, bool)
    for i, path in enumerate(paths.T):
        for frame, step in ((first[i], -1), (last[i], 1)):
            side = int(path[frame] > sum(walls) / 2)
            now, cell, inward = frames[frame], -side, 1 - 2 * side
            mass = np.interp([walls[side], path[frame]], now.x, np.r_[0, np.cumsum(now.mass)])
            level = now.crossed[side] - (mass[1] - mass[0])
            while ends[side] and 0 <= (frame := frame + step) < len(frames):
                now = frames[frame]
                x = (now.crossed[side] - level) / now.density[cell] if now.density[cell] else np.nan
                if not x * inward < 1.01 * now.width[cell]:
                    break
                path[frame], has_left[i] = walls[side] + x, has_left[i] or step > 0
                if x * inward <= 0:
                    break
    return has_left
