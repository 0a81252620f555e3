"""Front tracking (Dafermos) as a reference: how many levels a tolerance takes, and what they cost.

Front tracking solves exactly the problem with a piecewise linear flux and step data. Its proved error and its
cost are both about in proportion to the number of levels, so a coarse pilot run predicts them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ppscheme.problem.features import EVERY_DOMAIN
from ppscheme.problem.problem import Problem
from ppscheme.reference import rounding
from ppscheme.reference.areas import areas_between
from ppscheme.reference.levels import even_levels, graded_levels, length_of_slopes
from ppscheme.reference.open_ends import outermost_places
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.reference.rounding import RoundedProblem
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.reference.tracked_solution import MOST_WORK, TrackedSolution, remembered_exposures
from ppscheme.reference.tracker import Tracker
from ppscheme.reference.tracking_bounds import memory_of
from ppscheme.reference.unrolled import unrolled, unrolled_length
from ppscheme.support.progress import Progress, ignore

_SURVEY_LEVELS = 200
_PILOT_LEVELS = 500
_PILOT_TIMES = 16  # at most; they are picked evenly from the times that are wanted

# Small shocks show only on fine levels. So a run has at least this many, as far as they take next to no time.
_LEVELS_FOR_SHOCKS = 8000
_FREE_SECONDS = 0.04

# A run aims at this share of the tolerance, since the prediction is rough and a second run costs more.
_AIM = 0.9
_AIM_AFTER_A_MISS = 0.75
_MOST_RUNS = 8

# With n levels, the chords of the data are right to this share of its scale divided by n^2, which is less
# than the error of the solution's chords. They stop at the second share, where they run into the millions.
_DATA_MARGIN = 0.5
_FINEST_DATA = 1e-11

# The cost on one core, in seconds. Memory grows with it, by about 150 MB a second.
_SECONDS_PER_WORK = 3e-8
_SECONDS_PER_FRONT = 8e-7
_SECONDS_PER_LEVEL = 6e-7
_SECONDS_PER_POINT = 1e-6  # of the profile: to draw it, and to measure a few cases against it

# An estimate compares runs whose numbers of levels differ by this factor.
_ESTIMATE_RATIO = 4
_MOST_SECONDS_FOR_ESTIMATE = 8.0


@dataclass(frozen=True, eq=False)
class _Plan:
    """How to grade the levels for a problem, and what the pilot run on such levels gave."""

    problem: Problem
    exposure: float
    sloped_length: float
    error: float = math.nan  # the largest at any time, without rounding
    levels: int = 0
    work: int = 0
    pilot_seconds: float = 0.0

    def start(self, count: int, progress: Progress = ignore) -> TrackedSolution:
        """Start a run on about this many graded levels."""
        if count > rounding.MAX_LEVELS:
            raise OutOfReach
        problem = self.problem
        share = max(_DATA_MARGIN / count**2, _FINEST_DATA)
        data, data_errors = unrolled(problem, share * np.ptp(problem.flux.range) * unrolled_length(problem))
        levels = graded_levels(problem, data, count, self.exposure, self.sloped_length)
        return TrackedSolution(RoundedProblem(problem, data, levels), data_errors, progress)

    def count_for(self, tolerance: float) -> float:
        """Predict the number of levels that prove this tolerance."""
        room = tolerance - _rounding(self.problem)
        if room <= 0:
            return math.inf
        needed = _PILOT_LEVELS * self.error / (_AIM * room)
        for_free = _PILOT_LEVELS * _FREE_SECONDS / self.seconds(_PILOT_LEVELS)
        return max(needed, min(for_free, _LEVELS_FOR_SHOCKS), _PILOT_LEVELS)

    def growth(self, count: float) -> float:
        """Predict how many times more levels than the pilot's there are, with those that both need."""
        return 1 + (count - _PILOT_LEVELS) / max(self.levels, _PILOT_LEVELS)

    def seconds(self, count: float) -> float:
        return self.growth(count) * self.pilot_seconds


def _rounding(problem: Problem) -> float:
    """Return the part of a reference's error that no number of levels removes."""
    return problem.round_off / 100


def _plan(problem: Problem, times: Sequence[float]) -> _Plan:
    stride = math.ceil(len(times) / _PILOT_TIMES)
    return _plan_at(problem, tuple(times[::-stride][::-1]))


@lru_cache(maxsize=8)
def _plan_at(problem: Problem, times: tuple[float, ...]) -> _Plan:
    plan = _survey(problem, times)
    pilot = plan.start(_PILOT_LEVELS)
    error = 0.0
    for reference in pilot.at_times(times):
        error = max(error, reference.error - _rounding(reference.problem))
    seconds = (
        _SECONDS_PER_WORK * pilot.tracker.work
        + _SECONDS_PER_FRONT * pilot.tracker.most_fronts
        + _SECONDS_PER_LEVEL * pilot.levels.size
        + _SECONDS_PER_POINT * reference.profile.x.size
    )
    return replace(
        plan, error=error, levels=pilot.levels.size, work=pilot.tracker.work, pilot_seconds=seconds
    )


def _survey(problem: Problem, times: Sequence[float]) -> _Plan:
    """Find, on a few even levels, how much the error of the flux weighs against that of the stairs."""
    data, _ = unrolled(problem, np.ptp(problem.flux.range) * unrolled_length(problem) / _SURVEY_LEVELS**2)
    rounded = RoundedProblem(problem, data, even_levels(problem, data, _SURVEY_LEVELS))
    tracker = Tracker(rounded, outermost_places(problem), ignore, MOST_WORK)
    exposure = max(exposure for _, exposure in remembered_exposures(problem, tracker, times))
    remembered = min(memory_of(problem) / problem.T, 1.0) if problem.T else 1.0
    of_boundary_data = max(length_of_slopes(data) - problem.domain.length, 0.0)
    sloped_length = length_of_slopes(data) - (1 - remembered) * of_boundary_data
    # Stairs stand for slopes twice: in the data, and again on the domain when they are drawn as chords.
    return _Plan(problem, exposure, sloped_length + min(sloped_length, problem.domain.length))


def front_tracking(
    problem: Problem, tolerance: float, progress: Progress = ignore, most_seconds: float = math.inf
) -> Reference:
    """Return a reference whose proved error is within the tolerance, if time allows. Raises OutOfReach."""
    return next(_proved_at_times(problem, [problem.T], tolerance, progress, most_seconds))


def _proved_at_times(
    problem: Problem,
    times: Sequence[float],
    tolerance: float,
    progress: Progress,
    most_seconds: float = math.inf,
) -> Iterator[Reference]:
    """Yield the references from one run.

    If one misses the tolerance, a finer run takes over from there. But if that run is predicted to take
    longer than `most_seconds`, the reference is yielded with its larger error.
    """
    plan = _plan(problem, times)
    count = plan.count_for(tolerance)
    done = 0
    for _ in range(_MOST_RUNS):
        if count > rounding.MAX_LEVELS or plan.growth(count) * plan.work > MOST_WORK:
            break
        for reference in plan.start(int(count), progress).at_times(times[done:]):
            if reference.error > tolerance:
                finer_count = count * reference.error / (_AIM_AFTER_A_MISS * tolerance)
                if plan.seconds(finer_count) <= most_seconds:
                    count = finer_count
                    break
            yield reference
            done += 1
            progress(done / len(times))
        if done == len(times):
            return
    raise OutOfReach


def _seconds(problem: Problem, times: Sequence[float], tolerance: float) -> float:
    plan = _plan(problem, times)
    return plan.seconds(plan.count_for(tolerance))


def _cheap_tolerance(problem: Problem) -> float:
    """Return a tolerance that takes some ten thousand levels."""
    slowest, fastest = problem.flux.speeds
    # What enters through an end also leaves, so little of its variation is there at one time.
    variation = min(problem.variation, problem.initial_variation + 2 * problem.height)
    duration = min(problem.T, memory_of(problem))
    return 1e-4 * (problem.error_scale + duration * variation * (fastest - slowest))


def _estimated(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    return next(_estimated_at_times(problem, [problem.T], tolerance, progress))


def _estimated_at_times(
    problem: Problem, times: Sequence[float], tolerance: float, progress: Progress
) -> Iterator[Reference]:
    """Yield references whose error is estimated as their distance from those of a coarser run.

    Both runs are refined until that distance is within the tolerance, or until they would take too long.
    """
    if tolerance < _FINEST_DATA * problem.error_scale:
        raise OutOfReach
    plan = _plan(problem, times)
    count = _PILOT_LEVELS
    done = 0
    while done < len(times):
        # If both runs put the same shock back on an end, their distance could not show that change.
        coarse_run = plan.start(count).at_times(times[done:], keeps_slivers=True)
        count *= _ESTIMATE_RATIO
        fine_run = plan.start(count, progress).at_times(times[done:])
        following = count * _ESTIMATE_RATIO
        can_refine = (
            following <= rounding.MAX_LEVELS and plan.seconds(following) <= _MOST_SECONDS_FOR_ESTIMATE
        )
        for coarser, reference in zip(coarse_run, fine_run, strict=True):
            estimate = areas_between(reference.profile, coarser.profile).total
            # Both runs may share their chords of the data, and their rounding.
            estimate += _FINEST_DATA * problem.error_scale + _rounding(reference.problem)
            if estimate > tolerance and can_refine:
                break
            yield (
                reference
                if reference.error <= tolerance
                else replace(reference, error=estimate, is_proved=False)
            )
            done += 1
            progress(done / len(times))


def _within_seconds(most_seconds: float) -> ReferenceSolver:
    """Return front tracking with this limit on any run that follows a miss."""
    return replace(
        FRONT_TRACKING,
        solve=partial(front_tracking, most_seconds=most_seconds),
        solve_at_times=partial(_proved_at_times, most_seconds=most_seconds),
    )


FRONT_TRACKING = ReferenceSolver(
    "front-tracking",
    supports=EVERY_DOMAIN,
    solve=front_tracking,
    solve_at_times=_proved_at_times,
    cheap_tolerance=_cheap_tolerance,
    seconds=lambda problem, tolerance: _seconds(problem, [problem.T], tolerance),
    seconds_at_times=_seconds,
    within_seconds=_within_seconds,
)

ESTIMATED_FRONT_TRACKING = ReferenceSolver(
    "front-tracking",
    supports=EVERY_DOMAIN,
    solve=_estimated,
    solve_at_times=_estimated_at_times,
    cheap_tolerance=_cheap_tolerance,
)
