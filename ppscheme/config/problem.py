"""From the validated keys to a Problem."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ppscheme.config.boundary import GivenBoundary, read_boundary
from ppscheme.config.data_files import DataFiles, Holds, Reading, doubt_about_period
from ppscheme.config.forms import BreaksAndValues, FluxTable, ProfileTable
from ppscheme.config.keys import CATALOGUES
from ppscheme.config.pieces import read_pieces
from ppscheme.config.problem_keys import Exact, Named, ProblemKeys, Velocity
from ppscheme.config.values import Parameters
from ppscheme.formula.expression import Expr, X, constant, variable
from ppscheme.formula.parser import parse
from ppscheme.formula.profile import Profile
from ppscheme.problem.domain import Span
from ppscheme.problem.equation import Equation
from ppscheme.problem.flows import require_one_peak
from ppscheme.problem.flux import GivenFlux, Speeds
from ppscheme.problem.initial import InitialData
from ppscheme.problem.pieces import Pieces
from ppscheme.problem.problem import Problem, range_of_data
from ppscheme.reference.choice import ReferenceMethod, choose_reference
from ppscheme.support.arrays import SIZES
from ppscheme.support.errors import InputError, about, unknown
from ppscheme.tables.reader import TABLE_NAME

_VARIABLES = {"flux": {"u": X, "rho": X}, "initial": {"x": X}}


@dataclass(frozen=True)
class Statement:
    """The problem in words, what was read from its files, and the doubts about that."""

    lines: dict[str, str]
    read: list[str]
    warnings: list[str]


@dataclass
class ProblemBuilder:
    """Builds the problems of one study, each only once."""

    files: DataFiles
    _problems: dict[str, Problem] = field(default_factory=dict)
    _references: dict[str, ReferenceMethod] = field(default_factory=dict)
    _readings: dict[str, Reading] = field(default_factory=dict)  # for the problem at hand, by key

    def build(self, config: ProblemKeys, parameters: Parameters) -> tuple[str, ReferenceMethod, Statement]:
        """Return a digest of all that decides the problem, its reference (which holds it), and its words."""
        self._readings = {}
        with about("flux"):
            flux, flux_text = self._flux(config.flux, parameters)
        with about("initial"):
            initial, initial_text = self._initial(config.initial, parameters, config.domain)
        span = _span(config, initial)
        boundary = read_boundary(config.boundary, parameters, self.files, config.T)
        self._readings |= boundary.readings
        # Boundary data, and so the range of u, depend on T.
        surroundings = (boundary.ends, config.T) if boundary.ends else boundary.kind
        timeless = _digest(flux, initial, span, config.domain, surroundings)
        key = _digest(timeless, config.T)
        if timeless not in self._problems:
            self._problems[timeless] = _problem(config, flux, initial, span, boundary)
        if key not in self._problems:  # series that differ only in T share the flux and the data
            self._problems[key] = replace(self._problems[timeless], T=config.T)
        problem = self._problems[key]

        with about("reference"):
            wanted: Any = config.reference
            if isinstance(wanted, Exact):
                wanted = parameters.formula(wanted.exact, {"x": X, "t": variable("t")})
            reference_key = _digest(key, wanted)
            if reference_key not in self._references:
                self._references[reference_key] = replace(
                    choose_reference(problem, wanted), key=reference_key
                )
        values = ", ".join(f"{name} = {value.value:.10g}" for name, value in parameters.constants.items())
        period = f", with period {problem.domain.period:.10g}" if problem.domain.period else ""
        lines = {
            "flux": flux_text,
            "initial data": initial_text,
            **({"parameters": values} if values else {}),
            "domain": f"[{span[0]:.10g}, {span[1]:.10g}]"
            + f", {config.boundary} boundary{period}" * (not boundary.ends),
            **boundary.descriptions,
            "final time": f"{config.T:.10g}",
        }
        read = [
            f"Read {reading.file} for `{key}`: {reading.summary}." for key, reading in self._readings.items()
        ]
        warnings = [warning for reading in self._readings.values() for warning in reading.warnings]
        warnings += boundary.warnings
        if boundary.ends:
            read.append(f"The ends: on the left, {lines['left end']}; on the right, {lines['right end']}.")
        if period and "initial" in self._readings:
            read.append(f"The ring is [{span[0]:.10g}, {span[1]:.10g}]{period}.")
            if not (config.domain or _particles(config)) and (
                doubt := doubt_about_period(self._readings["initial"])
            ):
                warnings.append(doubt)
        return key, self._references[reference_key], Statement(lines, read, warnings)

    def _flux(self, form: Any, parameters: Parameters) -> tuple[GivenFlux, str]:
        if isinstance(form, FluxTable):
            return self._table("flux", form, "flow")
        if not isinstance(form, Velocity):
            return _named_or_formula("flux", form, parameters)
        with about("velocity"):
            if isinstance(form.velocity, str):
                return X * parameters.formula(form.velocity, _VARIABLES["flux"]), f"u*({form.velocity})"
            speeds, text = self._table("flux", form.velocity, "speed")
            return Speeds(speeds), f"u times the speed in {text}"

    def _initial(
        self, form: Any, parameters: Parameters, domain: list[float] | None
    ) -> tuple[Pieces | Profile, str]:
        if isinstance(form, ProfileTable):
            profile, text = self._table("initial", form, "profile", domain)
            return (
                profile,
                f"{text} ({'cell averages' if self._readings['initial'].has_edges else form.interpolate})",
            )
        if isinstance(form, BreaksAndValues):
            return read_pieces(form, parameters, _VARIABLES["initial"])
        formula, text = _named_or_formula("initial", form, parameters)
        return Pieces((), (formula,)), text

    def _table(
        self, key: str, form: FluxTable, holds: Holds, domain: list[float] | None = None
    ) -> tuple[Profile, str]:
        reading = self._readings[key] = self.files.read(form, holds, domain)
        return reading.profile, f"the table {form.file}: {reading.summary}"


def _named_or_formula(kind: str, form: str | Named, parameters: Parameters) -> tuple[Expr, str]:
    catalogue = CATALOGUES[kind]
    if isinstance(form, str) and form not in catalogue:
        try:
            return parameters.formula(form, _VARIABLES[kind]), form
        except InputError:
            if re.fullmatch(TABLE_NAME, form):
                raise InputError("to read a table, write {file: ...}") from None
            if not re.fullmatch(r"[A-Za-z]{3}[A-Za-z_' -]*", form):
                raise
    name, given = (form, {}) if isinstance(form, str) else (form.name, form.model_extra or {})
    if name not in catalogue:
        raise InputError(unknown("name", name, catalogue))
    entry = catalogue[name]
    for key in given:
        if key not in entry.defaults:
            raise InputError(unknown(f"`{name}` parameter", key, entry.defaults), (key,))
    values = {k: given[k] if k in given else parameters.lookup(k, v) for k, v in entry.defaults.items()}
    parameters.of_named |= values
    names: Mapping[str, Expr] = {key: constant(value) for key, value in values.items()} | _VARIABLES[kind]
    return parse(entry.formula, names), ", ".join(
        [entry.formula, *(f"{k} = {v:.10g}" for k, v in values.items())]
    )


def _particles(config: ProblemKeys) -> tuple[float, ...] | None:
    """Return the starting positions that the config lists. They also give the domain."""
    return getattr(config, "particles", None)


def _span(config: ProblemKeys, initial: Pieces | Profile) -> tuple[float, float]:
    ends = _particles(config) or config.domain or (initial.x if isinstance(initial, Profile) else None)
    if ends is None:
        raise InputError("this key is required unless `particles` or a file gives it", ("domain",))
    start, end = float(ends[0]), float(ends[-1])
    far = max(abs(start), abs(end))
    if not SIZES[0] < far < SIZES[1]:
        raise InputError(f"it is of size {far:.3g}; choose units that bring it nearer to 1", ("domain",))
    if end - start < 1e-10 * far:
        raise InputError("it is so short for its distance from 0 that rounding swamps it", ("domain",))
    if not SIZES[0] < config.T < SIZES[1]:
        raise InputError("choose units that bring it nearer to 1", ("T",))
    return start, end


def _problem(
    config: ProblemKeys, flux: GivenFlux, initial: Pieces | Profile, span: Span, boundary: GivenBoundary
) -> Problem:
    domain = boundary.domain(span, flux, config.T)
    with about("initial"):
        data = InitialData.on_domain(initial, domain, in_vacuum=boundary.kind == "vacuum")
    if config.domain and tuple(config.domain) != span:
        inside = config.domain[0] <= domain.start and domain.end <= config.domain[1]
        if domain.is_bounded or data.is_cut_off or not inside:
            raise InputError("the first and the last must be the ends of `domain`", ("particles",))
    data_name = "the data and the boundary values" if domain.has_boundary_data else "the data"
    with about("flux"):
        equation = Equation.for_data(flux, range_of_data(data, domain), data_name)
    if any(end and end.density for end in domain.ends):
        with about("boundary"):
            require_one_peak(equation.flux)
    return Problem(equation, domain, data, config.T)


def _digest(*parts: object) -> str:
    def encode(part: object) -> object:
        if isinstance(part, Profile):
            return hashlib.sha256(part.x.tobytes() + part.y.tobytes()).hexdigest()
        if isinstance(part, Speeds):
            return "speeds", part.a
        if isinstance(part, Pieces):
            return part.breaks, part.formulas
        assert isinstance(part, Expr)
        return part.tape()

    return hashlib.sha256(json.dumps(parts, default=encode).encode()).hexdigest()
