"""The front tracking kernel: a ring of fronts, and a heap of the times at which neighbours meet.

The line is a ring whose period is infinite. A closed end is a front that stands still: it solves the Riemann
problem with the boundary value, and lets in only the waves that move into the domain. Each change of the
boundary data is a front on its way there from outside.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppscheme.reference.riemann import Polygon, chord, solve_riemann, state_at_rest
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.jit import jit, part, widen

INNER, LEFT_END, RIGHT_END, OUTSIDE = range(4)
NONE = -1  # in place of the index of a front, or of a slot in the heap

FRONT = np.dtype(
    [
        ("x", np.float64),  # where it was born
        ("t", np.float64),  # when it was born
        ("potential", np.float64),  # U at its birth
        ("speed", np.float64),
        ("lap", np.float64),  # added to the next front's x: the period at the seam, and 0 elsewhere
        ("left_state", np.int32),
        ("right_state", np.int32),
        ("before", np.int32),
        ("after", np.int32),  # of a front that is gone: the next one that is free
        ("slot", np.int32),  # its place in the heap
        ("kind", np.int32),
    ],
    align=True,
)

# The scalars of a run. They are one record, since a kernel can change that in place.
RUN = np.dtype(
    [
        ("final_time", np.float64),
        ("time", np.float64),  # of the latest interaction
        ("widest_gap", np.float64),  # between two levels
        ("exposure", np.float64),  # of the fronts that are gone
        ("used", np.int64),  # how many records have held a front
        ("most_used", np.int64),
        ("free", np.int64),  # the first record that can be used again
        ("at_seam", np.int64),  # the front that has the lap
        ("left_end", np.int64),
        ("pending", np.int64),  # the size of the heap
        ("interactions", np.int64),
        ("work", np.int64),  # in proportion to the time that the kernel has taken
    ]
)

# The work of an interaction apart from its Riemann problem, in the units that `solve_riemann` counts.
_WORK_OF_INTERACTION = 4

Birth = tuple[float, float]  # x, and the potential there
States = tuple[int, int]  # on the left and on the right, as indices of levels


class Fronts(NamedTuple):
    """The arrays of a run. `states` is scratch space for one Riemann problem."""

    front: NDArray[Any]
    heap_time: Floats
    heap_front: NDArray[np.int32]
    states: Ints


def allocate(capacity: int, levels: int) -> Fronts:
    return Fronts(
        front=np.empty(capacity, FRONT),
        heap_time=np.empty(capacity),
        heap_front=np.empty(capacity, np.int32),
        states=np.empty(levels, np.int64),
    )


class Jumps(NamedTuple):
    """The jumps at t = 0, where states[i] is left of x[i]. `speed` is that of a front outside an end."""

    x: Floats
    states: Ints
    kind: Ints
    speed: Floats
    potential: Floats


@jit
def start(fronts: Fronts, flux: Polygon, run: Any, jumps: Jumps, period: float) -> None:
    """Solve the Riemann problem at each jump, and close the ring."""
    last = NONE
    for i in range(jumps.x.size):
        states = (jumps.states[i], jumps.states[i + 1])
        birth = (jumps.x[i], jumps.potential[i])
        if jumps.kind[i] == OUTSIDE:
            last = _new_front(fronts, run, last, states, jumps.speed[i], jumps.kind[i], birth)
        else:
            last = _new_waves(fronts, flux, run, last, states, jumps.kind[i], birth)
    _link(fronts, run, last, widen(0), period)
    for k in range(run.used):
        _schedule(fronts, run, k)


@jit
def track(fronts: Fronts, flux: Polygon, run: Any, until: float, work: int) -> bool:
    """Resolve interactions in order of time. Return whether `until` was reached with this work and room."""
    most_work = run.work + work
    while run.pending and fronts.heap_time[0] < until:
        if run.work >= most_work or run.used > run.most_used:
            return False
        run.time = fronts.heap_time[0]
        _interact(fronts, flux, run, widen(fronts.heap_front[0]))
    return True


@jit
def collect(
    fronts: Fronts, flux: Polygon, run: Any, time: float, x: Floats, states: Ints
) -> tuple[int, int, int, float]:
    """Write the places of the fronts between the ends to `x`, in order, and the states between to `states`.

    Return their number, the indices of the first and of the last, and the exposure up to this time.
    """
    first = run.left_end if run.left_end != NONE else widen(fronts.front[run.at_seam].after)
    states[0] = fronts.front[first].left_state
    exposure = run.exposure
    place = -np.inf
    count = 0
    k = first
    while True:
        front = fronts.front[k]
        place = max(place, _place_at(front, time))  # rounding must not put them out of order
        x[count] = place
        count += 1
        states[count] = front.right_state
        exposure += _exposure_of(front, flux, run, time)
        if front.kind == RIGHT_END or k == run.at_seam:
            return count, first, k, exposure
        k = widen(front.after)


@part
def potential_at(front: Any, flux: Polygon, time: float) -> float:
    """Return U on a front, for the flux less its value at the lowest level."""
    state = front["right_state"] if front["kind"] == LEFT_END else front["left_state"]
    return front["potential"] + (time - front["t"]) * (flux.u[state] * front["speed"] - flux.f[state])


@part
def _place_at(front: Any, time: float) -> float:
    return front.x + front.speed * (time - front.t)


@part
def _exposure_of(front: Any, flux: Polygon, run: Any, time: float) -> float:
    """Return a front's age times its size, which counts only up to the widest gap between levels."""
    size = abs(flux.u[front.right_state] - flux.u[front.left_state])
    return (time - front.t) * min(size, run.widest_gap)


@part
def _interact(fronts: Fronts, flux: Polygon, run: Any, k: int) -> None:
    """Replace front k and the next by the Riemann solution of their outer states.

    Away from an end those states differ, since the fronts would otherwise have the same speed.
    """
    left = fronts.front[k]
    right = fronts.front[left.after]
    before = widen(left.before)
    after = widen(right.after)
    lap = left.lap + right.lap
    states = (widen(left.left_state), widen(right.right_state))
    parent = right if right.kind in (LEFT_END, RIGHT_END) else left
    kind = widen(parent.kind)
    birth = (_place_at(parent, run.time), potential_at(parent, flux, run.time))
    _release(fronts, flux, run, widen(left.after))
    _release(fronts, flux, run, k)

    # Front k is the first to be used again, so `after` stays right even if these two were the only ones.
    were_alone = after == k
    last = _new_waves(fronts, flux, run, NONE if were_alone else before, states, kind, birth)
    _link(fronts, run, last, after, lap)
    _schedule(fronts, run, last if were_alone else before)
    _schedule(fronts, run, last)
    run.interactions += 1


@part
def _link(fronts: Fronts, run: Any, k: int, after: int, lap: float) -> None:
    fronts.front[k].after = after
    fronts.front[k].lap = lap
    fronts.front[after].before = k
    if lap > 0:
        run.at_seam = k


@part
def _new_waves(
    fronts: Fronts, flux: Polygon, run: Any, last: int, jump: States, kind: int, birth: Birth
) -> int:
    """Append the Riemann solution of this jump to the front `last`. Return the new last front."""
    left, right = jump
    if kind == LEFT_END:
        left = state_at_rest(flux, left, right, True)
        last = _new_front(fronts, run, last, (jump[0], left), 0.0, kind, birth)
        run.left_end = last
    elif kind == RIGHT_END:
        right = state_at_rest(flux, left, right, False)

    count, work = solve_riemann(flux, left, right, fronts.states)
    run.work += work + _WORK_OF_INTERACTION
    if kind != INNER:
        run.work += flux.turns.size
    for i in range(count):
        states = (fronts.states[i], fronts.states[i + 1])
        speed = chord(flux, states[0], states[1])
        last = _new_front(fronts, run, last, states, speed, widen(INNER), birth)

    if kind == RIGHT_END:
        last = _new_front(fronts, run, last, (right, jump[1]), 0.0, kind, birth)
    return last


@part
def _new_front(
    fronts: Fronts, run: Any, before: int, states: States, speed: float, kind: int, birth: Birth
) -> int:
    """Put a front after the front `before`, in a free record if there is one. Return its index."""
    if run.free != NONE:
        k = run.free
        run.free = fronts.front[k].after
    else:
        k = run.used
        run.used += 1
    front = fronts.front[k]
    front.x, front.potential = birth
    front.t = run.time
    front.speed = speed
    front.lap = 0.0
    front.left_state, front.right_state = states
    front.before = before
    front.slot = NONE
    front.kind = kind
    if before != NONE:
        fronts.front[before].after = k
    return k


@part
def _release(fronts: Fronts, flux: Polygon, run: Any, k: int) -> None:
    """Take front k out of the heap, and free its record."""
    front = fronts.front[k]
    if front.kind != OUTSIDE:
        run.exposure += _exposure_of(front, flux, run, run.time)
    _unschedule(fronts, run, k)
    front.after = run.free
    run.free = k


@part
def _schedule(fronts: Fronts, run: Any, k: int) -> None:
    """Put front k in the heap if it meets the next one before the final time."""
    _unschedule(fronts, run, k)
    now = run.time
    left = fronts.front[k]
    right = fronts.front[left.after]
    if left.speed > right.speed:
        gap = right.x - left.x + left.lap + right.speed * (now - right.t) - left.speed * (now - left.t)
        time = now + max(gap, 0.0) / (left.speed - right.speed)
        if time < run.final_time:
            run.pending += 1
            _sift(fronts, run.pending, run.pending - 1, time, k)


@part
def _unschedule(fronts: Fronts, run: Any, k: int) -> None:
    """Take front k out of the heap, and fill its slot with the heap's last entry."""
    slot = widen(fronts.front[k].slot)
    if slot != NONE:
        fronts.front[k].slot = NONE
        run.pending -= 1
        size = run.pending
        if slot < size:
            _sift(fronts, size, slot, fronts.heap_time[size], widen(fronts.heap_front[size]))


@part
def _sift(fronts: Fronts, size: int, slot: int, time: float, k: int) -> None:
    """Move the hole at `slot` up or down to where `time` belongs, and put front k there."""
    times = fronts.heap_time
    while True:
        other = (slot - 1) // 2  # the parent
        if slot == 0 or times[other] <= time:
            other = 2 * slot + 1  # the earlier child
            if other + 1 < size and times[other + 1] < times[other]:
                other += 1
            if other >= size or times[other] >= time:
                break
        _put(fronts, slot, times[other], widen(fronts.heap_front[other]))
        slot = other
    _put(fronts, slot, time, k)


@part
def _put(fronts: Fronts, slot: int, time: float, k: int) -> None:
    fronts.heap_time[slot] = time
    fronts.heap_front[slot] = k
    fronts.front[k].slot = slot
