"""What the pictures show, at a size that does not grow with N. It is stored, so redrawing solves nothing."""

import hashlib
import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from ppscheme.storage.files import Arrays, read_archive
from ppscheme.storage.results import Results
from ppscheme.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Trace:
    """Rows are times, evenly from 0 to T. Positions on a ring are not wrapped, and NaN while absent."""

    series: int
    N: int
    T: float
    period: float  # 0 on the line
    window: Floats
    stride: int  # one particle in so many has its path recorded
    paths: Floats
    exact_paths: Floats
    density: Floats  # across the window
    collisions: Floats  # a row of x above a row of t
    merges: Floats
    solution: Floats  # at T, a row of x above a row of u
    reference: Floats
    signs: Floats = field(default_factory=lambda: np.zeros(0))  # of each path's mass, for signed particles


@dataclass(frozen=True, eq=False)
class Panel:
    """One series at T. A curve is a row of x above a row of u."""

    series: int
    window: Floats
    initial: Floats
    reference: Floats
    coarsest_N: int
    coarsest: Floats
    finest_N: int
    finest: Floats


@dataclass
class Pictures:
    """Panels for the first few series, and traces for the first that uses particles."""

    panels: list[Panel] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)

    def arrays(self, results: Results) -> Arrays:
        arrays: dict[str, Any] = {"belongs_to": _fingerprint(results)}
        for kind, items in (("panel", self.panels), ("trace", self.traces)):
            for i, item in enumerate(items):
                arrays |= {f"{kind}{i}.{name}": value for name, value in vars(item).items()}
        return arrays

    @classmethod
    def read(cls, path: Path, results: Results) -> "Pictures | None":
        """None if the file is missing, damaged, or from another run."""
        arrays = read_archive(path)
        if not arrays or str(arrays.get("belongs_to")) != _fingerprint(results):
            return None

        def items(kind: str, build: Any) -> list[Any]:
            found: list[Any] = []
            while f"{kind}{len(found)}.series" in arrays:
                names = (f"{kind}{len(found)}.{part.name}" for part in fields(build))
                parts = [arrays[name] for name in names if name in arrays]  # older files lack the last
                found.append(build(*(part if part.ndim else part.item() for part in parts)))
            return found

        return cls(items("panel", Panel), items("trace", Trace))


def _fingerprint(results: Results) -> str:
    names = [[case.solution for case in series.cases] for series in results.series]
    return hashlib.sha256(json.dumps(names).encode()).hexdigest()
