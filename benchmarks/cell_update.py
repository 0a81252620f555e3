"""The cost of one cell for one step with every cell active, against a bare division."""

from collections.abc import Iterator

import numba
import numpy as np

import ppscheme
from benchmarks.timing import Row, best_of, in_new_process, peak_megabytes, seconds
from ppscheme.arrays import Floats, aligned_zeros
from ppscheme.problem.cauchy import Problem

_CELLS, _STEPS = 10**4, 3000
_FLUXES = (
    ("Burgers", "burgers", 4),
    ("a cubic with a turning point in a", "u*(u - 1)*(u - 0.3)", 4),
    ("Buckley-Leverett", "buckley-leverett", 7),
    ("Underwood", "underwood", 12),
)


@numba.njit(error_model="numpy")
def _divide(mass: Floats, width: Floats, density: Floats, repeats: int) -> None:
    for _ in range(repeats):
        for i in range(mass.size):
            density[i] = mass[i] / width[i]


def _division() -> float:
    mass, width, density = aligned_zeros(3, _CELLS)
    mass[:], width[:] = 1, 3
    return seconds(lambda: _divide(mass, width, density, _STEPS)) / (_CELLS * _STEPS)


def _ring(flux: str, cells: int) -> Problem:
    """A wave on a ring, for about _STEPS steps. No cell is light enough to merge."""
    config = {"flux": flux, "initial": "0.5 + 0.3*sin(pi*x)", "domain": [0, 2], "boundary": "periodic"}
    steps_by_one = ppscheme.solve(ppscheme.load(config | {"T": 1}).problem, 1001).steps * cells / 1000
    return ppscheme.load(config | {"T": _STEPS / steps_by_one}).problem


def _update(problem: Problem, cells: int) -> float:
    """Placement is included."""
    solution = ppscheme.solve(problem, cells + 1)
    return solution.seconds / (solution.steps * solution.v.size)


def _memory() -> float:
    problem = _ring("burgers", 10**6)
    idle = peak_megabytes()
    ppscheme.solve(problem, 10**6)
    return peak_megabytes() - idle


def rows() -> Iterator[Row]:
    for name, flux, target in _FLUXES:
        problem = _ring(flux, _CELLS)
        update, division = best_of(15, lambda problem=problem: _update(problem, _CELLS), _division)
        detail = f"{update * 1e9:.2f} ns against {division * 1e9:.2f} ns"
        yield Row(
            f"Cell update, N = 10^4, {name}", update / division, "divisions", at_most=target, detail=detail
        )

    small, large = _ring("burgers", _CELLS), _ring("burgers", 10**6)
    at_small, at_large = best_of(
        3, lambda: float(np.median([_update(small, _CELLS) for _ in range(9)])), lambda: _update(large, 10**6)
    )
    detail = f"{at_large * 1e9:.2f} ns against {at_small * 1e9:.2f} ns"
    yield Row(
        "Cell update, N = 10^6, Burgers",
        at_large / at_small,
        "x the cost at 10^4",
        at_most=1.5,
        detail=detail,
    )
    yield Row("Memory above idle, N = 10^6", in_new_process(_memory), "MB", at_most=200)
