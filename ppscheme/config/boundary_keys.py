"""The forms of the key `boundary`."""

from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from ppscheme.config.forms import (
    BreaksAndValues,
    Formula,
    Positive,
    ProfileTable,
    Section,
    one_of,
    word_or,
)
from ppscheme.problem.initial import Boundary
from ppscheme.support.errors import InputError
from ppscheme.tables.clock import TimeUnit


class TimeTable(ProfileTable):
    """A file of times and values."""

    time_unit: TimeUnit | None = Field(None, description="For clock times: the unit that T is in.")
    scale: Positive | None = Field(None, description="Multiplies the values, as from counts to flows.")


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


def _is_end(given: Any) -> Any:
    if given != "open" and not isinstance(given, dict):
        raise InputError("expected `open`, {value: ...} for the state outside, or {flow: ...}")
    return given


_EndForm: Any = Annotated[word_or(Literal["open"], ClosedEnd), BeforeValidator(_is_end)]


class BothEnds(Section):
    """The two ends of the domain. Beyond an open one the line goes on."""

    left: _EndForm = "open"
    right: _EndForm = "open"


BoundaryForm: Any = word_or(Boundary, BothEnds)
