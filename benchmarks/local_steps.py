"""The paper's scheme with local steps, against global ones, on four rings."""

from collections.abc import Iterator
from statistics import geometric_mean

import ppscheme
from benchmarks.timing import Row

_COUNT = 20_000
_ROUNDS = 2
_RING = {"domain": [0, 1], "boundary": "periodic"}
RINGS = {
    "Burgers": _RING | {"flux": "burgers", "initial": "2 + sin(2*pi*x)", "T": 0.4},
    "Buckley-Leverett": _RING | {"flux": "buckley-leverett", "initial": "0.5 + 0.4*sin(2*pi*x)", "T": 0.3},
    "Underwood": _RING | {"flux": "underwood", "initial": "1 + 0.9*sin(2*pi*x)", "T": 1},
    "a platoon": _RING | {"flux": "lwr", "initial": "0.02 + 0.8*exp(-100*(x - 0.5)^2)", "T": 1},
}


def rows() -> Iterator[Row]:
    gains = []
    error_ratios = []
    for name, config in RINGS.items():
        study = ppscheme.load(config | {"N": _COUNT, "vary": {"step": ["global", "local"]}})
        runs = [[series.cases[0] for series in ppscheme.run(study, jobs=1).series] for _ in range(_ROUNDS)]
        global_seconds, local_seconds = (
            min(case.seconds for case in cases) for cases in zip(*runs, strict=True)
        )
        global_case, local_case = runs[0]
        gains.append(global_seconds / local_seconds)
        error_ratios.append(local_case.l1_error / global_case.l1_error)
        detail = (
            f"{local_seconds:.2f} s against {global_seconds:.2f} s, at {error_ratios[-1]:.3f} x the error"
        )
        yield Row(f"Local steps, N = 20,000, {name}", gains[-1], "x faster", detail=detail)
    yield Row("The mean of the four", geometric_mean(gains), "x faster", 3)
    yield Row("The largest of their errors", max(error_ratios), "x that of global steps", at_most=1.05)
