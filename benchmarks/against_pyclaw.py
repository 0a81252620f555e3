"""The paper's example, against PyClaw. Our time is all of `ppscheme.solve`, checks included."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import ppscheme
from benchmarks import pyclaw_burgers
from benchmarks.timing import Row, best_of
from ppscheme.analysis.distance import l1_distance
from ppscheme.config.study import PAPER_EXAMPLE
from ppscheme.formula.profile import Profile
from ppscheme.problem.cauchy import step_profile
from ppscheme.reference.lax_oleinik import lax_oleinik

_WANTED_ERROR = 1e-3
Solver = Callable[[int], tuple[float, Profile]]


def rows() -> Iterator[Row]:
    problem = ppscheme.load(PAPER_EXAMPLE).problem
    exact = lax_oleinik(problem, 1e-9).profile

    def ours(count: int) -> tuple[float, Profile]:
        began = time.perf_counter()
        solution = ppscheme.solve(problem, count)
        return time.perf_counter() - began, step_profile(problem.initial, solution.x, solution.v)

    def race(work: str, count: int, cells: int, order: int, target: float | None) -> Row:
        mine, theirs = best_of(5, lambda: ours(count)[0], lambda: pyclaw_burgers.solve(cells, order)[0])
        detail = f"{mine * 1e3:.1f} ms at N = {count}, against {theirs * 1e3:.0f} ms on {cells} cells"
        return Row(work, theirs / mine, "x faster", target, detail=detail)

    yield race("Paper's example, N = 10^4, against PyClaw first order", 10**4, 10**4, 1, 20)
    count = _count_for_error(ours, exact)
    for order, name, target in ((1, "first order", 8), (2, "second order (MC)", None)):
        cells = _count_for_error(partial(pyclaw_burgers.solve, order=order), exact)
        yield race(f"Time to L1 error 1e-3, against PyClaw {name}", count, cells, order, target)


def _count_for_error(solve: Solver, exact: Profile) -> int:
    """The first count that reaches the error, coming from below. Counts put the jumps on cell edges."""
    count = 1000
    while (excess := l1_distance(solve(count)[1], exact) / _WANTED_ERROR) > 1:
        count = 20 * int(count * min(max(excess, 1.03), 8) / 20 + 1)
    return count
