"""The Lax-Oleinik formula, for a convex or concave flux.

With u0 and f' replaced by piecewise linear stand-ins, the characteristics x = y + t f'(u0(y))
carry the graph of u0 to a polyline, folded where shocks have formed. The formula picks the
branch of least potential, which can be done exactly. So the only errors are the stand-ins':

    |u0 - stand-in|_L1 + t n |f' - stand-in|_L1,

by L1 contraction and stability in the flux, where u0 crosses no level more than n times, and so
u never does. Both vanish for a quadratic flux with step data.
"""

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.features import EVERY_DOMAIN, Feature
from ppscheme.problem.problem import Problem
from ppscheme.reference.levels import MAX_CROSSINGS, crossings
from ppscheme.reference.reference import OutOfReach, Reference, shocks_of
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.jit import jit, part
from ppscheme.support.progress import Progress, ignore


def lax_oleinik(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    data, flux, t = problem.initial, problem.flux, problem.T
    sign = flux.curvature  # -u solves a law with a convex flux if f is concave
    u0, data_error = data.profile(tolerance / 2)
    weight = t * (u0.most_crossings + bool(problem.domain.period))
    speed, speed_error = flux.f.slope.chords(tolerance / 2 / (weight or 1.0))
    ordered = np.maximum.accumulate(speed.y[::sign])
    speed_error += float(np.max(ordered - speed.y[::sign]) * np.ptp(speed.x))

    start, initial_potential = u0.x[0], 0.0
    if problem.domain.period:
        feet = data.span[0] - t * flux.speeds[1], data.span[1] - t * flux.speeds[0]
        if u0.x.size * (feet[1] - feet[0]) / data.length > MAX_CROSSINGS:
            raise OutOfReach
        laps = np.floor((feet[0] - start) / data.length)
        initial_potential = laps * u0.masses[-1]
        u0 = u0.repeated(data.length, start + laps * data.length, feet[1])

    folded = _carry(Profile(u0.x, sign * u0.y), Profile(sign * speed.x[::sign], ordered), t)
    # Along the first characteristic, U changes at the rate u f'(u) - f(u).
    potential = initial_potential + u0.y[0] * (folded.x[0] - u0.x[0]) - t * float(flux.f(u0.y[:1])[0])
    unfolded = _unfold(folded)
    solution = Profile(unfolded.x, sign * unfolded.y)
    if problem.domain.period:
        potential += float(solution.primitive(np.array([start]))[0])
        solution = solution.window(*data.span)
    error = data_error + weight * speed_error
    return Reference(
        "lax-oleinik",
        problem,
        solution,
        error + problem.round_off / 100,
        potential,
        error + problem.round_off,
        shocks_of(problem, solution, 1e-6),
    )


def _carry(u0: Profile, speed: Profile, t: float) -> Profile:
    """The graph of u0, with its jumps filled in, moved along the characteristics."""
    bands = np.searchsorted(speed.x, u0.y, "right")
    feet, level, segment = crossings(u0, speed.x, bands)
    x = np.insert(u0.x + t * speed(u0.y), segment + 1, feet + t * speed.y[level])
    u = np.insert(u0.y, segment + 1, speed.x[level])
    # The far field on both sides, out to beyond every fold.
    return Profile(np.r_[x.min(), x, x.max()], np.r_[u[0], u, u[-1]])


def _unfold(folded: Profile) -> Profile:
    # Less a constant state, the potential is small and keeps its digits.
    relative = Profile(folded.x, folded.y - folded.y[0])
    start, segment = np.empty(folded.x.size), np.empty(folded.x.size, np.int64)
    count = _lowest_branches(relative.x, relative.y, relative.masses, start, segment)
    if not count:
        return Profile(folded.x[[0, -1]], folded.y[[0, -1]])
    x = np.repeat(start[: count + 1], 2)[1:-1]
    i = np.repeat(segment[:count], 2)
    share = np.clip((x - folded.x[i]) / (folded.x[i + 1] - folded.x[i]), 0, 1)
    u = folded.y[i] + share * (folded.y[i + 1] - folded.y[i])
    return Profile(x, u).between(folded.y[0], folded.y[-1])


@jit
def _lowest_branches(x: Floats, u: Floats, U: Floats, start: Floats, segment: Ints) -> int:
    """The lower envelope of the potential: segment[k] of the polyline from start[k] to start[k + 1].

    The minimiser is monotone in x. So once a later segment is lower than the envelope so far,
    it stays lower, and the rest of the envelope can be dropped.
    """
    count, start[0] = 0, x[0]
    for i in range(x.size - 1):
        if x[i + 1] <= x[i]:
            continue
        left, right = max(x[i], start[0]), min(x[i + 1], start[count])
        if left < start[count]:
            if right == x[i + 1] and not _is_lower(x, u, U, start, segment, count, i, right):
                continue
            for _ in range(64):
                middle = left + (right - left) / 2
                if middle <= left or middle >= right:
                    break
                if _is_lower(x, u, U, start, segment, count, i, middle):
                    right = middle
                else:
                    left = middle
            while count and start[count - 1] >= right:
                count -= 1
            start[count] = right
        segment[count] = i
        count += 1
        start[count] = x[i + 1]
    return count


@part
def _is_lower(
    x: Floats, u: Floats, U: Floats, start: Floats, segment: Ints, count: int, i: int, at: float
) -> bool:
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if start[middle] <= at else (low, middle)
    return _potential(x, u, U, i, at) < _potential(x, u, U, segment[low], at)


@part
def _potential(x: Floats, u: Floats, U: Floats, i: int, at: float) -> float:
    run = at - x[i]
    return U[i] + run * (u[i] + run / (x[i + 1] - x[i]) * (u[i + 1] - u[i]) / 2)


LAX_OLEINIK = ReferenceSolver(
    "lax-oleinik",
    supports=EVERY_DOMAIN - {Feature.BOUNDARY_DATA},
    solve=lax_oleinik,
    applies=lambda problem: problem.flux.curvature != 0,
    needs="a flux that is convex or concave on the range of the data",
)
