"""Second order at equal L1 error, against the tuned grid code in grid.c.

At the order p, the time to reach a given error goes as seconds * error^(2/p). That cost is averaged
geometrically over six N, since a shock's error depends on where it falls in a cell.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

import ppscheme
from benchmarks import grid, pyclaw_solver
from benchmarks.timing import Row
from ppscheme.analysis.distance import l1_distance
from ppscheme.config.study import PAPER_EXAMPLE
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.choice import choose_reference
from ppscheme.support.arrays import centres

_COUNTS = (5000, 5743, 6598, 7579, 8706, 10000)
_MIDDLE_COUNT = 7071
_ROUNDS = 3
_RING = {"domain": [0, 1], "boundary": "periodic"}
_BURGERS = _RING | {"flux": "burgers", "initial": "2 + sin(2*pi*x)"}


class Race(NamedTuple):
    config: dict[str, Any]
    order: int
    tolerance: float  # of the reference: a proved bound, at most 2.5% of the mean errors


RACES = {
    "Burgers on a ring, smooth": Race(_BURGERS | {"T": 0.1}, 2, 1e-10),
    "Burgers on a ring, with a shock": Race(_BURGERS | {"T": 0.4}, 1, 1e-8),
    "The paper's example": Race(dict(PAPER_EXAMPLE), 1, 1e-8),
    "A green light": Race(
        {"flux": "lwr", "initial": {"breaks": [0], "values": [1, 0]}, "domain": [-1, 1], "T": 0.8}, 1, 1e-8
    ),
    "A platoon on an empty road": Race(
        {"flux": "lwr", "initial": "0.9*exp(-x^2)", "domain": [-5, 7], "T": 3}, 1, 1e-8
    ),
    "Buckley-Leverett on a ring": Race(
        _RING | {"flux": "buckley-leverett", "initial": "0.5 + 0.4*sin(2*pi*x)", "T": 0.3}, 1, 1e-6
    ),
    "Underwood on a ring": Race(
        _RING | {"flux": "underwood", "initial": "1 + 0.9*sin(2*pi*x)", "T": 1}, 1, 1e-8
    ),
}


class Entry(NamedTuple):
    """One solver's result in a race, as geometric means over N."""

    seconds: float
    error: float

    def cost(self, order: int) -> float:
        return self.seconds * self.error ** (2 / order)


def _solvers(problem: Problem, flux: str) -> dict[str, Callable[[int], Solution]]:
    solvers = {
        "grid": partial(grid.solve, problem, flux),
        "local steps": partial(ppscheme.solve, problem, reconstruction="linear", step="local"),
        "global steps": partial(ppscheme.solve, problem, reconstruction="linear"),
    }
    if flux in pyclaw_solver.RIEMANN_SOLVERS:
        solvers["PyClaw"] = partial(pyclaw_solver.solve, problem, "MC", flux=flux)
    return solvers


def _run(race: Race) -> dict[str, Entry]:
    """Run all solvers in turns, and keep the best time of each. A run that takes long is not repeated."""
    problem = ppscheme.load(race.config).problem
    exact = choose_reference(problem)(race.tolerance).profile
    solvers = _solvers(problem, race.config["flux"])
    seconds: dict[str, list[float]] = {name: [] for name in solvers}
    errors: dict[str, list[float]] = {name: [] for name in solvers}
    for count in _COUNTS:
        for name, solve in solvers.items():
            solution = solve(count)
            errors[name].append(l1_distance(solution.profile(problem), exact, problem.domain.is_bounded))
            seconds[name].append(solution.seconds)
        for _ in range(_ROUNDS - 1):
            for name, solve in solvers.items():
                if seconds[name][-1] < 0.5:
                    seconds[name][-1] = min(seconds[name][-1], solve(count).seconds)
    return {name: Entry(geometric_mean(seconds[name]), geometric_mean(errors[name])) for name in solvers}


def _exact_seconds(race: Race, error: float) -> float:
    """Time `ppscheme.exact` to this error, with its values on as many cells as the grid has."""
    problem = ppscheme.load(race.config).problem  # anew, so that nothing is known of it yet
    began = time.thread_time()
    ppscheme.exact(problem, tolerance=error)(centres(problem.domain.span, _MIDDLE_COUNT))
    return time.thread_time() - began


def rows() -> Iterator[Row]:
    speeds: dict[str, list[float]] = {"local steps": [], "global steps": [], "exact": []}
    for title, race in RACES.items():
        entries = _run(race)
        rival = entries.pop("grid")
        of_rival = f"against {rival.seconds * 1e3:.3g} ms and {rival.error:.2g}"
        for name, entry in entries.items():
            speed = rival.cost(race.order) / entry.cost(race.order)
            speeds.get(name, []).append(speed)
            detail = f"{entry.seconds * 1e3:.3g} ms for an error of {entry.error:.2g}, {of_rival}"
            yield Row(f"{title}: {name}", speed, "x the grid's speed", detail=detail)
        seconds = min(_exact_seconds(race, rival.error) for _ in range(_ROUNDS))
        speeds["exact"].append(rival.seconds / seconds)
        yield Row(
            f"{title}: exact", speeds["exact"][-1], "x the grid's speed", detail=f"{seconds * 1e3:.3g} ms"
        )

    for name, found in speeds.items():
        is_target = name == "local steps"
        yield Row(
            f"The mean of all: {name}", geometric_mean(found), "x the grid's speed", 1 if is_target else None
        )
        yield Row(f"The worst of all: {name}", min(found), "x the grid's speed", 0.12 if is_target else None)
