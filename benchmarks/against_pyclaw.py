"""The paper's example, against PyClaw. Our time is all of `ppscheme.solve`, checks included."""

from collections.abc import Callable, Iterator

import ppscheme
from benchmarks import pyclaw_burgers
from benchmarks.timing import Row, best_of, seconds
from ppscheme.analysis.distance import l1_distance
from ppscheme.config.study import PAPER_EXAMPLE
from ppscheme.problem.cauchy import step_profile
from ppscheme.problem.profile import Profile
from ppscheme.reference.lax_oleinik import lax_oleinik

_WANTED_ERROR = 1e-3
Solver = Callable[[int], tuple[float, Profile]]


def rows() -> Iterator[Row]:
    problem = ppscheme.load(PAPER_EXAMPLE).problem
    exact = lax_oleinik(problem, 1e-9).profile

    def ours(count: int) -> tuple[float, Profile]:
        solution = ppscheme.solve(problem, count)
        took = min(seconds(lambda: ppscheme.solve(problem, count)) for _ in range(3))
        return took, step_profile(problem.initial, solution.x, solution.v)

    mine, theirs = best_of(3, lambda: ours(10**4)[0], lambda: pyclaw_burgers.solve(10**4, 1)[0])
    detail = f"{mine * 1e3:.1f} ms against {theirs * 1e3:.0f} ms"
    yield Row(
        "Paper's example, N = 10^4, against PyClaw first order", theirs / mine, "x faster", 20, detail=detail
    )

    count, mine = _time_to_error(ours, exact)
    for order, name, target in ((1, "first order", 8), (2, "second order (MC)", None)):
        cells, theirs = _time_to_error(lambda n, order=order: pyclaw_burgers.solve(n, order), exact)
        detail = f"{mine:.2f} s at N = {count}, against {theirs:.2f} s on {cells} cells"
        yield Row(
            f"Time to L1 error 1e-3, against PyClaw {name}", theirs / mine, "x faster", target, detail=detail
        )


def _time_to_error(solve: Solver, exact: Profile) -> tuple[int, float]:
    """The first run that reaches the error, coming from below. Counts put the jumps on cell edges."""
    count = 1000
    while True:
        took, solution = solve(count)
        excess = l1_distance(solution, exact) / _WANTED_ERROR
        if excess <= 1:
            return count, took
        count = 20 * int(count * min(max(excess, 1.03), 8) / 20 + 1)
