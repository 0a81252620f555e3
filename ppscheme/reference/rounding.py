"""The problem that front tracking solves exactly: a polygon for f, and steps for the data."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.flux import Flux
from ppscheme.problem.problem import Problem
from ppscheme.reference.crossings import crossings
from ppscheme.support.arrays import Floats, Ints

# More than this would take gigabytes.
MAX_LEVELS = 4 * 10**6

# Over a gap wider than this share of the range, a difference of f gives a better slope than quadrature.
_WIDE_GAP = 1e-3


class Staircase(NamedTuple):
    """Step data: it is levels[states[i]] left of x[i], and the last state beyond them all."""

    x: Floats
    states: Ints


class Chords(NamedTuple):
    """The polygon's slope between each two levels, and the most that f' differs from it there."""

    slopes: Floats
    misfit: Floats


@dataclass(frozen=True, eq=False)
class RoundedProblem:
    """A problem on these levels of u. `data` is chords of its unrolled data."""

    problem: Problem
    data: Profile
    levels: Floats

    @cached_property
    def chords(self) -> Chords:
        return _chords_of(self.problem.flux, self.levels)

    @cached_property
    def staircase(self) -> Staircase:
        return _round_to_levels(self.data, self.levels)


def _chords_of(flux: Flux, levels: Floats) -> Chords:
    speed = flux.f.slope
    gap = np.diff(levels)
    first = speed(levels[:-1])
    middle = speed(levels[:-1] + gap / 2)
    last = speed(levels[1:], "left")
    # Between close levels a difference of f is mostly rounding; Simpson's rule on f' is not.
    slopes = first + (4 * (middle - first) + (last - first)) / 6
    wide = np.flatnonzero((gap > _WIDE_GAP * (levels[-1] - levels[0])) & (slopes != first))
    slopes[wide] = (flux.f(levels[wide + 1]) - flux.f(levels[wide])) / gap[wide]

    # Within a gap, f' is extreme at the gap's ends or at a node of its outline.
    misfit = np.maximum(np.abs(first - slopes), np.abs(last - slopes))
    above = np.minimum(np.searchsorted(levels, speed.outline.x), levels.size - 1)
    is_inside = levels[above] != speed.outline.x
    band = above[is_inside] - 1
    np.maximum.at(misfit, band, np.abs(speed.outline.y[is_inside] - slopes[band]))
    return Chords(slopes, misfit)


def _round_to_levels(data: Profile, levels: Floats) -> Staircase:
    """Round the data to the nearest level."""
    highest = levels.size - 1
    halfway = levels[:-1] + np.diff(levels) / 2
    nearest = np.searchsorted(halfway, data.y)
    # Neighbouring floats have no halfway point, but a level must round to itself.
    nearest += levels[np.minimum(nearest + 1, highest)] == data.y
    nearest = np.minimum(nearest, highest)

    crossed = crossings(data, halfway, nearest, last_of_jump=True)
    x = np.maximum.accumulate(crossed.x)
    is_rising = np.diff(nearest)[crossed.segment] > 0
    state_after = crossed.level + is_rising
    is_last_there = np.diff(x, append=np.inf) > 0
    return without_repeats(x[is_last_there], np.r_[nearest[0], state_after[is_last_there]])


def without_repeats(x: Floats, states: Ints) -> Staircase:
    """Make a staircase of the places at which the state does change."""
    changes = np.diff(states) != 0
    return Staircase(x[changes], states[np.r_[True, changes]])
