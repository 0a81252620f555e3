"""The data files of a study: where they are, what was read from each, and any doubts about it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from ppscheme.config.boundary_keys import TimeTable
from ppscheme.config.forms import FluxTable
from ppscheme.formula.profile import Profile
from ppscheme.support.errors import shorten
from ppscheme.tables.columns import quantity
from ppscheme.tables.reader import MAX_BYTES, read_table
from ppscheme.tables.table import Table
from ppscheme.tables.text import read_bytes

Holds = Literal["profile", "flow", "speed", "states in time", "flows in time"]


@dataclass(frozen=True, eq=False)
class Reading:
    file: str
    profile: Profile
    summary: str
    warnings: tuple[str, ...]
    has_edges: bool


@dataclass
class DataFiles:
    """`folder` is the config's. Files `from_flags` may also be in the working folder."""

    folder: Path
    from_flags: frozenset[str] = frozenset()
    contents: dict[str, bytes] = field(default_factory=dict)
    _readings: dict[tuple[str, str], Reading] = field(default_factory=dict)

    def path(self, file: str) -> Path:
        beside = self.folder / file
        return Path(file) if file in self.from_flags and not beside.exists() else beside

    def read(self, form: FluxTable, holds: Holds, domain: list[float] | None = None) -> Reading:
        """`domain` is for a profile that comes without x."""
        if (key := (repr(form), f"{holds} {domain}")) not in self._readings:
            self._readings[key] = self._read(form, holds, domain)
        return self._readings[key]

    def _read(self, form: FluxTable, holds: Holds, domain: list[float] | None) -> Reading:
        path, here = self.path(form.file), Path(form.file)
        if form.file not in self.contents:
            self.contents[form.file] = read_bytes(path, MAX_BYTES)
        table = read_table(
            self.contents[form.file],
            str(path),
            form.columns,
            form.decimal,
            form.layout,
            time_unit=form.time_unit if isinstance(form, TimeTable) else False,
        )
        if form.file in self.from_flags and here.exists() and not here.samefile(path):
            table.warn(
                f"this is {path}, beside the config, and not the file of that name in the working folder"
            )
        if holds == "profile" and not table.x.size:
            if not domain:
                table.refuse("it has values but no x; give `domain`, on whose even cells they are then taken")
            table = table.on_even_cells(*domain)
        if holds == "profile":
            profile = table.as_profile(getattr(form, "interpolate", "") == "steps")
            summary = table.describe("x", "u")
        elif holds in ("flow", "speed"):
            profile, summary = table.as_flux(holds), table.describe("the density", f"the {holds}")
        else:
            assert isinstance(form, TimeTable)
            profile, summary = _in_time(table, form, holds == "flows in time")
        name = shorten(form.file, 200)
        return Reading(
            name,
            profile,
            summary,
            tuple(f"In {name}, {doubt}." for doubt in table.warnings),
            table.x.size > table.y.size,
        )


def _in_time(table: Table, form: TimeTable, is_flow: bool) -> tuple[Profile, str]:
    profile, title = table.as_profile(form.interpolate == "steps", "time"), table.titles[1]
    name, titled = "flow" if is_flow else "value", quantity(title)
    if titled in ("speed", "density" if is_flow else "flow"):
        table.warn(f"{table.places[1]} is titled {titled}, but is taken as the end's `{name}`")
    elif is_flow and not form.scale and re.search(r"(?i)count|(/|per) ?\d+ ?(min|s)", title):
        table.warn(
            f"{table.places[1]} is taken as a flow, in the units of the flux. If it counts vehicles in each "
            "interval, give `scale`: the number of intervals in a unit of time"
        )
    scaled = f", times {form.scale:g}" if form.scale else ""
    return Profile(profile.x, profile.y * (form.scale or 1)), table.describe("t", f"the {name}") + scaled


def doubt_about_period(reading: Reading) -> str | None:
    """For a ring that takes its period from a file, whose rows may stop a cell short of it."""
    x, y = np.unique(reading.profile.x), reading.profile.y
    spacing = float(np.ptp(x)) / (x.size - 1)
    if reading.has_edges or x.size < 3 or np.ptp(np.diff(x)) > 0.02 * spacing:
        return None
    if abs(x[0] / spacing % 1 - 0.5) < 0.02 and (abs(x[0]) < spacing or not _is_round(float(np.ptp(x)))):
        what, start = "cell centres", x[0] - spacing / 2
    elif abs(y[0] - y[-1]) > 1e-6 * np.ptp(y):
        what, start = "cell centres, or leave out the end of the period", x[0]
    else:
        return None
    return (
        f"The ring's period is taken as {np.ptp(x):.6g}, from the first row of {reading.file} to the last. "
        f"The rows may be {what}, with period {np.ptp(x) + spacing:.6g}. Say which with `domain`, "
        f"as in [{round(start, 12):.6g}, {start + np.ptp(x) + spacing:.6g}]."
    )


def _is_round(length: float) -> bool:
    return abs(float(f"{length:.1g}") / length - 1) < 1e-9
