"""A solver that gives the solution at a wrong time, or in a wrong place.

Smearing and dispersion look much like either. So a fit is believed only if nearly all the error goes, the
order rises, and the amount does not vanish with dx as the error of a right scheme would.
"""

from typing import NamedTuple

import numpy as np

from ppscheme.analysis.diagnosis.displacement import Delay, Displacement, Shift
from ppscheme.analysis.diagnosis.findings import Cause, Diagnosis
from ppscheme.analysis.diagnosis.stall import error_at_fronts
from ppscheme.analysis.diagnosis.sweep import MeasuredCase, Sweep
from ppscheme.analysis.verdict import Breakdown
from ppscheme.support.arrays import Floats

_CELLS_AROUND_SHOCKS = 6  # of the coarsest case: a scheme's own error there would hide a small amount
_SAME = 0.25  # two amounts that differ by less than this share count as one
_CLOSE = 0.1
_LEFT_IF_NAMED = 0.25  # the share of the error that a cause may leave
_LEFT_IF_RIVAL = 0.5  # a match that leaves up to this share is not named alone, but casts doubt on the other
_LEAST_SMOOTH_PART = 0.65  # of the cells; a few between many shocks can be fitted by anything
_NEXT_TO_NOTHING = 0.03  # with this share left, the order of the rest does not matter
_CLEARLY_BETTER = 0.5  # of two matches, the share of the other's error that one may leave
_ABOVE_FIRST_ORDER = 1.5
_NEARLY_FIRST_ORDER = 0.9  # an error that falls so fast has no large part that lasts
_SLOW = 0.4  # below this order, a large amount is looked for too
_TINY = 0.01  # of a cell
_ONE_STEP = 1.05  # the cells that a wave crosses in one stable step, at most
_BEYOND_BLURRING = 1.5  # cells; a jump in the data may be put a cell off by a right solver


class Match(NamedTuple):
    """A displacement that explains the error. `amounts` has one for each case."""

    amounts: list[float]
    cells: list[float]  # the same, as the cells that a wave moves
    before: float  # the finest error, and what is left of it
    after: float
    is_lasting: bool
    skips_shocks: bool

    @property
    def is_convincing(self) -> bool:
        return not self.is_lasting or self.after < _LEFT_IF_NAMED * self.before


def find_time_or_shift(sweep: Sweep, has_stalled: bool, has_lost_mass: bool) -> Diagnosis | None:
    problem = sweep.problem
    slowest, fastest = problem.flux.speeds
    is_linear = fastest - slowest <= 1e-12 * problem.flux.lipschitz
    shift, delay = _matches(sweep, is_linear)
    if not any(match and match.is_convincing for match in (shift, delay)):
        return None

    if shift and delay and not is_linear:
        least = error_at_fronts(sweep) / 2  # below this, which is better is luck
        if shift.after + least < _CLEARLY_BETTER * delay.after:
            delay = None
        elif delay.after + least < _CLEARLY_BETTER * shift.after:
            shift = None
        elif has_lost_mass:  # a lone shock in the wrong place, as a scheme that is not conservative gives
            return None
    match = delay or shift
    if match is None:
        return None

    causes = []
    if delay:
        causes.append(_wrong_time(delay, problem.T))
    if shift:
        causes.append(_wrong_place(shift, is_also_time=delay is not None))
    if shift and _is_steady_in_cells(shift):
        causes.reverse()
    breakdown: Breakdown | None = "stalled" if has_stalled else None
    # An amount within one step may be the same on a few grids by chance, and will shrink with the step.
    if match.is_lasting and abs(match.cells[-1]) > _ONE_STEP:
        breakdown = "elsewhere"
    return Diagnosis(causes, breakdown)


def _matches(sweep: Sweep, is_linear: bool) -> tuple[Match | None, Match | None]:
    """Return the shift and the delay that match, if any do."""
    problem = sweep.problem
    if problem.domain.has_boundary_data:
        # Nothing is known beyond an end that could be shifted in. And a solver that ignores the boundary
        # data may keep u0, which is the solution at t = 0.
        delay = _match(Delay(sweep))
        return None, delay if delay and delay.amounts[-1] > -0.9 * problem.T else None
    shift = _match(Shift(sweep))
    if is_linear and not problem.equation.has_terms:
        return shift, _as_delay(shift, problem.flux.speeds[1])
    return shift, _match(Delay(sweep))


def _match(displacement: Displacement) -> Match | None:
    """Fit the displacement on all cells and, failing that, away from the shocks."""
    sweep = displacement.sweep
    everywhere = [case.cells.weights for case in sweep.cases]
    attempts = [everywhere] if _is_promising(displacement, everywhere) else []
    if sweep.starts_smoothly and sweep.reference.shocks.size:
        smooth_parts = [_away_from_shocks(sweep, case) for case in sweep.cases]
        is_large = smooth_parts[-1].sum() > _LEAST_SMOOTH_PART * everywhere[-1].sum()
        if is_large and _is_promising(displacement, smooth_parts):
            attempts.append(smooth_parts)
    rival = None
    for weights in attempts:
        match = _confirmed(displacement, weights, start=0.0)
        if match and match.is_convincing:
            return match
        rival = rival or match
    if sweep.order(sweep.errors) < _SLOW:
        start = displacement.best_guess(sweep.finest, everywhere[-1])
        return _confirmed(displacement, everywhere, start) or rival
    return rival


def _is_promising(displacement: Displacement, weights: list[Floats]) -> bool:
    cases = displacement.sweep.cases
    return any(displacement.is_promising(cases[i], weights[i]) for i in (-1, -2))


def _away_from_shocks(sweep: Sweep, case: MeasuredCase) -> Floats:
    shocks = sweep.problem.domain.images(sweep.reference.shocks, *sweep.span)
    distance = _CELLS_AROUND_SHOCKS * sweep.cases[0].dx
    x = case.cells.points
    is_near = np.searchsorted(shocks - distance, x) > np.searchsorted(shocks + distance, x)
    return np.where(is_near, 0.0, case.cells.weights)


def _confirmed(displacement: Displacement, weights: list[Floats], start: float) -> Match | None:
    sweep = displacement.sweep
    before = [float(np.abs(case.differences) @ w) for case, w in zip(sweep.cases, weights, strict=True)]
    may_shrink = sweep.starts_smoothly and not sweep.problem.equation.has_terms
    if not before[-1] > sweep.noise / _NEXT_TO_NOTHING or not (
        may_shrink or sweep.order(before) < _NEARLY_FIRST_ORDER
    ):
        return None
    finest = displacement.fit(sweep.finest, weights[-1], start)
    if finest.error > _LEFT_IF_RIVAL * before[-1] and not may_shrink:
        return None
    fits = [
        displacement.fit(case, w, finest.amount) for case, w in zip(sweep.cases[:-1], weights, strict=False)
    ]
    amounts, after = (list(column) for column in zip(*fits, finest, strict=True))
    cells = [displacement.speed * amount / case.dx for amount, case in zip(amounts, sweep.cases, strict=True)]
    is_lasting = abs(amounts[-1] - amounts[-2]) < _SAME * abs(amounts[-1])

    if is_lasting:
        has_improved = sweep.order(after) > max(sweep.order(before), 0) + 0.25
        is_confirmed = after[-1] < (_LEFT_IF_RIVAL if has_improved else _NEXT_TO_NOTHING) * before[-1]
        is_confirmed &= may_shrink or abs(cells[-1]) > _BEYOND_BLURRING
    else:
        is_confirmed = may_shrink and _explains_first_order(sweep, before, after)
        is_confirmed &= not _is_dispersion(sweep, amounts, cells)
    skips_shocks = weights[-1] is not sweep.finest.cells.weights
    if skips_shocks:
        is_exact = _share_left(sweep, before, after) < _NEXT_TO_NOTHING
        is_confirmed &= _is_constant(amounts) or (is_exact and _is_a_usual_slip(displacement, amounts, cells))
    return Match(amounts, cells, before[-1], after[-1], is_lasting, skips_shocks) if is_confirmed else None


def _is_constant(amounts: list[float]) -> bool:
    return len(amounts) > 2 and bool(np.ptp(amounts) < _CLOSE * abs(amounts[-1]))


def _is_a_usual_slip(displacement: Displacement, amounts: list[float], cells: list[float]) -> bool:
    """Tell whether an amount of the size of dx is one that a bug is known to give.

    Between shocks the solution tends to straight ramps. On those, the error of a right first-order scheme
    is just that of a later time, by a steady number of cells.
    """
    sweep = displacement.sweep
    if isinstance(displacement, Shift):
        return min(abs(abs(cells[-1]) - usual) for usual in (0.5, 1.0)) < _CLOSE / 2
    by_one_cell_too_few = -sweep.problem.T * sweep.finest.dx / sweep.problem.domain.length
    is_wrong_dx = abs(amounts[-1] - by_one_cell_too_few) < _CLOSE * abs(by_one_cell_too_few)
    is_erratic = abs(cells[-1] - cells[-2]) > _SAME * max(map(abs, cells[-2:]))
    return is_wrong_dx or (is_erratic and max(map(abs, cells)) <= _ONE_STEP)


def _explains_first_order(sweep: Sweep, before: list[float], after: list[float]) -> bool:
    """Tell whether an amount of the size of dx has hidden a higher order."""
    share_left = _share_left(sweep, before, after)
    has_higher_order = sweep.order(after) > _ABOVE_FIRST_ORDER or share_left < _NEXT_TO_NOTHING / 3
    return bool(share_left < _LEFT_IF_NAMED and has_higher_order)


def _share_left(sweep: Sweep, before: list[float], after: list[float]) -> float:
    """Judge the two finest cases together, since the last step may land on T by chance in one of them."""
    per_dx = 1 / np.array([case.dx for case in sweep.cases[-2:]])
    return float((after[-2:] @ per_dx) / (before[-2:] @ per_dx))


def _is_dispersion(sweep: Sweep, amounts: list[float], cells: list[float]) -> bool:
    """Tell whether the amount vanishes faster than dx, as the phase error of a right scheme does."""
    if sweep.order(amounts) < _ABOVE_FIRST_ORDER and amounts[-1] * amounts[-2] > 0:
        # Where the errors in space and in time cancel, a phase error falls erratically, but is tiny.
        return max(map(abs, cells[-2:])) < _TINY
    # What a last step leaves over is erratic too, but never grows beyond one step.
    is_within_a_step = (
        len(amounts) > 2 and max(map(abs, cells[-2:])) > 5 * _TINY and max(map(abs, cells)) < _ONE_STEP
    )
    return not (is_within_a_step and sweep.order(amounts, coarse=0, fine=1) < _ABOVE_FIRST_ORDER)


def _as_delay(shift: Match | None, speed: float) -> Match | None:
    """Turn a shift into the time that is the same thing, as it is for a linear flux."""
    if shift is None or speed == 0:
        return None
    return shift._replace(amounts=[amount / speed for amount in shift.amounts])


def _is_steady_in_cells(match: Match) -> bool:
    return abs(match.cells[-1] - match.cells[-2]) < _SAME / 2 * abs(match.cells[-1])


def _gain(match: Match) -> str:
    where = "on the finest grid, away from the shocks," if match.skips_shocks else "on the finest grid"
    return f"against that, its L1 error {where} is {match.after:.2g} in place of {match.before:.2g}"


def _wrong_time(match: Match, T: float) -> Cause:
    size = match.amounts[-1] / T
    if size < -1.01:
        question = "Its waves run backwards, so check the sign of its flux."
    elif _is_steady_in_cells(match):
        question = (
            "The difference shrinks like dx. Is dx the length over N, and not over N - 1? Does the solver "
            "take one step too many or too few?"
        )
    elif max(map(abs, match.cells)) <= _ONE_STEP:
        question = "That is within one time step of T. Does the last step land on T?"
    else:
        question = "Check the solver's T, its dx, and any factor in its flux."
    time = f"t = {T * (1 + size):.6g}, which is {1 + size:.5g} T"
    return Cause("time", f"The output is the solution at {time}: {_gain(match)}. {question}", size)


def _wrong_place(match: Match, is_also_time: bool) -> Cause:
    cells, amount = match.cells[-1], match.amounts[-1]
    side = "right" if amount > 0 else "left"
    if not _is_steady_in_cells(match):
        question = "Check where the solver's domain and its initial data lie."
    elif abs(abs(cells) - 0.5) < 0.1:
        question = "Are its values on the edges of the cells, and not at their centres? Give x beside them."
    else:
        question = "Are its indices off, as by a guard cell? Give x beside the values."
    if is_also_time:
        question += " Here a shift and a wrong time look the same, so it may be either."
    distance = f"{abs(amount):.4g} to the {side}, which is {abs(cells):.3g} of the finest cells"
    return Cause(
        "shift", f"The output is the solution shifted by {distance}: {_gain(match)}. {question}", cells
    )
