"""One ordinary differential equation, such as the far field and the bounds on u follow under a source."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ppscheme.support.arrays import EPS, SIZES, Floats

FunctionOfTime = Callable[[Floats], Floats]

# An adaptive step could leap over a pulse in time, so a rate that depends on t gets at least this many steps.
_FEWEST_STEPS = 32
# An explicit method that needs more evaluations than this is taken to have met a stiff equation.
_STIFF_EVALUATIONS = 10_000


class NoSolution(Exception):
    """The solution blows up, or leaves the values at which its rate is defined, at about this `time`."""

    def __init__(self, time: float) -> None:
        super().__init__(time)
        self.time = time


class _Stiff(Exception):
    pass


def staying_at(state: float) -> FunctionOfTime:
    return lambda times: np.full(times.size, state)


@dataclass(frozen=True)
class Ode:
    """The equation u' = rate(u, t) up to T, for a u of about this `size`. The rate may jump at `switches`."""

    rate: Callable[[float, float], float]
    T: float
    size: float
    depends_on_time: bool
    switches: Floats

    def solve(self, start: float, tolerance: float) -> FunctionOfTime:
        """Solve from u(0) = start, to a relative tolerance. Raises NoSolution."""
        stops = np.unique(np.r_[0.0, self.switches[self.switches < self.T], self.T])
        stretches = []
        state = start
        for span in pairwise(stops.tolist()):
            try:
                stretches.append(self._stretch(state, span, tolerance, "DOP853"))
            except _Stiff:
                stretches.append(self._stretch(state, span, tolerance, "Radau"))
            state = float(stretches[-1](np.array(span))[0, -1])

        def solution(times: Floats) -> Floats:
            values = np.full(times.size, start)
            stretch = np.searchsorted(stops[:-1], times) - 1
            for index in np.unique(stretch[stretch >= 0]):
                values[stretch == index] = stretches[index](times[stretch == index])[0]
            return values

        return solution

    def _stretch(
        self, start: float, span: tuple[float, float], tolerance: float, method: str
    ) -> FunctionOfTime:
        """Solve between two switches. The result gives its values as a matrix of one row."""
        from scipy.integrate import solve_ivp  # slow to import

        begin, end = span
        inset = min(64 * EPS * self.T, (end - begin) / 2)  # keeps the rate on this side of each switch
        longest_step = self.T / _FEWEST_STEPS if self.depends_on_time else np.inf
        # A pulse is cut into many short stretches, and one step usually suffices for each.
        first_step = end - begin if end - begin < self.T / _FEWEST_STEPS else None
        evaluations = 0

        def rate_inside(t: float, u: Floats) -> list[float]:
            nonlocal evaluations
            evaluations += 1
            if method != "Radau" and evaluations > _STIFF_EVALUATIONS:
                raise _Stiff
            return [self.rate(float(u[0]), min(max(t, begin + inset), end - inset))]

        def overflows(t: float, u: Floats) -> float:
            return SIZES[1] - abs(float(u[0]))

        overflows.terminal = True  # type: ignore[attr-defined]
        if not np.isfinite(self.rate(start, begin + inset)):
            raise NoSolution(begin)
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
                    atol=tolerance * self.size / 100,
                    first_step=first_step,
                    max_step=longest_step,
                )
            except ValueError:  # the implicit method met a rate that is not finite
                raise NoSolution(begin) from None
        if result.status != 0:
            raise NoSolution(float(result.t[-1]))
        return result.sol
