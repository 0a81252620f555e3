"""From the validated keys to a Problem."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ppscheme.config import schema
from ppscheme.config.data_files import DataFiles, Holds, Reading, doubt_about_period
from ppscheme.config.keys import CATALOGUES
from ppscheme.config.values import Parameters
from ppscheme.formula.expression import Expr, X, constant, variable
from ppscheme.formula.parser import parse
from ppscheme.formula.profile import Profile
from ppscheme.problem.cauchy import Problem, range_of
from ppscheme.problem.ends import End, over_time
from ppscheme.problem.flows import densities_of, require_one_peak
from ppscheme.problem.flux import Flux, Source, Speeds
from ppscheme.problem.initial import InitialData, Pieces
from ppscheme.reference.choice import ReferenceMethod, choose_reference
from ppscheme.support.arrays import SIZES
from ppscheme.support.errors import InputError, about, unknown
from ppscheme.tables.reader import TABLE_NAME

_VARIABLES = {"flux": {"u": X, "rho": X}, "initial": {"x": X}, "boundary": {"t": X}}
_SIDES = {"left": "demand", "right": "supply"}
_Given = tuple[str, Pieces | Profile]  # `value` or `flow`, and its data


@dataclass(frozen=True, eq=False)
class Posed:
    """A problem with its reference. Each key is a digest of all that decides it."""

    problem: Problem
    key: str
    reference: ReferenceMethod
    reference_key: str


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
    _posed: dict[str, Posed] = field(default_factory=dict)
    _readings: dict[str, Reading] = field(default_factory=dict)  # for the problem at hand, by key

    def pose(self, config: schema.Config, parameters: Parameters) -> tuple[Posed, Statement]:
        self._readings = {}
        with about("flux"):
            flux, flux_text = self._flux(config.flux, parameters)
        with about("initial"):
            initial, initial_text = self._initial(config.initial, parameters, config.domain)
        domain = _domain(config, initial)
        ends, ends_text = self._ends(config.boundary, parameters)
        # Boundary data, and so the range of u, depend on T.
        timeless = _digest(
            flux, initial, domain, config.domain, (ends, config.T) if ends else config.boundary
        )
        key = _digest(timeless, config.T)
        if timeless not in self._problems:
            self._problems[timeless] = _problem(config, flux, initial, domain, ends)
        if key not in self._problems:  # series that differ only in T share the flux and the data
            self._problems[key] = replace(self._problems[timeless], T=config.T)
        problem = self._problems[key]

        with about("reference"):
            wanted: Any = config.reference
            if isinstance(wanted, schema.Exact):
                wanted = parameters.formula(wanted.exact, {"x": X, "t": variable("t")})
            reference_key = _digest(key, wanted)
            if reference_key not in self._posed:
                self._posed[reference_key] = Posed(
                    problem, key, choose_reference(problem, wanted), reference_key
                )
        values = ", ".join(f"{name} = {value.value:.10g}" for name, value in parameters.constants.items())
        period = f", with period {domain[1] - domain[0]:.10g}" * problem.initial.periodic
        lines = {
            "flux": flux_text,
            "initial data": initial_text,
            **({"parameters": values} if values else {}),
            "domain": f"[{domain[0]:.10g}, {domain[1]:.10g}]"
            + f", {config.boundary} boundary{period}" * (not ends),
            **ends_text,
            "final time": f"{config.T:.10g}",
        }
        read = [
            f"Read {reading.file} for `{key}`: {reading.summary}." for key, reading in self._readings.items()
        ]
        warnings = [warning for reading in self._readings.values() for warning in reading.warnings]
        if ends:
            read.append(
                f"The ends: on the left, {ends_text['left end']}; on the right, {ends_text['right end']}."
            )
        if period and "initial" in self._readings:
            read.append(f"The ring is [{domain[0]:.10g}, {domain[1]:.10g}]{period}.")
            if not (config.domain or config.particles) and (
                doubt := doubt_about_period(self._readings["initial"])
            ):
                warnings.append(doubt)
        return self._posed[reference_key], Statement(lines, read, warnings)

    def _flux(self, form: Any, parameters: Parameters) -> tuple[Source, str]:
        if isinstance(form, schema.FluxTable):
            return self._table("flux", form, "flow")
        if not isinstance(form, schema.Velocity):
            return _named_or_formula("flux", form, parameters)
        with about("velocity"):
            if isinstance(form.velocity, str):
                return X * parameters.formula(form.velocity, _VARIABLES["flux"]), f"u*({form.velocity})"
            speeds, text = self._table("flux", form.velocity, "speed")
            return Speeds(speeds), f"u times the speed in {text}"

    def _initial(
        self, form: Any, parameters: Parameters, domain: list[float] | None
    ) -> tuple[Pieces | Profile, str]:
        if isinstance(form, schema.ProfileTable):
            profile, text = self._table("initial", form, "profile", domain)
            return (
                profile,
                f"{text} ({'cell averages' if self._readings['initial'].has_edges else form.interpolate})",
            )
        if isinstance(form, schema.Steps):
            return _pieces("initial", form, parameters)
        formula, text = _named_or_formula("initial", form, parameters)
        return Pieces((), (formula,)), text

    def _ends(self, form: Any, parameters: Parameters) -> tuple[list[_Given | None], dict[str, str]]:
        """What is given at each end, or None if it is open; and that in words. Empty without ends."""
        ends: list[_Given | None] = []
        texts = {}
        for side, flow in _SIDES.items() if isinstance(form, schema.Ends) else ():
            end, text = getattr(form, side), "open"
            if end == "open":
                ends.append(None)
            else:
                kind = "value" if end.flow is None else "flow"
                with about("boundary", side, kind):
                    source, text = self._in_time(f"boundary.{side}", kind, getattr(end, kind), parameters)
                ends.append((kind, source))
                text = f"the {flow if kind == 'flow' else 'value'} is {text}"
            texts[f"{side} end"] = text
        return ends, texts

    def _in_time(
        self, key: str, kind: str, form: Any, parameters: Parameters
    ) -> tuple[Pieces | Profile, str]:
        if isinstance(form, schema.TimeTable):
            profile, _ = self._table(key, form, "flows in time" if kind == "flow" else "states in time")
            return profile, f"the table {form.file} ({form.interpolate})"
        if isinstance(form, schema.Steps):
            return _pieces("boundary", form, parameters)
        if re.fullmatch(TABLE_NAME, form):
            raise InputError("to read a table, write {file: ...}")
        return Pieces((), (parameters.formula(form, _VARIABLES["boundary"]),)), form

    def _table(
        self, key: str, form: schema.FluxTable, holds: Holds, domain: list[float] | None = None
    ) -> tuple[Profile, str]:
        reading = self._readings[key] = self.files.read(form, holds, domain)
        return reading.profile, f"the table {form.file}: {reading.summary}"


def _named_or_formula(kind: str, form: str | schema.Named, parameters: Parameters) -> tuple[Expr, str]:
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


def _pieces(kind: str, form: schema.Steps, parameters: Parameters) -> tuple[Pieces, str]:
    formulas = []
    for i, text in enumerate(form.values):
        with about("values", i):
            formulas.append(parameters.formula(text, _VARIABLES[kind]))
    if len(formulas) != len(form.breaks) + 1:
        raise InputError(
            f"{len(form.breaks)} breaks need {len(form.breaks) + 1} values, one more, not {len(formulas)}",
            ("values",),
        )
    breaks = ", ".join(f"{x:.10g}" for x in form.breaks) or "none"
    return Pieces(
        tuple(form.breaks), tuple(formulas)
    ), f"values {'; '.join(form.values)} with breaks at {breaks}"


def _domain(config: schema.Config, initial: Pieces | Profile) -> tuple[float, float]:
    ends = config.particles or config.domain or (initial.x if isinstance(initial, Profile) else None)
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
    config: schema.Config,
    flux: Source,
    initial: Pieces | Profile,
    domain: tuple[float, float],
    given: list[_Given | None],
) -> Problem:
    ends = (
        (_end("left", given[0], flux, config.T), _end("right", given[1], flux, config.T)) if given else None
    )
    is_closed = (bool(ends and ends[0]), bool(ends and ends[1]))
    with about("initial"):
        data = InitialData.on_domain(initial, *domain, "constant" if ends else config.boundary, is_closed)
    if config.domain and tuple(config.domain) != domain:
        inside = config.domain[0] <= domain[0] and domain[1] <= config.domain[1]
        if data.periodic or ends or data.is_cut_off or not inside:
            raise InputError("the first and the last must be the ends of `domain`", ("particles",))
    with about("flux"):
        on_range = Flux.on_range(
            flux, *range_of(data, ends), "the data and the boundary values" if any(is_closed) else "the data"
        )
    if any(end and end.density for end in ends or ()):
        with about("boundary"):
            require_one_peak(on_range)
    return Problem(on_range, data, config.T, ends)


def _end(side: str, given: _Given | None, flux: Source, T: float) -> End | None:
    if given is None:
        return None
    with about("boundary", side, given[0]):
        data = over_time(given[1], T)
        return End(data, densities_of(data.outline, flux, side == "left") if given[0] == "flow" else None)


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
