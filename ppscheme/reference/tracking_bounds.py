"""Proved bounds on the distance between the true solution and the staircase that front tracking gives.

docs/references.md derives them.
"""

import math

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.problem import Problem
from ppscheme.reference.areas import areas_between
from ppscheme.reference.levels import mean_misfit_share
from ppscheme.reference.rounding import RoundedProblem
from ppscheme.reference.unrolled import approach_speed
from ppscheme.support.arrays import Floats, running_sum

# The error of the data is told apart by time to this many parts, which is enough for any memory.
_MOST_SUMS = 10**5


def memory_of(problem: Problem) -> float:
    """Return a time after which u on the domain no longer depends on its past, or infinity.

    If every wave moves away from a closed end, all that was on the domain has left once the slowest wave
    has crossed it.
    """
    slowest, fastest = problem.flux.speeds
    left, right = problem.domain.ends
    if left is not None and slowest > 0:
        return problem.domain.length / slowest
    if right is not None and fastest < 0:
        return problem.domain.length / -fastest
    return math.inf


class TrackingBounds:
    """What rounding the flux and the data to the levels can do to the solution by a given time."""

    def __init__(self, rounded: RoundedProblem, data_errors: Floats) -> None:
        self._problem = problem = rounded.problem
        self._unrolling_error = float(data_errors.sum())
        self._most_crossings = rounded.data.most_crossings + problem.domain.seam_count

        slopes, misfit = rounded.chords
        gaps = np.diff(rounded.levels)
        f = problem.flux.f(rounded.levels)
        drift_at_levels = np.abs(running_sum(slopes * gaps) + f[0] - f).max()
        self.flux_error = float(np.max(misfit * gaps) + drift_at_levels)  # max |f - the polygon|
        self._mean_speed_error = float(misfit.max()) * mean_misfit_share(problem.flux)
        self._speed_error_in_l1 = float(misfit @ gaps)

        x, above, below = areas_between(rounded.data, _as_profile(rounded))
        # The L1 errors of the data's chords and of its stairs, up to each x of the unrolled line.
        self._errors_up_to = (
            _cumulative(rounded.data.x, data_errors),
            _cumulative(x, above + below),
        )
        start, end = np.searchsorted(x, problem.domain.span)
        self._initial_mass_error = _largest_partial_sum(above[start:end], below[start:end])
        self._inflow_error = _inflow_error(rounded, x, above, below)

    def l1_error(self, time: float, exposure: float) -> float:
        """Bound the L1 error. `exposure` is the one gathered within the problem's memory before this time."""
        duration = min(time, memory_of(self._problem))
        by_fronts = exposure * self._mean_speed_error
        by_crossings = duration * self._most_crossings * self._speed_error_in_l1
        of_data = sum(self._acting(errors, time - duration, time) for errors in self._errors_up_to)
        return of_data + min(by_fronts, by_crossings)

    def _acting(self, errors_up_to: Profile, since: float, until: float) -> float:
        """Return the part of an error of the unrolled data that acts between these times."""
        start, end = self._problem.domain.span
        speed = approach_speed(self._problem)
        if since == 0:
            return _rise(errors_up_to, start - speed * until, end + speed * until)
        on_left = _rise(errors_up_to, start - speed * until, start - speed * since)
        return on_left + _rise(errors_up_to, end + speed * since, end + speed * until)

    def potential_error(self, time: float) -> float:
        """Bound the error of the cumulative mass. It obeys a comparison principle, so errors can cancel."""
        of_data = self._unrolling_error + self._initial_mass_error
        return of_data * laps_of_influence(self._problem, time) + self._inflow_error + time * self.flux_error


def laps_of_influence(problem: Problem, time: float) -> float:
    """Bound how many times over an error in the mass of one period can reach the potential by this time."""
    if not problem.domain.is_ring:
        return 1.0
    # Once for the laps that waves travel, and once more for carrying the potential back to the first lap.
    return 2 * (2 + time * problem.flux.lipschitz / problem.domain.length)


def _cumulative(x: Floats, errors: Floats) -> Profile:
    """Sum the errors between these points from the left, and keep the sums at some of the points."""
    kept = np.append(np.arange(0, errors.size, 1 + errors.size // _MOST_SUMS), errors.size)
    return Profile(x[kept], running_sum(np.add.reduceat(errors, kept[:-1])))


def _rise(cumulative: Profile, start: float, end: float) -> float:
    """Return how much it rises on all the pieces that touch [start, end]."""
    first = max(int(np.searchsorted(cumulative.x, start, "left")) - 1, 0)
    last = min(int(np.searchsorted(cumulative.x, end, "right")), cumulative.x.size - 1)
    return float(cumulative.y[last] - cumulative.y[first])


def _as_profile(rounded: RoundedProblem) -> Profile:
    """Return the staircase as a profile that has a node at each end of the domain."""
    x, states = rounded.staircase
    span = rounded.problem.domain.span
    at = np.searchsorted(x, span)
    x = np.insert(x, at, span)
    values = rounded.levels[np.insert(states, at, states[at])]
    return Profile.steps(x, values[1:-1], values[0], values[-1])


def _largest_partial_sum(gains: Floats, losses: Floats) -> float:
    """Bound |the integral of a function| from the start to anywhere, given its two parts on each piece."""
    at_nodes = np.abs(np.cumsum(gains - losses)).max(initial=0.0)
    return float(at_nodes + np.minimum(gains, losses).max(initial=0.0))


def _inflow_error(rounded: RoundedProblem, x: Floats, above: Floats, below: Floats) -> float:
    """Bound what rounding the boundary data changes in the mass that has passed the ends, at any time."""
    problem = rounded.problem
    start, end = np.searchsorted(x, problem.domain.span)
    left_pieces = np.arange(start)[::-1]  # in the order of time
    right_pieces = np.arange(end, above.size)
    slowest, fastest = problem.flux.speeds
    if slowest < 0 < fastest:
        # Then the flow through an end also depends on u inside, which may let no errors cancel.
        pieces = np.r_[left_pieces, right_pieces]
        return float(above[pieces].sum() + below[pieces].sum())

    # The flow through the upstream end is f of its data, and the other end has no effect.
    pieces = left_pieces if slowest >= 0 else right_pieces
    if not pieces.size:
        return 0.0
    places, states = rounded.staircase
    state = states[np.searchsorted(places, x[pieces], "right")]
    speeds = np.abs(np.pad(rounded.chords.slopes, 1, "edge")) / approach_speed(problem)
    of_polygon = _largest_partial_sum(speeds[state + 1] * above[pieces], speeds[state] * below[pieces])
    misfit_share = float(rounded.chords.misfit.max()) / approach_speed(problem)
    return of_polygon + misfit_share * float(above[pieces].sum() + below[pieces].sum())
