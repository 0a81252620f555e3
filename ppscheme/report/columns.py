"""The columns of the table, which the terminal, Markdown, LaTeX and the page share."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ppscheme.analysis.norms import Norm
from ppscheme.report.latex_text import escape
from ppscheme.storage.results import CaseResult, Results, SeriesResult, is_unresolved

MISSING = "-"


@dataclass(frozen=True)
class Column:
    """One column. Its value is the case's field named `key`, unless `read` gives another."""

    key: str
    title: str
    format: str
    meaning: str
    latex: str = ""  # the title in LaTeX, where that differs
    read: Callable[[CaseResult], float | str | None] | None = None

    def value(self, case: CaseResult) -> float | str | None:
        return self.read(case) if self.read else getattr(case, self.key)

    def text(self, case: CaseResult) -> str:
        value = self.value(case)
        if value is None:
            return MISSING
        return format(value, self.format).removesuffix(".")  # the format `#` writes 150 as "150."


class Flag(NamedTuple):
    """A word in the column `note`."""

    word: str
    meaning: str
    applies: Callable[[CaseResult], bool]


FLAGS = (
    Flag("failed", "the case gave no result", lambda case: case.failure is not None),
    Flag("ABOVE BOUND", "the error exceeds one of the paper's bounds", lambda case: case.above_bound),
    Flag("round-off", "the error is at round-off, so it is not fitted", lambda case: case.at_round_off),
    Flag(
        "digits",
        "the solver's digits limit the error, so it is not fitted",
        lambda case: case.at_file_precision,
    ),
    Flag("not fitted", "the reference is not accurate enough to measure this error", is_unresolved),
    Flag(
        "estimated",
        "the reference's share of this error is estimated, not proved",
        lambda case: not case.reference_is_proved,
    ),
)


def _flags(case: CaseResult) -> str:
    return ", ".join(flag.word for flag in FLAGS if flag.applies(case))


def _error_over_sqrt_dx(case: CaseResult) -> float | None:
    if not case.dx or case.error is None:
        return None
    return case.error / math.sqrt(case.dx)


# In a format, `z` writes what rounds to -0.00 as 0.00, and `#` keeps the zeros at the end.
COUNT = Column("N", "N", "d", "The number of particles, cells or levels.", "$N$")
SPACING = Column("dx", "dx", ".3e", "The largest spacing at the start.", r"$\Delta x$")
ERROR = Column("error", "error", ".3e", "The distance from the reference solution, in this norm.")
ORDER = Column("order", "order", "z.2f", "The rate at which the error falls from the row above.")
ERROR_OVER_SQRT_DX = Column(
    "error_over_sqrt_dx",
    "error/sqrt(dx)",
    "#.3g",
    "It stays bounded if the order is at least 1/2.",
    r"error/$\sqrt{\Delta x}$",
    _error_over_sqrt_dx,
)
BOUNDS = (
    Column(
        "bound_a_posteriori",
        "a post. bound",
        "#.3g",
        "The paper's bound on the L1 error from this run's residual (Theorem 1.1).",
        "a posteriori",
    ),
    Column(
        "bound_a_priori",
        "a priori bound",
        "#.3g",
        "The paper's bound on the L1 error from the data alone (Corollary 1.2).",
        "a priori",
    ),
)
PARTICLE_COLUMNS = (
    Column("flow_error", "flow error", ".2e", "The largest distance of a particle from its exact path."),
    Column("steps", "steps", "d", "The number of time steps."),
    Column("collisions", "collisions", "d", "The number of empty cells that closed."),
    Column("merges", "merges", "d", "The number of thin cells that were merged with a neighbour."),
)
MASS_COLUMNS = (
    Column("cancelled", "cancelled", "z#.4g", "The mass of each sign that was lost where the signs met."),
    Column("inflow", "inflow", "z#.5g", "The mass that crossed the left end, towards the right."),
    Column("outflow", "outflow", "z#.5g", "The mass that crossed the right end, towards the right."),
)
UNSERVED = Column("unserved", "unserved", "z#.5g", "The demand at the left end that could not enter.")
SOLVER_CHECKS = (
    Column("mass_defect", "mass defect", "z.1e", "The solver's mass less the true mass."),
    Column("overshoot", "overshoot", "z.1e", "How far the solver's values leave the range of the data."),
    Column("variation_growth", "TV growth", "z.1e", "How far its total variation exceeds that of the data."),
)
SECONDS = Column("seconds", "time (s)", ".4f", "The seconds for the solve, without compiling or measuring.")
NOTE = Column("note", "note", "", "What is special about the case.", read=_flags)


class NormColumns(NamedTuple):
    """The error in one norm, and its order. `norm` is None if each series has a single norm of its own."""

    norm: Norm | None
    error: Column
    order: Column

    @property
    def columns(self) -> tuple[Column, Column]:
        return self.error, self.order


@dataclass(frozen=True)
class ColumnGroups:
    """The columns that have something to show for a study, in groups from left to right."""

    results: Results
    refined: Column  # what changes from row to row: N, or the key that `refine` names
    sizes: tuple[Column, ...]
    norms: tuple[NormColumns, ...]
    details: tuple[Column, ...]

    @property
    def columns(self) -> list[Column]:
        errors = [column for norm in self.norms for column in norm.columns]
        note = [NOTE] if self.flags else []
        return [self.refined, *self.sizes, *errors, *self.details, *note]

    @property
    def flags(self) -> list[Flag]:
        """The flags that some case has."""
        return [flag for flag in FLAGS if any(map(flag.applies, all_cases(self.results)))]


def table_of(results: Results) -> ColumnGroups:
    """Choose the columns for these results."""

    def has_values(column: Column) -> bool:
        return any(column.value(case) is not None for case in all_cases(results))

    if any(map(has_bounds, results.series)):
        details = [ERROR_OVER_SQRT_DX, *BOUNDS, *PARTICLE_COLUMNS]
    else:
        details = list(filter(has_values, PARTICLE_COLUMNS))
    details += filter(has_values, (*MASS_COLUMNS, UNSERVED, *SOLVER_CHECKS, SECONDS))
    norms = _norm_columns(results)
    key = results.series[0].refined_key
    if key is None:
        return ColumnGroups(results, COUNT, (SPACING,), norms, tuple(details))
    refined = Column("refined", key, ".10g", "The value of the key that is refined.")
    return ColumnGroups(results, refined, (COUNT, SPACING), norms, tuple(details))


def _norm_columns(results: Results) -> tuple[NormColumns, ...]:
    """Make a pair of columns for each norm, or one pair in all if no series has several norms."""
    error = ERROR
    if all(series.is_successive for series in results.series):
        error = replace(ERROR, meaning="The distance from the solution of the next finer case.")
    if not any(series.measure.other_norms for series in results.series):
        title = error_title(results)
        return (NormColumns(None, replace(error, title=title, latex=with_latex_norms(title)), ORDER),)

    def columns_of(norm: Norm) -> NormColumns:
        title = error_title(results, norm)
        return NormColumns(
            norm,
            Column(
                f"errors.{norm}",
                title,
                error.format,
                error.meaning,
                with_latex_norms(title),
                lambda case: case.errors.get(norm),
            ),
            replace(ORDER, key=f"orders.{norm}", read=lambda case: case.orders.get(norm)),
        )

    norms = dict.fromkeys(norm for series in results.series for norm in series.measure.norms)
    return tuple(map(columns_of, norms))


def rows(series: SeriesResult, columns: list[Column]) -> list[list[str]]:
    return [[column.text(case) for column in columns] for case in series.cases]


def all_cases(results: Results) -> list[CaseResult]:
    return [case for series in results.series for case in series.cases]


def has_bounds(series: SeriesResult) -> bool:
    """Tell whether the paper's theorems are about this series."""
    return any(case.bound_a_posteriori is not None for case in series.cases)


def error_title(results: Results, norm: Norm | None = None) -> str:
    """Name the error in this norm, or else the one that is fitted, as far as all series agree on it."""
    titles = {series.measure.title_of(norm or series.measure.norm) for series in results.series}
    vague = f"{norm} error" if norm else "error"
    title = titles.pop() if len(titles) == 1 else vague
    if all(series.is_successive for series in results.series):
        return title.replace("error", "difference")
    return title


def with_latex_norms(text: str) -> str:
    """Escape text for LaTeX, and write the names of norms as mathematics."""
    with_powers = re.sub(r"\bL([12])\b", r"$L^\1$", escape(text))
    return with_powers.replace("Linf", r"$L^\infty$").replace("W1", "$W_1$")
