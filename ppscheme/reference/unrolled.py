"""Initial and boundary data as one profile: beyond a closed end stands its data, later times farther out."""

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.features import EVERY_DOMAIN
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import OutOfReach, Reference, shocks_of
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.support.progress import Progress, ignore


def approach_speed(problem: Problem) -> float:
    """The distance that stands for a unit of time. An L1 error in the profile then bounds its effect."""
    return problem.flux.lipschitz or problem.domain.length / problem.T


def unrolled(problem: Problem, tolerance: float) -> tuple[Profile, float]:
    """With a bound on its L1 error. Without closed ends it is u0."""
    (left, right), speed = problem.domain.ends, approach_speed(problem)
    share = tolerance / (1 + bool(left) + bool(right))
    (u0, error), (start, end) = problem.initial.profile(share), problem.domain.span
    x, y = u0.x, u0.y
    if left:
        data, off = left.profile(share / speed)
        x, y, error = np.r_[start - speed * data.x[::-1], x], np.r_[data.y[::-1], y], error + speed * off
    if right:
        data, off = right.profile(share / speed)
        x, y, error = np.r_[x, end + speed * data.x], np.r_[y, data.y], error + speed * off
    return Profile(x, y), error


def is_linear(problem: Problem) -> bool:
    return bool(np.ptp(problem.flux.speeds) <= 1e-14 * problem.flux.lipschitz)


def _is_linear_with_ends(problem: Problem) -> bool:
    return problem.domain.has_boundary_data and is_linear(problem)


def transport(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    """For a linear flux that profile only moves."""
    if not is_linear(problem):
        raise OutOfReach
    data, error = unrolled(problem, tolerance)
    moved = Profile(data.x + problem.T * problem.flux.speeds[0], data.y)
    shocks = shocks_of(problem, moved, 1e-9)
    return Reference("transport", problem, moved, error + problem.round_off / 10, np.nan, np.inf, shocks)


TRANSPORT = ReferenceSolver(
    "transport",
    supports=EVERY_DOMAIN,
    solve=transport,
    applies=_is_linear_with_ends,
    needs="a linear flux and boundary data",
)
