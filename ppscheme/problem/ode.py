"""One ordinary differential equation, as the far field and the bounds on u follow under a source."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ppscheme.support.arrays import EPS, SIZES, Floats

FunctionOfTime = Callable[[Floats], Floats]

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
    rate: Callable[[float, float], float], start: float, T: float, switches: Floats, tolerance: float
) -> FunctionOfTime:
    """Solve u' = rate(u, t) from u(0) = start up to T. Raises NoSolution.

    `switches` are the times at which the rate may jump. `tolerance` is relative.
    """
    stops = np.unique(np.r_[0.0, switches[switches < T], T])
    stretches = []
    state = start
    for span in pairwise(stops.tolist()):
        try:
            stretches.append(_stretch(rate, state, span, T, tolerance, "DOP853"))
        except _Stiff:
            stretches.append(_stretch(rate, state, span, T, tolerance, "Radau"))
        state = float(stretches[-1](np.array(span))[0, -1])

    def solution(times: Floats) -> Floats:
        values = np.full(times.size, start)
        stretch = np.searchsorted(stops[:-1], times) - 1
        for index in np.unique(stretch[stretch >= 0]):
            values[stretch == index] = stretches[index](times[stretch == index])[0]
        return values

    return solution


def staying_at(state: float) -> FunctionOfTime:
    return lambda times: np.full(times.size, state)


def _stretch(
    rate: Callable[[float, float], float],
    start: float,
    span: tuple[float, float],
    T: float,
    tolerance: float,
    method: str,
) -> Callable[[Floats], Floats]:
    """Solve between two switches, and return the solution as a function of time."""
    from scipy.integrate import solve_ivp  # slow to import

    begin, end = span
    inset = min(64 * EPS * T, (end - begin) / 2)  # keeps the rate on this side of each switch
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
                max_step=T / _FEWEST_STEPS,
            )
        except ValueError:  # the implicit method met a rate that is not finite
            raise NoSolution(begin) from None
    if result.status != 0:
        raise NoSolution(float(result.t[-1]))
    return result.sol
