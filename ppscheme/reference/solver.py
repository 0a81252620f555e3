"""What a way of computing references declares about itself, so that `choice.py` can choose it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ppscheme.problem.features import Features
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import Reference
from ppscheme.support.progress import Progress

# Chords are of second order, so this share of the problem's scale takes some ten thousand of them.
_CHEAP_FOR_CHORDS = 1e-8


def _always(problem: Problem) -> bool:
    return True


def _cheap_for_chords(problem: Problem) -> float:
    return _CHEAP_FOR_CHORDS * problem.error_scale


def _negligible(problem: Problem, tolerance: float) -> float:
    return 0.0


@dataclass(frozen=True)
class ReferenceSolver:
    """One way to compute the true solution. Those in use are listed in `registry.py`."""

    name: str

    # A problem with any other feature is refused by name.
    supports: Features

    # Computes the solution at the problem's T to an L1 tolerance. If it cannot meet the tolerance, it
    # returns a reference with a larger `error`, or raises OutOfReach.
    solve: Callable[[Problem, float, Progress], Reference]

    # Any further condition on the problem, and that condition in words, to follow "it needs".
    applies: Callable[[Problem], bool] = _always
    needs: str = ""

    # For a solver that steps through time: yields the references at these rising times from one run.
    # The last time is the problem's T. Without it, `solve` is called once for each time.
    solve_at_times: Callable[[Problem, Sequence[float], float, Progress], Iterator[Reference]] | None = None

    # Whether its values and averages are right to round-off, so that the tolerance governs only the profile.
    has_exact_values: bool = False

    # A tolerance that takes a fraction of a second. A study starts from it.
    cheap_tolerance: Callable[[Problem], float] = _cheap_for_chords

    # Predicts the seconds that a tolerance takes. It counts work and reads no clock, so that a study
    # makes the same choices on every machine.
    seconds: Callable[[Problem, float], float] = _negligible

    # The same for `solve_at_times`, if that can cost much more than its last time alone.
    seconds_at_times: Callable[[Problem, Sequence[float], float], float] | None = None

    # For a solver that runs again when it misses the tolerance: returns the same solver, but one that
    # accepts the miss if the next run is predicted to take longer than these seconds.
    within_seconds: Callable[[float], "ReferenceSolver"] | None = None
