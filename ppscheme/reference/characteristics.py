"""The solution along straight characteristics, x = y + t f'(u), for any flux and right to round-off.

That holds for continuous data until characteristics cross, and for step data until the waves of two
jumps meet. Either shows as a fold in the graph of u, and the area of any fold joins the error.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ppscheme.formula.piecewise import chord_nodes
from ppscheme.formula.profile import Profile
from ppscheme.formula.sampling import sign_changes
from ppscheme.problem.features import EVERY_DOMAIN, Feature
from ppscheme.problem.problem import Problem
from ppscheme.reference.crossings import crossings
from ppscheme.reference.envelope import riemann_waves
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.reference.shocks import shocks_in_profile
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.support.arrays import EPS, Floats, Ints, Side, subdivide
from ppscheme.support.progress import Progress, ignore

# Beyond these, front tracking is quicker.
_MOST_JUMPS = 200
_MOST_NODES = 10**6

# False position settles within a few rounds between close nodes. Bisection then takes over, up to 54 bits.
_ROUNDS_OF_FALSE_POSITION = 6
_MOST_ROUNDS = 60

# Smaller jumps than these shares of the range are rounding. In a curve, a root turns 1e-16 into 1e-8.
_SMALLEST_SHOCK_OF_STEPS = 1e-9
_SMALLEST_SHOCK_OF_CURVE = 1e-6
# A jump of f' by more than this share of it is a kink of f.
_SMALLEST_KINK = 1e-14
# A foot is put on each side of where u0 passes a kink, this share of the domain away.
_BESIDE_KINK = 1e-13
# Where the distance between two characteristics shrinks to within this share of 0, a small fold could hide
# between them. So that stretch is cut into this many parts.
_NEARLY_CROSSING = 0.01
_PARTS_NEAR_CROSSING = 32


class _Rays(NamedTuple):
    """Characteristics from left to right: where each starts, its speed, and the state that it carries."""

    foot: Floats
    speed: Floats
    u: Floats


@dataclass(frozen=True, eq=False)
class Waves:
    """The graph of u at T through the points (x, u), which the characteristics from `foot` reach.

    Between two of them the foot moves along u0. If the data `is_steps`, the foot stays while u runs
    through a fan.
    """

    problem: Problem
    is_steps: bool
    x: Floats
    u: Floats
    foot: Floats
    error: float
    is_straight = False

    @cached_property
    def nodes(self) -> Floats:
        return np.unique(self.x)

    def __call__(self, x: Floats, side: Side = "right") -> Floats:
        after = np.searchsorted(self.x, x, side)
        i = np.maximum(after - 1, 0)
        j = np.minimum(after, self.x.size - 1)
        values = np.where(x == self.x[j], self.u[j], self.u[i])
        between = np.flatnonzero((self.u[i] != self.u[j]) & (self.x[i] < x) & (x < self.x[j]))
        values[between] = self._solve(x[between], i[between])
        return values

    def _solve(self, x: Floats, i: Ints) -> Floats:
        """Find the characteristic that hits each x, which lies between the points i and i + 1."""
        values = np.empty(x.size)
        unsettled = np.arange(x.size)
        # The bracket is a pair of shares of the way from point i to the next, with how far each misses x.
        bracket = np.array([np.zeros(x.size), np.ones(x.size), self.x[i] - x, self.x[i + 1] - x])
        rounding_of_x = 2 * EPS * self.problem.farthest
        rounding_of_u = EPS * max(map(abs, self.problem.flux.range))
        for rounds in range(_MOST_ROUNDS):
            low, high, miss_low, miss_high = bracket
            weight = miss_low / (miss_low - miss_high) if rounds < _ROUNDS_OF_FALSE_POSITION else 0.5
            share = low + (high - low) * weight
            reached, values[unsettled] = self._characteristic(i, share)
            miss = reached - x
            bracket = np.where(miss < 0, [share, high, miss, miss_high], [low, share, miss_low, miss])

            spread_of_u = (bracket[1] - bracket[0]) * np.abs(self.u[i + 1] - self.u[i])
            goes_on = (np.abs(miss) > rounding_of_x) & (spread_of_u > rounding_of_u)
            if not goes_on.any():
                break
            unsettled = unsettled[goes_on]
            bracket = bracket[:, goes_on]
            x, i = x[goes_on], i[goes_on]
        return values

    def _characteristic(self, i: Ints, share: Floats) -> tuple[Floats, Floats]:
        """Return x and u at T on the characteristic this share of the way from point i to the next."""
        foot = self.foot[i] + share * (self.foot[i + 1] - self.foot[i])
        if self.is_steps:
            u = self.u[i] + share * (self.u[i + 1] - self.u[i])
        else:
            u = self.problem.initial.inside(foot)
        return foot + self.problem.T * _speeds(self.problem, u), u


def _speeds(problem: Problem, u: Floats) -> Floats:
    return problem.flux.f.slope(np.clip(u, *problem.flux.range))


@lru_cache(maxsize=4)
def waves_of(problem: Problem) -> Waves | None:
    """Return the waves at T, or None if characteristics have crossed by then, or come in through an end."""
    if problem.domain.has_boundary_data:
        return None
    u0 = problem.initial.inside
    is_steps = u0.is_straight and not np.any(np.diff(u0.outline.y) * np.diff(u0.outline.x))
    try:
        rays = _rays_from_jumps(problem) if is_steps else _rays_from_curve(problem)
    except OutOfReach:
        return None

    x = rays.foot + problem.T * rays.speed
    unfolded = np.maximum.accumulate(x)
    period = problem.domain.period
    if period:  # the last waves must not have reached the first again
        unfolded = np.minimum(unfolded, x[0] + period)
    fold = np.abs(unfolded - x)
    error = float(np.maximum(fold[:-1], fold[1:]) @ np.abs(np.diff(rays.u)))
    if not is_steps:
        error += _error_of_carried_jumps(problem, rays)
    if not error <= problem.round_off / 10:
        return None

    u, foot = rays.u, rays.foot
    if period:
        unfolded = np.append(unfolded, x[0] + period)
        u = np.append(u, u[-1])
        foot = np.append(foot, foot[-1])
    return Waves(problem, is_steps, unfolded, u, foot, error + problem.round_off / 30)


def _error_of_carried_jumps(problem: Problem, rays: _Rays) -> float:
    """Bound the error of carrying each jump of a curve as if all its states had one speed."""
    speed = problem.flux.f.slope.outline
    variation_of_speed = Profile(speed.x, np.r_[0, np.cumsum(np.abs(np.diff(speed.y)))])
    spread = problem.T * np.abs(np.diff(variation_of_speed(rays.u)))
    is_jump = np.diff(rays.foot) == 0
    return float((spread * np.abs(np.diff(rays.u))) @ is_jump)


def _rays_from_jumps(problem: Problem) -> _Rays:
    """Solve the Riemann problem at each jump of step data."""
    data = problem.initial
    u0, _ = data.profile(0)
    places = u0.jumps(0)
    left, right = u0(places, "left"), u0(places)
    if problem.domain.is_ring and data.left != data.right:  # the jump across the seam
        places = np.append(places, problem.domain.end)
        left = np.append(left, data.right)
        right = np.append(right, data.left)
    if not 0 < places.size <= _MOST_JUMPS:
        raise OutOfReach
    solutions = [
        riemann_waves(problem.flux, *jump) for jump in zip(left.tolist(), right.tolist(), strict=True)
    ]
    speeds, states = zip(*solutions, strict=True)
    return _Rays(
        np.repeat(places, [each.size for each in speeds]), np.concatenate(speeds), np.concatenate(states)
    )


def _rays_from_curve(problem: Problem) -> _Rays:
    """Choose feet that resolve u0 and f' along it, and that crowd where characteristics come closest."""
    data = problem.initial
    outline = data.inside.outline
    levels = problem.flux.f.slope.outline.x
    bands = np.searchsorted(levels, outline.y)
    if np.abs(np.diff(bands)).sum() > _MOST_NODES:
        raise OutOfReach
    feet = np.union1d(outline.x, crossings(outline, levels, bands).x)
    for kink in problem.flux.f.slope.jumps(_SMALLEST_KINK)[:_MOST_JUMPS]:
        feet = np.union1d(feet, _feet_beside_kink(problem, kink))

    stretching = 1 + problem.T * np.diff(_speeds(problem, data.inside(feet))) / np.diff(feet)
    parts = np.where(np.abs(stretching) < _NEARLY_CROSSING, _PARTS_NEAR_CROSSING, 1)
    feet = np.unique(subdivide(feet, parts))
    beyond_right = data.left if problem.domain.is_ring else data.right
    u0 = data.inside.trace(feet).between(data.left, beyond_right)
    return _Rays(u0.x, _speeds(problem, u0.y), u0.y)


def _feet_beside_kink(problem: Problem, kink: float) -> Floats:
    """Return a foot on each side of every place where u0 passes this value."""
    u0 = problem.initial.inside
    passes = np.flatnonzero(np.diff(u0.outline.y > kink))
    places = sign_changes(lambda x: u0(x) - kink, u0.outline.x[passes], u0.outline.x[passes + 1])
    step = _BESIDE_KINK * problem.domain.length
    return np.clip(np.r_[places - step, places + step], *problem.domain.span)


def characteristics(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    """Return a reference whose chords are within the tolerance, and whose values are far closer."""
    waves = waves_of(problem)
    if waves is None:
        raise OutOfReach
    domain = problem.domain
    profile, chord_error = _chords(waves, tolerance)
    error = chord_error + waves.error

    # Along the first characteristic, U changes at the rate u f'(u) - f(u).
    u = waves.u[:1]
    potential = float((u * (waves.x[0] - domain.start) - problem.T * problem.flux.f(u))[0])
    laps = (domain.start - waves.x[0]) // domain.length if domain.is_ring else 0.0
    profile, mass_passed = domain.in_first_lap(profile)
    smallest = _SMALLEST_SHOCK_OF_STEPS if waves.is_steps else _SMALLEST_SHOCK_OF_CURVE
    shocks, _ = shocks_in_profile(problem, profile, smallest)
    return Reference(
        name="riemann" if waves.is_steps else "characteristics",
        problem=problem,
        profile=profile,
        error=error,
        potential=potential + mass_passed,
        potential_error=error * (1 + abs(laps)) + problem.round_off,
        shocks=shocks,
        curve=waves,
        curve_error=waves.error,
    )


def _chords(waves: Waves, tolerance: float) -> tuple[Profile, float]:
    """Return a profile through the waves, and a bound on its L1 distance from them."""
    nodes, error = waves.nodes, 0.0
    if nodes.size > 1:
        nodes, error = chord_nodes(waves, nodes, tolerance)
    x = np.repeat(nodes, 2)
    u = np.c_[waves(nodes, "left"), waves(nodes)].ravel()
    is_new = np.r_[True, (np.diff(x) > 0) | (np.diff(u) != 0)]
    return Profile(x[is_new], u[is_new]), error


CHARACTERISTICS = ReferenceSolver(
    "characteristics",
    supports=EVERY_DOMAIN - {Feature.BOUNDARY_DATA},
    solve=characteristics,
    applies=lambda problem: waves_of(problem) is not None,
    needs="characteristics that have not crossed by T",
    has_exact_values=True,
)
