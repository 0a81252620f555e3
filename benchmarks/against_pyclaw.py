"""Time to equal L1 error, against PyClaw. Our time is all of `ppscheme.solve`, checks included."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import ppscheme
from benchmarks import pyclaw_solver
from benchmarks.timing import Row, best_of
from ppscheme.analysis.norms import Measure, error_of
from ppscheme.config.study import PAPER_EXAMPLE
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.lax_oleinik import lax_oleinik

_RING = {"flux": "burgers", "initial": "2 + sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic"}
_RACES = (
    ("Smooth ring", _RING | {"T": 0.1}, 1e-6, 20),
    ("Ring with a shock", _RING | {"T": 0.4}, 2e-4, 8),
    ("Paper's example", PAPER_EXAMPLE, 1e-3, 8),
)
Solver = Callable[[int], Solution]


def _ours(problem: Problem, count: int, **options: Any) -> Solution:
    began = time.thread_time()
    solution = ppscheme.solve(problem, count, **options)
    return replace(solution, seconds=time.thread_time() - began)


def _race(work: str, ours: Solver, theirs: Solver, counts: list[int], target: float | None = None) -> Row:
    mine, other = best_of(3, lambda: ours(counts[0]).seconds, lambda: theirs(counts[1]).seconds)
    detail = f"{mine * 1e3:.3g} ms at N = {counts[0]}, against {other * 1e3:.4g} ms at N = {counts[1]}"
    return Row(work, other / mine, "x faster", target, detail=detail)


def _race_to(
    problem: Problem, error: float, measure: Measure, work: str, *solvers: Solver, target: float | None = None
) -> Row:
    exact = lax_oleinik(problem, error / 1000)
    counts = [_count_for(lambda n, s=s: error_of(measure, s(n), exact) / error) for s in solvers]
    return _race(work, solvers[0], solvers[1], counts, target)


def _count_for(excess: Callable[[int], float]) -> int:
    """Find the N at which the error's trend meets the goal. Single errors scatter with a shock's place.

    Multiples of 5 put the jumps of the paper's example on cell edges.
    """

    def trend(count: float) -> float:
        return float(np.mean([np.log(excess(5 * round(count * 1.02**k / 5))) for k in range(-2, 3)]))

    count, above = 50.0, np.inf
    while (now := trend(count)) > 0:
        above = now
        growth = min(max(np.exp(now / 2), 1.3), 4)
        count *= growth
    return 5 * round(count * (growth ** (now / (above - now)) if above < np.inf else 1) / 5)


def rows() -> Iterator[Row]:
    paper = ppscheme.load(PAPER_EXAMPLE).problem
    function = Measure()
    averages = Measure(compare="averages")
    first = partial(_ours, paper), partial(pyclaw_solver.solve, paper, "first order")
    yield _race("Paper's example, N = 10^4: first order against PyClaw's", *first, [10**4] * 2, 20)
    yield _race_to(paper, 1e-3, function, "The same, to 1e-3", *first, target=8)

    for name, config, error, target in _RACES:
        problem = ppscheme.load(config).problem
        ours = partial(_ours, problem, reconstruction="linear")
        theirs = partial(pyclaw_solver.solve, problem)
        work = f"{name}, to {error:g}: second order against"
        yield _race_to(problem, error, function, f"{work} MC", ours, partial(theirs, "MC"), target=target)
        yield _race_to(problem, error, averages, f"{work} WENO5, by averages", ours, partial(theirs, "WENO5"))
        fronts = partial(_ours, problem, method="front-tracking")
        yield _race_to(problem, error, function, f"{work} our front tracking", ours, fronts)
