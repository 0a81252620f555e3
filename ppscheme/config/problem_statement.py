"""A problem in words, for the report."""

from dataclasses import dataclass

from ppscheme.config.data_files import warning_about_period
from ppscheme.config.problem_keys import ProblemKeys
from ppscheme.config.problem_parts import ProblemParts, listed_particles
from ppscheme.config.values import Parameters
from ppscheme.problem.problem import Problem
from ppscheme.tables.detectors.clock import WallClock


@dataclass(frozen=True)
class Statement:
    """The problem in `lines` by their headings, notes on how it was `read`, and warnings about that."""

    lines: dict[str, str]
    read: list[str]
    warnings: list[str]
    clock: WallClock | None = None  # if the files at the ends have clock times


def state(problem: Problem, parts: ProblemParts, config: ProblemKeys, parameters: Parameters) -> Statement:
    lines = _lines(problem, parts, parameters)
    notes = _notes(problem, parts, lines)
    return Statement(lines, notes, _warnings(problem, parts, config), parts.boundary.clock)


def _lines(problem: Problem, parts: ProblemParts, parameters: Parameters) -> dict[str, str]:
    lines = dict(parts.words)
    if parameters.constants:
        settings = [f"{name} = {number.value:.10g}" for name, number in parameters.constants.items()]
        lines["parameters"] = ", ".join(settings)
    lines["domain"] = _span_in_words(problem)
    if not parts.boundary.ends:
        lines["domain"] += f", {parts.boundary.kind} boundary{_period_in_words(problem)}"
    return lines | parts.boundary.descriptions | {"final time": f"{problem.T:.10g}"}


def _span_in_words(problem: Problem) -> str:
    return f"[{problem.domain.start:.10g}, {problem.domain.end:.10g}]"


def _period_in_words(problem: Problem) -> str:
    period = problem.domain.period
    return f", with period {period:.10g}" if period else ""


def _is_ring_from_file(problem: Problem, parts: ProblemParts) -> bool:
    return problem.domain.is_ring and "initial" in parts.readings


def _notes(problem: Problem, parts: ProblemParts, lines: dict[str, str]) -> list[str]:
    notes = [
        f"Read {reading.file} for `{key}`: {reading.summary}." for key, reading in parts.readings.items()
    ]
    if parts.boundary.ends:
        notes.append(f"The ends: on the left, {lines['left end']}; on the right, {lines['right end']}.")
    if _is_ring_from_file(problem, parts):
        notes.append(f"The ring is {_span_in_words(problem)}{_period_in_words(problem)}.")
    if parts.equation.solution is not None:
        notes.append(f"The manufactured source is s = `{lines['source']}`")
    return notes


def _warnings(problem: Problem, parts: ProblemParts, config: ProblemKeys) -> list[str]:
    warnings = [warning for reading in parts.readings.values() for warning in reading.warnings]
    warnings += parts.boundary.warnings
    is_span_given = bool(config.domain or listed_particles(config))
    if _is_ring_from_file(problem, parts) and not is_span_given:
        about_period = warning_about_period(parts.readings["initial"])
        if about_period:
            warnings.append(about_period)
    if problem.equation.source is not None:
        warnings += problem.equation.source.warnings
    return warnings
