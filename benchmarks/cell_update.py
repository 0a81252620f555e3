"""The cost of one cell for one step with every cell active, against a bare division."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

import ppscheme
from benchmarks.timing import Row, best_of, in_new_process, peak_megabytes, seconds
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats, aligned_zeros

_CELLS, _STEPS = 10**4, 3000
_RING = {"boundary": "periodic"}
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


def _wave(flux: str, cells: int, keys: dict[str, Any] = _RING, **options: str) -> Problem:
    """Make a problem that takes about _STEPS steps. No cell is light enough to merge."""
    config = {"flux": flux, "initial": "0.5 + 0.3*sin(pi*x)", "domain": [0, 2]} | keys
    steps = ppscheme.solve(ppscheme.load(config | {"T": 0.1}).problem, 1001, **options).steps
    return ppscheme.load(config | {"T": 0.1 * _STEPS / (steps * cells / 1000)}).problem


def _update(problem: Problem, cells: int, **options: str) -> float:
    """Return the seconds of one cell update, with the placement included."""
    solution = ppscheme.solve(problem, cells + 1, **options)
    return solution.seconds / (solution.steps * solution.v.size)


def _timer(flux: str, keys: dict[str, Any] = _RING, **options: str) -> Callable[[], float]:
    return partial(_update, _wave(flux, _CELLS, keys, **options), _CELLS, **options)


def _ratio(work: str, one: Callable[[], float], other: Callable[[], float], unit: str, most: float) -> Row:
    first, second = best_of(15, one, other)
    detail = f"{first * 1e9:.2f} ns against {second * 1e9:.2f} ns"
    return Row(f"Cell update, N = 10^4, {work}", first / second, unit, at_most=most, detail=detail)


def _memory(**options: str) -> float:
    problem = _wave("burgers", 10**6, **options)
    idle = peak_megabytes()
    ppscheme.solve(problem, 10**6, **options)
    return peak_megabytes() - idle


def rows() -> Iterator[Row]:
    for name, flux, target in _FLUXES:
        yield _ratio(name, _timer(flux), _division, "divisions", target)
    yield _ratio(
        "Burgers, second order", _timer("burgers", reconstruction="linear"), _division, "divisions", 8
    )
    sine = _RING | {"initial": "sin(pi*x)"}
    signed = _timer("burgers", sine, shift="none")
    shifted = _timer("burgers", sine)
    yield _ratio("signed particles on a sine", signed, shifted, "x the shifted run", 1.5)
    ends = {"boundary": {"left": {"value": "0.5 - 0.3*sin(2*t)"}, "right": {"value": 0.5}}}
    yield _ratio("with ends", _timer("burgers", ends), _timer("burgers"), "x the ring", 1.5)

    small = _wave("burgers", _CELLS)
    large = _wave("burgers", 10**6)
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
    linear = in_new_process(partial(_memory, reconstruction="linear"))
    yield Row("The same, second order", linear, "MB", at_most=250)
