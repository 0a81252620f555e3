"""The levels of u to which front tracking rounds the data, and between which it takes the flux as linear."""

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.flux import Flux
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats

# Most levels go where they lower the proved bound most. Some follow the distribution of the data's values,
# which crowds them at extrema and in flat tails, where chords would otherwise be of first order. A few are
# spread evenly, for fans that end near an inflection point.
_SHARE_BY_BOUND = 0.7
_SHARE_BY_DATA = 0.22
_SHARE_EVEN = 0.08

# The closest that two graded levels come, as a share of the range. Closer ones would differ in their
# speeds only by rounding.
_LEAST_GAP = 1e-10
# A level this close to a needed one, as a share of the range, differs from it only by rounding.
_SAME_LEVEL = 1e-12

# A jump of the data gets at least this many gaps, so that it can be told from one stair of a slope.
GAPS_IN_A_JUMP = 6
_MOST_REFINED_JUMPS = 100
_SMALLEST_JUMP = 1e-8  # as a share of the range


def even_levels(problem: Problem, data: Profile, count: int) -> Floats:
    """Return `count` even levels and the far field, with the plateau levels unless they are more."""
    needed = plateau_levels(problem, data)
    if needed.size > count:
        needed = np.unique([*problem.flux.range, *problem.initial.far_field])
    return _with_needed(np.linspace(*problem.flux.range, count), needed)


def plateau_levels(problem: Problem, data: Profile) -> Floats:
    """Return the values at which u can be constant: the plateaus of the data, and the kinks of f.

    Each must be a level, since rounding it would cost an error of first order over a long stretch.
    """
    is_flat = (np.diff(data.y) == 0) & (np.diff(data.x) > 0)
    values = np.r_[problem.flux.f.breaks, data.y[[0, -1]], data.y[:-1][is_flat]]
    return np.unique(np.clip(values, *problem.flux.range))


def graded_levels(
    problem: Problem, data: Profile, count: int, exposure: float, sloped_length: float
) -> Floats:
    """Return about `count` levels, placed to make the error small, and the plateau levels.

    `exposure` weighs the error of the flux, and `sloped_length` that of drawing slopes as stairs.
    """
    needed = plateau_levels(problem, data)
    speed = problem.flux.f.slope.outline
    gap = np.diff(speed.x)
    bending = np.where(gap > 0, np.abs(np.diff(speed.y)), 0.0)  # a kink gets a level, and costs nothing
    sampled = _values_on_slopes(data, int(_SHARE_BY_DATA * count))
    matters = np.where(bending > 0, 1.0, float(sampled.size > 0))
    if not matters.any():  # steps and a piecewise linear flux are solved exactly
        return needed

    # Stairs are a quarter of a gap from a slope, on average.
    bound = exposure * mean_misfit_share(problem.flux) * bending / 2 + sloped_length * matters * gap / 4
    knots = np.union1d(speed.x, sampled)
    rank = _SHARE_BY_BOUND * np.interp(knots, speed.x, _cumulative_share(bound))
    rank += _SHARE_EVEN * np.interp(knots, speed.x, _cumulative_share(matters * gap))
    if sampled.size:
        rank += _SHARE_BY_DATA * np.interp(knots, sampled, np.linspace(0, 1, sampled.size))
    levels = _thinned(np.interp(np.linspace(rank[0], rank[-1], count), rank, knots), problem.flux)

    # With a level at each turning point of f, the flow through a sonic point is exact.
    levels = _with_needed(levels, np.union1d(problem.flux.range, problem.flux.f.turning_points()[0]))
    levels = _with_needed(levels, needed)
    return _with_needed(np.union1d(levels, _within_small_jumps(problem, data, levels)), needed)


def mean_misfit_share(flux: Flux) -> float:
    """Bound the mean of |f' - a chord's slope| between two levels, as a share of its maximum."""
    return 0.5 if flux.f.slope.is_straight else 1.0


def length_of_slopes(data: Profile) -> float:
    return float(np.diff(data.x)[np.diff(data.y) != 0].sum())


def jump_sizes(problem: Problem, data: Profile) -> Floats:
    """Return the sizes of the data's jumps, leaving out those of mere rounding."""
    low, high = _jump_ranges(problem, data)
    return high - low


def _jump_ranges(problem: Problem, data: Profile) -> tuple[Floats, Floats]:
    """Return the lower and the higher side of each jump of the data."""
    _, left, right = problem.domain.jumps(data)
    is_jump = np.abs(right - left) > _SMALLEST_JUMP * np.ptp(problem.flux.range)
    return np.minimum(left, right)[is_jump], np.maximum(left, right)[is_jump]


def _within_small_jumps(problem: Problem, data: Profile, levels: Floats) -> Floats:
    """Return even levels across each jump of the data that spans too few, the largest such jumps first."""
    low, high = _jump_ranges(problem, data)
    spanned = np.searchsorted(levels, high) - np.searchsorted(levels, low)
    small = np.flatnonzero(spanned <= GAPS_IN_A_JUMP)
    small = small[np.argsort(low[small] - high[small])[:_MOST_REFINED_JUMPS]]
    return _thinned(np.linspace(low[small], high[small], GAPS_IN_A_JUMP + 1).ravel(), problem.flux)


def _values_on_slopes(data: Profile, count: int) -> Floats:
    """Sample the data at even distances along its sloped parts, and return the values in order."""
    run = np.where(np.diff(data.y) != 0, np.diff(data.x), 0.0)
    if not run.any():
        return np.empty(0)
    along = Profile(np.r_[0, np.cumsum(run)], data.y)
    return np.sort(along((np.arange(count) + 0.5) / count * along.x[-1]))


def _cumulative_share(weights: Floats) -> Floats:
    cumulative = np.r_[0, np.cumsum(weights)]
    return cumulative / (cumulative[-1] or 1.0)


def _thinned(levels: Floats, flux: Flux) -> Floats:
    """Round levels to a fine grid on the range of u, so that no two of them are closer than that."""
    low, high = flux.range
    grid = _LEAST_GAP * (high - low)
    return np.unique(np.clip(low + grid * np.round((levels - low) / grid), low, high))


def _with_needed(levels: Floats, needed: Floats) -> Floats:
    """Add the needed levels. Each replaces any other that differs from it only by rounding."""
    after = np.clip(np.searchsorted(needed, levels), 1, needed.size - 1)
    distance = np.minimum(levels - needed[after - 1], needed[after] - levels)
    return np.union1d(needed, levels[distance > _SAME_LEVEL * (needed[-1] - needed[0])])
