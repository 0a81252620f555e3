"""Small runs recorded over time, for the picture of the paths and the animation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ppscheme.methods.ends import closed_ends, stops
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.reading import read, slopes
from ppscheme.methods.particles.recorded_ends import continue_to_the_ends
from ppscheme.methods.particles.snapshot import Snapshot
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import cell_profile
from ppscheme.support.arrays import Floats, Ints, centres

# The most particles whose paths are still legible, in the coarse run and in the finer one.
_COARSE = 31
_FINE = 121
_MOST_PATHS = 170  # across the window
_ROOM_OF_AN_ENTERING_PATH = 2.5  # it lies flatter than one that is there from the start
_PIXELS = 700  # across the window
_MARGIN = 0.04  # of the window, on each side
_VISIBLE_JUMP = 0.01  # of the range of the data

# The animation shows 48 intervals, so the frames divide T into a multiple of that.
_ANIMATED_INTERVALS = 48
_FEWEST_FRAMES = 97
_MOST_FRAMES = 481
_FRAMES_PER_EVENT = 24  # an event is a crossing of the domain, or a jump in the boundary data
_FEWEST_FRAMES_PER_CROSSING = 2  # with fewer, a particle could enter and leave unseen


class _Frames(NamedTuple):
    """A run at even times from 0 to T. `collisions` and `merges` count those up to each time."""

    times: Floats
    snapshots: list[Snapshot]
    collisions: Ints
    merges: Ints


def record(problem: Problem, counts: Sequence[int], options: Options) -> list[dict[str, Any]]:
    """Record a coarse and a finer run, and return each by the fields of a stored Trace."""
    if not options.particles:
        coarse = min(counts[0], _COARSE)
        four_times_as_fine = 4 * (coarse - 1) + 1
        counts = [coarse, min(max(counts[-1], four_times_as_fine), _FINE)]
    window = _window(problem, counts[0], options)
    return [_record(problem, count, options, window) for count in counts]


def _window(problem: Problem, count: int, options: Options) -> Floats:
    """Choose the stretch to show: the domain, and on the line also where its particles and waves get to."""
    if problem.domain.is_bounded:
        return np.array(problem.domain.span)
    system = ParticleSystem(problem, count, options)
    system.advance(problem.T)
    x, v, _, origin = read(system, system.snapshot())
    left, right = problem.far_field
    is_jump = np.abs(np.diff(np.r_[left, v, right])) > _VISIBLE_JUMP * problem.height
    places = np.r_[problem.domain.span, x[np.isfinite(origin) | is_jump]]
    margin = _MARGIN * np.ptp(places)
    return np.array([places.min() - margin, places.max() + margin])


def _record(problem: Problem, count: int, options: Options, window: Floats) -> dict[str, Any]:
    system = ParticleSystem(problem, count, options)
    times = np.linspace(0, problem.T, _frame_count(problem))
    pixels = centres(window, _PIXELS)
    snapshots, density, collisions, merges = [], [], [], []
    for time in times:
        system.advance(time, land=True)
        now = system.snapshot()
        profile = cell_profile(
            replace(problem, T=time), now.x, now.density + system.law.shift, slopes(system, now)
        )
        snapshots.append(now)
        density.append(profile(pixels))
        collisions.append(int(system.run["collisions"]))
        merges.append(int(system.run["merges"]))
    frames = _Frames(times, snapshots, np.array(collisions), np.array(merges))
    return {
        "N": count,
        "window": window,
        "density": np.array(density),
        "solution": profile.curve(*window),
        **_paths(system, frames, count, window),
    }


def _crossings(problem: Problem) -> float:
    """Count how often a particle can pass from one closed end to the other by T."""
    if not problem.domain.has_boundary_data:
        return 0.0
    return problem.T * problem.flux.lipschitz / problem.domain.length


def _frame_count(problem: Problem) -> int:
    """Take more frames where the domain is crossed many times, or the boundary data often jumps."""
    events = _crossings(problem) + stops(closed_ends(problem), problem.T).size
    intervals = _ANIMATED_INTERVALS * round(_FRAMES_PER_EVENT * events / _ANIMATED_INTERVALS)
    return min(max(_FEWEST_FRAMES, intervals + 1), _MOST_FRAMES)


def _paths(system: ParticleSystem, frames: _Frames, count: int, window: Floats) -> dict[str, Any]:
    """Return the paths that are drawn, with their signs and the marks where they end."""
    problem, snapshots = system.problem, frames.snapshots
    stride, labels = _drawn_labels(system, count, window)
    if frames.times.size < _FEWEST_FRAMES_PER_CROSSING * _crossings(problem):
        labels = labels[:0]
    paths = np.array([_positions_by_label(system, now)[labels] for now in snapshots])
    is_seen = np.isfinite(paths).any(axis=0)
    labels = labels[is_seen]
    paths = paths[:, is_seen]

    is_ring = problem.domain.is_ring
    signs = []
    marks: dict[str, list[tuple[float, float]]] = {"collisions": [], "merges": []}
    for label, path in zip(labels, paths.T, strict=True):
        first, last = np.flatnonzero(np.isfinite(path))[[0, -1]]
        has_left = continue_to_the_ends(path, label, snapshots, problem)
        is_removed = last + 1 < path.size and not has_left
        if system.law.is_signed:
            signs.append(_sign_near(snapshots[first], path[first], 1e-6, is_ring))
            if is_removed and signs[-1] != 0:
                # A path that runs into mass of the other sign is cancelled, and gets no mark.
                is_removed = _sign_near(snapshots[last + 1], path[last], 2.0, is_ring) == signs[-1]
        if is_removed and (cause := _cause_of_removal(frames, last, label)):
            # A path ends at the last frame before its particle went, so its mark goes there too.
            marks[cause].append((path[last], frames.times[last]))
    places = {cause: np.array(found).reshape(-1, 2).T for cause, found in marks.items()}
    return {"stride": stride, "paths": paths, "signs": np.array(signs), **places}


def _drawn_labels(system: ParticleSystem, count: int, window: Floats) -> tuple[int, Ints]:
    """Return a stride that keeps the paths legible, and the labels of the particles that it picks."""
    domain = system.problem.domain
    first_cells = system.start.mass.size
    total = int(system.run["labels"]) - domain.seam_count  # on a ring, the last particle is the first again
    entered = total - first_cells
    across = (count - 1) * np.ptp(window) / domain.length + _ROOM_OF_AN_ENTERING_PATH * entered
    # Paths outside the window are stored too, so at most ten times as many are kept in all.
    stride = math.ceil(max(across, first_cells / 10) / _MOST_PATHS)
    stride = min(stride, max(total // 10, 1))  # about ten paths are always left
    labels = np.arange(system.start.extra[0] % stride, total, stride)
    walls = [wall for wall, end in zip((0, first_cells), system.ends, strict=True) if end]
    return stride, labels[~np.isin(labels, walls)]


def _positions_by_label(system: ParticleSystem, now: Snapshot) -> Floats:
    """Return where each particle of the whole run is now, or NaN if it is absent."""
    positions = np.full(int(system.run["labels"]) + 1, np.nan)
    positions[now.label] = now.x[:-1]
    positions[system.start.mass.size] = now.x[-1]  # the last particle has no cell to carry its label
    return positions


def _cause_of_removal(frames: _Frames, last: int, label: int) -> str | None:
    """Tell why a particle went just after this frame, from what the run counted at that time."""
    has_collisions = frames.collisions[last + 1] > frames.collisions[last]
    has_merges = frames.merges[last + 1] > frames.merges[last]
    now = frames.snapshots[last]
    is_empty = not now.mass[now.label == label].any()  # a collision closes an empty cell
    if has_collisions and (is_empty or not has_merges):
        return "collisions"
    return "merges" if has_merges else None


def _sign_near(now: Snapshot, x: float, cells: float, is_ring: bool) -> float:
    """Return the sign of the mass within so many cells of x, or 0 if it has both signs or none."""
    place = np.interp(x, now.x, np.arange(now.x.size))
    near = np.arange(math.floor(place - cells), math.ceil(place + cells))
    signs = np.sign(now.mass.take(near, mode="wrap" if is_ring else "clip"))
    return float(np.sign(signs.max(initial=0) + signs.min(initial=0)))
