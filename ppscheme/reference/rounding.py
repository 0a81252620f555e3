"""The problem that front tracking solves exactly: levels of u, a polygon for f, and steps for u0."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.flux import Flux
from ppscheme.problem.problem import Problem
from ppscheme.reference.levels import crossings
from ppscheme.reference.reference import OutOfReach
from ppscheme.support.arrays import Bools, Floats, Ints, running_sum

MAX_LEVELS = 3 * 10**6


class Steps(NamedTuple):
    """Step data: levels[states[i]] left of x[i], and the last state beyond them all."""

    x: Floats
    states: Ints


class Rounded:
    """The problem on these levels, and how far its solution can be from the true one."""

    def __init__(self, problem: Problem, u0: Profile, levels: Floats, profile_error: float = 0.0) -> None:
        self.problem, self.levels, self._u0, self._profile_error = problem, levels, u0, profile_error
        self.slopes, self._misfit = chord_slopes(problem.flux, levels)
        self.steps = round_to_levels(u0, levels)

    @cached_property
    def _errors(self) -> tuple[Any, ...]:
        """Of u0 and of its primitive; then of f' at most, of f' in L1, and of f at most."""
        f, levels, widths = self.problem.flux.f, self.levels, np.diff(self.levels)
        drift = np.abs(running_sum(self.slopes * widths) + f(levels[:1]) - f(levels)).max()
        of_data = (self._profile_error + error for error in rounding_errors(self._u0, levels, self.steps))
        return *of_data, self._misfit.max(), self._misfit @ widths, np.max(self._misfit * widths) + drift

    def error(self, t: float, exposure: float) -> float:
        of_data, _, at_most, in_l1, _ = self._errors
        crossings = self._u0.most_crossings + bool(self.problem.domain.period)
        return float(of_data + min(exposure * at_most * _fullness(self.problem.flux), t * crossings * in_l1))

    def potential_error(self, t: float) -> float:
        """Potentials obey a comparison principle, so theirs is the far smaller error of f and U0."""
        return float(self._errors[1] + t * self._errors[4])

    def is_shock(self, left: Floats, right: Floats) -> Bools:
        """As against a step in the staircase that stands for a fan or a slope."""
        i, j = (np.searchsorted(self.levels, pick(left, right)) for pick in (np.minimum, np.maximum))
        is_sloped = np.any(np.diff(self._u0.x) * np.diff(self._u0.y))
        is_linear = self._misfit[np.minimum(i, self._misfit.size - 1)] <= 1e-13 * self.problem.flux.lipschitz
        return (j - i > 4) | (is_linear & ~is_sloped)


def _fullness(flux: Flux) -> float:
    """The mean of |f' - a chord's slope| between two levels is at most this share of its maximum."""
    return 0.5 if flux.f.slope.is_straight else 1.0


def even_levels(problem: Problem, u0: Profile, count: int) -> Floats:
    """With the far field among them, and the kinks and plateaus too unless they are more than `count`."""
    needed = _needed_levels(problem, u0)
    if needed.size > count:
        needed = np.unique([*problem.flux.range, problem.initial.left, problem.initial.right])
    return _with_needed(np.linspace(*problem.flux.range, count), needed)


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


def graded_levels(problem: Problem, u0: Profile, spacing: float, exposure: float) -> Floats:
    """Levels for which the error bound is about `spacing`, at this `exposure`."""
    speed = problem.flux.f.slope.outline
    sloped_length = np.diff(u0.x)[np.diff(u0.y) != 0].sum()
    bending = np.abs(np.diff(speed.y)) * (np.diff(speed.x) > 0)  # a kink gets a level, and costs nothing
    cost = exposure * bending / 2 * _fullness(problem.flux) + sloped_length * np.diff(speed.x) / 4
    total = np.r_[0, np.cumsum(cost)]
    count = total[-1] / spacing
    if count > MAX_LEVELS:
        raise OutOfReach
    levels = np.interp(np.linspace(0, total[-1], int(count) + 2), total, speed.x)
    needed = _needed_levels(problem, u0)
    return _with_needed(levels, np.union1d(needed, u0.y) if count > u0.y.size * 10 else needed)


def chord_slopes(flux: Flux, levels: Floats) -> tuple[Floats, Floats]:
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


def round_to_levels(u0: Profile, levels: Floats) -> Steps:
    """u0 rounded to the nearest level."""
    halfway = levels[:-1] + np.diff(levels) / 2
    nearest = np.searchsorted(halfway, u0.y)
    # Neighbouring floats have no halfway point, but a level must round to itself.
    nearest += levels[np.minimum(nearest + 1, levels.size - 1)] == u0.y
    nearest = np.minimum(nearest, levels.size - 1)
    x, crossed, segment = crossings(u0, halfway, nearest, leaps=True)
    x, states = np.maximum.accumulate(x), crossed + (np.diff(nearest)[segment] > 0)
    last_there = np.r_[np.diff(x) > 0, True][: x.size]
    return without_repeats(x[last_there], np.r_[nearest[0], states[last_there]])


def without_repeats(x: Floats, states: Ints) -> Steps:
    jumps = np.diff(states) != 0
    return Steps(x[jumps], states[np.r_[True, jumps]])


def rounding_errors(u0: Profile, levels: Floats, steps: Steps) -> tuple[float, float]:
    """The L1 distance between u0 and the steps, and the largest one between their primitives."""
    x = np.union1d(u0.x, steps.x)
    rounded, width = levels[steps.states[np.searchsorted(steps.x, x[:-1], "right")]], np.diff(x)
    p, q = u0(x[:-1]) - rounded, u0(x[1:], "left") - rounded
    both = np.abs(p) + np.abs(q)
    areas = width * (both - 2 * np.maximum(-p * q, 0) / np.where(both > 0, both, 1)) / 2
    return float(areas.sum()), float(np.max(np.abs(np.cumsum(width * (p + q) / 2)) + areas))
