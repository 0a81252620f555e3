"""The keys of `expect`, and the ways in which a series can miss them."""

import math
from dataclasses import dataclass

from ppscheme.analysis.resolution import two_digits
from ppscheme.analysis.trend import LEVEL_ORDER, trend_of
from ppscheme.analysis.verdict import BREAKDOWNS, Outcome

# An N that would meet max_error is suggested only at an order above this, and within this factor.
_LEAST_ORDER_TO_EXTRAPOLATE = 0.2
_MOST_GROWTH = 1e6


@dataclass(frozen=True)
class Expectation:
    """What a series must reach to pass. A limit that is None is not tested."""

    order: float | None = None
    tolerance: float = 0.05
    max_order: float | None = None
    max_error: float | None = None

    def misses(self, outcome: Outcome) -> list[str]:
        """List each way in which a series falls short, and what to try. Every comparison fails for NaN."""
        if not self._limits_order and self.max_error is None:
            return []
        if outcome.breakdown:
            return [f"{BREAKDOWNS[outcome.breakdown]}, which meets no `expect`. The warnings say why."]
        found = [self._order_miss(outcome), self._error_miss(outcome)]
        return [miss for miss in found if miss]

    @property
    def _limits_order(self) -> bool:
        return self.order is not None or self.max_order is not None

    def _order_miss(self, outcome: Outcome) -> str | None:
        # Errors at round-off are as good as any order. Cases that merely agree may all be wrong alike.
        if not self._limits_order or (outcome.all_at_round_off and not outcome.is_successive):
            return None
        order = outcome.fit.order
        if outcome.has_unequal_ratios:
            return (
                "the order is undefined, which meets no expected order. "
                "The cases must be refined by one constant factor; a warning says how."
            )
        if order is None:
            least = "three" if outcome.is_successive else "two"
            return (
                "the order is undefined, which meets no expected order. "
                f"Give {least} or more `{outcome.refined_key or 'N'}` whose errors can be fitted."
            )
        found = f"the order {order:z.3f}{outcome.basis}"
        if self.order is not None and not order >= self.order - self.tolerance:
            remedy = _remedy(outcome, self.order)
            if _may_sit_on_the_grids_error(outcome):
                remedy = (
                    f"The error that N = {outcome.finest_N} causes may hide the order: "
                    "`reference: successive` leaves that part out."
                )
            return (
                f"{found} is {self.order - order:z.3f} below the expected {self.order:g} "
                f"(tolerance {self.tolerance:g}). {remedy}"
            )
        if self.max_order is not None and not order <= self.max_order:
            return (
                f"{found} is {order - self.max_order:z.3f} above max_order {self.max_order:g}. "
                f"{_remedy(outcome, self.max_order)}"
            )
        return None

    def _error_miss(self, outcome: Outcome) -> str | None:
        if self.max_error is None:
            return None
        finest = f"the finest {outcome.refined_key or 'N'}"
        error = outcome.finest_error
        if error is None:
            return f"there is no error at {finest} to compare with max_error"
        if error <= self.max_error:
            return None
        subject = "the last difference" if outcome.is_successive else f"the error at {finest}"
        return (
            f"{subject}, {error:.3e}, is above max_error {self.max_error:g}. "
            f"{_advice_to_refine(outcome, error / self.max_error)}"
        )


def _may_sit_on_the_grids_error(outcome: Outcome) -> bool:
    """Tell whether refining a key at a fixed N lowers the true error ever less, or not at all."""
    if not outcome.refined_key or outcome.is_successive or outcome.fit.order is None or not outcome.orders:
        return False
    if outcome.orders[-1] < LEVEL_ORDER:
        return True
    if len(outcome.orders) == 1:
        return False
    trend = trend_of(outcome.fit.order, outcome.orders)
    return trend.kind in ("creeping", "drifting") and trend.second < trend.first


def _remedy(outcome: Outcome, limit: float) -> str:
    fit = outcome.fit
    if outcome.unresolved:
        return outcome.unresolved
    if fit.low is None or fit.high is None or fit.low <= limit <= fit.high:
        key = outcome.refined_key or "N"
        return f"The fit is too loose to tell: try more values of `{key}`, over a wider range."
    finer = f"finer `{outcome.refined_key}`" if outcome.refined_key else "larger `N`"
    return f"Try {finer} if the orders in the table still drift; if they do not, revise `expect`."


def _advice_to_refine(outcome: Outcome, excess: float) -> str:
    """Say how to shrink the error by the factor `excess`."""
    if _may_sit_on_the_grids_error(outcome):
        return f"Raise `N`, since refining `{outcome.refined_key}` gains little."
    if outcome.refined_key:
        return f"Refine `{outcome.refined_key}` further, or raise `N`."
    order = outcome.fit.order
    if order is None or order <= _LEAST_ORDER_TO_EXTRAPOLATE:
        return "Raise `N`."
    if not math.log(excess) < order * math.log(_MOST_GROWTH):
        return "Raise `N`."
    growth = excess ** (1 / order)
    return f"Raise `N`; at this order about {two_digits(outcome.finest_N * growth)} would do."
