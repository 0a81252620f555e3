"""Runs the front tracking kernel on a rounded problem, and reads off its cells at rising times."""

import math
from typing import NamedTuple

import numpy as np

from ppscheme.reference import fronts as kernel
from ppscheme.reference.crossings import MAX_CROSSINGS
from ppscheme.reference.open_ends import Places
from ppscheme.reference.reference import OutOfReach
from ppscheme.reference.riemann import polygon
from ppscheme.reference.rounding import RoundedProblem, without_repeats
from ppscheme.reference.unrolled import approach_speed
from ppscheme.support.arrays import Floats, Ints, running_sum
from ppscheme.support.progress import Progress, ignore

_ENDS = (kernel.LEFT_END, kernel.RIGHT_END)
_MOST_FRONTS = 2 * MAX_CROSSINGS
# The kernel returns after this much work, some tens of milliseconds, to report progress and take signals.
_BATCH = 10**6


class TrackedCells(NamedTuple):
    """The solution at one time: it is levels[states[i]] between x[i] and x[i + 1].

    The cells cover one period of a ring. Otherwise they cover at least the domain, or on the line all that
    differs from the far field.
    """

    time: float
    x: Floats
    states: Ints
    potential: float  # U at x[0]
    exposure: float  # the sum over all fronts so far of age times min(size, widest gap between levels)
    crossed: Places  # the mass that has passed each closed end


class Tracker:
    """One run of front tracking. `ends` are the places where it is closed."""

    def __init__(
        self, rounded: RoundedProblem, ends: Places, progress: Progress = ignore, most_work: float = math.inf
    ) -> None:
        self._problem = problem = rounded.problem
        self._progress = progress
        self._most_work = most_work
        jumps = _initial_jumps(rounded, ends)
        self._constant_state = None if jumps.x.size else jumps.states
        self._initial_potential = {end: jumps.potential[jumps.kind == end] for end in _ENDS}
        self._flux = polygon(rounded.levels, rounded.chords.slopes)
        self._lowest_flow = float(problem.flux.f(rounded.levels[:1])[0])

        # The variation in levels never grows, so the fronts never outnumber its initial value and the ends.
        sizes = np.abs(np.diff(jumps.states))
        if np.where(jumps.kind == kernel.OUTSIDE, 1, sizes).sum() > _MOST_FRONTS:
            raise OutOfReach
        capacity = min(int(sizes.sum()), _MOST_FRONTS + rounded.levels.size) + 2
        self._fronts = kernel.allocate(capacity, rounded.levels.size)
        self._places = np.empty(capacity)
        self._states = np.empty(capacity + 1, np.int64)

        self._run = np.zeros(1, kernel.RUN)[0]
        self._run["final_time"] = problem.T
        self._run["widest_gap"] = np.diff(rounded.levels).max()
        self._run["most_used"] = _MOST_FRONTS
        self._run["free"] = self._run["left_end"] = kernel.NONE
        if jumps.x.size:
            kernel.start(self._fronts, self._flux, self._run, jumps, problem.domain.lap_length)

    @property
    def interactions(self) -> int:
        return int(self._run["interactions"])

    @property
    def work(self) -> int:
        return int(self._run["work"])

    @property
    def most_fronts(self) -> int:
        """The largest number of fronts that there were at one time."""
        return int(self._run["used"])

    def advance(self, time: float) -> TrackedCells:
        """Run on to this time. Raises OutOfReach if that takes too much work or too many fronts."""
        run = self._run
        while not kernel.track(self._fronts, self._flux, run, time, _BATCH):
            self._progress(float(run["time"]) / self._problem.T)
            if run["work"] > self._most_work or run["used"] > run["most_used"]:
                raise OutOfReach
        if self._constant_state is not None:
            return self._constant_cells(self._constant_state, time)
        return self._cells(time)

    def _constant_cells(self, states: Ints, time: float) -> TrackedCells:
        flow = float(self._problem.flux.f(self._flux.u[states])[0])
        return TrackedCells(
            time, np.array(self._problem.domain.span), states, -time * flow, 0.0, (None, None)
        )

    def _cells(self, time: float) -> TrackedCells:
        domain = self._problem.domain
        count, first, last, exposure = kernel.collect(
            self._fronts, self._flux, self._run, time, self._places, self._states
        )
        x = self._places[:count]
        potential = self._potential_on(first, time)
        if domain.is_ring:
            period_end = x[0] + domain.length
            x = np.append(np.minimum(x, period_end), period_end)
            states = self._states[1 : count + 1]
        elif domain.is_bounded:  # the far field joins the cells, as far as it lies on the domain
            x = np.r_[min(x[0], domain.start), x, max(x[-1], domain.end)]
            states = self._states[: count + 1]
            potential -= self._flux.u[states[0]] * (x[1] - x[0])
        else:
            x = x.copy()
            states = self._states[1:count]
        crossed = (self._crossed(first, kernel.LEFT_END, time), self._crossed(last, kernel.RIGHT_END, time))
        return TrackedCells(time, x, states.copy(), float(potential), exposure, crossed)

    def _potential_on(self, k: int, time: float) -> float:
        return float(kernel.potential_at(self._fronts.front[k], self._flux, time) - time * self._lowest_flow)

    def _crossed(self, k: int, end: int, time: float) -> float | None:
        """Return the mass that has passed front k to the right, if it is an end of this kind."""
        if self._fronts.front[k]["kind"] != end:
            return None
        return float(self._initial_potential[end][0]) - self._potential_on(k, time)


def _initial_jumps(rounded: RoundedProblem, ends: Places) -> kernel.Jumps:
    """Return the jumps of the rounded data, with one at each end, though its two states may be equal."""
    domain = rounded.problem.domain
    x, states = rounded.staircase
    if domain.is_ring:  # the jump across the seam
        x, states = without_repeats(np.append(x, domain.end), np.append(states, states[0]))
    for place in ends:
        if place is not None and place not in x:
            i = np.searchsorted(x, place)
            x = np.insert(x, i, place)
            states = np.insert(states, i, states[i])

    left, right = ends
    kind = np.full(x.size, kernel.INNER, np.int64)
    if left is not None:
        kind[x < left] = kernel.OUTSIDE
        kind[x == left] = kernel.LEFT_END
    if right is not None:
        kind[x > right] = kernel.OUTSIDE
        kind[x == right] = kernel.RIGHT_END
    speed = np.where(x < domain.start, 1.0, -1.0) * approach_speed(rounded.problem)

    # U is summed from the leftmost place that counts, and is 0 at the start of the domain.
    origin = domain.start if left is None else left
    widths = np.diff(np.maximum(x, origin), prepend=origin)
    potential = running_sum(widths * rounded.levels[states[:-1]])[1:]
    potential -= rounded.problem.initial.left * (domain.start - origin)
    return kernel.Jumps(x, states, kind, speed, potential)
