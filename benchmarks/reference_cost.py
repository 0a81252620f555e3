"""The references: for a study of the Buckley-Leverett box, and for `ppscheme exact` at many times."""

from collections.abc import Iterator

import numpy as np

import ppscheme
from benchmarks.removal_share import CONFIGS
from benchmarks.timing import Row, best_of, in_new_process, peak_megabytes, seconds
from ppscheme.reference.solution import at_times


def _study() -> tuple[float, float, float, float]:
    """The time of all that is not a particle solve stands in for the reference's, as an upper bound."""
    study = ppscheme.load(CONFIGS / "buckley-leverett.yaml")
    cases = ppscheme.run(study).series[0].cases
    rest = seconds(lambda: ppscheme.run(study, jobs=1)) - sum(case.seconds for case in cases)
    return rest, cases[-1].seconds, cases[-1].reference_error / cases[-1].l1_error, peak_megabytes()


def _exact(name: str, times: int) -> float:
    """Averages on 1,000 cells."""
    problem = ppscheme.load(CONFIGS / f"{name}.yaml").problem
    edges, moments = np.linspace(*problem.initial.domain, 1001), np.linspace(problem.T, 0, times)[::-1]
    return seconds(lambda: at_times(problem, moments.tolist(), None, lambda u: u.averages(edges)))


def rows() -> Iterator[Row]:
    rest, finest, share, memory = in_new_process(_study)
    detail = f"its error is {share:.2%} of the finest case's; the finest solve takes {finest:.3f} s"
    yield Row("Buckley-Leverett reference", rest, "s", at_most=max(10, 100 * finest), detail=detail)
    yield Row("The same, whole process", memory, "MB", at_most=999)
    (convex,) = best_of(3, lambda: _exact("gaussian", 101))
    yield Row("The exact solution at 101 times, gaussian", convex, "s", at_most=5)
    many, last = best_of(3, lambda: _exact("buckley-leverett", 101), lambda: _exact("buckley-leverett", 1))
    detail = f"{many:.3f} s against {last:.3f} s"
    yield Row("The same, buckley-leverett", many / last, "x the last time alone", at_most=3, detail=detail)
