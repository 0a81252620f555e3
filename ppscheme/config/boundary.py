"""From the key `boundary` to a domain: a line, a ring, or an interval with its boundary data."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ppscheme.config.boundary_keys import BothEnds, ClosedEnd, TimeTable
from ppscheme.config.data_files import DataFiles, Reading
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
    readings: dict[str, Reading] = field(default_factory=dict)  # by the dotted key of their end
    warnings: list[str] = field(default_factory=list)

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
    boundary = GivenBoundary("ends")
    for side in _FLOW_NAMES:
        end = getattr(form, side)
        if isinstance(end, ClosedEnd):
            _read_end(boundary, side, end, parameters, files)
        else:
            boundary.ends[side] = None
            boundary.descriptions[f"{side} end"] = "open"
    return boundary


def _read_end(
    boundary: GivenBoundary, side: str, end: ClosedEnd, parameters: Parameters, files: DataFiles
) -> None:
    kind: Literal["value", "flow"] = "value" if end.flow is None else "flow"
    form: Any = getattr(end, kind)
    data: Pieces | Profile
    with about("boundary", side, kind):
        if isinstance(form, TimeTable):
            reading = files.read(form, "flows in time" if kind == "flow" else "states in time")
            boundary.readings[f"boundary.{side}"] = reading
            data, words = reading.profile, f"the table {form.file} ({form.interpolate})"
        elif isinstance(form, BreaksAndValues):
            data, words = read_pieces(form, parameters, _TIME)
        elif re.fullmatch(TABLE_NAME, form):
            raise InputError("to read a table, write {file: ...}")
        else:
            data, words = Pieces((), (parameters.formula(form, _TIME),)), form
    quantity = _FLOW_NAMES[side] if kind == "flow" else "value"
    boundary.ends[side] = GivenEnd(kind, data)
    boundary.descriptions[f"{side} end"] = f"the {quantity} is {words}"
