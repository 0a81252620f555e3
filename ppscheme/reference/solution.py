"""The entropy solution as users get it: at any times, to a tolerance or else as well as comes cheaply."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ppscheme.problem.domain import Interval
from ppscheme.problem.problem import Problem
from ppscheme.reference.choice import choose_reference
from ppscheme.reference.reference import OutOfReach, Reference, at_time
from ppscheme.support.arrays import SIZES, Floats, quietly
from ppscheme.support.errors import InputError, SolveError

Used = TypeVar("Used")
_WORST_DEFAULT = 1e-4  # of the problem's scale


class ExactSolution:
    """What `ppscheme.exact` returns. `error` bounds its L1 error, and `shocks` is where it jumps."""

    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        self.error, self.shocks = float(reference.sharp_error), reference.shocks.copy()
        self.is_proved = reference.is_proved

    @quietly
    def __call__(self, x: ArrayLike) -> Any:
        """The values, from the right at a jump, in the shape of x. `error` is no bound at a point."""
        points = self._places(x, "x")
        return self._reference.values(points.ravel()).reshape(points.shape)[()]

    @quietly
    def averages(self, edges: ArrayLike) -> Floats:
        """The mean between each two neighbouring edges."""
        cuts = self._places(edges, "edges")
        if cuts.ndim != 1 or cuts.size < 2 or not np.all(np.diff(cuts) > 0):
            raise InputError("expected two or more numbers, each larger than the last", ("edges",))
        return self._reference.averages(cuts)

    def _places(self, given: ArrayLike, name: str) -> Floats:
        x, problem = _numbers(given, name), self._reference.problem
        (start, end), rounding = problem.domain.span, 1e-12 * problem.domain.length
        if isinstance(problem.domain, Interval) and np.any((x < start - rounding) | (x > end + rounding)):
            raise InputError(f"with ends, the solution is on the domain [{start:g}, {end:g}] only", (name,))
        return x

    def __repr__(self) -> str:
        time, name = self._reference.problem.T, self._reference.name
        return f"<The solution at t = {time:g} by {name}, right to {self.error:.1e} in L1>"


def _numbers(given: ArrayLike, name: str) -> Floats:
    try:
        numbers = np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError("expected numbers", (name,)) from None
    if not np.isfinite(numbers).all():
        raise InputError("expected finite numbers", (name,))
    return numbers


@quietly
def at_times(
    problem: Problem, times: Sequence[float], tolerance: float | None, use: Callable[[Reference], Used]
) -> list[Used]:
    """What `use` makes of the reference at each of these rising times. Raises SolveError."""
    if times[0] < 0 or times[-1] > SIZES[1]:
        raise InputError(
            f"it must be at least 0, and finite, not {times[0] if times[0] < 0 else times[-1]:g}", ("t",)
        )
    if problem.domain.has_boundary_data and times[-1] > problem.T:
        raise InputError(f"the boundary data was read up to T = {problem.T:g}; raise `T`", ("t",))
    if tolerance is not None and not tolerance > 0:
        raise InputError(f"it must be positive, not {tolerance:g}", ("tolerance",))
    wanted = tolerance or _WORST_DEFAULT * problem.error_scale
    try:
        return _within(problem, times, wanted, use)
    except (OutOfReach, MemoryError) as shortfall:
        reached = shortfall.args[0] if shortfall.args and isinstance(shortfall, OutOfReach) else None
    reached = reached or _reachable(replace(problem, T=times[-1]), wanted)
    can = f"a tolerance of {reached * 1.06:.2g} can be reached" if reached else "try an earlier time"
    raise SolveError(f"an L1 error of {wanted:.2g} is out of reach for this problem; {can}")


def _within(
    problem: Problem, times: Sequence[float], tolerance: float, use: Callable[[Reference], Used]
) -> list[Used]:
    """OutOfReach carries the error that was reached, if it is known."""
    last = at_time(problem, times[-1])
    method = replace(choose_reference(last).for_values(), needs_profile=False)

    def checked(reference: Reference) -> Used:
        if not reference.sharp_error <= tolerance:
            raise OutOfReach(reference.sharp_error)
        return use(reference)

    return method.at_times(times, min(0.9 * tolerance, method.cheap_tolerance), checked)


def _reachable(problem: Problem, missed: float) -> float | None:
    """A tolerance that has just been met. Those far too fine fail at once, by their count of levels."""
    tolerance = max(missed, 1e-9 * problem.error_scale)
    while (tolerance := 4 * tolerance) < problem.error_scale:
        try:
            _within(problem, [problem.T], tolerance, lambda reference: None)
        except (OutOfReach, MemoryError):
            continue
        return tolerance
    return None
