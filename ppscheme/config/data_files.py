"""The data files of a study: where they are, what was read from each, and the warnings about it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from ppscheme.config.boundary_keys import TimeTable
from ppscheme.config.forms import DataFile, FluxTable, ProfileTable
from ppscheme.formula.profile import Profile
from ppscheme.support.errors import shorten
from ppscheme.tables.detectors.clock import Timeline
from ppscheme.tables.detectors.rows import read_rows
from ppscheme.tables.reader import MAX_BYTES, read_profile, read_table
from ppscheme.tables.text import read_bytes

Holds = Literal["profile", "flow", "speed"]

_LONGEST_NAME = 200  # of a file, in a message
_EVEN_TO_WITHIN = 0.02  # of the spacing, which allows for rounded positions
_SAME_VALUE = 1e-6  # of the range of the values


@dataclass(frozen=True, eq=False)
class FileReading:
    """A data file as a function, with what a report says about it."""

    file: str
    profile: Profile
    summary: str
    warnings: tuple[str, ...]
    has_edges: bool  # whether the values are averages over cells


@dataclass
class DataFiles:
    """Reads each file of a study once.

    Files are in `folder`, the config's. Those `from_flags` may also be in the working folder.
    """

    folder: Path
    from_flags: frozenset[str] = frozenset()
    contents: dict[str, bytes] = field(default_factory=dict)
    _readings: dict[str, FileReading] = field(default_factory=dict)
    _timelines: dict[str, Timeline] = field(default_factory=dict)

    def path(self, file: str) -> Path:
        beside = self.folder / file
        return Path(file) if file in self.from_flags and not beside.exists() else beside

    def _content(self, file: str) -> bytes:
        if file not in self.contents:
            self.contents[file] = read_bytes(self.path(file), MAX_BYTES)
        return self.contents[file]

    def read(self, form: FluxTable, holds: Holds, domain: list[float] | None = None) -> FileReading:
        """Read a profile, or flows or speeds by density. `domain` is for a profile that comes without x."""
        key = repr((form, holds, domain))
        if key not in self._readings:
            self._readings[key] = self._read(form, holds, domain)
        return self._readings[key]

    def _read(self, form: FluxTable, holds: Holds, domain: list[float] | None) -> FileReading:
        name = str(self.path(form.file))
        read = read_profile if holds == "profile" else read_table
        table = read(self._content(form.file), name, form.columns, form.decimal, form.layout)
        if holds == "profile":
            if not table.x.size:
                if not domain:
                    table.refuse(
                        "it has values but no x; give `domain`, on whose even cells they are then taken"
                    )
                table = table.on_even_cells(*domain)
            profile = table.as_profile(steps=isinstance(form, ProfileTable) and form.interpolate == "steps")
            summary = table.describe("x", "u")
        else:
            profile = table.as_flux(holds)
            summary = table.describe("the density", f"the {holds}")
        return self.reading(form, profile, summary, table.warnings, has_edges=table.x.size > table.y.size)

    def timeline(self, form: TimeTable, is_flow: bool) -> Timeline:
        """Read the rows of a detector file."""
        key = repr((form, is_flow))
        if key not in self._timelines:
            rows = read_rows(self._content(form.file), str(self.path(form.file)), form.options(is_flow))
            self._timelines[key] = Timeline(rows)
        return self._timelines[key]

    def reading(
        self, form: DataFile, profile: Profile, summary: str, warnings: list[str], has_edges: bool = False
    ) -> FileReading:
        """Name the file in its warnings, and add one if the user may have meant another of that name."""
        path = self.path(form.file)
        in_working_folder = Path(form.file)
        if (
            form.file in self.from_flags
            and in_working_folder.exists()
            and not in_working_folder.samefile(path)
        ):
            which = f"this is {path}, beside the config, and not the file of that name in the working folder"
            warnings = [which, *warnings]
        name = shorten(form.file, _LONGEST_NAME)
        return FileReading(
            name, profile, summary, tuple(f"In {name}, {text}." for text in warnings), has_edges
        )


def warning_about_period(reading: FileReading) -> str | None:
    """Warn if the rows of a file, from which a ring takes its period, may stop a cell short of it."""
    x = np.unique(reading.profile.x)
    y = reading.profile.y
    length = float(np.ptp(x))
    spacing = length / (x.size - 1)
    if reading.has_edges or x.size < 3 or np.ptp(np.diff(x)) > _EVEN_TO_WITHIN * spacing:
        return None
    is_at_half_cells = abs(x[0] / spacing % 1 - 0.5) < _EVEN_TO_WITHIN
    if is_at_half_cells and (abs(x[0]) < spacing or not _has_one_digit(length)):
        rows_may = "be cell centres"
        start = x[0] - spacing / 2
    elif abs(y[0] - y[-1]) > _SAME_VALUE * np.ptp(y):
        rows_may = "be cell centres, or leave out the end of the period"
        start = x[0]
    else:
        return None
    period = length + spacing
    return (
        f"The ring's period is taken as {length:.6g}, from the first row of {reading.file} to the last. "
        f"The rows may {rows_may}, with period {period:.6g}. Say which with `domain`, "
        f"as in [{round(start, 12):.6g}, {start + period:.6g}]."
    )


def _has_one_digit(length: float) -> bool:
    """Tell whether a length is as round as 2 or 0.5, and so likely to be meant."""
    return abs(float(f"{length:.1g}") / length - 1) < 1e-9
