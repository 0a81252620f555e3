"""Outside solvers whose output is a file, and the simplest of them: files that were saved earlier."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, WithJsonSchema

from ppscheme.methods.method import option
from ppscheme.methods.outside.command_line import filled, names_in
from ppscheme.methods.outside.outside import Output, Outside
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import InputError, unknown
from ppscheme.support.progress import Progress
from ppscheme.tables.frames.frames import Frames
from ppscheme.tables.frames.reader import read_frames
from ppscheme.tables.reader import Layout

_ROLES = ("x", "t", "u")
_BY_CASE = {"N", "dx", "initial"}  # the placeholders that differ between the cases of a series


def _roles_and_names(given: Any) -> tuple[tuple[str, str], ...]:
    """Check the key `variables`. It becomes pairs, since a method must be hashable."""
    if not isinstance(given, dict) or not all(isinstance(name, str) and name for name in given.values()):
        raise InputError("expected a name for any of x, t and u, as in {x: xc, u: rho}")
    for role in given:
        if role not in _ROLES:
            raise InputError(unknown("key", role, _ROLES), (role,))
    return tuple(given.items())


_NAME_OR_POSITION = {"type": ["string", "integer"]}
Variables = Annotated[
    Any,
    PlainValidator(_roles_and_names),
    WithJsonSchema({"type": "object", "properties": dict.fromkeys(_ROLES, _NAME_OR_POSITION)}),
]


@dataclass(frozen=True, kw_only=True)
class WritesFiles(Outside):
    """The keys that say how to read a solver's file."""

    columns: tuple[str, str] | None = option(None, "Those of x and u, by name or by position from 1.")
    variables: Variables = option(None, "The names of the arrays, or the columns, that hold x, t and u.")
    decimal: Literal["auto", "point", "comma"] = option("auto", "The decimal mark.")
    layout: Layout = option("auto", "Whether x and u, or the frames, run down columns or along rows.")

    def read(self, path: Path, name: str, problem: Problem, count: int) -> Frames:
        wanted = replace(
            self.wanted(problem, count),
            columns=list(self.columns) if self.columns else None,
            variables=dict(self.variables or ()),
            decimal=self.decimal,
            layout=self.layout,
        )
        frames = read_frames(path, name, wanted)
        return frames.without_x() if wanted.is_absent("x") else frames

    def numbers(self, problem: Problem, count: int) -> dict[str, float]:
        """Return the numbers that placeholders stand for."""
        domain = problem.domain
        return {
            "viscosity": problem.equation.viscosity,  # a parameter of this name comes first
            **dict(self.parameters),
            "N": count,
            "T": problem.T,
            "dx": domain.length / count,
            "xmin": domain.start,
            "xmax": domain.end,
        }

    def require_a_placeholder_for_N(self, text: str, counts: tuple[int, ...]) -> None:
        if len(counts) > 1 and not names_in(text) & _BY_CASE:
            raise InputError("it has no {N}, so every case would be the same", ("method", self.name))


@dataclass(frozen=True, kw_only=True)
class Files(WritesFiles):
    name = "files"

    files: str = option(..., "The file of each case, with {N} in its name.")

    @property
    def is_told_T(self) -> bool:
        return "T" in names_in(self.files)

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        self.require_a_placeholder_for_N(self.files, given)
        return given

    def run(self, problem: Problem, count: int, progress: Progress) -> Output:
        name = filled(self.files, self.numbers(problem, count))
        return Output(self.read(self.folder / name, name, problem, count), seconds=None)
