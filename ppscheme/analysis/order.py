"""Orders of convergence: error = constant * dx^order."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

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

    scatter = y_centred - order * x_centred
    margin = student_factor(freedom) * math.sqrt(float(scatter @ scatter) / freedom / spread)
    return Fit(order, order - margin, order + margin, constant)


@cache
def student_factor(freedom: int) -> float:
    """The t of a 95% interval. SciPy has it, but its import would take a tenth of a usual run.

    The angle atan(t / sqrt(freedom)) has the density cos^(freedom - 1), so Newton's method rises to it.
    """
    nodes, weights = np.polynomial.legendre.leggauss(24)
    whole = math.sqrt(math.pi) / 2 * math.exp(math.lgamma(freedom / 2) - math.lgamma((freedom + 1) / 2))
    angle = 0.0
    for _ in range(20):
        covered = angle / 2 * float(weights @ np.cos(angle * (nodes + 1) / 2) ** (freedom - 1))
        angle += (0.95 * whole - covered) / math.cos(angle) ** (freedom - 1)
    return math.sqrt(freedom) * math.tan(angle)
