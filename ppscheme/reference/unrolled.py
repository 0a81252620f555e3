"""Initial and boundary data as one profile: beyond a closed end stands its data, later times farther out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.ends import End
from ppscheme.problem.features import EVERY_DOMAIN
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import Reference, at_time, shocks_of
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.support.arrays import Floats
from ppscheme.support.progress import Progress, ignore

# Speeds that differ by less than this share of the fastest are one speed.
_SAME_SPEED = 1e-14


def approach_speed(problem: Problem) -> float:
    """Return the distance that stands for a unit of time.

    No wave is faster, so an L1 error in the unrolled data bounds its effect on the solution.
    """
    return problem.flux.lipschitz or problem.domain.length / (problem.T or 1.0)


def unrolled_length(problem: Problem) -> float:
    closed_ends = sum(end is not None for end in problem.domain.ends)
    return problem.domain.length + closed_ends * approach_speed(problem) * problem.T


class Unrolled(NamedTuple):
    """Chords of the unrolled data. `errors` bounds their L1 error between each two of their points."""

    profile: Profile
    errors: Floats


def unrolled(problem: Problem, tolerance: float) -> Unrolled:
    """Return chords of the unrolled data that are within this L1 tolerance. Without closed ends it is u0."""
    domain = problem.domain
    left, right = domain.ends
    speed = approach_speed(problem)
    share = tolerance / (1 + bool(left) + bool(right))
    u0, initial_error = problem.initial.profile(share)
    x, y = u0.x, u0.y
    errors = np.zeros(x.size - 1)
    errors[0] = initial_error  # it acts at t = 0 wherever it lies
    if left:
        in_time, errors_in_time = _chords_in_time(left, share / speed)
        x = np.r_[domain.start - speed * in_time.x[::-1], x]
        y = np.r_[in_time.y[::-1], y]
        errors = np.r_[speed * errors_in_time[::-1], 0, errors]
    if right:
        in_time, errors_in_time = _chords_in_time(right, share / speed)
        x = np.r_[x, domain.end + speed * in_time.x]
        y = np.r_[y, in_time.y]
        errors = np.r_[errors, 0, speed * errors_in_time]
    return Unrolled(Profile(x, y), errors)


def _chords_in_time(end: End, tolerance: float) -> tuple[Profile, Floats]:
    """Return chords of an end's data, and the bound on their error split among them."""
    chords, error = end.profile(tolerance)
    # The bound is in proportion to the sum of each chord's sag times its length.
    sag = np.abs(end((chords.x[:-1] + chords.x[1:]) / 2) - (chords.y[:-1] + chords.y[1:]) / 2)
    parts = sag * np.diff(chords.x)
    if not parts.any():
        parts = np.diff(chords.x)
    return chords, error * parts / parts.sum()


def _is_linear_with_ends(problem: Problem) -> bool:
    is_linear = np.ptp(problem.flux.speeds) <= _SAME_SPEED * problem.flux.lipschitz
    return problem.domain.has_boundary_data and bool(is_linear)


def transport(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    """Solve a problem with a linear flux, for which the unrolled data only moves."""
    return next(_transport_at_times(problem, [problem.T], tolerance, progress))


def _transport_at_times(
    problem: Problem, times: Sequence[float], tolerance: float, progress: Progress
) -> Iterator[Reference]:
    data, errors = unrolled(problem, tolerance)
    error = float(errors.sum())
    jumps = shocks_of(problem, data)
    for done, time in enumerate(times):
        now = at_time(problem, time)
        shift = time * problem.flux.speeds[0]
        on_domain = data.window(problem.domain.start - shift, problem.domain.end - shift)
        moved = Profile(on_domain.x + shift, on_domain.y)
        yield Reference("transport", now, moved, error + now.round_off / 10, np.nan, np.inf, jumps + shift)
        progress((done + 1) / len(times))


TRANSPORT = ReferenceSolver(
    "transport",
    supports=EVERY_DOMAIN,
    solve=transport,
    solve_at_times=_transport_at_times,
    applies=_is_linear_with_ends,
    needs="a linear flux and boundary data",
)
