"""The keys that state the problem and its reference, and their forms."""

from typing import Annotated, Any

from pydantic import (
    ConfigDict,
    Field,
    WithJsonSchema,
)

from ppscheme.config.boundary_keys import BoundaryForm
from ppscheme.config.forms import (
    SCALAR,
    BreaksAndValues,
    FluxTable,
    Formula,
    Number,
    Positive,
    ProfileTable,
    Section,
    Span,
    must,
    one_of,
)
from ppscheme.config.keys import CATALOGUES
from ppscheme.reference.choice import Name as ReferenceName

MANUFACTURED = "manufactured"


class Named(Section):
    """One of `ppscheme list`, with any of its parameters beside the name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)
    name: str


class Exact(Section):
    """The solution as a formula in x and t."""

    exact: Formula


def _text(key: str) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"enum": list(CATALOGUES[key])}, SCALAR]})


_SpeedForm: Any = one_of(Formula, file=FluxTable)


class Velocity(Section):
    """The flux u a(u), for a formula a in u or a file of densities and speeds."""

    velocity: _SpeedForm


FluxForm: Any = one_of(Annotated[str, _text("flux")], name=Named, velocity=Velocity, file=FluxTable)
InitialForm: Any = one_of(
    Annotated[str, _text("initial")], name=Named, breaks=BreaksAndValues, file=ProfileTable
)
ReferenceForm: Any = one_of(ReferenceName, exact=Exact)


class ProblemKeys(Section):
    """The keys that state the problem and its reference."""

    flux: FluxForm = Field(description="A name, a formula in u, a velocity law or a file.")
    viscosity: Annotated[Number, must(lambda value: value >= 0, "at least 0")] = Field(
        0.0, description="The factor of u_xx on the right side."
    )
    source: Formula | None = Field(
        None, description="A formula in u, x and t on the right side, or `manufactured` from `reference`."
    )
    initial: InitialForm = Field(
        None,
        description="A name, a formula in x, breaks and values, or a file. An `exact` formula can give it.",
    )
    parameters: dict[str, Number] | None = Field(None, description="Named numbers for the formulas.")
    domain: Span | None = Field(None, description="[a, b]: where the particles start.")
    boundary: BoundaryForm = "constant"
    T: Positive = Field(description="The final time.")
    reference: ReferenceForm = "auto"
