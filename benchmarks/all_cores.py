"""One sweep on two cores, whose largest case is most of its work."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import yaml

import ppscheme
from benchmarks.local_steps import RINGS
from benchmarks.timing import Row, best_of, in_new_process, peak_megabytes
from benchmarks.whole_process import timed_python
from ppscheme.study.case import cases_of
from ppscheme.study.executor import Threads


def _memory(step: str, reconstruction: str) -> float:
    """Return the peak memory above idle of a short case with a million particles, on two cores."""
    keys = RINGS["Burgers"] | {"T": 0.001, "step": step, "reconstruction": reconstruction}
    small, large = cases_of(ppscheme.load(keys | {"N": [20_000, 10**6]}).series[0])
    list(Threads(2).run([small], lambda case, share: None))
    idle = peak_megabytes()
    list(Threads(2).run([large], lambda case, share: None))
    return peak_megabytes() - idle


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for step, target in (("global", 1.7), ("local", None)):
            config = RINGS["Burgers"] | {"N": "100..100000", "step": step}
            Path(folder, "ring.yaml").write_text(yaml.safe_dump(config))
            sweep = partial(
                timed_python, folder, "-m", "ppscheme", "run", "ring.yaml", "--fresh", "--no-plots"
            )
            one, two = best_of(2, partial(sweep, "--jobs", "1"), partial(sweep, "--jobs", "2"))
            work = f"Burgers on a ring, N = 100..100000, {step} steps, --jobs 2"
            yield Row(work, one / two, "x faster", target, detail=f"{two:.1f} s against {one:.1f} s")
    for step, reconstruction in (("global", "constant"), ("local", "linear")):
        memory = in_new_process(partial(_memory, step, reconstruction))
        yield Row(
            f"Memory above idle, N = 10^6, {step} steps, {reconstruction} cells", memory, "MB", at_most=250
        )
