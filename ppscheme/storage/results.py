"""The results of a study, as results.json holds them."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml

from ppscheme.analysis.diagnosis.findings import Finding
from ppscheme.analysis.norms import Measure
from ppscheme.analysis.order import Fit
from ppscheme.analysis.verdict import Breakdown
from ppscheme.support.errors import InputError
from ppscheme.tables.text import MEGABYTE, decode, read_bytes

FORMAT = 1
Stored = TypeVar("Stored")


@dataclass(frozen=True)
class CaseResult:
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
    facts: dict[str, Any] = field(default_factory=dict)  # what a method reports beyond the keys above

    def __post_init__(self) -> None:
        if self.error is None:  # results that have no other measure
            object.__setattr__(self, "error", self.l1_error)


def is_unresolved(case: CaseResult) -> bool:
    """Whether it has an error, above round-off, that is too small for the reference."""
    return case.l1_error is not None and not (case.in_fit or case.at_round_off or case.at_file_precision)


def spacing(case: CaseResult, against: str) -> float | None:
    """What a fit takes for the size of the cells."""
    return case.dx if against == "dx" else 1 / (case.N - 1)


@dataclass(frozen=True)
class SeriesResult:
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
    against: str = "dx"
    measure: Measure = field(default_factory=Measure)
    diagnosis: list[Finding] = field(default_factory=list)
    breakdown: Breakdown | None = None


@dataclass(frozen=True)
class Results:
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
    """Strict JSON, in ASCII so that any terminal can carry it. What is not finite is null."""

    def strict(item: Any) -> Any:
        if hasattr(item, "__dataclass_fields__"):
            return strict(asdict(item))
        if isinstance(item, dict):
            return {key: strict(part) for key, part in item.items()}
        if isinstance(item, list | tuple):
            return [strict(part) for part in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(strict(value), indent=2, allow_nan=False) + "\n"


def read_json(path: Path, kind: type[Stored], what: str) -> Stored:
    """A file that ppscheme wrote, checked against its dataclass."""
    from pydantic import TypeAdapter, ValidationError

    def refuse(cause: str) -> InputError:
        return InputError(f"this is not a readable {what}: {cause}", place=str(path))

    def finite(text: str) -> float:
        if not math.isfinite(value := float(text)):
            raise ValueError(f"{text} is not a finite number")
        return value

    text = decode(read_bytes(path, 500 * MEGABYTE), str(path))
    try:
        content = json.loads(text, parse_constant=finite, parse_float=finite)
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
        raise refuse(f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].lower()}") from None
