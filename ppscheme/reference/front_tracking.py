"""Front tracking (Dafermos): the exact solution v for a piecewise linear flux and step data.

By L1 contraction, and stability in the flux applied from each moment to the next, its error is at most

    |u0 - rounded u0|_L1 + Lip(f - polygon) * (the integral of TV(v) over time).

That integral, the exposure, is at most t TV(u0), and far less once shocks have worn the data down.
Where f' is steep, as that of u^1.05 is at 0, the last term is better bounded by t n |f' - its steps|_L1,
if u0 crosses no level more than n times.
"""

from typing import NamedTuple

import numpy as np

from ppscheme.arrays import Floats, running_sum
from ppscheme.formula.profile import Profile
from ppscheme.problem.cauchy import Problem, step_profile
from ppscheme.progress import Progress, ignore
from ppscheme.reference import fronts as kernel
from ppscheme.reference.levels import MAX_CROSSINGS
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.reference.riemann import polygon
from ppscheme.reference.rounding import (
    Steps,
    chord_slopes,
    even_levels,
    graded_levels,
    round_to_levels,
    rounding_errors,
    without_repeats,
)

_MAX_WORK = 4 * 10**8  # runs of the flux looked at: about half a minute
_BATCH = 10**6
_PILOT_LEVELS = 400


class Tracked(NamedTuple):
    x: Floats
    v: Floats
    potential: float  # U at x[0]
    interactions: int
    exposure: float


def front_tracking(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    """A reference whose proved error is within `tolerance`."""
    u0, profile_error = problem.initial.profile(tolerance / 100)
    spacing, exposure = tolerance, _on_even_levels(problem, u0, _PILOT_LEVELS, ignore, _MAX_WORK).exposure
    for _ in range(6):
        levels = graded_levels(problem, u0, spacing, 1.05 * exposure)
        slopes, misfit = chord_slopes(problem.flux, levels)
        steps = round_to_levels(u0, levels)
        rounding, potential_rounding = rounding_errors(u0, levels, steps)
        in_l1 = problem.T * (u0.most_crossings + problem.initial.periodic) * float(misfit @ np.diff(levels))
        error = profile_error + rounding + min(exposure * float(misfit.max()), in_l1)
        if error <= tolerance:  # so far with an estimate of the exposure
            tracked = _track(problem, levels, slopes, steps, progress, _MAX_WORK)
            exposure = tracked.exposure
            error = profile_error + rounding + min(exposure * float(misfit.max()), in_l1)
            if error <= tolerance:
                break
        spacing *= 0.9 * tolerance / error
    else:
        raise OutOfReach

    # Potentials obey a comparison principle, so theirs is the far smaller error of f and U0 themselves.
    f, widths = problem.flux.f, np.diff(levels)
    flux_error = (
        np.max(misfit * widths) + np.abs(running_sum(slopes * widths) + f(levels[:1]) - f(levels)).max()
    )
    potential_error = profile_error + potential_rounding + problem.T * float(flux_error)
    return _as_reference(problem, tracked, error, potential_error)


def _as_reference(problem: Problem, tracked: Tracked, error: float, potential_error: float) -> Reference:
    data, potential = problem.initial, tracked.potential
    profile = step_profile(data, tracked.x, tracked.v)
    if data.periodic:
        laps, rest = divmod(tracked.x[0] - profile.x[0], data.length)
        potential -= laps * profile.masses[-1] + float(profile.primitive(profile.x[:1] + rest)[0])
    return Reference(
        "front-tracking",
        profile,
        error + problem.round_off / 100,
        potential,
        potential_error + problem.round_off,
    )


def solve_on_levels(problem: Problem, count: int, progress: Progress) -> Tracked:
    """Front tracking as a method to be measured, on `count` even levels."""
    return _on_even_levels(problem, problem.initial.fine_profile[0], count, progress, np.inf)


def _on_even_levels(problem: Problem, u0: Profile, count: int, progress: Progress, limit: float) -> Tracked:
    levels = even_levels(problem, u0, count)
    slopes, _ = chord_slopes(problem.flux, levels)
    return _track(problem, levels, slopes, round_to_levels(u0, levels), progress, limit)


def _track(
    problem: Problem,
    levels: Floats,
    slopes: Floats,
    steps: Steps,
    progress: Progress,
    limit: float,
) -> Tracked:
    data, t = problem.initial, problem.T
    start, base = data.domain[0], float(problem.flux.f(levels[:1])[0])
    first_state = steps.states[0]
    if data.periodic:  # the jump across the seam
        steps = without_repeats(np.r_[steps.x, data.domain[1]], np.r_[steps.states, first_state])
    if not steps.x.size:
        state = levels[steps.states]
        return Tracked(np.array(data.domain), state, -t * float(problem.flux.f(state)[0]), 0, 0.0)
    capacity = int(np.abs(np.diff(steps.states)).sum())
    if capacity > 2 * MAX_CROSSINGS:
        raise OutOfReach

    flux, fronts = polygon(levels, slopes), kernel.allocate(capacity, levels.size)
    tally = np.zeros(1, kernel.TALLY)[0]
    tally["end"], tally["free"] = t, -1
    U = running_sum(np.diff(np.r_[start, steps.x]) * levels[steps.states[:-1]])[1:]
    kernel.start(fronts, flux, tally, steps.x, steps.states, U, data.length if data.periodic else np.inf)
    kernel.track(fronts, flux, tally, _BATCH)
    while tally["pending"]:
        progress(float(tally["time"]) / t)
        if tally["work"] > limit:
            raise OutOfReach
        kernel.track(fronts, flux, tally, _BATCH)

    order = kernel.in_order(fronts, int(tally["used"]))
    front = fronts.front
    x = np.maximum.accumulate(front["x"][order] + front["speed"][order] * (t - front["t"][order]))
    first, v = front[order[0]], levels[front["right_state"][order]]
    change = levels[first["state"]] * first["speed"] - flux.f[first["state"]]
    potential = float(first["potential"] + (t - first["t"]) * change - t * base)
    exposure = float(tally["exposure"] + (t - front["t"][order]) @ np.abs(v - levels[front["state"][order]]))
    if data.periodic:
        x = np.minimum(np.r_[x, np.inf], x[0] + data.length)
    return Tracked(x, v[: x.size - 1], potential, int(tally["interactions"]), exposure)
