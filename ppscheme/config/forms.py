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
    """Evaluate a number, which may be a formula in the config's parameters."""
    assert isinstance(info.context, Parameters)
    return info.context.number(value)


def must(holds: Callable[[float], bool], rule: str) -> AfterValidator:
    """Make a check that a number satisfies `holds`. `rule` says the same in words."""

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
    """A mapping in a config. It refuses a key that it does not know, and suggests the nearest one."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict) or cls.model_config["extra"] != "forbid":
            return given
        for key in given:
            if key.endswith(")"):  # YAML has split a formula such as max(u, 0) at its comma
                raise InputError("inside {...}, put a formula with commas in quotes")
            if key not in cls.model_fields:
                raise InputError(unknown("key", key, cls.model_fields), (key,))
        return given


Span = Annotated[list[Number], AfterValidator(_interval)]


Interpolation = Literal["linear", "steps"]


class DataFile(Section):
    """The keys that every table has."""

    file: str
    decimal: Literal["auto", "point", "comma"] = "auto"
    layout: Layout = "auto"


class FluxTable(DataFile):
    """A file of densities and flows."""

    columns: Columns | None = None


class ProfileTable(FluxTable):
    """A file of positions and values."""

    interpolate: Interpolation = "linear"


class BreaksAndValues(Section):
    """One more value than breaks, each a number or a formula."""

    breaks: Rising
    values: list[Formula]


def _text_or_mapping_with(*keys: str) -> BeforeValidator:
    """Make a check that a value is text, or a mapping that one of these keys marks."""

    def check(given: Any) -> Any:
        if isinstance(given, str) or _form(given) in [f"<{key}>" for key in keys]:
            return given
        if isinstance(given, dict) and given:
            raise InputError(unknown("key", next(iter(given)), keys))
        raise InputError(f"expected text, or a mapping with `{'`, `'.join(keys)}`")

    return BeforeValidator(check)


def _form(given: Any) -> str:
    """Return the tag of a value's form. The brackets keep tags apart from keys in an error's path."""
    keys = given if isinstance(given, dict) else {}
    for key in FORMS:
        if key in keys:
            return f"<{key}>"
    return "<breaks>" if "values" in keys else "<text>"


def one_of(text: Any, **forms: Any) -> Any:
    """Make the type of a key that takes text, or a mapping that one of its keys marks as one of `forms`."""
    tagged = [Annotated[kind, Tag(f"<{key}>")] for key, kind in {"text": text, **forms}.items()]
    return Annotated[reduce(operator.or_, tagged), Discriminator(_form), _text_or_mapping_with(*forms)]


def word_or(word: Any, section: Any) -> Any:
    """Make the type of a key that takes a word, or a mapping."""
    either = Annotated[word, Tag("<text>")] | Annotated[section, Tag("<keys>")]
    return Annotated[either, Discriminator(lambda given: "<keys>" if isinstance(given, dict) else "<text>")]


def validate(model: type[Model], tree: Any, parameters: Parameters) -> Model:
    """Check a config against a model. Raise InputError for its first fault."""
    try:
        return model.model_validate(tree, context=parameters)
    except ValidationError as error:
        raise _explained(error.errors()[0]) from None


_EXPECTED = {
    "list_type": "a list in [...]",
    "dict_type": "keys with values",
    "model_type": "keys with values",
    "string_type": "one piece of text",
}


def _explained(fault: Any) -> InputError:
    """Put one of pydantic's faults in our words."""
    key = tuple(part for part in fault["loc"] if not str(part).startswith("<"))
    kind = fault["type"]
    given = fault["input"]
    context = fault.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        return under(cause, *key)
    if kind == "missing":
        return InputError("this key is required, but missing", key)
    if given is None:
        return InputError("it has no value; give one, or remove the key", key)
    if kind == "literal_error":
        choices = context["expected"].split("'")[1::2]  # from: 'a', 'b' or 'c'
        return InputError(unknown("value", given, choices), key)
    if expected := _EXPECTED.get(kind):
        return InputError(f"expected {expected}, not `{shorten(given)}`", key)
    return InputError(fault["msg"].lower().replace(" after validation", ""), key)
