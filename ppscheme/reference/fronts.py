"""The front tracking kernel: a ring of fronts, and a heap of the times at which neighbours meet.

A closed end is a front that stands still, and holds all the waves that do not enter. Each change of
the boundary data is a front on its way there from outside.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppscheme.reference.riemann import Polygon, chord, solve_riemann, state_at_rest
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.jit import jit, part, widen

INNER, LEFT_END, RIGHT_END, OUTSIDE = range(4)
FRONT = np.dtype(
    [
        ("x", np.float64),  # where and when it was born, and the potential U there
        ("t", np.float64),
        ("potential", np.float64),
        ("speed", np.float64),
        ("lap", np.float64),  # added to the next front's x: the period at a seam, infinity at the line's end
        ("state", np.int32),  # on its left; -1 once it is gone
        ("right_state", np.int32),
        ("before", np.int32),
        ("after", np.int32),
        ("slot", np.int32),  # its place in the heap, or -1
        ("kind", np.int32),
    ],
    align=True,
)
TALLY = np.dtype(
    [(name, np.float64) for name in ("end", "time", "exposure", "widest")]
    + [(name, np.int64) for name in ("used", "room", "free", "pending", "interactions", "work")]
)
Birth = tuple[float, float]  # x, and the potential there


class Fronts(NamedTuple):
    """The variation in levels never grows, so the fronts never outnumber its initial value and the ends."""

    front: NDArray[Any]
    heap_time: Floats
    heap_front: NDArray[np.int32]
    states: Ints


def allocate(capacity: int, levels: int) -> Fronts:
    return Fronts(
        np.empty(capacity, FRONT),
        np.empty(capacity),
        np.empty(capacity, np.int32),
        np.empty(levels, np.int64),
    )


class Jumps(NamedTuple):
    """At t = 0: states[i] is left of x[i]. `speed` is that of a front outside an end."""

    x: Floats
    states: Ints
    kind: Ints
    speed: Floats
    potential: Floats


@jit
def start(fronts: Fronts, flux: Polygon, tally: Any, jumps: Jumps, period: float) -> None:
    """Solve the Riemann problem at each jump. The line is a ring whose period is infinite."""
    last = -1
    for i in range(jumps.x.size):
        states, birth = (jumps.states[i], jumps.states[i + 1]), (jumps.x[i], jumps.potential[i])
        if jumps.kind[i] == OUTSIDE:
            last = _new_front(fronts, tally, last, states, jumps.speed[i], jumps.kind[i], birth)
        else:
            last = _new_waves(fronts, flux, tally, last, states, jumps.kind[i], birth)
    fronts.front[last].after, fronts.front[last].lap, fronts.front[0].before = 0, period, last
    for k in range(tally.used):
        _schedule(fronts, tally, k)


@jit
def track(fronts: Fronts, flux: Polygon, tally: Any, until: float, work: int) -> bool:
    """Resolve interactions in order of time. Returns whether `until` was reached with this work and room."""
    work += tally.work
    while tally.pending and fronts.heap_time[0] < until:
        if tally.work >= work or tally.used > tally.room:
            return False
        tally.time = fronts.heap_time[0]
        _interact(fronts, flux, tally, widen(fronts.heap_front[0]))
    return True


@part
def _interact(fronts: Fronts, flux: Polygon, tally: Any, k: int) -> None:
    """Replace front k and the next. Away from an end their outer states differ, or their speeds would not."""
    left = fronts.front[k]
    right = fronts.front[left.after]
    before, after, lap = widen(left.before), widen(right.after), left.lap + right.lap
    source = right if right.kind in (LEFT_END, RIGHT_END) else left
    birth = source.x + source.speed * (tally.time - source.t), potential_at(source, flux, tally.time)
    states, kind = (widen(left.state), widen(right.right_state)), widen(source.kind)
    _release(fronts, flux, tally, widen(left.after))
    _release(fronts, flux, tally, k)

    # Front k is the first to be used again, so `after` stays right even if these two were the only ones.
    last = _new_waves(fronts, flux, tally, -1 if after == k else before, states, kind, birth)
    fronts.front[last].after, fronts.front[last].lap, fronts.front[after].before = after, lap, last
    _schedule(fronts, tally, last if after == k else before)
    _schedule(fronts, tally, last)
    tally.interactions += 1


@part
def potential_at(front: Any, flux: Polygon, time: float) -> float:
    """U on a front, for the flux less its value at the lowest level."""
    state = front["right_state"] if front["kind"] == LEFT_END else front["state"]
    return front["potential"] + (time - front["t"]) * (flux.u[state] * front["speed"] - flux.f[state])


@part
def _new_waves(
    fronts: Fronts, flux: Polygon, tally: Any, last: int, jump: tuple[int, int], kind: int, birth: Birth
) -> int:
    """Append the Riemann solution of this jump. Returns the last front."""
    left, right = jump
    if kind == LEFT_END:
        left = state_at_rest(flux, left, right, True)
        last = _new_front(fronts, tally, last, (jump[0], left), 0.0, kind, birth)
    elif kind == RIGHT_END:
        right = state_at_rest(flux, left, right, False)
    count, work = solve_riemann(flux, left, right, fronts.states)
    tally.work += work + 4 + flux.turns.size * (kind != INNER)
    for i in range(count):
        states = fronts.states[i], fronts.states[i + 1]
        last = _new_front(fronts, tally, last, states, chord(flux, states[0], states[1]), widen(INNER), birth)
    if kind == RIGHT_END:
        last = _new_front(fronts, tally, last, (right, jump[1]), 0.0, kind, birth)
    return last


@part
def _new_front(
    fronts: Fronts, tally: Any, before: int, states: tuple[int, int], speed: float, kind: int, birth: Birth
) -> int:
    if tally.free >= 0:
        k = tally.free
        tally.free = fronts.front[k].after
    else:
        k = tally.used
        tally.used += 1
    front = fronts.front[k]
    front.x, front.t, front.potential, front.lap = birth[0], tally.time, birth[1], 0.0
    front.state, front.right_state, front.kind = states[0], states[1], kind
    front.speed, front.before, front.slot = speed, before, -1
    if before >= 0:
        fronts.front[before].after = k
    return k


@part
def _release(fronts: Fronts, flux: Polygon, tally: Any, k: int) -> None:
    front = fronts.front[k]
    if front.kind != OUTSIDE:
        size = abs(flux.u[front.right_state] - flux.u[front.state])
        tally.exposure += (tally.time - front.t) * min(size, tally.widest)
    _unschedule(fronts, tally, k)
    front.state, front.after = -1, tally.free
    tally.free = k


@part
def _schedule(fronts: Fronts, tally: Any, k: int) -> None:
    """Put front k in the heap if it meets the next one before the end."""
    _unschedule(fronts, tally, k)
    left, now = fronts.front[k], tally.time
    right = fronts.front[left.after]
    if left.speed > right.speed:
        gap = right.x - left.x + left.lap + right.speed * (now - right.t) - left.speed * (now - left.t)
        time = now + max(gap, 0.0) / (left.speed - right.speed)
        if time < tally.end:
            tally.pending += 1
            _sift(fronts, tally.pending, tally.pending - 1, time, k)


@part
def _unschedule(fronts: Fronts, tally: Any, k: int) -> None:
    slot = widen(fronts.front[k].slot)
    if slot >= 0:
        fronts.front[k].slot = -1
        tally.pending -= 1
        size = tally.pending
        if slot < size:
            _sift(fronts, size, slot, fronts.heap_time[size], widen(fronts.heap_front[size]))


@part
def _sift(fronts: Fronts, size: int, slot: int, time: float, k: int) -> None:
    """Move the hole at `slot` up or down to where `time` belongs, and put front k there."""
    times = fronts.heap_time
    while True:
        other = (slot - 1) // 2
        if slot == 0 or times[other] <= time:
            other = 2 * slot + 1
            if other + 1 < size and times[other + 1] < times[other]:
                other += 1
            if other >= size or times[other] >= time:
                break
        times[slot], fronts.heap_front[slot] = times[other], fronts.heap_front[other]
        fronts.front[fronts.heap_front[slot]].slot = slot
        slot = other
    times[slot], fronts.heap_front[slot], fronts.front[k].slot = time, k, slot


def in_order(fronts: Fronts, used: int) -> Ints:
    """The fronts that are left, from the seam or the line's left end."""
    alive = fronts.front["state"][:used] >= 0
    last = np.argmax(alive & (fronts.front["lap"][:used] > 0))
    order = np.empty(np.count_nonzero(alive), np.int64)
    _walk(fronts, int(fronts.front["after"][last]), order)
    return order


@jit
def _walk(fronts: Fronts, k: int, order: Ints) -> None:
    for i in range(order.size):
        order[i], k = k, fronts.front[k].after
