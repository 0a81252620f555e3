"""The Lax-Oleinik formula, for a convex or concave flux.

With u0 and f' replaced by their chords, the characteristics x = y + t f'(u0(y)) carry the graph of u0 to a
polyline, which is folded where shocks have formed. The formula picks the branch of least potential, and that
can be done exactly. So by L1 contraction and stability in the flux, the error is at most

    |u0 - its chords|_L1 + t n |f' - its chords|_L1,

where u0 crosses no level more than n times. Both terms vanish for a quadratic flux with step data.
"""

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.features import EVERY_DOMAIN, Feature
from ppscheme.problem.problem import Problem
from ppscheme.reference.crossings import MAX_CROSSINGS, crossings
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.reference.shocks import distinct_shocks, shocks_in_profile
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.jit import jit, part
from ppscheme.support.progress import Progress, ignore

# Where two branches meet at a shallow angle, rounding leaves jumps up to about this share of the range.
_SMALLEST_SHOCK = 1e-6
# Bisection pins down a float in this many steps.
_BISECTIONS = 64


def lax_oleinik(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    flux, t = problem.flux, problem.T
    sign = flux.curvature  # -u solves a law with a convex flux if f is concave
    u0, data_error = problem.initial.profile(tolerance / 2)
    weight_of_speed = t * (u0.most_crossings + problem.domain.seam_count)
    speed, speed_error = _rising_speed(problem, tolerance / 2 / (weight_of_speed or 1.0))
    error = data_error + weight_of_speed * speed_error
    u0, initial_potential = _over_all_feet(problem, u0)

    folded = _carry(Profile(u0.x, sign * u0.y), speed, t)
    unfolded = _unfold(folded)
    solution = Profile(unfolded.x, sign * unfolded.y)

    # Along the first characteristic, U changes at the rate u f'(u) - f(u).
    potential = initial_potential + u0.y[0] * (folded.x[0] - u0.x[0]) - t * float(flux.f(u0.y[:1])[0])
    if problem.domain.is_ring:
        potential += float(solution.primitive(np.array([problem.domain.start]))[0])
        solution = solution.window(*problem.domain.span)

    places, sizes = shocks_in_profile(problem, solution, _SMALLEST_SHOCK)
    return Reference(
        name="lax-oleinik",
        problem=problem,
        profile=solution,
        error=error + problem.round_off / 100,
        potential=potential,
        potential_error=error + problem.round_off,
        shocks=distinct_shocks(problem, places, sizes, error),
    )


def _rising_speed(problem: Problem, tolerance: float) -> tuple[Profile, float]:
    """Return chords of f' as a function of u, or of -u if f is concave, and their L1 error."""
    sign = problem.flux.curvature
    chords, error = problem.flux.f.slope.chords(tolerance)
    # Rounding may make the speed dip a little, and the formula needs it to rise.
    rising = np.maximum.accumulate(chords.y[::sign])
    error += float(np.max(rising - chords.y[::sign]) * np.ptp(chords.x))
    return Profile(sign * chords.x[::sign], rising), error


def _over_all_feet(problem: Problem, u0: Profile) -> tuple[Profile, float]:
    """Continue u0 over the feet of the characteristics that reach the domain. Also return U at its start."""
    domain = problem.domain
    if not domain.is_ring:
        return u0, 0.0
    slowest, fastest = problem.flux.speeds
    first_foot = domain.start - problem.T * fastest
    last_foot = domain.end - problem.T * slowest
    if u0.x.size * (last_foot - first_foot) / domain.length > MAX_CROSSINGS:
        raise OutOfReach
    laps = np.floor((first_foot - domain.start) / domain.length)
    return domain.continued(u0, domain.start + laps * domain.length, last_foot), laps * u0.masses[-1]


def _carry(u0: Profile, speed: Profile, t: float) -> Profile:
    """Move the graph of u0, with its jumps filled in, along the characteristics."""
    bands = np.searchsorted(speed.x, u0.y, "right")
    feet, level, segment = crossings(u0, speed.x, bands)
    x = np.insert(u0.x + t * speed(u0.y), segment + 1, feet + t * speed.y[level])
    u = np.insert(u0.y, segment + 1, speed.x[level])
    # The far field on both sides, out to beyond every fold.
    return Profile(np.r_[x.min(), x, x.max()], np.r_[u[0], u, u[-1]])


def _unfold(folded: Profile) -> Profile:
    """Keep at each x the branch of least potential."""
    # Less a constant state, the potential is small and keeps its digits.
    relative = Profile(folded.x, folded.y - folded.y[0])
    start = np.empty(folded.x.size)
    segment = np.empty(folded.x.size, np.int64)
    count = _lowest_branches(relative.x, relative.y, relative.masses, start, segment)
    if not count:
        return Profile(folded.x[[0, -1]], folded.y[[0, -1]])
    # Each branch gives two points: where it starts, and where the next one starts.
    x = np.repeat(start[: count + 1], 2)[1:-1]
    i = np.repeat(segment[:count], 2)
    share = np.clip((x - folded.x[i]) / (folded.x[i + 1] - folded.x[i]), 0, 1)
    u = folded.y[i] + share * (folded.y[i + 1] - folded.y[i])
    return Profile(x, u).between(folded.y[0], folded.y[-1])


@jit
def _lowest_branches(x: Floats, u: Floats, U: Floats, start: Floats, segment: Ints) -> int:
    """Find the lower envelope of the potential: it is segment[k] of the polyline from start[k] to the next.

    The minimiser is monotone in x. So once a later segment is lower than the envelope so far, it stays
    lower, and the rest of the envelope can be dropped. Return the number of segments.
    """
    count = 0
    start[0] = x[0]
    for i in range(x.size - 1):
        if x[i + 1] <= x[i]:  # the underside of a fold is never lowest
            continue
        left = max(x[i], start[0])
        right = min(x[i + 1], start[count])
        if left < start[count]:  # it overlaps the envelope so far
            if right == x[i + 1] and not _is_lower(x, u, U, start, segment, count, i, right):
                continue
            for _ in range(_BISECTIONS):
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
    """Tell whether segment i has a lower potential at this place than the envelope so far."""
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        if start[middle] <= at:
            low = middle
        else:
            high = middle
    return _potential(x, u, U, i, at) < _potential(x, u, U, segment[low], at)


@part
def _potential(x: Floats, u: Floats, U: Floats, i: int, at: float) -> float:
    """Return the potential on segment i at this place."""
    run = at - x[i]
    return U[i] + run * (u[i] + run / (x[i + 1] - x[i]) * (u[i + 1] - u[i]) / 2)


LAX_OLEINIK = ReferenceSolver(
    "lax-oleinik",
    supports=EVERY_DOMAIN - {Feature.BOUNDARY_DATA},
    solve=lax_oleinik,
    applies=lambda problem: problem.flux.curvature != 0,
    needs="a flux that is convex or concave on the range of the data",
)
