"""From the key `boundary` to a domain: a line, a ring, or an interval with its boundary data."""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ppscheme.config.boundary_keys import BothEnds, ClosedEnd, TimeTable
from ppscheme.config.data_files import DataFiles, FileReading
from ppscheme.config.forms import BreaksAndValues
from ppscheme.config.pieces import read_pieces
from ppscheme.config.values import Parameters
from ppscheme.formula.expression import X
from ppscheme.formula.profile import Profile
from ppscheme.problem.domain import Domain, Interval, Line, Ring, Span
from ppscheme.problem.ends import End, over_time
from ppscheme.problem.flows import densities_of
from ppscheme.problem.flux import GivenFlux
from ppscheme.problem.pieces import Pieces
from ppscheme.support.errors import InputError, about
from ppscheme.tables.detectors.clock import WallClock, find_origins
from ppscheme.tables.detectors.series import end_data
from ppscheme.tables.reader import TABLE_NAME

_FLOW_NAMES = {"left": "demand", "right": "supply"}
_TIME = {"t": X}


class GivenEnd(NamedTuple):
    """The data at a closed end, as the config gives it."""

    kind: Literal["value", "flow"]
    data: Pieces | Profile


@dataclass
class GivenBoundary:
    """What the key `boundary` says. `kind` is its word, or "ends". An open end is None."""

    kind: str
    ends: dict[str, GivenEnd | None] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)  # of the ends, for the report
    readings: dict[str, FileReading] = field(default_factory=dict)  # by the dotted key of their end
    warnings: list[str] = field(default_factory=list)
    clock: WallClock | None = None  # if the ends' files have clock times

    def domain(self, span: Span, flux: GivenFlux, T: float) -> Domain:
        """Build the domain. The flux turns any flows into states."""
        if self.kind == "periodic":
            return Ring(*span)
        if self.kind == "ends":
            return Interval(*span, self._end("left", flux, T), self._end("right", flux, T))
        return Line(*span)

    def _end(self, side: str, flux: GivenFlux, T: float) -> End | None:
        given = self.ends[side]
        if given is None:
            return None
        with about("boundary", side, given.kind):
            data = over_time(given.data, T)
            if given.kind == "value":
                return End(data)
            return End(data, densities_of(data.outline, flux, is_demand=side == "left"))


def read_boundary(form: str | BothEnds, parameters: Parameters, files: DataFiles, T: float) -> GivenBoundary:
    """Parse the formulas and read the files that the key `boundary` names."""
    if isinstance(form, str):
        return GivenBoundary(form)
    ends = {side: getattr(form, side) for side in _FLOW_NAMES}
    closed = {side: end for side, end in ends.items() if isinstance(end, ClosedEnd)}
    boundary = GivenBoundary("ends")
    _read_files(boundary, closed, form.start, parameters, files, T)
    for side in ends:
        if side not in closed:
            boundary.ends[side] = None
            boundary.descriptions[f"{side} end"] = "open"
            continue
        end = closed[side]
        with about("boundary", side, end.kind):
            data, words = _data_of(end, boundary.readings.get(f"boundary.{side}"), parameters)
        quantity = _FLOW_NAMES[side] if end.kind == "flow" else "value"
        boundary.ends[side] = GivenEnd(end.kind, data)
        boundary.descriptions[f"{side} end"] = f"the {quantity} is {words}"
    return boundary


def _read_files(
    boundary: GivenBoundary,
    ends: dict[str, ClosedEnd],
    start: str | None,
    parameters: Parameters,
    files: DataFiles,
    T: float,
) -> None:
    """Read the ends' detector files on one clock, and add them to `boundary`."""
    forms = {side: end.form for side, end in ends.items() if isinstance(end.form, TimeTable)}
    timelines = {}
    for side, form in forms.items():
        with about("boundary", side, ends[side].kind):
            timelines[side] = files.timeline(form, is_flow=ends[side].kind == "flow")

    def start_as_number(text: str) -> float:
        with about("start"):
            return parameters.number(text)

    with about("boundary"):
        origins = find_origins(timelines, start, start_as_number)
    boundary.clock = origins.clock
    boundary.warnings += origins.warnings
    for side, form in forms.items():
        with about("boundary", side, ends[side].kind):
            data = end_data(timelines[side], origins.instants[side], T)
        boundary.readings[f"boundary.{side}"] = files.reading(form, data.profile, data.summary, data.warnings)


def _data_of(
    end: ClosedEnd, reading: FileReading | None, parameters: Parameters
) -> tuple[Pieces | Profile, str]:
    """Return the data at an end, and the same in words. `reading` is that of its file, if it has one."""
    form = end.form
    if isinstance(form, TimeTable):
        assert reading
        return reading.profile, f"the table {form.file} ({form.interpolate})"
    if isinstance(form, BreaksAndValues):
        return read_pieces(form, parameters, _TIME)
    if re.fullmatch(TABLE_NAME, form):
        raise InputError("to read a table, write {file: ...}")
    return Pieces((), (parameters.formula(form, _TIME),)), form
