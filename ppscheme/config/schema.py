"""The keys of a config and the forms of their values. `ppscheme schema` prints this as JSON Schema."""

import operator
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import pairwise
from typing import Annotated, Any, Literal, TypeVar, get_args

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
    create_model,
    model_validator,
)

from ppscheme.analysis.norms import Compare, Norm
from ppscheme.analysis.verdict import Expectation
from ppscheme.config.keys import CATALOGUES, FORMS
from ppscheme.config.values import Parameters, counts
from ppscheme.methods.method import options_of
from ppscheme.methods.registry import DEFAULT, METHODS, OUTSIDE
from ppscheme.problem.initial import Boundary
from ppscheme.reference.choice import Name as ReferenceName
from ppscheme.support.errors import InputError, shorten, under, unknown
from ppscheme.tables.clock import TimeUnit
from ppscheme.tables.reader import Layout

Model = TypeVar("Model", bound=BaseModel)
_SCALAR = {"type": ["number", "string"]}


def _number(value: object, info: ValidationInfo) -> float:
    assert isinstance(info.context, Parameters)
    return info.context.number(value)


def _must(holds: Callable[[float], bool], rule: str) -> AfterValidator:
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


Number = Annotated[float, BeforeValidator(_number), WithJsonSchema(_SCALAR)]
Positive = Annotated[Number, _must(lambda value: value > 0, "positive")]
Rising = Annotated[list[Number], AfterValidator(_rising)]
Formula = Annotated[str, WithJsonSchema(_SCALAR)]
Columns = Annotated[list[Formula], Field(min_length=2, max_length=2)]
Counts = Annotated[
    list[int],
    PlainValidator(counts),
    WithJsonSchema({"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]}),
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


class Named(Section):
    """One of `ppscheme list`, with any of its parameters beside the name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)
    name: str


class FluxTable(Section):
    """A file of densities and flows."""

    file: str
    columns: Columns | None = None
    decimal: Literal["auto", "point", "comma"] = "auto"
    layout: Layout = "auto"


class ProfileTable(FluxTable):
    """A file of positions and values."""

    interpolate: Literal["linear", "steps"] = "linear"


class TimeTable(ProfileTable):
    """A file of times and values."""

    time_unit: TimeUnit | None = Field(None, description="For clock times: the unit that T is in.")
    scale: Positive | None = Field(None, description="Multiplies the values, as from counts to flows.")


class Steps(Section):
    """One more value than breaks, each a number or a formula."""

    breaks: Rising
    values: list[Formula]


class Exact(Section):
    """The solution as a formula in x and t."""

    exact: Formula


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


def _one_of(text: Any, **forms: Any) -> Any:
    """Text, or a mapping that one of its keys marks as one of these forms."""
    tagged = [Annotated[kind, Tag(f"<{key}>")] for key, kind in {"text": text, **forms}.items()]
    return Annotated[reduce(operator.or_, tagged), Discriminator(_form), _by_key(*forms)]


def _text(key: str) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"enum": list(CATALOGUES[key])}, _SCALAR]})


_SpeedForm: Any = _one_of(Formula, file=FluxTable)


class Velocity(Section):
    """The flux u a(u), for a formula a in u or a file of densities and speeds."""

    velocity: _SpeedForm


FluxForm: Any = _one_of(Annotated[str, _text("flux")], name=Named, velocity=Velocity, file=FluxTable)
InitialForm: Any = _one_of(Annotated[str, _text("initial")], name=Named, breaks=Steps, file=ProfileTable)
ReferenceForm: Any = _one_of(ReferenceName, exact=Exact)
Interval = Annotated[list[Number], AfterValidator(_interval)]

_InTime: Any = _one_of(Formula, breaks=Steps, file=TimeTable)


class End(Section):
    """The state just outside, or a flow: on the left the demand, on the right the most that may leave."""

    value: _InTime | None = None
    flow: _InTime | None = None

    @model_validator(mode="after")
    def _has_one(self) -> "End":
        if (self.value is None) == (self.flow is None):
            raise InputError("give either `value` or `flow`")
        return self


def _word_or(word: Any, section: Any) -> Any:
    either = Annotated[word, Tag("<text>")] | Annotated[section, Tag("<keys>")]
    return Annotated[either, Discriminator(lambda given: "<keys>" if isinstance(given, dict) else "<text>")]


def _is_end(given: Any) -> Any:
    if given != "open" and not isinstance(given, dict):
        raise InputError("expected `open`, {value: ...} for the state outside, or {flow: ...}")
    return given


_EndForm: Any = Annotated[_word_or(Literal["open"], End), BeforeValidator(_is_end)]


class Ends(Section):
    """The two ends of the domain. Beyond an open one the line goes on."""

    left: _EndForm = "open"
    right: _EndForm = "open"


BoundaryForm: Any = _word_or(Boundary, Ends)


class Error(Section):
    """The error that the fit, the gate and the baseline use."""

    norm: Norm = "L1"
    compare: Compare | None = Field(None, description="function; averages in a study with an outside solver.")
    window: Interval | None = Field(None, description="The whole line; the domain with an outside solver.")
    skip_shocks: Annotated[Number, _must(lambda value: value >= 0, "at least 0")] = Field(
        0.0, description="Leave out what lies within this distance of a shock."
    )


class Expect(Section):
    """What a series must reach to pass."""

    order: Number | None = Field(None, description="The fitted order must be at least order - tolerance.")
    tolerance: Annotated[Number, _must(lambda value: value >= 0, "at least 0")] = Expectation.tolerance
    max_order: Number | None = None
    max_error: Positive | None = Field(None, description="The largest error allowed at the finest N.")


def _words_or_number(words: tuple[str, ...]) -> PlainValidator:
    return PlainValidator(lambda value, info: value if value in words else _number(value, info))


def _option_field(option: Any) -> tuple[Any, Any]:
    """A method's option as a key of the config, by the type that the method gives it."""
    kind, about = option.type, option.metadata
    if kind in (float, float | None):
        kind = Annotated[Number, _must(about["holds"], about["rule"])]
    elif float in get_args(kind):
        kind = Annotated[Any, _words_or_number(get_args(get_args(kind)[1])), WithJsonSchema(_SCALAR)]
    elif kind == tuple[float, ...] | None:
        kind = Annotated[Rising, Field(min_length=2), AfterValidator(tuple)] | None
    elif kind == tuple[str, str] | None:
        kind = Annotated[Columns, AfterValidator(tuple)] | None
    return kind, Field(option.default, description=about["about"])


def _section(name: str, options: Iterable[Any]) -> Any:
    keys: dict[str, Any] = {option.name: _option_field(option) for option in options}
    return create_model(name, __base__=Section, **keys)


OPTIONS = {option.name: option for method in METHODS.values() for option in options_of(method)}
_Options: Any = _section("Options", OPTIONS.values())
MethodForm: Any = _one_of(
    Literal[tuple(METHODS)],
    **{name: _section(kind.__name__, options_of(kind)) for name, kind in OUTSIDE.items()},
)


class Solver(_Options):  # type: ignore[misc]
    """The keys that say how to solve, which are also the arguments of `ppscheme.solve`."""

    N: Counts | None = Field(None, description="400, [50, 100, 300], 100..10000 or 100..10000:9.")
    method: MethodForm = DEFAULT


class Config(Solver):
    """A convergence study for ppscheme."""

    name: str | None = Field(None, description="Names the results folder; by default the file's stem.")
    description: str | None = None
    flux: FluxForm = Field(description="A name, a formula in u, a velocity law or a file.")
    initial: InitialForm = Field(description="A name, a formula in x, breaks and values, or a file.")
    parameters: dict[str, Number] | None = Field(None, description="Named numbers for the formulas.")
    domain: Interval | None = Field(None, description="[a, b]: where the particles start.")
    boundary: BoundaryForm = "constant"
    T: Positive = Field(description="The final time.")
    reference: ReferenceForm = "auto"
    error: Error | None = None
    workdir: str | None = Field(
        None, description="Where outside solvers are found and run; the config's folder."
    )
    vary: dict[str, list[Any]] | None = Field(None, description="Dotted keys to lists: one series for each.")
    expect: Expect | None = None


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


def json_schema() -> dict[str, Any]:
    schema = Config.model_json_schema()
    required = schema.pop("required")
    # `vary` can supply a required key.
    either = [{"required": required}, {"required": ["vary"]}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_any_of(schema), "anyOf": either}


def _any_of(node: Any) -> Any:
    """The forms are told apart by their keys, which `oneOf` would want spelled out."""
    if isinstance(node, dict):
        return {"anyOf" if key == "oneOf" else key: _any_of(item) for key, item in node.items()}
    return [_any_of(item) for item in node] if isinstance(node, list) else node
