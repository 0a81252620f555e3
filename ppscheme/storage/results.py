"""The results of a study, as results.json holds them."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import yaml

from ppscheme.analysis.diagnosis.findings import Finding
from ppscheme.analysis.norms import Measure
from ppscheme.analysis.order import Fit
from ppscheme.analysis.successive import SUCCESSIVE
from ppscheme.analysis.verdict import Breakdown
from ppscheme.support.errors import InputError, listed
from ppscheme.tables.text import MEGABYTE, decode, read_bytes

FORMAT = 1
Stored = TypeVar("Stored")

_LARGEST_FILE = 500 * MEGABYTE
_ALWAYS_IN_MEASURE = ("norm", "compare", "window", "skip_shocks")


@dataclass(frozen=True)
class CaseResult:
    """One row of the table. Whatever does not apply to a case is None."""

    N: int
    dx: float | None = None
    l1_error: float | None = None
    order: float | None = None
    reference_error: float | None = None
    bound_a_priori: float | None = None
    bound_a_posteriori: float | None = None
    flow_error: float | None = None
    steps: int | None = None
    collisions: int | None = None
    merges: int | None = None
    seconds: float | None = None
    solution: str | None = None
    initial_error: float | None = None
    residual: float | None = None
    invariants: dict[str, float] | None = None
    at_round_off: bool = False
    in_fit: bool = False
    above_bound: bool = False
    failure: str | None = None
    error: float | None = None
    error_doubt: float | None = None
    at_file_precision: bool = False
    mass_defect: float | None = None
    overshoot: float | None = None
    variation_growth: float | None = None
    warnings: list[str] = field(default_factory=list)
    cancelled: float | None = None
    inflow: float | None = None
    outflow: float | None = None
    unserved: float | None = None
    reference_is_proved: bool = True
    notes: list[str] = field(default_factory=list)
    errors: dict[str, float] = field(default_factory=dict)  # by the name of each norm
    orders: dict[str, float | None] = field(default_factory=dict)
    errors_over_time: list[float] = field(default_factory=list)  # in the first norm, at `measure.times`
    refined: float | None = None  # the value of the key that `refine` names
    refined_spacing: float | None = None  # that value or, if the values rise, its inverse
    facts: dict[str, Any] = field(default_factory=dict)  # what a method reports beyond the keys above

    def __post_init__(self) -> None:
        if self.error is None:  # results that have no other measure
            object.__setattr__(self, "error", self.l1_error)


def is_unresolved(case: CaseResult) -> bool:
    """Tell whether a case has an error, above round-off, that is too small for the reference."""
    return case.l1_error is not None and not (case.in_fit or case.at_round_off or case.at_file_precision)


def spacing(case: CaseResult, against: str) -> float | None:
    """Return the size that a fit goes by, which shrinks as the cases get finer."""
    if against == "dx":
        return case.dx
    if against == "N":
        return 1 / (case.N - 1)
    return case.refined_spacing


def refined_key(against: str) -> str | None:
    """Return the key that `refine` names, or None in a sweep over N."""
    return None if against in ("dx", "N") else against


def order_basis(against: str, cases: Sequence[CaseResult]) -> str:
    """Return the words that follow an order to say what it is taken in. An order in dx needs none."""
    if against == "dx":
        return ""
    if against == "N":
        return " against 1/N"
    return f" in 1/{against}" if _values_rise(cases) else f" in {against}"


def _values_rise(cases: Sequence[CaseResult]) -> bool:
    return any(case.refined != case.refined_spacing for case in cases)


def case_value(case: CaseResult) -> str:
    """Write the number that tells a case from the others of its series: N, or the refined value."""
    return str(case.N) if case.refined is None else f"{case.refined:.10g}"


def case_names(against: str, cases: Iterable[CaseResult]) -> str:
    """Name some cases of a series, as "N = 100, 200" or "cfl = 0.4". It is empty if there are none."""
    values: list[Any] = [case_value(case) for case in cases]
    return f"{refined_key(against) or 'N'} = {listed(values)}" if values else ""


@dataclass(frozen=True)
class SeriesResult:
    """The cases of one combination of `vary`, from coarse to fine, and what they showed."""

    label: str
    settings: dict[str, Any]
    passed: bool
    fit: Fit
    cases: list[CaseResult]
    verdict: str
    exact: bool
    flow_fit: Fit
    method: str
    reference: str
    problem: dict[str, str]
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    against: str = "dx"  # or "N", or the key that `refine` names
    measure: Measure = field(default_factory=Measure)
    diagnosis: list[Finding] = field(default_factory=list)
    breakdown: Breakdown | None = None
    fits: dict[str, Fit] = field(default_factory=dict)  # by the name of each norm

    @property
    def refined_key(self) -> str | None:
        return refined_key(self.against)

    @property
    def goes_by_inverse(self) -> bool:
        """Whether the refined values rise, so that the fit goes by their inverse."""
        return _values_rise(self.cases)

    @property
    def order_basis(self) -> str:
        return order_basis(self.against, self.cases)

    @property
    def is_successive(self) -> bool:
        """Whether each case was measured against the next finer one."""
        return self.reference == SUCCESSIVE

    def case_name(self, case: CaseResult) -> str:
        return case_names(self.against, [case])


@dataclass(frozen=True)
class Results:
    """All that a study found. `ppscheme.run` returns it."""

    format: int
    version: str
    config: dict[str, Any]
    passed: bool
    series: list[SeriesResult]
    versions: dict[str, str]

    def config_text(self) -> str:
        return yaml.safe_dump(
            self.config, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
        )


def to_json(value: Any) -> str:
    """Write strict JSON, in ASCII so that any terminal can carry it. What is not finite becomes null."""
    return json.dumps(_as_plain_data(value), indent=2, allow_nan=False) + "\n"


def _as_plain_data(item: Any) -> Any:
    if is_dataclass(item):
        return {name: _as_plain_data(getattr(item, name)) for name in _stored_keys(item)}
    if isinstance(item, dict):
        return {key: _as_plain_data(part) for key, part in item.items()}
    if isinstance(item, list | tuple):
        return [_as_plain_data(part) for part in item]
    if isinstance(item, float) and not math.isfinite(item):
        return None
    return item


def _stored_keys(item: Any) -> list[str]:
    """List the fields to store. Users compare a `measure` whole, so a rarer key is in it only if set."""
    if not isinstance(item, Measure):
        return [each.name for each in fields(item)]
    is_set = {each.name: getattr(item, each.name) != each.default for each in fields(item)}
    is_set["over_time"] = bool(item.times)
    return [name for name in is_set if name in _ALWAYS_IN_MEASURE or is_set[name]]


def read_json(path: Path, kind: type[Stored], what: str) -> Stored:
    """Read a file that ppscheme wrote, and check it against its dataclass. `what` names it in an error."""
    from pydantic import TypeAdapter, ValidationError

    def refuse(cause: str) -> InputError:
        return InputError(f"this is not a readable {what}: {cause}", place=str(path))

    text = decode(read_bytes(path, _LARGEST_FILE), str(path))
    try:
        content = json.loads(text, parse_constant=_finite_number, parse_float=_finite_number)
    except (ValueError, RecursionError) as error:
        raise refuse(str(error)) from None
    if not isinstance(content, dict) or "format" not in content:
        raise refuse("it has no `format`")
    if content["format"] != FORMAT:
        raise refuse(f"it has format {content['format']}, and this version reads {FORMAT}; upgrade ppscheme")
    try:
        return TypeAdapter(kind).validate_python(content)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(str(part) for part in fault["loc"])
        raise refuse(f"{key}: {fault['msg'].lower()}") from None


def _finite_number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(f"{text} is not a finite number")
    return value
