"""Whether the last rows of a table bear out the order that was fitted to all of them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

# An order below this counts as no improvement: a hundred times the cells would not halve the error.
LEVEL_ORDER = 0.15

# Two orders agree if they differ by at most this share, or by this much. The errors of a right method
# depend on where a shock falls within a cell, and so its orders scatter by about that.
_AGREEING_SHARE = 0.1
_AGREEING_GAP = 0.07
# The last two orders have settled if they are this much closer than orders that merely agree.
_SETTLED_SHARE = 0.2
# Scatter has no direction, so a smaller change counts as a drift if it goes one way.
_DRIFT_SHARE = 0.5


class Trend(NamedTuple):
    """How the orders between neighbouring cases behave, and the two of them that show it."""

    kind: Literal["steady", "creeping", "settled", "drifting", "levelling", "scattered"]
    first: float
    second: float


def trend_of(fitted_order: float, orders: Sequence[float]) -> Trend:
    """Judge the orders between neighbouring cases, of which there must be at least two.

    - steady: the last ones agree with the fit.
    - creeping: they agree with it, but keep moving one way.
    - settled: the last two agree with each other, but coarser cases pull the fit away.
    - drifting, levelling: they move away from the fit; if levelling, down to nothing.
    - scattered: none of these.
    """
    allowed = max(_AGREEING_GAP, _AGREEING_SHARE * abs(fitted_order))
    last = orders[-1]
    run = _one_way_run(orders)
    # Any two orders are in one direction, so it takes three to show a drift, unless there are only two.
    is_one_way = len(run) >= min(3, len(orders))
    have_settled = abs(last - orders[-2]) <= _SETTLED_SHARE * allowed
    agree_with_fit = all(abs(order - fitted_order) <= allowed for order in orders[-2:])
    still_move = is_one_way and not have_settled and abs(last - run[-3:][0]) > _DRIFT_SHARE * allowed

    if agree_with_fit and still_move:
        return Trend("creeping", run[0], last)
    if agree_with_fit:
        return Trend("steady", orders[-2], last)
    stays_level = max(orders[-2:]) < LEVEL_ORDER
    if abs(last) < LEVEL_ORDER < max(orders) and (is_one_way or stays_level):
        return Trend("levelling", max(orders), last)
    if have_settled:
        return Trend("settled", orders[-2], last)
    if is_one_way:
        return Trend("drifting", run[0], last)
    return Trend("scattered", min(orders[-3:]), max(orders[-3:]))


def _one_way_run(orders: Sequence[float]) -> Sequence[float]:
    """Return the longest run of last orders that only rise or only fall."""
    rises = [after > before for before, after in pairwise(orders)]
    start = len(rises) - 1
    while start > 0 and rises[start - 1] == rises[-1]:
        start -= 1
    return orders[start:]
