"""The entropy solution as users get it: at any times, to a tolerance or else as well as comes cheaply."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ppscheme.problem.problem import Problem
from ppscheme.reference.choice import ALLOWED_MISS, ReferenceMethod, choose_reference
from ppscheme.reference.reference import OutOfReach, Reference, at_time, has_ends
from ppscheme.support.arrays import SIZES, Floats, quietly
from ppscheme.support.errors import InputError, SolveError
from ppscheme.support.progress import Progress, ignore

Used = TypeVar("Used")

# The tolerance if none is given, as a share of the problem's scale.
_DEFAULT_TOLERANCE = 1e-4
# If no tolerance is given, a proof that is predicted to take longer gives way to an estimate.
_SECONDS_FOR_PROOF = 3.0
# A tolerance that is refused outright is replaced by this share of the scale, to find one within reach.
_FINE_TOLERANCE = 1e-9
# A point this far beyond an end, as a share of the domain's length, is on the end up to rounding.
_ROUNDING_AT_END = 1e-12


class ExactSolution:
    """What `ppscheme.exact` returns.

    `error` is a bound on its L1 error if `is_proved`, and otherwise an estimate. `shocks` is where it jumps.
    """

    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        self.error = float(reference.sharp_error)
        self.is_proved = reference.is_proved
        self.shocks = reference.shocks_on_domain.copy()

    @quietly
    def __call__(self, x: ArrayLike) -> Any:
        """Return the values in the shape of x, from the right at a jump. `error` is no bound at a point."""
        points = self._places(x, "x")
        return self._reference.values(points.ravel()).reshape(points.shape)[()]

    @quietly
    def averages(self, edges: ArrayLike) -> Floats:
        """Return the mean between each two neighbouring edges."""
        cuts = self._places(edges, "edges")
        if cuts.ndim != 1 or cuts.size < 2 or not np.all(np.diff(cuts) > 0):
            raise InputError("expected two or more numbers, each larger than the last", ("edges",))
        return self._reference.averages(cuts)

    def _places(self, given: ArrayLike, name: str) -> Floats:
        x = _finite_numbers(given, name)
        domain = self._reference.problem.domain
        rounding = _ROUNDING_AT_END * domain.length
        is_beyond = (x < domain.start - rounding) | (x > domain.end + rounding)
        if has_ends(domain) and is_beyond.any():
            raise InputError(
                f"with ends, the solution is on the domain [{domain.start:g}, {domain.end:g}] only", (name,)
            )
        return x

    def __repr__(self) -> str:
        time = self._reference.problem.T
        name = self._reference.name
        error = "a proved L1 error of at most" if self.is_proved else "an estimated L1 error of"
        return f"<The solution at t = {time:g} by {name}, with {error} {self.error:.1e}>"


def _finite_numbers(given: ArrayLike, name: str) -> Floats:
    try:
        numbers = np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError("expected numbers", (name,)) from None
    if not np.isfinite(numbers).all():
        raise InputError("expected finite numbers", (name,))
    return numbers


@quietly
def at_times(
    problem: Problem,
    times: Sequence[float],
    tolerance: float | None,
    use: Callable[[Reference], Used],
    progress: Progress = ignore,
) -> list[Used]:
    """Return what `use` makes of the solution at each of these rising times.

    Raises InputError, or SolveError if the tolerance is out of reach.
    """
    _require_valid(problem, times, tolerance)
    most_seconds = _SECONDS_FOR_PROOF if tolerance is None else math.inf
    method = choose_reference(at_time(problem, times[-1])).for_sampling(most_seconds)
    wanted = tolerance or _DEFAULT_TOLERANCE * problem.error_scale
    try:
        found = method.at_times(
            times, wanted / ALLOWED_MISS, lambda reference: (reference.sharp_error, use(reference)), progress
        )
    except OutOfReach:
        raise _out_of_reach(wanted, _error_within_reach(method, times, wanted)) from None
    reached = max(error for error, _ in found)
    if tolerance is not None and not reached <= tolerance:
        raise _out_of_reach(wanted, reached)
    return [result for _, result in found]


def _require_valid(problem: Problem, times: Sequence[float], tolerance: float | None) -> None:
    for time in (times[0], times[-1]):
        if not 0 <= time <= SIZES[1]:
            raise InputError(f"it must be at least 0, and finite, not {time:g}", ("t",))
    if problem.domain.has_boundary_data and times[-1] > problem.T:
        raise InputError(f"the boundary data was read up to T = {problem.T:g}; raise `T`", ("t",))
    if tolerance is not None and not tolerance > 0:
        raise InputError(f"it must be positive, not {tolerance:g}", ("tolerance",))


def _error_within_reach(method: ReferenceMethod, times: Sequence[float], missed: float) -> float | None:
    """Return an error that has just been reached, for a problem that gave nothing at a finer tolerance."""
    tolerance = _FINE_TOLERANCE * method.problem.error_scale
    if missed >= tolerance:
        return None
    try:
        return max(method.at_times(times, tolerance, lambda reference: reference.sharp_error))
    except OutOfReach:
        return None


def _out_of_reach(wanted: float, reached: float | None) -> SolveError:
    advice = "try an earlier time"
    if reached is not None:
        # Enough is added that the two digits that are printed still allow for the miss.
        advice = f"a tolerance of {reached * ALLOWED_MISS * 1.06:.2g} can be reached"
    return SolveError(f"an L1 error of {wanted:.2g} is out of reach for this problem; {advice}")
