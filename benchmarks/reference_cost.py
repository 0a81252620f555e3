"""What the reference costs a study: for a convex and a non-convex flux, with and without ends."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import ppscheme
from benchmarks.timing import Row, in_new_process, peak_megabytes
from ppscheme.reference.solution import at_times

_CONFIGS = Path(__file__).parents[1] / "configs"
_SECOND_ORDER = {
    "initial": "0.5 + 0.4*sin(pi*x)",
    "domain": [-1, 1],
    "T": 1,
    "N": "100..3000",
    "reconstruction": "linear",
    "error": {"skip_shocks": 0.1},
}
_FLUXES = {"convex": "u^2/2", "non-convex": "buckley-leverett"}
_BOUNDARIES = {"a ring": "periodic", "ends": {"left": {"value": "0.5 - 0.3*sin(3*t)^2"}, "right": "open"}}
_COUNTS_A_DAY = 288


def _study(config: dict[str, Any]) -> tuple[float, float, str]:
    """Return the time of all that is not a solve, the memory, and what became of the cases."""
    ppscheme.run(ppscheme.load(config | {"N": [10, 20]}), jobs=1)  # load the kernels
    study = ppscheme.load(config)
    began = time.process_time()
    series = ppscheme.run(study, jobs=1).series[0]
    beyond_solves = time.process_time() - began - sum(case.seconds for case in series.cases)
    fitted = [case for case in series.cases if case.in_fit]
    estimated = sum(not case.reference_is_proved for case in fitted)
    detail = f"{series.reference}; {len(fitted)} of {len(series.cases)} fitted, {estimated} on an estimate"
    return beyond_solves, peak_megabytes(), detail


def _days_of_counts(days: int, right_end: Any) -> float:
    """Return the seconds that the exact solution takes at the time of every count."""
    times = np.arange(days * _COUNTS_A_DAY + 1) * 24 / _COUNTS_A_DAY
    counts = np.random.default_rng(0).poisson(60 - 45 * np.cos(2 * np.pi * times[1:] / 24))
    demand = {"breaks": times[1:-1].tolist(), "values": (12 * counts).tolist()}
    config = {
        "flux": {"name": "lwr", "v_max": 100, "u_max": 120},
        "initial": 5,
        "domain": [0, 2],
        "boundary": {"left": {"flow": demand}, "right": right_end},
        "T": 24 * days,
    }
    problem = ppscheme.load(config).problem
    edges = np.linspace(0, 2, 401)
    began = time.process_time()
    at_times(problem, times.tolist(), None, lambda reference: reference.averages(edges))
    return time.process_time() - began


def rows() -> Iterator[Row]:
    studies = {
        f"a {shape} flux with {place}": _SECOND_ORDER | {"flux": flux, "boundary": boundary}
        for shape, flux in _FLUXES.items()
        for place, boundary in _BOUNDARIES.items()
    }
    shipped = yaml.safe_load((_CONFIGS / "buckley-leverett.yaml").read_text())
    studies["the Buckley-Leverett box"] = shipped | {"reference": "front-tracking"}
    for name, config in studies.items():
        seconds, megabytes, detail = in_new_process(partial(_study, config))
        yield Row(f"Reference for {name}", seconds, "s", at_most=10, detail=detail)
        yield Row("The same, whole process", megabytes, "MB", at_most=600)

    _days_of_counts(1, "open")  # load the kernels
    one_day = _days_of_counts(1, "open")
    closed = _days_of_counts(1, {"flow": 3000})
    yield Row(
        "A day of counts: open end over closed", one_day / closed, "x", at_most=2, detail=f"{one_day:.2f} s"
    )
    yield Row("Ten days of counts over one", _days_of_counts(10, "open") / one_day, "x", at_most=15)
