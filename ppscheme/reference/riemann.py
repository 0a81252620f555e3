"""Riemann problems for a piecewise linear flux, with states given as indices of its levels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppscheme.support.arrays import Bools, Floats, Ints, running_sum_parts
from ppscheme.support.jit import part, widen


class Polygon(NamedTuple):
    """A flux that is linear between the levels u. f + f_error is its value less that at u[0].

    Row 0 of `next_run` and `run_end` serves rising jumps, and row 1 falling ones. A run is a
    stretch of corners that can lie on the envelope: convex ones if rising, concave if falling.
    From any level, in the jump's direction, they give the next such corner and its run's last.
    """

    u: Floats
    f: Floats
    f_error: Floats
    next_run: NDArray[np.int32]
    run_end: NDArray[np.int32]
    turns: Ints  # the levels at which the slope changes its sign
    tie: float  # speeds closer than this are equal


def polygon(levels: Floats, slopes: Floats) -> Polygon:
    """Built from slopes, so that chords between close levels keep their digits."""
    tie = 1e-13 * float(np.abs(slopes).max())
    turn, last = np.r_[0, np.diff(slopes), 0], levels.size - 1
    convex, concave = turn >= -tie, turn <= tie
    next_run = np.array([_next_true(convex), last - _next_true(concave[::-1])[::-1]], np.int32)
    run_end = np.array([_next_true(~convex) - 1, last + 1 - _next_true(~concave[::-1])[::-1]], np.int32)
    turns = 1 + np.flatnonzero(np.diff(np.sign(slopes)))
    return Polygon(levels, *running_sum_parts(slopes * np.diff(levels)), next_run, run_end, turns, tie)


def _next_true(flags: Bools) -> Ints:
    """For each index, the first one from there on whose flag is set, or the length."""
    return np.minimum.accumulate(np.where(flags, np.arange(flags.size), flags.size)[::-1])[::-1]


@part
def chord(flux: Polygon, i: int, j: int) -> float:
    """The Rankine-Hugoniot speed."""
    return ((flux.f[j] - flux.f[i]) + (flux.f_error[j] - flux.f_error[i])) / (flux.u[j] - flux.u[i])


@part
def solve_riemann(flux: Polygon, left: int, right: int, states: Ints) -> tuple[int, int]:
    """Fill `states` with those from left to right: the corners of the convex or concave envelope.

    Returns the number of fronts, whose speeds rise strictly, and the number of runs looked at.
    """
    count, work, states[0] = 0, 0, left
    while states[count] != right:
        if work <= abs(right - left):
            state, looked_at = _slowest_front(flux, states[count], right)
        else:  # a ragged flux has so many runs that a scan of every level is cheaper
            state, looked_at = states[count] + (1 if right > left else -1), 1
        work += looked_at
        while count and chord(flux, states[count], state) <= chord(flux, states[count - 1], states[count]):
            count -= 1
        count += 1
        states[count] = state
    return count, work


@part
def state_at_rest(flux: Polygon, left: int, right: int, is_right_of_it: bool) -> int:
    """The state at x/t = 0, on one side of any front that stands there."""
    best, count = left, flux.turns.size
    for k in range(count + 1):
        state = right if k == count else flux.turns[k if left < right else count - 1 - k]
        if min(left, right) <= state <= max(left, right) and state != best:
            # A front that enters at a speed of mere rounding could come back at once, and for ever.
            best = state if chord(flux, best, state) < (flux.tie if is_right_of_it else -flux.tie) else best
    return best


@part
def _slowest_front(flux: Polygon, left: int, right: int) -> tuple[int, int]:
    """The state that the slowest front out of `left` leads to, by one bisection in each run."""
    step, row = (1, 0) if right > left else (-1, 1)
    best, best_speed, runs = right, chord(flux, left, right), 1
    near = widen(flux.next_run[row, left + step])
    while (right - near) * step > 0:
        end = widen(flux.run_end[row, near])
        end = right - step if (right - end) * step <= 0 else end
        state = _tangent(flux, left, near, end, step)
        speed = chord(flux, left, state)
        if speed < best_speed - flux.tie:
            best, best_speed = state, speed
        near, runs = widen(flux.next_run[row, end + step]), runs + 1
    return best, runs


@part
def _tangent(flux: Polygon, left: int, near: int, far: int, step: int) -> int:
    """The last level of a run up to which the chord from `left` keeps getting slower."""
    probe = near  # within a fan the answer is the nearest level, so try that first
    while near != far:
        if chord(flux, probe, probe + step) <= chord(flux, left, probe) + flux.tie:
            near = probe + step
        else:
            far = probe
        probe = near + step * (abs(far - near) // 2)
    return near
