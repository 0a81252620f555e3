"""What a fitted order means: in words, against 1/2, and against the user's expectation."""

from dataclasses import dataclass
from typing import Literal

from ppscheme.analysis.order import PROVED_ORDER, Fit

_NEAR = 0.05

# The ways in which the diagnosis can find that a solver does not converge to the solution.
Breakdown = Literal["unstable", "stalled", "elsewhere"]
_BREAKDOWNS: dict[Breakdown, str] = {
    "unstable": "the solver is unstable",
    "stalled": "the error has stalled",
    "elsewhere": "the solver converges to another solution",
}


@dataclass(frozen=True)
class Outcome:
    """What a series showed."""

    fit: Fit
    fitted_cases: int
    by_count: bool = False  # whether the fit is against 1/N, not dx
    is_proved: bool = True  # whether the paper's 1/2 is about this method and measure
    is_above_bound: bool = False
    all_at_round_off: bool = False
    is_exact: bool = False  # the same, by a reference that proves it
    finest_N: int = 0
    finest_error: float | None = None  # with the reference's doubt, where that is not small
    unresolved: str = ""  # what the cells are too wide for, and the remedy
    breakdown: Breakdown | None = None


@dataclass(frozen=True)
class Expectation:
    order: float | None = None
    tolerance: float = _NEAR
    max_order: float | None = None
    max_error: float | None = None

    def misses(self, outcome: Outcome) -> list[str]:
        """Each way in which a series falls short, and what to try. Every comparison fails for NaN."""
        if outcome.breakdown and self != Expectation(tolerance=self.tolerance):
            return [f"{_BREAKDOWNS[outcome.breakdown]}, which meets no `expect`. The warnings say why."]
        found = [] if outcome.all_at_round_off else self._order_misses(outcome)
        error, order = outcome.finest_error, outcome.fit.order
        if self.max_error is not None and error is None:
            found.append("there is no error at the finest N to compare with max_error")
        elif self.max_error is not None and error is not None and not error <= self.max_error:
            growth = (error / self.max_error) ** (1 / order) if order and order > 0.2 else float("inf")
            enough = f"; at this order about {float(f'{outcome.finest_N * growth:.2g}'):,.0f} would do" * (
                growth < 1e6
            )
            found.append(
                f"the error at the finest N, {error:.3e}, is above max_error {self.max_error:g}. Raise "
                f"`N`{enough}."
            )
        return found

    def _order_misses(self, outcome: Outcome) -> list[str]:
        order, against = outcome.fit.order, " against 1/N" * outcome.by_count
        if order is None:
            gated = self.order is not None or self.max_order is not None
            remedy = "Give two or more `N` whose errors can be fitted."
            return [f"the order is undefined, which meets no expected order. {remedy}"] * gated
        if self.order is not None and not order >= self.order - self.tolerance:
            return [
                f"the order {order:z.3f}{against} is {self.order - order:z.3f} below the expected "
                f"{self.order:g} "
                f"(tolerance {self.tolerance:g}). {outcome.unresolved or _remedy(outcome.fit, self.order)}"
            ]
        if self.max_order is not None and not order <= self.max_order:
            return [
                f"the order {order:z.3f}{against} is {order - self.max_order:z.3f} above max_order "
                f"{self.max_order:g}. {outcome.unresolved or _remedy(outcome.fit, self.max_order)}"
            ]
        return []


def _remedy(fit: Fit, limit: float) -> str:
    if fit.low is None or fit.high is None or fit.low <= limit <= fit.high:
        return "The fit is too loose to tell: try more values of `N`, over a wider range."
    return "Try larger `N` if the orders in the table still drift; if they do not, revise `expect`."


def verdict(outcome: Outcome) -> str:
    fit = outcome.fit
    if outcome.breakdown:
        return f"No convergence: {_BREAKDOWNS[outcome.breakdown]}, so a fitted order means nothing."
    if outcome.is_exact:
        return "Exact: every error is at round-off, so there is no order to fit."
    if outcome.all_at_round_off:
        return "The order is undefined: the errors are too small for the reference to tell from zero."
    if fit.order is None:
        why = {0: "no case can be fitted", 1: "one case gives no slope"}.get(outcome.fitted_cases)
        return f"The order is undefined: {why or 'dx does not vary'}."
    order = f"Order {fit.order:z.2f}" + " against 1/N" * outcome.by_count
    if fit.low is None or fit.high is None:
        return f"{order} from two cases, with no interval to judge it by. {outcome.unresolved}".rstrip()
    judge = _against_the_theorem if outcome.is_proved else _on_its_own
    standing = judge(outcome, fit.order, fit.low, fit.high)
    return (
        f"{order} (95% interval {fit.low:z.2f} to {fit.high:z.2f}): {standing}. {outcome.unresolved}".rstrip()
    )


def _against_the_theorem(outcome: Outcome, order: float, low: float, high: float) -> str:
    if abs(order - PROVED_ORDER) <= _NEAR and high - low <= 4 * _NEAR:
        return "in line with the proved 1/2"
    if low > PROVED_ORDER:
        return "faster than the proved 1/2"
    if high >= PROVED_ORDER:
        return "too scattered to tell from the proved 1/2" + "; try more and larger `N`" * (
            not outcome.unresolved
        )
    if outcome.is_above_bound:
        return "below 1/2, with errors above the paper's bound"
    # The theorem bounds the errors, not their slope, and they keep its bound.
    return (
        "the sweep does not yet resolve the solution, so it is no test of the proved 1/2"
        + "; raise `N`" * (not outcome.unresolved)
    )


def _on_its_own(outcome: Outcome, order: float, low: float, high: float) -> str:
    if low > _NEAR:
        return "the error falls over this sweep"
    if outcome.unresolved:
        return "the sweep does not yet resolve the solution"
    if high < -_NEAR:
        return "the error grows over this sweep"
    return "the error does not fall over this sweep" if high < 4 * _NEAR else "too scattered to tell"
