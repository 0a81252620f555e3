"""Front tracking (Dafermos): the exact solution v for a piecewise linear flux and step data.

By L1 contraction, its error is at most |u0 - rounded u0|_L1 plus the rate at which each front parts from the
true solution of its own jump, summed over the fronts and integrated in time. That rate is at most twice
the gap between f and the polygon, so at most

    Lip(f - polygon) * min(the front's size, the widest gap between levels).

The sum and integral of the last factor is the exposure: in effect that of the fans alone. Where f' is
steep, as that of u^1.05 is at 0, a better bound is t n |f' - its steps|_L1, if u0 crosses no level more
than n times.

With closed ends, u0 stands for the unrolled data, and each end counts as a front.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.domain import Interval
from ppscheme.problem.features import EVERY_DOMAIN
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import cell_profile
from ppscheme.reference import fronts as kernel
from ppscheme.reference.levels import MAX_CROSSINGS
from ppscheme.reference.reference import OutOfReach, Reference, jumps_of
from ppscheme.reference.riemann import Polygon, polygon
from ppscheme.reference.rounding import (
    Rounded,
    Steps,
    even_levels,
    graded_levels,
    without_repeats,
)
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.reference.unrolled import approach_speed, unrolled
from ppscheme.support.arrays import Floats, running_sum
from ppscheme.support.progress import Progress, ignore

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
    crossed: tuple[float | None, float | None] = (None, None)  # the mass that passed each closed end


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
    u0, profile_error = unrolled(problem, tolerance / 100)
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
    profile = cell_profile(problem, tracked.x, tracked.v)
    if problem.domain.period:
        laps, rest = divmod(tracked.x[0] - profile.x[0], data.length)
        potential -= laps * profile.masses[-1] + float(profile.primitive(profile.x[:1] + rest)[0])
    error = rounded.error(tracked.time, tracked.exposure) + problem.round_off / 100
    potential_error = rounded.potential_error(tracked.time) + problem.round_off
    places, left, right = jumps_of(problem, profile, 1e-9)
    shocks = places[rounded.is_shock(left, right)]
    return Reference("front-tracking", problem, profile, error, potential, potential_error, shocks)


def solve_on_levels(problem: Problem, count: int, progress: Progress) -> Tracked:
    """Front tracking as a method to be measured, on `count` even levels."""
    u0 = (
        unrolled(problem, 1e-9 * problem.error_scale)
        if isinstance(problem.domain, Interval)
        else problem.initial.fine_profile
    )
    return _on_even_levels(problem, u0[0], count, progress, np.inf)


def _on_even_levels(problem: Problem, u0: Profile, count: int, progress: Progress, limit: float) -> Tracked:
    return next(_track(Rounded(problem, u0, even_levels(problem, u0, count)), [problem.T], progress, limit))


def _track(rounded: Rounded, times: Sequence[float], progress: Progress, limit: float) -> Iterator[Tracked]:
    problem, levels, steps = rounded.problem, rounded.levels, rounded.steps
    data = problem.initial
    if problem.domain.period:  # the jump across the seam
        steps = without_repeats(np.r_[steps.x, data.span[1]], np.r_[steps.states, steps.states[0]])
    jumps = _jumps(problem, steps, levels)
    if not jumps.x.size:
        state = levels[steps.states]
        flow = float(problem.flux.f(state)[0])
        yield from (Tracked(t, np.array(data.span), state, -t * flow, 0, 0.0) for t in times)
        return
    sizes, most = np.abs(np.diff(jumps.states)), 2 * MAX_CROSSINGS
    if np.where(jumps.kind == kernel.OUTSIDE, 1, sizes).sum() > most:
        raise OutOfReach

    flux = polygon(levels, rounded.slopes)
    fronts = kernel.allocate(min(int(sizes.sum()), most + levels.size) + 2, levels.size)
    tally = np.zeros(1, kernel.TALLY)[0]
    tally["end"], tally["free"], tally["room"], tally["widest"] = problem.T, -1, most, np.diff(levels).max()
    kernel.start(fronts, flux, tally, jumps, data.length if problem.domain.period else np.inf)
    for t in times:
        while not kernel.track(fronts, flux, tally, t, _BATCH):
            progress(float(tally["time"]) / problem.T)
            if tally["work"] > limit or tally["used"] > most:
                raise OutOfReach
        yield _snapshot(problem, jumps, fronts, flux, tally, t)


def _jumps(problem: Problem, steps: Steps, levels: Floats) -> kernel.Jumps:
    """With one at each closed end, though its two states may be equal."""
    (x, states), (start, end), (left, right) = steps, problem.domain.span, problem.domain.ends
    for place in [start] * bool(left) + [end] * bool(right):
        if place not in x:
            i = np.searchsorted(x, place)
            x, states = np.insert(x, i, place), np.insert(states, i, states[i])
    kind = np.full(x.size, kernel.INNER, np.int64)
    if left:
        kind[x < start], kind[x == start] = kernel.OUTSIDE, kernel.LEFT_END
    if right:
        kind[x > end], kind[x == end] = kernel.OUTSIDE, kernel.RIGHT_END
    potential = running_sum(np.diff(np.maximum(np.r_[start, x], start)) * levels[states[:-1]])[1:]
    return kernel.Jumps(x, states, kind, np.where(x < start, 1.0, -1.0) * approach_speed(problem), potential)


def _snapshot(
    problem: Problem, jumps: kernel.Jumps, fronts: kernel.Fronts, flux: Polygon, tally: Any, t: float
) -> Tracked:
    data, levels = problem.initial, flux.u
    front = fronts.front.take(kernel.in_order(fronts, int(tally["used"])))
    front = front[front["kind"] != kernel.OUTSIDE] if isinstance(problem.domain, Interval) else front
    x = np.maximum.accumulate(front["x"] + front["speed"] * (t - front["t"]))
    v, outer, base = levels[front["right_state"]], front[[0, -1]], problem.flux.f(levels[:1])[0]
    potentials = [float(kernel.potential_at(each, flux, t) - t * base) for each in outer]
    sizes = np.minimum(np.abs(v - levels[front["state"]]), tally["widest"])
    exposure = float(tally["exposure"] + (t - front["t"]) @ sizes)
    crossed: list[float | None] = [None, None]
    for side, kind in enumerate((kernel.LEFT_END, kernel.RIGHT_END)):
        if outer[side]["kind"] == kind:
            crossed[side] = float(jumps.potential[jumps.kind == kind][0]) - potentials[side]
    if problem.domain.period:
        x = np.minimum(np.r_[x, np.inf], x[0] + data.length)
    elif isinstance(
        problem.domain, Interval
    ):  # the far field joins the cells, as far as it lies on the domain
        start, end = data.span
        x, v = np.r_[min(x[0], start), x, max(x[-1], end)], np.r_[levels[outer[0]["state"]], v]
    interactions = int(tally["interactions"])
    return Tracked(t, x, v[: x.size - 1], potentials[0], interactions, exposure, (crossed[0], crossed[1]))


def _cheap_tolerance(problem: Problem) -> float:
    slowest, fastest = problem.flux.speeds
    # What enters through an end also leaves, so little of its variation is there at one time.
    variation = min(problem.variation, problem.initial_variation + 2 * problem.height)
    return 1e-4 * (problem.error_scale + problem.T * variation * (fastest - slowest))


def _solve_at_times(
    problem: Problem, times: Sequence[float], tolerance: float, progress: Progress
) -> Iterator[Reference]:
    return iter(at_times(problem, times, tolerance, lambda reference: reference, progress))


FRONT_TRACKING = ReferenceSolver(
    "front-tracking",
    supports=EVERY_DOMAIN,
    solve=front_tracking,
    solve_at_times=_solve_at_times,
    cheap_tolerance=_cheap_tolerance,
)
