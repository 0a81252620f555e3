"""A long run, and many short ones."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import ppscheme
from benchmarks.timing import Row, best_of, in_new_process, peak_megabytes, seconds
from ppscheme.config.study import PAPER_EXAMPLE

_N_WAVE = {"flux": "burgers", "initial": "where(abs(x) < 1, x, 0)", "domain": [-1, 1], "N": "100..1000"}


def _run(config: dict[str, object]) -> tuple[float, float]:
    """Return the seconds of the study, and of its solves alone."""
    study = ppscheme.load(config)
    found = []
    whole = seconds(lambda: found.append(ppscheme.run(study, jobs=1)))
    return whole, sum(case.seconds for series in found[0].series for case in series.cases)


def _many(count: int) -> dict[str, object]:
    bump = {"initial": "gaussian", "domain": [-4, 4], "N": "100..1000"}
    return {**PAPER_EXAMPLE, **bump, "vary": {"T": np.linspace(0.5, 1.5, count)}}


def _memory(count: int) -> float:
    _run(_many(count))
    return peak_megabytes()


def rows() -> Iterator[Row]:
    (long,) = best_of(2, lambda: _run(_N_WAVE | {"T": 100})[0])
    yield Row("An N-wave to T = 100, N = 100..1000", long, "s")
    whole, solves = _run(_many(100))
    detail = f"{solves:.2f} s of {whole:.2f} s"
    yield Row("100 series that differ in T", 100 * solves / whole, "% in the solves", detail=detail)
    few, many = (in_new_process(partial(_memory, count)) for count in (20, 200))
    detail = f"{many:.0f} MB against {few:.0f} MB"
    yield Row("Peak memory of 200 such series", many / few, "x that of 20", at_most=1.3, detail=detail)
