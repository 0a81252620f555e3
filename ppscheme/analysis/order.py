"""Orders of convergence: error = constant * dx^order."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

PROVED_ORDER = 0.5


@dataclass(frozen=True)
class Fit:
    """The least-squares order with its 95% interval. What the data cannot give is None."""

    order: float | None = None
    low: float | None = None
    high: float | None = None
    constant: float | None = None


def fit_order(points: Iterable[tuple[float | None, float | None]]) -> Fit:
    """Fit log(error) on log(dx), over the points (dx, error) that have both."""
    known = [(dx, error) for dx, error in points if dx and error]
    dx, errors = [dx for dx, _ in known], [error for _, error in known]
    if len(dx) < 2 or max(dx) <= min(dx) * (1 + 1e-9):
        return Fit()
    x, y = np.log(dx), np.log(errors)
    x_centred, y_centred = x - x.mean(), y - y.mean()
    spread = float(x_centred @ x_centred)
    order = float(x_centred @ y_centred) / spread
    log_constant = float(y.mean() - order * x.mean())
    constant = math.exp(log_constant) if abs(log_constant) < 700 else None
    freedom = len(dx) - 2
    if not freedom:
        return Fit(order, constant=constant)

    from scipy.special import stdtrit

    scatter = y_centred - order * x_centred
    margin = float(stdtrit(freedom, 0.975)) * math.sqrt(float(scatter @ scatter) / freedom / spread)
    return Fit(order, order - margin, order + margin, constant)
