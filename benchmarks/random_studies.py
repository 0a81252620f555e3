"""Seeded random studies that mix every kind of flux, data, boundary, method and measure at N = 100..3000.

`python -m benchmarks.random_studies FIRST LAST` prints a line of JSON for each seed in that range, and
`python -m benchmarks.random_studies --summary FILE...` sums such lines up. It needs a system with `fork`.
"""

import json
import multiprocessing
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import ppscheme
from benchmarks.timing import Row, peak_megabytes
from ppscheme.storage.results import SeriesResult, is_unresolved

STUDIES = 300

# Each flux with the range from which its data is drawn.
_FLUXES = [
    ("u^2/2", -1.0, 1.5),
    ("u*(1 - u)", 0.0, 1.0),
    ("exp(u)", -1.0, 1.0),
    ("u*exp(-u)", 0.0, 3.0),
    ("0.7*u", -1.0, 1.0),
    ("min(u, (1 - u)/3)", 0.0, 1.0),
    ("abs(u - 0.2) + u^3", -1.0, 1.0),
    ("u^1.5", 0.0, 2.0),
    ("u^3", -1.0, 1.0),
    ("u^3 - u", -1.0, 1.0),
    ("u^4 - u^2", -1.0, 1.0),
    ("u^2/(u^2 + 0.5*(1 - u)^2)", 0.0, 1.0),
    ("tanh(3*u)", -0.8, 0.8),
    ("sin(4*u)/3 + u/4", -1.0, 1.0),
]
# Shapes with values in [0, 1] on [-1, 1].
_SHAPES = [
    "(1 + sin(pi*x))/2",
    "(1 + sin(2*pi*x))/2",
    "exp(-20*x^2)",
    "(1 + tanh(-20*x))/2",
    "max(0, 1 - 2*abs(x))",
    "where(x < 0.1, (1 + x)/2, 0.1)",
]
_METHODS = [
    {},
    {"placement": "equal-mass"},
    {"reconstruction": "linear"},
    {"reconstruction": "linear"},
    {"method": "godunov"},
    {"method": "front-tracking"},
]


def _pick(rng: Generator, choices: Sequence[Any]) -> Any:
    return choices[rng.integers(len(choices))]


def _states(rng: Generator, low: float, high: float, count: int) -> list[float]:
    return rng.uniform(low, high, count).round(2).tolist()


def _initial(rng: Generator, low: float, high: float) -> Any:
    if rng.random() < 0.3:
        breaks = np.unique(rng.uniform(-0.8, 0.8, rng.integers(1, 5)).round(2))
        return {"breaks": breaks.tolist(), "values": _states(rng, low, high, breaks.size + 1)}
    third = (high - low) / 3
    least = _pick(rng, [low, *_states(rng, low, low + third, 2)])
    most = _states(rng, high - third, high, 1)[0]
    return f"{least} + {most - least:.2f}*({_pick(rng, _SHAPES)})"


def _end(rng: Generator, low: float, high: float, T: float) -> Any:
    first, second = _states(rng, low, high, 2)
    forms = [
        "open",
        {"value": first},
        {"value": {"breaks": [round(0.4 * T, 3)], "values": [first, second]}},
        {"value": f"{first} + ({second - first:.2f})*sin(3*t)^2"},
    ]
    return _pick(rng, forms)


def random_config(seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    flux, low, high = _pick(rng, _FLUXES)
    T = round(float(np.exp(rng.uniform(np.log(0.05), np.log(1.5)))), 2)
    ends = {"left": _end(rng, low, high, T), "right": _end(rng, low, high, T)}
    error = {
        "norm": _pick(rng, ["L1", "L1", "L2", "Linf"]),
        "compare": _pick(rng, ["function", "function", "averages", "points"]),
    }
    if rng.random() < 0.4:
        error["skip_shocks"] = _pick(rng, [0.05, 0.1])
    if rng.random() < 0.15:
        error["window"] = [-0.5, 0.7]
    return {
        "flux": flux,
        "initial": _initial(rng, low, high),
        "domain": [-1, 1],
        "boundary": _pick(rng, ["constant", "periodic", "periodic", ends, ends]),
        "T": T,
        "N": "100..3000",
        "error": error,
        **_pick(rng, _METHODS),
    }


def run_study(seed: int) -> dict[str, Any]:
    """Run one study on one thread, and return what it cost beyond its solves and which cases it lost."""
    began = time.process_time()
    try:
        series = ppscheme.run(ppscheme.load(random_config(seed)), jobs=1).series[0]
    except ppscheme.InputError as refusal:
        return {"seed": seed, "refused": str(refusal)}
    seconds = time.process_time() - began - sum(case.seconds or 0.0 for case in series.cases)
    peak = peak_megabytes()
    return {
        "seed": seed,
        "reference": series.reference,
        "seconds": round(seconds, 2),
        "peak": round(peak),
        "lost": [case.N for case in series.cases if is_unresolved(case)],
        "estimated": [case.N for case in series.cases if case.in_fit and not case.reference_is_proved],
        "failed": [case.failure for case in series.cases if case.failure],
        "checked": _check_estimates(seed, series),
    }


def _check_estimates(seed: int, series: SeriesResult) -> list[dict[str, float]]:
    """Measure a study that had a proved reference of another kind again, against front tracking.

    For each case that then rests on an estimate, return by what share its error is off, and by what share
    it could be off according to the estimate and to the proof together.
    """
    if series.reference == "front-tracking":
        return []
    config = random_config(seed) | {"reference": "front-tracking"}
    tracked = ppscheme.run(ppscheme.load(config), jobs=1).series[0]
    return [
        {
            "off": abs(case.error / proved.error - 1),
            "allowed": (case.error_doubt + proved.error_doubt) / proved.error,
        }
        for case, proved in zip(tracked.cases, series.cases, strict=True)
        if case.in_fit and not case.reference_is_proved and proved.in_fit and proved.reference_is_proved
    ]


def run_studies(seeds: Sequence[int]) -> Iterator[dict[str, Any]]:
    """Run each study in a copy of this process, so that it has its own peak of memory."""
    for flux in ("u^2/2", "u^3"):  # load the references' kernels once
        config = {"flux": flux, "initial": "box", "domain": [-1, 2], "T": 3, "N": [10, 20]}
        ppscheme.run(ppscheme.load(config), jobs=1)
    for seed in seeds:
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            yield pool.submit(run_study, seed).result()


def summary(outcomes: Sequence[dict[str, Any]]) -> Iterator[Row]:
    ran = [outcome for outcome in outcomes if "refused" not in outcome]
    lost = [outcome["seed"] for outcome in ran if outcome["lost"]]
    estimated = sum(bool(outcome["estimated"]) for outcome in ran)
    detail = f"seeds {lost}, of {len(ran)} studies; {estimated} fit a case on an estimate"
    yield Row("Random studies that lose a case", 100 * len(lost) / len(ran), "%", at_most=2, detail=detail)
    seconds = [outcome["seconds"] for outcome in ran]
    detail = f"the median is {np.median(seconds):.2f} s"
    yield Row("Their longest time beyond the solves", max(seconds), "s", at_most=10, detail=detail)
    yield Row("Their most memory, whole process", max(outcome["peak"] for outcome in ran), "MB", at_most=600)
    checked = [case for outcome in ran for case in outcome["checked"]]
    if checked:
        beyond = sum(case["off"] > case["allowed"] for case in checked)
        detail = f"of {len(checked)} errors that can also be proved; {beyond} are beyond their uncertainty"
        worst = 100 * max(case["off"] for case in checked)
        yield Row("The most that an estimated error is off", worst, "%", at_most=1, detail=detail)


def rows() -> Iterator[Row]:
    return summary(list(run_studies(range(STUDIES))))


if __name__ == "__main__":
    if sys.argv[1] == "--summary":
        lines = [line for name in sys.argv[2:] for line in Path(name).read_text().splitlines()]
        for row in summary([json.loads(line) for line in lines]):
            print(" | ".join(row.cells()))
    else:
        for outcome in run_studies(range(int(sys.argv[1]), int(sys.argv[2]) + 1)):
            print(json.dumps(outcome), flush=True)
