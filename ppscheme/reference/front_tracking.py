"""Front tracking (Dafermos): the exact solution for a piecewise linear flux and step data.

By L1 contraction and stability in the flux, its error is at most

    |u0 - rounded u0|_L1 + t TV(u0) Lip(f - polygon).
"""

from typing import NamedTuple

import numpy as np

from ppscheme.arrays import Floats, Ints, running_sum
from ppscheme.options import Progress, ignore
from ppscheme.problem.cauchy import Problem, step_profile
from ppscheme.problem.flux import Flux
from ppscheme.problem.profile import Profile
from ppscheme.reference import fronts as kernel
from ppscheme.reference.levels import MAX_CROSSINGS, crossings
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.reference.riemann import polygon

MAX_LEVELS = 3 * 10**6
_MAX_WORK = 4 * 10**8  # runs of the flux looked at: about half a minute
_BATCH = 10**6


class Steps(NamedTuple):
    """Step data: levels[states[i]] left of x[i], and the last state beyond them all."""

    x: Floats
    states: Ints


class Tracked(NamedTuple):
    x: Floats
    v: Floats
    potential: float  # U at x[0]
    interactions: int


def front_tracking(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    """A reference whose proved error is within `tolerance`."""
    data, t = problem.initial, problem.T
    u0, profile_error = data.profile(tolerance / 100)
    spacing = tolerance
    for _ in range(6):
        levels = _graded_levels(problem, u0, spacing)
        slopes, misfit = _chord_slopes(problem.flux, levels)
        steps = _round(u0, levels)
        rounding, potential_rounding = _rounding_errors(u0, levels, steps)
        error = profile_error + rounding + t * data.variation * float(misfit.max())
        if error <= tolerance:
            break
        spacing *= 0.9 * tolerance / error
    else:
        raise OutOfReach

    x, v, potential, _ = _track(problem, levels, slopes, steps, progress, _MAX_WORK)
    profile = step_profile(data, x, v)
    if data.periodic:
        laps, rest = divmod(x[0] - profile.x[0], data.length)
        potential -= laps * profile.masses[-1] + float(profile.primitive(profile.x[:1] + rest)[0])
    # Potentials obey a comparison principle, so theirs is the far smaller error of f and U0 themselves.
    drift = np.abs(
        running_sum(slopes * np.diff(levels)) + problem.flux.f(levels[:1]) - problem.flux.f(levels)
    )
    flux_error = float(np.max(misfit * np.diff(levels)) + drift.max())
    potential_error = profile_error + potential_rounding + t * flux_error + problem.round_off
    return Reference(profile, error + problem.round_off / 100, potential, potential_error)


def solve_on_levels(problem: Problem, count: int, progress: Progress) -> Tracked:
    """Front tracking as a method: `count` even levels, and the far field and kinks among them."""
    data = problem.initial
    u0, _ = data.fine_profile
    needed = _needed_levels(problem, u0)
    if needed.size > count:
        needed = np.unique([*problem.flux.range, data.left, data.right])
    levels = _with_needed(np.linspace(*problem.flux.range, count), needed)
    slopes, _ = _chord_slopes(problem.flux, levels)
    return _track(problem, levels, slopes, _round(u0, levels), progress, np.inf)


def _needed_levels(problem: Problem, u0: Profile) -> Floats:
    """The kinks of f, the far field and the plateaus of u0: a level elsewhere costs a first-order error."""
    low, high = problem.flux.range
    flat = (np.diff(u0.y) == 0) & (np.diff(u0.x) > 0)
    return np.unique(np.clip(np.r_[problem.flux.f.breaks, u0.y[[0, -1]], u0.y[:-1][flat]], low, high))


def _with_needed(levels: Floats, needed: Floats) -> Floats:
    """Add the needed levels. Each replaces any other that differs from it only by rounding."""
    after = np.clip(np.searchsorted(needed, levels), 1, needed.size - 1)
    distance = np.minimum(levels - needed[after - 1], needed[after] - levels)
    return np.union1d(needed, levels[distance > 1e-12 * (needed[-1] - needed[0])])


def _graded_levels(problem: Problem, u0: Profile, spacing: float) -> Floats:
    """Levels between which the two parts of the error bound add up to about `spacing`."""
    speed = problem.flux.f.slope.outline
    sloped_length = np.diff(u0.x)[np.diff(u0.y) != 0].sum()
    bending = np.abs(np.diff(speed.y)) * (np.diff(speed.x) > 0)  # a kink gets a level, and costs nothing
    cost = problem.T * problem.initial.variation * bending / 2 + sloped_length * np.diff(speed.x) / 4
    total = np.r_[0, np.cumsum(cost)]
    count = total[-1] / spacing
    if count > MAX_LEVELS:
        raise OutOfReach
    levels = np.interp(np.linspace(0, total[-1], int(count) + 2), total, speed.x)
    needed = _needed_levels(problem, u0)
    return _with_needed(levels, np.union1d(needed, u0.y) if count > u0.y.size * 10 else needed)


def _chord_slopes(flux: Flux, levels: Floats) -> tuple[Floats, Floats]:
    """The polygon's slope between each two levels, and the most that f' differs from it there."""
    speed, width = flux.f.slope, np.diff(levels)
    first, last = speed(levels[:-1]), speed(levels[1:], "left")
    # Between close levels a difference of f is mostly rounding; Simpson's rule on f' is not.
    slopes = first + (4 * (speed(levels[:-1] + width / 2) - first) + (last - first)) / 6
    wide = np.flatnonzero((width > 1e-3 * (levels[-1] - levels[0])) & (slopes != first))
    slopes[wide] = (flux.f(levels[wide + 1]) - flux.f(levels[wide])) / width[wide]

    misfit = np.maximum(np.abs(first - slopes), np.abs(last - slopes))
    between = ~np.isin(speed.outline.x, levels)
    cell = np.searchsorted(levels, speed.outline.x[between]) - 1
    np.maximum.at(misfit, cell, np.abs(speed.outline.y[between] - slopes[cell]))
    return slopes, misfit


def _round(u0: Profile, levels: Floats) -> Steps:
    """u0 rounded to the nearest level."""
    halfway = levels[:-1] + np.diff(levels) / 2
    nearest = np.searchsorted(halfway, u0.y)
    # Neighbouring floats have no halfway point, but a level must round to itself.
    nearest += levels[np.minimum(nearest + 1, levels.size - 1)] == u0.y
    nearest = np.minimum(nearest, levels.size - 1)
    x, crossed, segment = crossings(u0, halfway, nearest)
    x, states = np.maximum.accumulate(x), crossed + (np.diff(nearest)[segment] > 0)
    last_there = np.r_[np.diff(x) > 0, True][: x.size]
    return _without_repeats(x[last_there], np.r_[nearest[0], states[last_there]])


def _without_repeats(x: Floats, states: Ints) -> Steps:
    jumps = np.diff(states) != 0
    return Steps(x[jumps], states[np.r_[True, jumps]])


def _rounding_errors(u0: Profile, levels: Floats, steps: Steps) -> tuple[float, float]:
    """The L1 distance between u0 and the steps, and the largest one between their primitives."""
    x = np.union1d(u0.x, steps.x)
    rounded, width = levels[steps.states[np.searchsorted(steps.x, x[:-1], "right")]], np.diff(x)
    p, q = u0(x[:-1]) - rounded, u0(x[1:], "left") - rounded
    both = np.abs(p) + np.abs(q)
    areas = width * (both - 2 * np.maximum(-p * q, 0) / np.where(both > 0, both, 1)) / 2
    return float(areas.sum()), float(np.max(np.abs(np.cumsum(width * (p + q) / 2)) + areas))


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
        steps = _without_repeats(np.r_[steps.x, data.domain[1]], np.r_[steps.states, first_state])
    if not steps.x.size:
        state = levels[steps.states]
        return Tracked(np.array(data.domain), state, -t * float(problem.flux.f(state)[0]), 0)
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
    if data.periodic:
        x = np.minimum(np.r_[x, np.inf], x[0] + data.length)
    return Tracked(x, v[: x.size - 1], potential, int(tally["interactions"]))
