"""Reads the keys that state a problem: parses their formulas and reads their files, without checking them
against each other.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ppscheme.config.boundary import GivenBoundary, read_boundary
from ppscheme.config.data_files import DataFiles, FileReading, Holds
from ppscheme.config.forms import BreaksAndValues, FluxTable, ProfileTable
from ppscheme.config.keys import CATALOGUES
from ppscheme.config.pieces import read_pieces
from ppscheme.config.problem_keys import MANUFACTURED, Exact, Named, ProblemKeys, Velocity
from ppscheme.config.values import Parameters
from ppscheme.formula.expression import TIME, Expr, U, X, constant
from ppscheme.formula.parser import parse
from ppscheme.formula.printing import as_text
from ppscheme.formula.profile import Profile
from ppscheme.problem.domain import Span
from ppscheme.problem.equation import GivenEquation
from ppscheme.problem.flux import GivenFlux, Speeds
from ppscheme.problem.manufactured import initial_formula, left_side
from ppscheme.problem.pieces import Pieces
from ppscheme.support.arrays import SIZES
from ppscheme.support.errors import InputError, about, unknown
from ppscheme.tables.reader import TABLE_NAME

_VARIABLES = {
    "flux": {"u": X, "rho": X},
    "initial": {"x": X},
    "source": {"u": U, "rho": U, "x": X, "t": TIME},
    "exact": {"x": X, "t": TIME},
}
# Text that fails as a formula and looks like this was meant as a name from the catalogue.
_LIKE_A_NAME = r"[A-Za-z]{3}[A-Za-z_' -]*"
# A domain must be at least this share of its distance from 0, or too few floats lie in it.
_SHORTEST_DOMAIN = 1e-10


@dataclass(frozen=True)
class ProblemParts:
    """What the keys give. `words` describe the equation and the data, and `readings` the files, by key."""

    equation: GivenEquation
    initial: Pieces | Profile
    span: Span
    boundary: GivenBoundary
    exact: Expr | None
    words: dict[str, str]
    readings: dict[str, FileReading]


def read_parts(config: ProblemKeys, parameters: Parameters, files: DataFiles) -> ProblemParts:
    return _Reader(config, parameters, files).read()


def listed_particles(config: ProblemKeys) -> tuple[float, ...] | None:
    """Return the starting positions that the config lists. They also give the domain."""
    return getattr(config, "particles", None)


@dataclass
class _Reader:
    config: ProblemKeys
    parameters: Parameters
    files: DataFiles
    words: dict[str, str] = field(default_factory=dict)
    readings: dict[str, FileReading] = field(default_factory=dict)

    def read(self) -> ProblemParts:
        config = self.config
        with about("flux"):
            flux, self.words["flux"] = self._flux()
        with about("reference"):
            exact = self._exact()
        if config.viscosity:
            self.words["viscosity"] = f"{config.viscosity:.10g}"
        with about("source"):
            equation = self._equation(flux, exact)
        initial, self.words["initial data"] = self._initial(exact)
        span = _span(config, initial)
        boundary = read_boundary(config.boundary, self.parameters, self.files, config.T)
        readings = self.readings | boundary.readings
        return ProblemParts(equation, initial, span, boundary, exact, self.words, readings)

    def _flux(self) -> tuple[GivenFlux, str]:
        form = self.config.flux
        if isinstance(form, FluxTable):
            return self._table("flux", form, "flow")
        if not isinstance(form, Velocity):
            return self._named_or_formula("flux", form)
        with about("velocity"):
            if isinstance(form.velocity, str):
                speed = self.parameters.formula(form.velocity, _VARIABLES["flux"])
                return X * speed, f"u*({form.velocity})"
            speeds, text = self._table("flux", form.velocity, "speed")
            return Speeds(speeds), f"u times the speed in {text}"

    def _exact(self) -> Expr | None:
        if not isinstance(self.config.reference, Exact):
            return None
        return self.parameters.formula(self.config.reference.exact, _VARIABLES["exact"])

    def _equation(self, flux: GivenFlux, exact: Expr | None) -> GivenEquation:
        text = self.config.source
        viscosity = self.config.viscosity
        if text is None:
            return GivenEquation(flux, viscosity)
        if text.strip().lower() == MANUFACTURED:
            return self._manufactured(flux, exact)
        source = self.parameters.formula(text, _VARIABLES["source"])
        if source.equals(0):
            return GivenEquation(flux, viscosity)
        self.words["source"] = text
        return GivenEquation(flux, viscosity, source)

    def _manufactured(self, flux: GivenFlux, exact: Expr | None) -> GivenEquation:
        if exact is None:
            raise InputError("`manufactured` needs the solution, as in `reference: {exact: 2 + sin(x - t)}`")
        if not isinstance(flux, Expr):
            raise InputError("`manufactured` differentiates the flux, so it needs a formula and not a table")
        source = left_side(exact, flux, self.config.viscosity)
        self.words["source"] = as_text(source)
        is_needed = self.words["source"] != "0"
        return GivenEquation(flux, self.config.viscosity, source if is_needed else None, solution=exact)

    def _initial(self, exact: Expr | None) -> tuple[Pieces | Profile, str]:
        form = self.config.initial
        if form is None:
            if exact is None:
                raise InputError("this key is required, but missing", ("initial",))
            span = _span(self.config, None)
            with about("initial"):
                formula = initial_formula(exact, span, self.config.T)
            return Pieces((), (formula,)), f"{self.config.reference.exact} at t = 0"

        with about("initial"):
            if isinstance(form, ProfileTable):
                profile, text = self._table("initial", form, "profile", self.config.domain)
                between_rows = "cell averages" if self.readings["initial"].has_edges else form.interpolate
                return profile, f"{text} ({between_rows})"
            if isinstance(form, BreaksAndValues):
                return read_pieces(form, self.parameters, _VARIABLES["initial"])
            formula, text = self._named_or_formula("initial", form)
            return Pieces((), (formula,)), text

    def _table(
        self, key: str, form: FluxTable, holds: Holds, domain: list[float] | None = None
    ) -> tuple[Profile, str]:
        reading = self.files.read(form, holds, domain)
        self.readings[key] = reading
        return reading.profile, f"the table {form.file}: {reading.summary}"

    def _named_or_formula(self, key: str, form: str | Named) -> tuple[Expr, str]:
        if isinstance(form, Named):
            return self._from_catalogue(key, form.name, form.model_extra or {})
        if form not in CATALOGUES[key]:
            try:
                return self.parameters.formula(form, _VARIABLES[key]), form
            except InputError:
                if re.fullmatch(TABLE_NAME, form):
                    raise InputError("to read a table, write {file: ...}") from None
                if not re.fullmatch(_LIKE_A_NAME, form):
                    raise
        return self._from_catalogue(key, form, {})

    def _from_catalogue(self, key: str, name: str, given: Mapping[str, Any]) -> tuple[Expr, str]:
        """Look up a name. Its parameters come from beside it, else from `parameters`, else by default."""
        catalogue = CATALOGUES[key]
        if name not in catalogue:
            raise InputError(unknown("name", name, catalogue))
        entry = catalogue[name]
        for parameter in given:
            if parameter not in entry.defaults:
                raise InputError(unknown(f"`{name}` parameter", parameter, entry.defaults), (parameter,))
        values = {
            parameter: given[parameter] if parameter in given else self.parameters.lookup(parameter, default)
            for parameter, default in entry.defaults.items()
        }
        self.parameters.of_named |= values
        constants = {parameter: constant(value) for parameter, value in values.items()}
        settings = [f"{parameter} = {value:.10g}" for parameter, value in values.items()]
        return parse(entry.formula, constants | _VARIABLES[key]), ", ".join([entry.formula, *settings])


def _span(config: ProblemKeys, initial: Pieces | Profile | None) -> Span:
    """Return the ends of the domain: from `particles`, else from `domain`, else from a table of data."""
    from_table = initial.x if isinstance(initial, Profile) else None
    ends = listed_particles(config) or config.domain or from_table
    if ends is None:
        raise InputError("this key is required unless `particles` or a file gives it", ("domain",))
    start, end = float(ends[0]), float(ends[-1])
    size = max(abs(start), abs(end))
    if not SIZES[0] < size < SIZES[1]:
        raise InputError(f"it is of size {size:.3g}; choose units that bring it nearer to 1", ("domain",))
    if end - start < _SHORTEST_DOMAIN * size:
        raise InputError("it is so short for its distance from 0 that rounding swamps it", ("domain",))
    if not SIZES[0] < config.T < SIZES[1]:
        raise InputError("choose units that bring it nearer to 1", ("T",))
    return start, end
