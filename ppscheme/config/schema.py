"""All the keys of a config. `ppscheme schema` prints this as JSON Schema."""

from functools import cache
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, PlainValidator, WithJsonSchema, create_model

from ppscheme.analysis.expectation import Expectation
from ppscheme.analysis.norms import Compare, Norm, Normalize, OverTime
from ppscheme.analysis.successive import SUCCESSIVE
from ppscheme.config.forms import SCALAR, Number, Positive, Section, Span, must, one_of
from ppscheme.config.method_keys import solver_keys
from ppscheme.config.problem_keys import Exact, ProblemKeys
from ppscheme.methods.registry import DEFAULT
from ppscheme.reference.choice import Name as ReferenceName
from ppscheme.support.errors import InputError, unknown


def _norms(given: object) -> tuple[Norm, ...]:
    """Read one norm, or a list of them."""
    names: list[Any] = given if isinstance(given, list) else [given]
    if not names or given is None:
        raise InputError("it has no value; give one, or remove the key")
    for name in names:
        if isinstance(name, str) and "," in name:
            raise InputError("write a list in brackets, as in [L1, L2]")
        if name not in get_args(Norm):
            raise InputError(unknown("value", name, get_args(Norm)))
        if names.count(name) > 1:
            raise InputError(f"`{name}` is listed twice")
    return tuple(names)


def _one_or_a_list(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item}]})


_NotNegative = Annotated[Number, must(lambda value: value >= 0, "at least 0")]
_Norms = Annotated[tuple[Norm, ...], PlainValidator(_norms), _one_or_a_list({"enum": list(get_args(Norm))})]
_ListOrRange = Annotated[Any, _one_or_a_list(SCALAR)]  # read once the problem is known
_ReferenceForm: Any = one_of(Literal[(*get_args(ReferenceName), SUCCESSIVE)], exact=Exact)


class Error(Section):
    """The error that the fit, the gate and the baseline use."""

    norm: _Norms = Field(("L1",), description="One norm, or several side by side. The first is fitted.")
    compare: Compare | None = Field(None, description="function; averages in a study with an outside solver.")
    window: Span | None = Field(None, description="The whole line; the domain with an outside solver.")
    skip_shocks: _NotNegative = Field(0.0, description="Leave out what lies within this distance of a shock.")
    normalize: Normalize | None = Field(
        None, description="Take the mean over the region, or divide by the norm of the true solution."
    )
    times: _ListOrRange = Field(None, description="[0.1, 0.2] or 0..1:11, up to T; by default T alone.")
    over_time: OverTime = Field("max", description="The largest error at those times, or their mean.")


class Expect(Section):
    """What a series must reach to pass."""

    order: Number | None = Field(None, description="The fitted order must be at least order - tolerance.")
    tolerance: _NotNegative = Expectation.tolerance
    max_order: Number | None = None
    max_error: Positive | None = Field(None, description="The largest error allowed in the finest case.")


class Heading(Section):
    name: str | None = Field(None, description="Names the results folder; by default the file's stem.")
    description: str | None = None


class StudyKeys(ProblemKeys, Heading):
    """Every key but those that say how to solve, which depend on the methods."""

    reference: _ReferenceForm = Field("auto", description="What each case is measured against.")
    refine: dict[str, _ListOrRange] | None = Field(
        None, description="One numeric key, such as cfl, with the values to sweep over at a fixed N."
    )
    error: Error | None = None
    workdir: str | None = Field(
        None, description="Where outside solvers are found and run; the config's folder."
    )
    vary: dict[str, list[Any]] | None = Field(None, description="Dotted keys to lists: one series for each.")
    expect: Expect | None = None


def config_keys(method_name: object = DEFAULT) -> Any:
    """Return the model of a whole config, for a series that uses the named method."""
    return _config_keys(solver_keys(method_name))


@cache
def _config_keys(solver: Any) -> Any:
    return create_model("Config", __base__=(StudyKeys, solver), __doc__="A convergence study for ppscheme.")


def json_schema() -> dict[str, Any]:
    """Describe a config as JSON Schema, for editors."""
    schema = config_keys().model_json_schema()
    required = schema.pop("required")
    # `vary` can supply a required key.
    either = [{"required": required}, {"required": ["vary"]}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_any_of(schema), "anyOf": either}


def _any_of(node: Any) -> Any:
    """Replace each `oneOf` by `anyOf`. Forms are told apart by their keys, which `oneOf` cannot do."""
    if isinstance(node, dict):
        return {"anyOf" if key == "oneOf" else key: _any_of(item) for key, item in node.items()}
    if isinstance(node, list):
        return [_any_of(item) for item in node]
    return node
