"""The solution along straight characteristics, x = y + t f'(u), for any flux and right to round-off.

That holds for continuous data until characteristics cross, and for step data until the waves of two
jumps meet. Either shows as a fold in the graph of u, and the area of any fold joins the error.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ppscheme.formula.piecewise import chord_nodes
from ppscheme.formula.profile import Profile
from ppscheme.formula.sampling import sign_changes
from ppscheme.problem.features import EVERY_DOMAIN, Feature
from ppscheme.problem.problem import Problem
from ppscheme.reference.envelope import riemann_waves
from ppscheme.reference.levels import crossings
from ppscheme.reference.reference import OutOfReach, Reference, shocks_of
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.support.arrays import EPS, Floats, Ints, Side, subdivide
from ppscheme.support.progress import Progress, ignore

_MOST_JUMPS = 200
_MOST_NODES = 10**6


@dataclass(frozen=True, eq=False)
class Waves:
    """The graph of u at T through the points (x, u), which the characteristics from `foot` reach.

    Between two of them the foot moves along u0; or, in a fan, it stays while u runs.
    """

    name: str
    problem: Problem
    x: Floats
    u: Floats
    foot: Floats
    error: float
    is_straight = False

    @cached_property
    def nodes(self) -> Floats:
        return np.unique(self.x)

    def __call__(self, x: Floats, side: Side = "right") -> Floats:
        j = np.searchsorted(self.x, x, side)
        i, j = np.maximum(j - 1, 0), np.minimum(j, self.x.size - 1)
        values = np.where(x == self.x[j], self.u[j], self.u[i])
        between = np.flatnonzero((self.u[i] != self.u[j]) & (self.x[i] < x) & (x < self.x[j]))
        values[between] = self._solve(x[between], i[between])
        return values

    def _solve(self, x: Floats, i: Ints) -> Floats:
        """By false position, which the close nodes make quick; by bisection where it is not."""
        problem, (low, high) = self.problem, self.problem.flux.range
        values, open_ = np.empty(x.size), np.arange(x.size)
        a, b, miss_a, miss_b = np.zeros(x.size), np.ones(x.size), self.x[i] - x, self.x[i + 1] - x
        for rounds in range(60):
            share = a + (b - a) * (miss_a / (miss_a - miss_b) if rounds < 6 else 0.5)
            foot = self.foot[i] + share * (self.foot[i + 1] - self.foot[i])
            in_fan = self.u[i] + share * (self.u[i + 1] - self.u[i])
            u = values[open_] = in_fan if self.name == "riemann" else problem.initial.inside(foot)
            miss = foot + problem.T * problem.flux.f.slope(np.clip(u, low, high)) - x
            a, miss_a = np.where(miss < 0, share, a), np.where(miss < 0, miss, miss_a)
            b, miss_b = np.where(miss < 0, b, share), np.where(miss < 0, miss_b, miss)
            # Settled once x is hit, or u is pinned down, to rounding.
            unsettled = (np.abs(miss) > 2 * EPS * problem.farthest) & (
                (b - a) * np.abs(self.u[i + 1] - self.u[i]) > EPS * max(-low, high)
            )
            open_, i = open_[unsettled], i[unsettled]
            x, a, b, miss_a, miss_b = np.array([x, a, b, miss_a, miss_b])[:, unsettled]
            if not open_.size:
                break
        return values


@lru_cache(maxsize=4)
def waves_of(problem: Problem) -> Waves | None:
    """None if characteristics have crossed by T, or come in through an end."""
    if problem.domain.has_boundary_data:
        return None
    data = problem.initial
    outline = data.inside.outline
    is_steps = data.inside.is_straight and not np.any(np.diff(outline.y) * np.diff(outline.x))
    try:
        name, (foot, speed, u) = (
            ("riemann", _from_jumps(problem)) if is_steps else ("characteristics", _from_curve(problem))
        )
    except OutOfReach:
        return None
    x = foot + problem.T * speed
    ahead = np.maximum.accumulate(x)
    if problem.domain.period:  # the last waves must not have reached the first again
        ahead = np.minimum(ahead, x[0] + data.length)
    fold, rise = np.abs(ahead - x), np.abs(np.diff(u))
    error = float(np.maximum(fold[:-1], fold[1:]) @ rise)
    if not is_steps:  # a jump in the curve is carried as if all its states had one speed
        bends = problem.flux.f.slope.outline
        climb = Profile(bends.x, np.r_[0, np.cumsum(np.abs(np.diff(bends.y)))])(u)
        error += float((problem.T * np.abs(np.diff(climb)) * rise) @ (np.diff(foot) == 0))
    if not error <= problem.round_off / 10:
        return None
    if problem.domain.period:
        ahead, u, foot = np.r_[ahead, x[0] + data.length], np.r_[u, u[-1]], np.r_[foot, foot[-1]]
    return Waves(name, problem, ahead, u, foot, error + problem.round_off / 30)


def _from_jumps(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Feet, speeds and states."""
    data, u0 = problem.initial, problem.initial.profile(0)[0]
    places, left, right = u0.jumps(0), u0(u0.jumps(0), "left"), u0(u0.jumps(0))
    if problem.domain.period and data.left != data.right:
        places, left, right = np.r_[places, data.span[1]], np.r_[left, data.right], np.r_[right, data.left]
    if not 0 < places.size <= _MOST_JUMPS:
        raise OutOfReach
    fans = [riemann_waves(problem.flux, *jump) for jump in zip(left.tolist(), right.tolist(), strict=True)]
    speeds, states = (np.concatenate(parts) for parts in zip(*fans, strict=True))
    return np.repeat(places, [fan[0].size for fan in fans]), speeds, states


def _from_curve(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Feet that resolve u0, and f' along it, and crowd where characteristics come closest."""
    data, speed = problem.initial, problem.flux.f.slope
    feet, outline = data.inside.outline.x, data.inside.outline
    levels = speed.outline.x
    if np.abs(np.diff(np.searchsorted(levels, outline.y))).sum() > _MOST_NODES:
        raise OutOfReach
    feet = np.union1d(feet, crossings(outline, levels, np.searchsorted(levels, outline.y))[0])
    for kink in speed.jumps(1e-14)[:_MOST_JUMPS]:
        turns = np.flatnonzero(np.diff(outline.y > kink))
        at = sign_changes(lambda y, kink=kink: data.inside(y) - kink, *outline.x[[turns, turns + 1]])  # type: ignore[misc]
        feet = np.union1d(feet, np.clip(at[:, None] + 1e-13 * data.length * np.array([-1, 1]), *data.span))

    def speeds(u: Floats) -> Floats:
        return speed(np.clip(u, *problem.flux.range))

    gain = problem.T * np.diff(speeds(data.inside(feet))) / np.diff(feet)
    feet = np.unique(subdivide(feet, np.where(np.abs(gain + 1) < 0.01, 32, 1)))
    u0 = data.inside.trace(feet).between(data.left, data.left if problem.domain.period else data.right)
    return u0.x, speeds(u0.y), u0.y


def characteristics(problem: Problem, tolerance: float, progress: Progress = ignore) -> Reference:
    """Its chords are within `tolerance`; its values and averages are far closer."""
    waves, data = waves_of(problem), problem.initial
    if waves is None:
        raise OutOfReach
    nodes, error = chord_nodes(waves, waves.nodes, tolerance) if waves.nodes.size > 1 else (waves.nodes, 0.0)
    x = np.repeat(nodes, 2)
    profile = Profile(x, np.c_[waves(nodes, "left"), waves(nodes)].ravel())
    kept = np.r_[True, (np.diff(x) > 0) | (np.diff(profile.y) != 0)]
    profile = Profile(x[kept], profile.y[kept])

    # Along the first characteristic, U changes at the rate u f'(u) - f(u).
    u, laps = waves.u[:1], 0.0
    potential = float((u * (waves.x[0] - data.span[0]) - problem.T * problem.flux.f(u))[0])
    if problem.domain.period:
        laps, rest = divmod(data.span[0] - waves.x[0], data.length)
        potential += laps * profile.masses[-1] + float(profile.primitive(waves.x[:1] + rest)[0])
        profile = profile.repeated(data.length, *data.span)
    shocks, error = shocks_of(problem, profile, 1e-9), error + waves.error
    return Reference(
        waves.name,
        problem,
        profile,
        error,
        potential,
        error * (1 + abs(laps)) + problem.round_off,
        shocks,
        waves,
        waves.error,
    )


CHARACTERISTICS = ReferenceSolver(
    "characteristics",
    supports=EVERY_DOMAIN - {Feature.BOUNDARY_DATA},
    solve=characteristics,
    applies=lambda problem: waves_of(problem) is not None,
    needs="characteristics that have not crossed by T",
    has_exact_values=True,
)
