"""Front tracking as a method to be measured: the reference's solver, on even levels of u."""

from dataclasses import dataclass

from ppscheme.methods.method import Method, Size, Solved, finished
from ppscheme.problem.problem import Problem
from ppscheme.reference.front_tracking import solve_on_levels
from ppscheme.reference.reference import OutOfReach
from ppscheme.support.clock import clock
from ppscheme.support.errors import SolveError
from ppscheme.support.progress import Progress


@dataclass(frozen=True)
class FrontTracking(Method):
    name = "front-tracking"
    about = (
        "For front tracking N counts the levels of u and steps are interactions of fronts; "
        "dx is the spacing that N even particles would have."
    )

    def size(self, problem: Problem, count: int) -> Size:
        return Size(30.0)

    def has_even_cells(self) -> bool:
        return False

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        began = clock()
        try:
            tracked = solve_on_levels(problem, count, progress)
        except OutOfReach:
            raise SolveError("front tracking would need too many fronts; lower `N`") from None
        dx = problem.domain.length / (count - 1)
        return finished(problem, tracked.x, tracked.v, dx, tracked.interactions, began, tracked.crossed)
