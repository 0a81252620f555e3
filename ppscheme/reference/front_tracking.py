"""Front tracking (Dafermos): the exact solution v for a piecewise linear flux and step data.

By L1 contraction, and stability in the flux applied from each moment to the next, its error is at most

    |u0 - rounded u0|_L1 + Lip(f - polygon) * (the integral of TV(v) over time).

That integral, the exposure, is at most t TV(u0), and far less once shocks have worn the data down.
Where f' is steep, as that of u^1.05 is at 0, the last term is better bounded by t n |f' - its steps|_L1,
if u0 crosses no level more than n times.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ppscheme.arrays import Floats, running_sum
from ppscheme.formula.profile import Profile
from ppscheme.problem.cauchy import Problem, step_profile
from ppscheme.problem.initial import InitialData
from ppscheme.progress import Progress, ignore
from ppscheme.reference import fronts as kernel
from ppscheme.reference.levels import MAX_CROSSINGS
from ppscheme.reference.reference import OutOfReach, Reference, shocks_of
from ppscheme.reference.riemann import Polygon, polygon
from ppscheme.reference.rounding import (
    Rounded,
    even_levels,
    graded_levels,
    without_repeats,
)

_MAX_WORK = 4 * 10**8  # runs of the flux looked at: about half a minute
_BATCH = 10**6
_PILOT_LEVELS = 400
Used = TypeVar("Used")


class Tracked(NamedTuple):
    time: float
    x: Floats
    v: Floats
    potential: float  # U at x[0]
    interactions: int
    exposure: float


def front_tracking(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    """A reference whose proved error is within `tolerance`."""
    return at_times(problem, [problem.T], tolerance, lambda reference: reference, progress)[0]


def at_times(
    problem: Problem,
    times: Sequence[float],
    tolerance: float,
    use: Callable[[Reference], Used],
    progress: Progress = ignore,
) -> list[Used]:
    """What `use` makes of the reference at each of these rising times, all from one run. The last is T."""
    u0, profile_error = problem.initial.profile(tolerance / 100)
    spacing, exposure = tolerance, _on_even_levels(problem, u0, _PILOT_LEVELS, ignore, _MAX_WORK).exposure
    for _ in range(6):
        rounded = Rounded(problem, u0, graded_levels(problem, u0, spacing, 1.05 * exposure), profile_error)
        if rounded.error(problem.T, exposure) <= tolerance:  # so far with an estimate of the exposure
            found = []
            for tracked in _track(rounded, times, progress, _MAX_WORK):
                found.append(use(_as_reference(rounded, tracked)))
            exposure = tracked.exposure
            if rounded.error(problem.T, exposure) <= tolerance:
                return found
        spacing *= 0.9 * tolerance / rounded.error(problem.T, exposure)
    raise OutOfReach


def _as_reference(rounded: Rounded, tracked: Tracked) -> Reference:
    problem = (
        rounded.problem if tracked.time == rounded.problem.T else replace(rounded.problem, T=tracked.time)
    )
    data, potential = problem.initial, tracked.potential
    profile = step_profile(data, tracked.x, tracked.v)
    if data.periodic:
        laps, rest = divmod(tracked.x[0] - profile.x[0], data.length)
        potential -= laps * profile.masses[-1] + float(profile.primitive(profile.x[:1] + rest)[0])
    error = rounded.error(tracked.time, tracked.exposure) + problem.round_off / 100
    potential_error = rounded.potential_error(tracked.time) + problem.round_off
    jumps = shocks_of(problem, profile, 1e-9)
    left = np.where(data.periodic & (jumps == profile.x[0]), profile.y[-1], profile(jumps, "left"))
    shocks = jumps[rounded.is_shock(left, profile(jumps))]
    return Reference("front-tracking", problem, profile, error, potential, potential_error, shocks)


def solve_on_levels(problem: Problem, count: int, progress: Progress) -> Tracked:
    """Front tracking as a method to be measured, on `count` even levels."""
    return _on_even_levels(problem, problem.initial.fine_profile[0], count, progress, np.inf)


def _on_even_levels(problem: Problem, u0: Profile, count: int, progress: Progress, limit: float) -> Tracked:
    return next(_track(Rounded(problem, u0, even_levels(problem, u0, count)), [problem.T], progress, limit))


def _track(rounded: Rounded, times: Sequence[float], progress: Progress, limit: float) -> Iterator[Tracked]:
    problem, levels, steps = rounded.problem, rounded.levels, rounded.steps
    data = problem.initial
    start, base = data.domain[0], float(problem.flux.f(levels[:1])[0])
    first_state = steps.states[0]
    if data.periodic:  # the jump across the seam
        steps = without_repeats(np.r_[steps.x, data.domain[1]], np.r_[steps.states, first_state])
    if not steps.x.size:
        state = levels[steps.states]
        flow = float(problem.flux.f(state)[0])
        yield from (Tracked(t, np.array(data.domain), state, -t * flow, 0, 0.0) for t in times)
        return
    capacity = int(np.abs(np.diff(steps.states)).sum())
    if capacity > 2 * MAX_CROSSINGS:
        raise OutOfReach

    flux, fronts = polygon(levels, rounded.slopes), kernel.allocate(capacity, levels.size)
    tally = np.zeros(1, kernel.TALLY)[0]
    tally["end"], tally["free"] = problem.T, -1
    U = running_sum(np.diff(np.r_[start, steps.x]) * levels[steps.states[:-1]])[1:]
    kernel.start(fronts, flux, tally, steps.x, steps.states, U, data.length if data.periodic else np.inf)
    for t in times:
        while not kernel.track(fronts, flux, tally, t, _BATCH):
            progress(float(tally["time"]) / problem.T)
            if tally["work"] > limit:
                raise OutOfReach
        yield _snapshot(data, fronts, flux, tally, t, base)


def _snapshot(
    data: InitialData, fronts: kernel.Fronts, flux: Polygon, tally: Any, t: float, base: float
) -> Tracked:
    levels = flux.u
    order = kernel.in_order(fronts, int(tally["used"]))
    front = fronts.front
    x = np.maximum.accumulate(front["x"][order] + front["speed"][order] * (t - front["t"][order]))
    first, v = front[order[0]], levels[front["right_state"][order]]
    change = levels[first["state"]] * first["speed"] - flux.f[first["state"]]
    potential = float(first["potential"] + (t - first["t"]) * change - t * base)
    exposure = float(tally["exposure"] + (t - front["t"][order]) @ np.abs(v - levels[front["state"][order]]))
    if data.periodic:
        x = np.minimum(np.r_[x, np.inf], x[0] + data.length)
    return Tracked(t, x, v[: x.size - 1], potential, int(tally["interactions"]), exposure)
