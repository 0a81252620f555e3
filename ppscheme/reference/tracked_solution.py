"""One run of front tracking on graded levels, turned into references with proved errors."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from ppscheme.problem.problem import Problem
from ppscheme.reference.levels import plateau_levels
from ppscheme.reference.open_ends import closed_ends, outermost_places
from ppscheme.reference.reference import Reference, at_time
from ppscheme.reference.rounding import RoundedProblem
from ppscheme.reference.shocks import ShockTest, distinct_shocks
from ppscheme.reference.stair_chords import CONTEXT, Stairs, draw_chords
from ppscheme.reference.tracker import TrackedCells, Tracker
from ppscheme.reference.tracking_bounds import TrackingBounds, laps_of_influence, memory_of
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.progress import Progress, ignore

# The most work that a run may take: about half a minute.
MOST_WORK = 4 * 10**8
# The least width of the cell of far field beside the fronts, as a share of their distance from x = 0.
_LEAST_FAR_CELL = 1e-9
# A shock that is farther from an end than this share of the domain has truly entered. The bound on its
# place cannot tell that alone, since it can be very loose.
_WIDEST_SLIVER = 1e-3

Array = TypeVar("Array", Floats, Ints)


class TrackedSolution:
    """Gives the references at rising times from one run. `data_errors` are those of the unrolled data."""

    def __init__(self, rounded: RoundedProblem, data_errors: Floats, progress: Progress = ignore) -> None:
        self._rounded = rounded
        self.levels = rounded.levels
        self._problem = problem = rounded.problem
        self._bounds = TrackingBounds(rounded, data_errors)
        self._is_plateau = np.zeros(rounded.levels.size, bool)
        self._is_plateau[np.searchsorted(rounded.levels, plateau_levels(problem, rounded.data))] = True
        self._is_shock = ShockTest(rounded, self._is_plateau)
        self.tracker = Tracker(rounded, outermost_places(problem), progress, MOST_WORK)

    def at_times(self, times: Sequence[float], keeps_slivers: bool = False) -> Iterator[Reference]:
        """Yield the reference at each time.

        A shock that has barely left a closed end is put back on it, unless `keeps_slivers` is set.
        """
        for cells, exposure in remembered_exposures(self._problem, self.tracker, times):
            yield self._as_reference(cells, exposure, keeps_slivers)

    def _as_reference(self, cells: TrackedCells, exposure: float, keeps_slivers: bool) -> Reference:
        problem = at_time(self._problem, cells.time)
        domain = problem.domain
        x, states = self._cells_with_context(cells)
        sliver_mass = 0.0 if keeps_slivers else self._remove_slivers_at_ends(x, states, problem)
        v = self._rounded.levels[states]
        is_shock = np.r_[False, self._is_shock(states[:-1], states[1:]), False]
        # The context of a closed end repeats the outermost state, and is no part of any slope.
        is_jump = is_shock | np.r_[True, states[:-1] == states[1:], True]
        profile, distance, mass_drift = draw_chords(
            Stairs(x, v, is_jump, self._is_plateau[states]), problem.flux.range
        )

        distance += sliver_mass
        mass_drift += sliver_mass

        potential = cells.potential - v[CONTEXT] * (cells.x[0] - x[CONTEXT])
        potential_error = self._bounds.potential_error(cells.time) + problem.round_off
        potential_error += mass_drift * laps_of_influence(problem, cells.time)
        error = self._bounds.l1_error(cells.time, exposure) + distance + problem.round_off / 100

        edges = CONTEXT + np.flatnonzero(is_shock[CONTEXT : -CONTEXT - 1])
        places = x[edges]
        sizes = v[edges] - v[edges - 1]
        profile, mass_passed = domain.in_first_lap(profile)
        potential += mass_passed
        places = domain.wrap(places)
        order = np.argsort(places)
        shocks = distinct_shocks(problem, places[order], sizes[order], self._shock_mass_error(cells.time))
        return Reference("front-tracking", problem, profile, error, potential, potential_error, shocks)

    def _shock_mass_error(self, time: float) -> float:
        """Return about how much mass a shock can be out of place: its size times the error of its place."""
        return 2 * time * self._bounds.flux_error

    def _cells_with_context(self, cells: TrackedCells) -> tuple[Floats, Ints]:
        """Return the edges and the states of the cells that have a width, with CONTEXT more on each side."""
        domain = self._problem.domain
        x, states = cells.x, cells.states
        if not domain.is_bounded:
            x, states = self._with_far_field(x, states)
        has_width = np.diff(x) > 0
        x = np.append(x[:-1][has_width], x[-1])
        states = states[has_width]
        if domain.is_ring:
            lap, cell = np.divmod(np.arange(-CONTEXT, states.size + CONTEXT + 1), states.size)
            return x[cell] + lap * domain.length, states[cell[:-1]]
        return _padded(x), _padded(states)

    def _remove_slivers_at_ends(self, x: Floats, states: Ints, now: Problem) -> float:
        """Take back, in `states`, a shock that has left a closed end by less than the error of its place.

        A shock that stands at the end would otherwise creep in. Return the mass that this changes.
        """
        levels = self._rounded.levels
        left, right = closed_ends(self._problem)
        most_mass = self._shock_mass_error(now.T) + now.round_off / 100
        changed = 0.0
        for end, cell, inward in ((left, CONTEXT, 1), (right, states.size - CONTEXT - 1, -1)):
            if end is None or states.size <= 2 * CONTEXT + 1:
                continue
            left_state, right_state = states[sorted([cell, cell + inward]), None]
            width = x[cell + 1] - x[cell]
            mass = width * float(abs(levels[right_state] - levels[left_state])[0])
            is_sliver = mass <= most_mass and width <= _WIDEST_SLIVER * now.domain.length
            if is_sliver and self._is_shock(left_state, right_state)[0]:
                states[cell::-inward] = states[cell + inward]
                changed += mass
        return changed

    def _with_far_field(self, x: Floats, states: Ints) -> tuple[Floats, Ints]:
        """Add a cell of the far field on each side, into which the chords beside it can run out."""
        outer_states = self._rounded.staircase.states[[0, -1]]
        widths = np.diff(x)
        # Only the chords of a slope run out, and by less than the width of a stair.
        left, right = widths[[0, -1]] if widths.size else (0.0, 0.0)
        least = _LEAST_FAR_CELL * self._problem.farthest
        x = np.r_[x[0] - max(left, least), x, x[-1] + max(right, least)]
        return x, np.r_[outer_states[0], states, outer_states[1]]


def _padded(values: Array) -> Array:
    """Repeat the first and the last entry CONTEXT times."""
    return np.concatenate([values[:1]] * CONTEXT + [values] + [values[-1:]] * CONTEXT)


def remembered_exposures(
    problem: Problem, tracker: Tracker, times: Sequence[float]
) -> Iterator[tuple[TrackedCells, float]]:
    """Yield the cells at each time, with the exposure that was gathered within the problem's memory."""
    memory = memory_of(problem)
    wanted = set(times)
    forgotten_at = {time - memory for time in times if time > memory}
    exposure_at = {}
    for time in sorted(wanted | forgotten_at):
        cells = tracker.advance(time)
        exposure_at[time] = cells.exposure
        if time in wanted:
            forgotten = exposure_at[time - memory] if time > memory else 0.0
            yield cells, max(cells.exposure - forgotten, 0.0)
