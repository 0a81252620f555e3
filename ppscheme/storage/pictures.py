"""What the figures show, at a size that does not grow with N. It is stored, so redrawing solves nothing.

A curve is an array with a row of x above a row of values.
"""

import hashlib
import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from ppscheme.storage.files import Arrays, read_archive
from ppscheme.storage.results import Results
from ppscheme.support.arrays import Floats
from ppscheme.tables.detectors.clock import WallClock

MOST_PANELS = 6  # a figure with a panel for each series shows the first so many


@dataclass(frozen=True, eq=False)
class Trace:
    """A run with few particles. The rows of its paths and its density are even times from 0 to T."""

    series: int
    N: int
    T: float
    period: float  # 0 unless it is on a ring
    window: Floats
    stride: int  # one particle in so many has its path recorded
    paths: Floats  # not wrapped around a ring, and NaN while the particle is absent
    exact_paths: Floats
    density: Floats  # across the window
    collisions: Floats  # a row of x above a row of t
    merges: Floats
    solution: Floats  # the curve at T
    reference: Floats  # likewise, and empty if there is none
    signs: Floats = field(default_factory=lambda: np.zeros(0))  # of each path's mass, for signed particles

    @property
    def is_signed(self) -> bool:
        return self.signs.size > 0


@dataclass(frozen=True, eq=False)
class Panel:
    """The curves of one series at T."""

    series: int
    window: Floats
    initial: Floats
    reference: Floats  # empty if there is none
    coarsest_N: int
    coarsest: Floats
    finest_N: int
    finest: Floats
    # Their places among the series' cases. Files that lack them are from studies that refine N.
    coarsest_case: int = 0
    finest_case: int = -1


@dataclass(frozen=True, eq=False)
class ErrorPanel:
    """The curves of one series' error at T. They are NaN where the error is not measured."""

    series: int
    window: Floats
    coarsest_case: int
    finest_case: int
    finest: Floats  # the solution less the reference
    coarsest_size: Floats  # the mean absolute error in each cell, or in each pixel if that is wider
    finest_size: Floats


@dataclass
class Pictures:
    """Panels for the first few series, and traces for the first that uses particles."""

    panels: list[Panel] = field(default_factory=list)
    errors: list[ErrorPanel] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)
    clock: WallClock | None = None

    def arrays(self, results: Results) -> Arrays:
        """Flatten the pictures for an archive, under names such as `panel0.window`."""
        arrays: dict[str, Any] = {"belongs_to": _fingerprint(results)}
        for kind, items in (("panel", self.panels), ("error", self.errors), ("trace", self.traces)):
            for index, item in enumerate(items):
                arrays |= {f"{kind}{index}.{name}": value for name, value in vars(item).items()}
        if self.clock:
            arrays["clock"] = np.array([self.clock.start_seconds, self.clock.unit_seconds])
        return arrays

    @classmethod
    def read(cls, path: Path, results: Results) -> "Pictures | None":
        """Read the pictures. Returns None if the file is missing, damaged, or from another run."""
        arrays = read_archive(path)
        if not arrays or str(arrays.get("belongs_to")) != _fingerprint(results):
            return None
        return cls(
            panels=_items(arrays, "panel", Panel),
            errors=_items(arrays, "error", ErrorPanel),
            traces=_items(arrays, "trace", Trace),
            clock=_clock(arrays),
        )


def _items(arrays: Arrays, kind: str, item_class: Any) -> list[Any]:
    """Rebuild the items of one kind. A field that an earlier release did not store keeps its default."""
    items: list[Any] = []
    while f"{kind}{len(items)}.series" in arrays:
        values = {}
        for part in fields(item_class):
            array = arrays.get(f"{kind}{len(items)}.{part.name}")
            if array is not None:
                values[part.name] = array if array.ndim else array.item()
        items.append(item_class(**values))
    return items


def _clock(arrays: Arrays) -> WallClock | None:
    if "clock" not in arrays:
        return None
    start_seconds, unit_seconds = arrays["clock"].tolist()
    return WallClock(start_seconds, unit_seconds, start_date=None)  # no figure shows the date


def _fingerprint(results: Results) -> str:
    """Identify a run by the names of its solution files."""
    names = [[case.solution for case in series.cases] for series in results.series]
    return hashlib.sha256(json.dumps(names).encode()).hexdigest()
