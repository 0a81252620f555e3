"""Orders of convergence: error = constant * dx^order."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ppscheme.support.arrays import EPS

PROVED_ORDER = 0.5

_CONFIDENCE = 0.95
_SAME_SPACING = 1e-9  # spacings that differ by less than this share give no slope
_LARGEST_LOGARITHM = 700  # of a float
# The slope of successive differences counts as an order if unequal ratios of the spacings move it by at most
# this. The orders of a right method scatter as much, and a rounded range such as 10..100 stays within it.
_HARMLESS_BIAS = 0.07
_LEAST_ORDER = 0.01  # the bias has a limit as the order falls to 0, and this stands for it
# These bring Student's t to round-off, for any number of cases.
_GAUSS_POINTS = 24
_NEWTON_STEPS = 20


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
    if len(known) < 2:
        return Fit()
    spacings, errors = zip(*known, strict=True)
    if max(spacings) <= min(spacings) * (1 + _SAME_SPACING):
        return Fit()

    x = np.log(spacings)
    y = np.log(errors)
    x_centred = x - x.mean()
    y_centred = y - y.mean()
    spread = float(x_centred @ x_centred)
    order = float(x_centred @ y_centred) / spread
    log_constant = float(y.mean() - order * x.mean())
    constant = math.exp(log_constant) if abs(log_constant) < _LARGEST_LOGARITHM else None

    freedom = len(known) - 2
    if freedom == 0:
        return Fit(order, constant=constant)
    scatter = y_centred - order * x_centred
    margin = student_factor(freedom) * math.sqrt(float(scatter @ scatter) / freedom / spread)
    return Fit(order, order - margin, order + margin, constant)


class FitPoint(NamedTuple):
    """What a fit needs of one case. One that lacks its spacing or its error is left out."""

    spacing: float | None
    error: float | None
    finer_spacing: float | None = None  # of the next case, if the error is the difference from that case


def fit_cases(points: Sequence[FitPoint]) -> Fit:
    """Fit the order of errors or of successive differences. A slope that is not the order is withheld."""
    if is_slope_biased(points):
        return Fit()
    return fit_order((point.spacing, point.error) for point in points)


def is_slope_biased(points: Sequence[FitPoint]) -> bool:
    """Tell whether these are successive differences whose unequal ratios keep their slope from the order.

    If the error is C h^p, a difference is C h^p (1 - (finer h / h)^p), and the last factor adds a slope of
    its own. That cannot just be subtracted: step functions on two grids differ by about h in any ratio.
    """
    differences = [(h, error, finer_h) for h, error, finer_h in points if h and error and finer_h]
    slope = fit_order((h, error) for h, error, _ in differences).order
    if slope is None:
        return False
    order = max(slope, _LEAST_ORDER)
    factors = [(h, max(1 - min(finer_h / h, 1) ** order, EPS)) for h, _, finer_h in differences]
    bias = fit_order(factors).order or 0.0
    return abs(bias) > _HARMLESS_BIAS


@cache
def student_factor(freedom: int) -> float:
    """Return the t of a 95% interval. SciPy has it, but its import would take a tenth of a usual run.

    The angle atan(t / sqrt(freedom)) has the density cos^(freedom - 1), so Newton's method rises to it.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    whole = math.sqrt(math.pi) / 2 * math.exp(math.lgamma(freedom / 2) - math.lgamma((freedom + 1) / 2))
    angle = 0.0
    for _ in range(_NEWTON_STEPS):
        density = np.cos(angle * (nodes + 1) / 2) ** (freedom - 1)
        covered = angle / 2 * float(weights @ density)
        angle += (_CONFIDENCE * whole - covered) / math.cos(angle) ** (freedom - 1)
    return math.sqrt(freedom) * math.tan(angle)
