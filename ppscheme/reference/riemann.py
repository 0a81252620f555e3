"""Riemann problems for a piecewise linear flux, with states given as indices of its levels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppscheme.support.arrays import Bools, Floats, Ints, running_sum_parts
from ppscheme.support.jit import part, widen

# Speeds that differ by less than this share of the fastest are equal.
_SAME_SPEED = 1e-13
# The rows of `next_run` and `run_end`.
_RISING, _FALLING = 0, 1


class Polygon(NamedTuple):
    """A flux that is linear between the levels u. f + f_error is its value less that at u[0].

    A run is a stretch of corners that can lie on the envelope of a jump: convex ones for a rising jump, and
    concave ones for a falling jump. From any level, in the jump's direction, `next_run` gives the next such
    corner, and from such a corner `run_end` gives the last of its run.
    """

    u: Floats
    f: Floats
    f_error: Floats
    next_run: NDArray[np.int32]
    run_end: NDArray[np.int32]
    turns: Ints  # the levels at which the slope changes its sign
    tie: float  # speeds closer than this are equal


def polygon(levels: Floats, slopes: Floats) -> Polygon:
    """Build the polygon from its slopes, so that chords between close levels keep their digits."""
    tie = _SAME_SPEED * float(np.abs(slopes).max())
    bend = np.r_[0, np.diff(slopes), 0]
    is_convex = bend >= -tie
    is_concave = bend <= tie
    next_run = np.array([_next_true(is_convex), _previous_true(is_concave)], np.int32)
    run_end = np.array([_next_true(~is_convex) - 1, _previous_true(~is_concave) + 1], np.int32)
    turns = 1 + np.flatnonzero(np.diff(np.sign(slopes)))
    f, f_error = running_sum_parts(slopes * np.diff(levels))
    return Polygon(levels, f, f_error, next_run, run_end, turns, tie)


def _next_true(flags: Bools) -> Ints:
    """Return for each index the first one from there on whose flag is set, or the length."""
    return flags.size - 1 - _previous_true(flags[::-1])[::-1]


def _previous_true(flags: Bools) -> Ints:
    """Return for each index the last one up to there whose flag is set, or -1."""
    return np.maximum.accumulate(np.where(flags, np.arange(flags.size), -1))


@part
def chord(flux: Polygon, i: int, j: int) -> float:
    """Return the Rankine-Hugoniot speed of a front between two levels."""
    return ((flux.f[j] - flux.f[i]) + (flux.f_error[j] - flux.f_error[i])) / (flux.u[j] - flux.u[i])


@part
def solve_riemann(flux: Polygon, left: int, right: int, states: Ints) -> tuple[int, int]:
    """Fill `states` with those from left to right: the corners of the convex or concave envelope.

    Return the number of fronts, whose speeds rise strictly, and the work: how many runs were looked at.
    """
    step = 1 if right > left else -1
    states[0] = left
    count = 0
    work = 0
    while states[count] != right:
        if work <= abs(right - left):
            state, runs = _slowest_front(flux, states[count], right)
            work += runs
        else:  # a ragged flux has so many runs that a scan of every level is cheaper
            state = states[count] + step
            work += 1
        # A front that is no faster than the one before it merges with that.
        while count and chord(flux, states[count], state) <= chord(flux, states[count - 1], states[count]):
            count -= 1
        count += 1
        states[count] = state
    return count, work


@part
def state_at_rest(flux: Polygon, left: int, right: int, is_right_of_it: bool) -> int:
    """Return the state at x/t = 0, on one side of any front that stands there.

    It is one of the two outer states, or a level between them at which f turns.
    """
    # A front that enters at a speed of mere rounding could come back at once, and for ever.
    standing = flux.tie if is_right_of_it else -flux.tie
    turns = flux.turns.size
    best = left
    for k in range(turns + 1):
        if k == turns:
            state = right
        elif left < right:
            state = flux.turns[k]
        else:
            state = flux.turns[turns - 1 - k]
        is_candidate = min(left, right) <= state <= max(left, right) and state != best
        if is_candidate and chord(flux, best, state) < standing:
            best = state
    return best


@part
def _slowest_front(flux: Polygon, left: int, right: int) -> tuple[int, int]:
    """Return the state that the slowest front out of `left` leads to, and how many runs were bisected."""
    step = 1 if right > left else -1
    row = _RISING if right > left else _FALLING
    best = right
    best_speed = chord(flux, left, right)
    runs = 1
    near = widen(flux.next_run[row, left + step])
    while (right - near) * step > 0:
        far = widen(flux.run_end[row, near])
        if (right - far) * step <= 0:  # the run goes on beyond the jump
            far = right - step
        state = _tangent(flux, left, near, far, step)
        speed = chord(flux, left, state)
        if speed < best_speed - flux.tie:
            best, best_speed = state, speed
        near = widen(flux.next_run[row, far + step])
        runs += 1
    return best, runs


@part
def _tangent(flux: Polygon, left: int, near: int, far: int, step: int) -> int:
    """Return the last level of a run up to which the chord from `left` keeps getting slower."""
    probe = near  # within a fan the answer is the nearest level, so try that first
    while near != far:
        if chord(flux, probe, probe + step) <= chord(flux, left, probe) + flux.tie:
            near = probe + step
        else:
            far = probe
        probe = near + step * (abs(far - near) // 2)
    return near
