"""One ordinary differential equation, as the far field and the bounds on u follow under a source."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ppscheme.support.arrays import EPS, SIZES, Floats

# An adaptive step could leap over a pulse in time, so at least this many steps are taken.
_FEWEST_STEPS = 64
# An explicit method that needs more evaluations than this is taken to have met a stiff equation.
_STIFF_EVALUATIONS = 20_000


class NoSolution(Exception):
    """The solution blows up, or leaves the values at which its rate is defined, at about this `time`."""

    def __init__(self, time: float) -> None:
        super().__init__(time)
        self.time = time


class _Stiff(Exception):
    pass


def integrate(
    rate: Callable[[float, float], float], start: float, times: Floats, switches: Floats, tolerance: float
) -> Floats:
    """Solve u' = rate(u, t) from u(0) = start, and return u at these rising times. Raises NoSolution.

    `switches` are the times at which the rate may jump. `tolerance` is relative.
    """
    values = np.full(times.size, start)
    last = float(times[-1])
    stops = np.unique(np.r_[0.0, switches[switches < last], last])
    for begin, end in pairwise(stops.tolist()):
        try:
            curve = _stretch(rate, start, (begin, end), last, tolerance, "DOP853")
        except _Stiff:
            curve = _stretch(rate, start, (begin, end), last, tolerance, "Radau")
        is_inside = (begin < times) & (times <= end)
        reached = curve(np.r_[times[is_inside], end])[0]
        values[is_inside] = reached[:-1]
        start = float(reached[-1])
    return values


def _stretch(
    rate: Callable[[float, float], float],
    start: float,
    span: tuple[float, float],
    last: float,
    tolerance: float,
    method: str,
) -> Callable[[Floats], Floats]:
    """Solve between two switches, and return the solution as a function of time."""
    from scipy.integrate import solve_ivp  # slow to import

    begin, end = span
    inset = min(64 * EPS * last, (end - begin) / 2)  # keeps the rate on this side of each switch
    evaluations = 0

    def rate_inside(t: float, u: Floats) -> list[float]:
        nonlocal evaluations
        evaluations += 1
        if method != "Radau" and evaluations > _STIFF_EVALUATIONS:
            raise _Stiff
        return [rate(float(u[0]), min(max(t, begin + inset), end - inset))]

    def overflows(t: float, u: Floats) -> float:
        return SIZES[1] - abs(float(u[0]))

    overflows.terminal = True  # type: ignore[attr-defined]
    first_rates = [abs(rate(start, t)) for t in np.linspace(begin + inset, end - inset, 7)]
    if not np.isfinite(first_rates[0]):
        raise NoSolution(begin)
    size = abs(start) or np.nanmax(first_rates) * (end - begin) or 1.0
    with np.errstate(all="ignore"):
        try:
            result = solve_ivp(
                rate_inside,
                span,
                [start],
                method,
                dense_output=True,
                events=overflows,
                rtol=tolerance,
                atol=tolerance * size / 100,
                max_step=last / _FEWEST_STEPS,
            )
        except ValueError:  # the implicit method met a rate that is not finite
            raise NoSolution(begin) from None
    if result.status != 0:
        raise NoSolution(float(result.t[-1]))
    return result.sol
