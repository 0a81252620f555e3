"""Front tracking as a method to be measured: the reference's solver, on even levels of u."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppscheme.methods.method import Method, Size, Solved, finished
from ppscheme.problem.features import EVERY_DOMAIN
from ppscheme.problem.problem import Problem
from ppscheme.reference.levels import even_levels
from ppscheme.reference.open_ends import closed_ends
from ppscheme.reference.reference import OutOfReach, at_time, has_ends
from ppscheme.reference.rounding import RoundedProblem
from ppscheme.reference.tracker import Tracker
from ppscheme.reference.unrolled import unrolled
from ppscheme.support.clock import clock
from ppscheme.support.errors import SolveError
from ppscheme.support.progress import Progress

# A level costs about as much as this many updates of a cell, whatever the final time.
_STEPS_PER_LEVEL = 30.0
# How closely chords follow the boundary data, as a share of the problem's scale.
_DATA_TOLERANCE = 1e-9


@dataclass(frozen=True)
class FrontTracking(Method):
    name = "front-tracking"
    supports = EVERY_DOMAIN
    about = (
        "For front tracking N counts the levels of u and steps are interactions of fronts; "
        "dx is the spacing that N even particles would have."
    )

    def size(self, problem: Problem, count: int) -> Size:
        return Size(_STEPS_PER_LEVEL)

    def has_even_cells(self) -> bool:
        return False

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        return self.solve_at(problem, count, [problem.T], progress)[0]

    def solve_at(
        self, problem: Problem, count: int, times: Sequence[float], progress: Progress
    ) -> list[Solved]:
        began = clock()
        dx = problem.domain.length / (count - 1)
        solved = []
        try:
            rounded = _on_even_levels(problem, count)
            tracker = Tracker(rounded, closed_ends(problem), progress)
            for time in times:
                cells = tracker.advance(time)
                v = rounded.levels[cells.states]
                now = at_time(problem, time)
                solved.append(finished(now, cells.x, v, dx, tracker.interactions, began, cells.crossed))
        except OutOfReach:
            raise SolveError("front tracking would need too many fronts; lower `N`") from None
        return solved


def _on_even_levels(problem: Problem, count: int) -> RoundedProblem:
    if has_ends(problem.domain):
        data, _ = unrolled(problem, _DATA_TOLERANCE * problem.error_scale)
    else:
        data, _ = problem.initial.fine_profile
    return RoundedProblem(problem, data, even_levels(problem, data, count))
