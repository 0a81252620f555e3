"""The forms of the key `boundary`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from ppscheme.config.forms import (
    BreaksAndValues,
    DataFile,
    Formula,
    Interpolation,
    Positive,
    Section,
    one_of,
    word_or,
)
from ppscheme.problem.initial import Boundary
from ppscheme.support.errors import InputError
from ppscheme.tables.detectors.options import DetectorOptions, TimeUnit

# A name or a value in a file. It may look like a number, but stays as it is written.
_Text = Formula


def _is_text_or_list(given: Any) -> Any:
    items = given if isinstance(given, list) else [given]
    if not items or not all(isinstance(item, str) for item in items):
        raise InputError("expected one piece of text, or a list of them in [...]")
    return given


_OneOrMore = Annotated[_Text | list[_Text], BeforeValidator(_is_text_or_list)]


def _as_list(given: str | list[str]) -> list[str]:
    return [given] if isinstance(given, str) else given


class TimeTable(DataFile):
    """A file of times and values."""

    columns: Annotated[list[_OneOrMore], Field(min_length=2, max_length=2)] | None = Field(
        None, description="The time and the value. Each may be a list, as in [[date, time], flow]."
    )
    interpolate: Interpolation = "linear"
    time_unit: TimeUnit | None = Field(None, description="The unit that T is in.")
    scale: Positive | None = Field(None, description="Multiplies the values, as from counts to flows.")
    where: dict[str, _OneOrMore] | None = Field(None, description="Use only the rows that have these values.")
    repeats: Literal["sum", "mean"] | None = Field(None, description="Combines the values of one time.")
    time_format: str | None = Field(None, description="The form of the times, as for strptime.")
    time_zone: str | None = Field(None, description="The zone of local dates, such as Europe/Berlin.")
    file_time_unit: TimeUnit | None = Field(None, description="The unit of a numeric time column.")
    stamps: Literal["start", "end"] | None = Field(
        None, description="Which end of its interval a row's time marks. By default the start."
    )
    day_starts: _Text | None = Field(
        None, description="When a reporting day starts. Earlier times are on the day after their date."
    )

    @model_validator(mode="after")
    def _has_keys_that_go_together(self) -> "TimeTable":
        if self.file_time_unit and not self.time_unit:
            raise InputError("also give `time_unit`, the unit of T, to convert to", ("file_time_unit",))
        if self.columns and len(_as_list(self.columns[1])) > 1 and not self.repeats:
            cause = "say how to combine the columns of values, with `repeats: sum` or `repeats: mean`"
            raise InputError(cause, ("columns",))
        return self

    def options(self, is_flow: bool) -> DetectorOptions:
        time_columns, value_columns = map(_as_list, self.columns or [[], []])
        return DetectorOptions(
            is_flow,
            time_columns,
            value_columns,
            decimal=self.decimal,
            layout=self.layout,
            where={title: _as_list(wanted) for title, wanted in (self.where or {}).items()},
            repeats=self.repeats,
            time_format=self.time_format,
            time_zone=self.time_zone,
            time_unit=self.time_unit,
            file_time_unit=self.file_time_unit,
            stamps=self.stamps,
            day_starts=self.day_starts,
            has_steps=self.interpolate == "steps",
            scale=self.scale,
        )


_InTime: Any = one_of(Formula, breaks=BreaksAndValues, file=TimeTable)


class ClosedEnd(Section):
    """The state just outside, or a flow: on the left the demand, on the right the most that may leave."""

    value: _InTime | None = None
    flow: _InTime | None = None

    @model_validator(mode="after")
    def _has_one(self) -> "ClosedEnd":
        if (self.value is None) == (self.flow is None):
            raise InputError("give either `value` or `flow`")
        return self

    @property
    def kind(self) -> Literal["value", "flow"]:
        return "value" if self.flow is None else "flow"

    @property
    def form(self) -> str | BreaksAndValues | TimeTable:
        return getattr(self, self.kind)


def _is_end(given: Any) -> Any:
    if given != "open" and not isinstance(given, dict):
        raise InputError("expected `open`, {value: ...} for the state outside, or {flow: ...}")
    return given


_EndForm: Any = Annotated[word_or(Literal["open"], ClosedEnd), BeforeValidator(_is_end)]


class BothEnds(Section):
    """The two ends of the domain. Beyond an open one the line goes on."""

    left: _EndForm = "open"
    right: _EndForm = "open"
    start: _Text | None = Field(None, description="The clock time or the number in the files that is t = 0.")


BoundaryForm: Any = word_or(Boundary, BothEnds)
