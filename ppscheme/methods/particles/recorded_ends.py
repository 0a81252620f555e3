"""Joins a recorded path to the closed end through which its particle entered or left.

An end cell holds no particle: one appears about a spacing inside the domain, and goes about half a
spacing before the other end. The mass that has passed the end tells when it would have been there.
"""

import numpy as np

from ppscheme.methods.ends import closed_ends
from ppscheme.methods.particles.snapshot import Snapshot
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats

_LEFT, _RIGHT = 0, 1
_BACK, _ON = -1, 1  # directions in time


def continue_to_the_ends(path: Floats, label: int, snapshots: list[Snapshot], problem: Problem) -> bool:
    """Extend a path in place, by straight lines to just beyond the ends. Returns whether it left."""
    if not problem.domain.has_boundary_data:
        return False
    first, last = np.flatnonzero(np.isfinite(path))[[0, -1]]
    _continue(path, label, snapshots, problem, first, _BACK)
    return _continue(path, label, snapshots, problem, last, _ON)


def _continue(
    path: Floats, label: int, snapshots: list[Snapshot], problem: Problem, frame: int, direction: int
) -> bool:
    """Extend a path from its first or its last frame. Returns whether it passes an end there."""
    if not 0 <= frame + direction < len(snapshots):
        return False
    now = snapshots[frame]
    index = int(np.flatnonzero(now.label == label)[0])
    side = _end_passed(now, snapshots[frame + direction], index, problem)
    if side is None:
        return False
    onward = snapshots[frame::direction]
    frames_to_end = _frames_until_at_end(onward, index, side)
    if frames_to_end is None:
        return True
    steps = np.arange(1, int(np.ceil(frames_to_end)) + 1)
    end = problem.domain.span[side]
    share_left = 1 - steps / frames_to_end  # of the way to the end; the last is beyond it
    if direction == _ON:
        # At a red light a straight line would be overtaken by the particles that queue up behind it.
        queued = _squeezed_distances(onward[: steps.size], index, side) / abs(path[frame] - end)
        share_left[:-1] = np.minimum.accumulate(np.minimum(queued, 1))
    path[frame + direction * steps] = end + share_left * (path[frame] - end)
    return True


def _squeezed_distances(onward: list[Snapshot], index: int, side: int) -> Floats:
    """Return how far from the end a leaving particle is in each later frame, at the end cell's density."""
    now = onward[0]
    end_cell = 0 if side == _LEFT else -1
    distances = []
    for later in onward[1:]:
        ahead = _mass_to_cross(now, index, side) - (later.crossed[side] - now.crossed[side])
        density = later.density[end_cell]
        distances.append(abs(ahead / density) if density else np.inf)
    return np.array(distances)


def _mass_to_cross(now: Snapshot, index: int, side: int) -> float:
    """Return the mass between a particle and an end, with the sign that it has in `crossed`."""
    return float(-now.mass[:index].sum() if side == _LEFT else now.mass[index:].sum())


def _end_passed(now: Snapshot, other: Snapshot, index: int, problem: Problem) -> int | None:
    """Tell through which end a particle passed that is there `now`, and absent in the `other` frame.

    Particles keep their order, so all those between it and that end must be absent too.
    """
    between = {_LEFT: now.label[1:index], _RIGHT: now.label[index + 1 :]}
    is_nearer_the_left = now.x[index] < sum(problem.domain.span) / 2
    for side in (_LEFT, _RIGHT) if is_nearer_the_left else (_RIGHT, _LEFT):
        if closed_ends(problem)[side] and not np.isin(between[side], other.label).any():
            return side
    return None


def _frames_until_at_end(onward: list[Snapshot], index: int, side: int) -> float | None:
    """Count the frames in which the mass between a particle and an end passes that end, if it does."""
    now = onward[0]
    to_cross = _mass_to_cross(now, index, side)
    if to_cross == 0:  # in vacuum the mass tells nothing
        return 1.0
    share_before = 0.0
    for frames, later in enumerate(onward[1:]):
        share = (later.crossed[side] - now.crossed[side]) / to_cross
        if share >= 1:
            return frames + (1 - share_before) / (share - share_before)
        share_before = share
    return None
