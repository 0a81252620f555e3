"""What a series showed, in words. A verdict is a claim, so it says no more than the numbers bear out."""

from dataclasses import dataclass
from typing import Literal

from ppscheme.analysis.order import PROVED_ORDER, Fit
from ppscheme.analysis.trend import LEVEL_ORDER, Trend, trend_of

# An order within this of another is in line with it, if its interval is at most this wide.
_NEAR = 0.05
_NARROW = 0.2

# The ways in which the diagnosis can find that a solver does not converge to the solution.
Breakdown = Literal["unstable", "stalled", "elsewhere"]
BREAKDOWNS: dict[Breakdown, str] = {
    "unstable": "the solver is unstable",
    "stalled": "the error has stalled",
    "elsewhere": "the solver converges to another solution",
}

# How a solution comes to be constant at T where it is measured: waves were there and have gone, or it
# started so, and nothing shows that a wave came by.
FlatState = Literal["by T", "from the start"]
_FLAT_STATES: dict[FlatState, str] = {
    "by T": "But the solution is constant by T; `error.times` measures it earlier.",
    "from the start": "But the solution is constant in `error.window`, both at the start and at T.",
}


@dataclass(frozen=True)
class Outcome:
    """What a series showed."""

    fit: Fit
    fitted_cases: int
    orders: tuple[float, ...] = ()  # between neighbouring fitted cases
    basis: str = ""  # what the order is taken in, unless that is dx: " against 1/N" or " in cfl"
    refined_key: str | None = None  # None in a sweep over N
    is_successive: bool = False
    has_unequal_ratios: bool = False  # whether they keep successive differences from giving an order
    is_proved: bool = True  # whether the paper's 1/2 is about this method, measure and sweep
    is_above_bound: bool = False
    all_at_round_off: bool = False
    is_exact: bool = False  # the same, by a reference that proves it
    finest_N: int = 0
    finest_error: float | None = None  # with its uncertainty added, where that is not small
    unresolved: str = ""  # what the cells are too wide for, and the remedy
    estimated: str = ""  # the fitted cases whose reference has only an estimated error, as "N = 80, 160"
    flat: FlatState | None = None  # set only if T alone is measured
    has_diagnosis: bool = False
    breakdown: Breakdown | None = None

    @property
    def grows_throughout(self) -> bool:
        """Whether the error clearly grows from each fitted case to the next."""
        return bool(self.orders) and max(self.orders) < -LEVEL_ORDER


def verdict(outcome: Outcome) -> str:
    """Say what was found, and then what a reader must know to rely on it."""
    if outcome.breakdown:
        return f"No convergence: {BREAKDOWNS[outcome.breakdown]}, so a fitted order means nothing."
    sentences = [_finding(outcome)]
    if outcome.fit.order is not None:
        sentences.append(outcome.unresolved)
    if outcome.flat:
        sentences.append(_FLAT_STATES[outcome.flat])
    if outcome.has_diagnosis:
        sentences.append("A warning names what limits it.")
    if outcome.is_successive:
        sentences.append(_what_differences_show(outcome))
    if outcome.estimated:
        sentences.append(f"The reference's error is estimated, not proved, for {outcome.estimated}.")
    return " ".join(sentence for sentence in sentences if sentence)


def _what_differences_show(outcome: Outcome) -> str:
    order = outcome.fit.order
    if order is not None and outcome.grows_throughout:
        return "The results move further apart, and do not settle."
    if order is not None and min([order, *outcome.orders[-1:]]) > LEVEL_ORDER:
        return "This shows the rate at which the results settle, and not that they are right."
    return "Successive differences cannot show that the results are right."


def _finding(outcome: Outcome) -> str:
    fit = outcome.fit
    if outcome.is_exact:
        return "Exact: every error is at round-off, so there is no order to fit."
    if fit.order is None:
        return f"The order is undefined: {_why_undefined(outcome)}."
    order = f"Order {fit.order:z.2f}{outcome.basis}"
    if fit.low is None or fit.high is None:
        two = "two differences" if outcome.is_successive else "two cases"
        return f"{order} from {two}, with no interval to judge it by."

    trend = trend_of(fit.order, outcome.orders) if len(outcome.orders) > 1 else None
    if outcome.is_proved:
        meaning = _against_the_theorem(outcome, trend, fit.order, fit.low, fit.high)
    else:
        meaning = _on_its_own(outcome, trend, fit.low, fit.high)
    return f"{order} (95% interval {fit.low:z.2f} to {fit.high:z.2f}): {meaning}."


def _why_undefined(outcome: Outcome) -> str:
    if outcome.all_at_round_off and outcome.is_successive:
        return "the cases agree to round-off"
    if outcome.all_at_round_off:
        return "the errors are too small for the reference to tell from zero"
    if outcome.has_unequal_ratios:
        return "successive differences need one constant factor between the cases"
    if outcome.fitted_cases == 0:
        return "no case can be fitted"
    if outcome.fitted_cases == 1:
        return "one difference gives no slope" if outcome.is_successive else "one case gives no slope"
    return "dx does not vary"


def _against_the_theorem(outcome: Outcome, trend: Trend | None, order: float, low: float, high: float) -> str:
    if trend and trend.kind == "levelling" and high >= PROVED_ORDER:
        return f"the error levels off, as {_what_the_orders_do(trend)}"
    if abs(order - PROVED_ORDER) <= _NEAR and high - low <= _NARROW:
        return _with_drift("in line with the proved 1/2", trend)
    if low > PROVED_ORDER:
        return _with_drift("faster than the proved 1/2", trend)

    if high >= PROVED_ORDER:
        meaning = "too scattered to tell from the proved 1/2"
        if trend and trend.kind == "drifting":
            meaning = f"too unsettled to tell from the proved 1/2, as {_what_the_orders_do(trend)}"
        advice = "try more and larger `N`"
    elif outcome.is_above_bound:
        return "below 1/2, with errors above the paper's bound"
    else:
        # The theorem bounds the errors, not their slope, and they keep its bound.
        meaning = "the sweep does not yet resolve the solution, so it is no test of the proved 1/2"
        advice = "raise `N`"
    return meaning if outcome.unresolved else f"{meaning}; {advice}"


def _with_drift(meaning: str, trend: Trend | None) -> str:
    if trend and trend.kind in ("creeping", "drifting", "settled"):
        return f"{meaning}, but {_what_the_orders_do(trend)}"
    return meaning


def _on_its_own(outcome: Outcome, trend: Trend | None, low: float, high: float) -> str:
    subject = "the difference" if outcome.is_successive else "the error"
    falls = low > _NEAR
    if outcome.unresolved and not falls:
        return "the sweep does not yet resolve the solution"
    if high < -_NEAR or outcome.grows_throughout:
        return f"{subject} grows over this sweep"
    if trend and trend.kind == "levelling":
        return f"{subject} levels off, as {_what_the_orders_do(trend)}"
    if not falls and high < _NARROW:
        return f"{subject} does not fall over this sweep"
    if trend is None or (not falls and trend.kind in ("steady", "scattered")):
        return "too scattered to tell"

    if trend.kind == "creeping":
        return _with_drift(f"{subject} falls at about this order", trend)
    if trend.kind != "steady":
        return f"no single order describes this sweep, as {_what_the_orders_do(trend)}"
    if min(trend.first, trend.second) < 2 * LEVEL_ORDER:
        return f"{subject} falls, but too slowly to tell whether it tends to zero"
    if outcome.is_successive or outcome.refined_key or outcome.has_diagnosis:
        return f"{subject} falls steadily at this order"
    return "the method converges at this order"


def _what_the_orders_do(trend: Trend) -> str:
    first = f"{trend.first:z.2f}"
    second = f"{trend.second:z.2f}"
    if trend.kind == "settled":
        return f"the last orders have settled at {second}"
    if trend.kind == "levelling":
        return f"the orders fall from {first} to {second}"
    if trend.kind in ("creeping", "drifting"):
        return f"the orders still drift, from {first} to {second}"
    return f"the last orders scatter between {first} and {second}"
