"""All the keys of a config. `ppscheme schema` prints this as JSON Schema."""

from functools import cache
from typing import Annotated, Any

from pydantic import (
    Field,
    create_model,
)

from ppscheme.analysis.norms import Compare, Norm
from ppscheme.analysis.verdict import Expectation
from ppscheme.config.forms import (
    Number,
    Positive,
    Section,
    Span,
    must,
)
from ppscheme.config.method_keys import solver_keys
from ppscheme.config.problem_keys import ProblemKeys
from ppscheme.methods.registry import DEFAULT


class Error(Section):
    """The error that the fit, the gate and the baseline use."""

    norm: Norm = "L1"
    compare: Compare | None = Field(None, description="function; averages in a study with an outside solver.")
    window: Span | None = Field(None, description="The whole line; the domain with an outside solver.")
    skip_shocks: Annotated[Number, must(lambda value: value >= 0, "at least 0")] = Field(
        0.0, description="Leave out what lies within this distance of a shock."
    )


class Expect(Section):
    """What a series must reach to pass."""

    order: Number | None = Field(None, description="The fitted order must be at least order - tolerance.")
    tolerance: Annotated[Number, must(lambda value: value >= 0, "at least 0")] = Expectation.tolerance
    max_order: Number | None = None
    max_error: Positive | None = Field(None, description="The largest error allowed at the finest N.")


class Heading(Section):
    name: str | None = Field(None, description="Names the results folder; by default the file's stem.")
    description: str | None = None


class StudyKeys(ProblemKeys, Heading):
    """Every key but those that say how to solve, which depend on the methods."""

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
    schema = config_keys().model_json_schema()
    required = schema.pop("required")
    # `vary` can supply a required key.
    either = [{"required": required}, {"required": ["vary"]}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_any_of(schema), "anyOf": either}


def _any_of(node: Any) -> Any:
    """The forms are told apart by their keys, which `oneOf` would want spelled out."""
    if isinstance(node, dict):
        return {"anyOf" if key == "oneOf" else key: _any_of(item) for key, item in node.items()}
    return [_any_of(item) for item in node] if isinstance(node, list) else node
