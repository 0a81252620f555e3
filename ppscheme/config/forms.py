"""The forms that a value in a config can take, and the check of a config against them."""

import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from ppscheme.config.keys import FORMS
from ppscheme.config.values import Parameters, counts
from ppscheme.support.errors import InputError, shorten, under, unknown
from ppscheme.tables.reader import Layout

Model = TypeVar("Model", bound=BaseModel)
SCALAR = {"type": ["number", "string"]}


def number(value: object, info: ValidationInfo) -> float:
    assert isinstance(info.context, Parameters)
    return info.context.number(value)


def must(holds: Callable[[float], bool], rule: str) -> AfterValidator:
    def check(value: float) -> float:
        if not holds(value):
            raise InputError(f"it must be {rule}, not {value:g}")
        return value

    return AfterValidator(check)


def _rising(values: list[float]) -> list[float]:
    for a, b in pairwise(values):
        if not a < b:
            raise InputError(
                f"they are out of order: {a:.12g} is followed by {b:.12g}, but each must be larger"
            )
    return values


def _interval(ends: list[float]) -> list[float]:
    if len(ends) != 2:
        raise InputError(f"expected two numbers, as in [-1, 4], not {len(ends)}")
    if not ends[0] < ends[1]:
        raise InputError(f"[{ends[0]:g}, {ends[1]:g}] is reversed or empty; write [a, b] with a < b")
    return ends


Number = Annotated[float, BeforeValidator(number), WithJsonSchema(SCALAR)]
Positive = Annotated[Number, must(lambda value: value > 0, "positive")]
Rising = Annotated[list[Number], AfterValidator(_rising)]
Formula = Annotated[str, WithJsonSchema(SCALAR)]
Columns = Annotated[list[Formula], Field(min_length=2, max_length=2)]
Counts = Annotated[
    list[int],
    PlainValidator(counts),
    WithJsonSchema({"anyOf": [SCALAR, {"type": "array", "items": SCALAR}]}),
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) and cls.model_config["extra"] == "forbid" else ():
            if key.endswith(")"):
                raise InputError("inside {...}, put a formula with commas in quotes")
            if key not in cls.model_fields:
                raise InputError(unknown("key", key, cls.model_fields), (key,))
        return given


Span = Annotated[list[Number], AfterValidator(_interval)]


class FluxTable(Section):
    """A file of densities and flows."""

    file: str
    columns: Columns | None = None
    decimal: Literal["auto", "point", "comma"] = "auto"
    layout: Layout = "auto"


class ProfileTable(FluxTable):
    """A file of positions and values."""

    interpolate: Literal["linear", "steps"] = "linear"


class BreaksAndValues(Section):
    """One more value than breaks, each a number or a formula."""

    breaks: Rising
    values: list[Formula]


def _by_key(*keys: str) -> BeforeValidator:
    def check(given: Any) -> Any:
        if isinstance(given, str) or _form(given) in [f"<{key}>" for key in keys]:
            return given
        if isinstance(given, dict) and given:
            raise InputError(unknown("key", next(iter(given)), keys))
        raise InputError(f"expected text, or a mapping with `{'`, `'.join(keys)}`")

    return BeforeValidator(check)


def _form(given: Any) -> str:
    """Which form a value has. The brackets keep these tags apart from keys in an error's path."""
    keys = given if isinstance(given, dict) else {}
    found = [key for key in FORMS if key in keys]
    return f"<{found[0]}>" if found else "<breaks>" if "values" in keys else "<text>"


def one_of(text: Any, **forms: Any) -> Any:
    """Text, or a mapping that one of its keys marks as one of these forms."""
    tagged = [Annotated[kind, Tag(f"<{key}>")] for key, kind in {"text": text, **forms}.items()]
    return Annotated[reduce(operator.or_, tagged), Discriminator(_form), _by_key(*forms)]


def word_or(word: Any, section: Any) -> Any:
    either = Annotated[word, Tag("<text>")] | Annotated[section, Tag("<keys>")]
    return Annotated[either, Discriminator(lambda given: "<keys>" if isinstance(given, dict) else "<text>")]


def validate(model: type[Model], tree: Any, parameters: Parameters) -> Model:
    try:
        return model.model_validate(tree, context=parameters)
    except ValidationError as error:
        raise _explained(error.errors()[0]) from None


_EXPECTED = {
    "list_type": "a list in [...]",
    "dict_type": "keys with values",
    "string_type": "one piece of text",
}


def _explained(fault: Any) -> InputError:
    key = tuple(part for part in fault["loc"] if not str(part).startswith("<"))
    kind, given, context = fault["type"], fault["input"], fault.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        return under(cause, *key)
    if kind == "missing":
        return InputError("this key is required, but missing", key)
    if given is None:
        return InputError("it has no value; give one, or remove the key", key)
    if kind == "literal_error":
        return InputError(unknown("value", given, context["expected"].split("'")[1::2]), key)
    if expected := _EXPECTED.get(kind.replace("model", "dict")):
        return InputError(f"expected {expected}, not `{shorten(given)}`", key)
    return InputError(fault["msg"].lower().replace(" after validation", ""), key)
