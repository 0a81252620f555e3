"""What a fitted order means: in words, against 1/2, and against the user's expectation."""

from dataclasses import dataclass

from ppscheme.analysis.order import PROVED_ORDER, Fit


@dataclass(frozen=True)
class Expectation:
    order: float | None = None
    tolerance: float = 0.05
    max_order: float | None = None
    max_error: float | None = None

    def misses(self, fit: Fit, exact: bool, finest_error: float | None) -> list[str]:
        """Each way in which a series falls short. Every comparison fails for NaN."""
        found = [] if exact else self._order_misses(fit.order)
        if self.max_error is not None and finest_error is None:
            found.append("there is no error at the finest N to compare with max_error")
        elif self.max_error is not None and finest_error is not None and not finest_error <= self.max_error:
            found.append(
                f"the error at the finest N, {finest_error:.3e}, is above max_error {self.max_error:g}"
            )
        return found

    def _order_misses(self, order: float | None) -> list[str]:
        if order is None:
            gated = self.order is not None or self.max_order is not None
            return ["the order is undefined, which meets no expected order"] if gated else []
        if self.order is not None and not order >= self.order - self.tolerance:
            return [
                f"the order {order:.3f} is {self.order - order:.3f} below the expected {self.order:g} "
                f"(tolerance {self.tolerance:g})"
            ]
        if self.max_order is not None and not order <= self.max_order:
            return [
                f"the order {order:.3f} is {order - self.max_order:.3f} above max_order {self.max_order:g}"
            ]
        return []


def verdict(fit: Fit, exact: bool, fitted_cases: int) -> str:
    if exact:
        return "Exact: every error is at round-off, so there is no order to fit."
    if fit.order is None:
        why = {0: "no case can be fitted", 1: "one case gives no slope"}.get(fitted_cases, "dx does not vary")
        return f"The order is undefined: {why}."
    if fit.low is None or fit.high is None:
        return f"Order {fit.order:.2f} from two cases, with no interval: {_standing(fit.order, None)}."
    interval = f"95% interval {fit.low:.2f} to {fit.high:.2f}"
    return f"Order {fit.order:.2f} ({interval}): {_standing(fit.order, (fit.low, fit.high))}."


def _standing(order: float, interval: tuple[float, float] | None) -> str:
    low, high = interval or (order, order)
    near = Expectation.tolerance
    if order < -near:
        return "diverging, since the error grows as dx shrinks"
    if order < near:
        return "not converging, against the proved 1/2"
    if abs(order - PROVED_ORDER) <= near and high - low <= 4 * near:
        return "in line with the proved 1/2"
    if low > PROVED_ORDER:
        return "faster than the proved 1/2"
    if high < PROVED_ORDER:
        return "slower than the proved 1/2"
    return "too scattered to tell from the proved 1/2"
