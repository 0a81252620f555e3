"""The report as plain text: the notes, the table, and last the verdicts, where they stay in view."""

import re
import textwrap
from collections.abc import Callable
from typing import NamedTuple

from ppscheme.report import content
from ppscheme.report.columns import NOTE, ORDER, Column, ColumnGroups, rows, table_of
from ppscheme.report.labels import short_labels, study_title
from ppscheme.storage.results import Results

_PIPED_WIDTH = 110  # of the notes; in a pipe no other line is wrapped, so that it can be searched
_GAP = "  "
_UNBREAKABLE_SPACE = "\0"
# After the errors and their orders, a window gets as many of the other columns as fit, in this order.
_BY_IMPORTANCE = (
    "N",
    "dx",
    "mass_defect",
    "overshoot",
    "variation_growth",
    "unserved",
    "inflow",
    "outflow",
    "cancelled",
    "bound_a_posteriori",
    "bound_a_priori",
    "seconds",
    "steps",
    "flow_error",
    "error_over_sqrt_dx",
)


class Window(NamedTuple):
    """A terminal's window, and the file that has the columns for which it is too narrow."""

    width: int
    full_table: str
    highlight: Callable[[str, str], str] = lambda text, level: text  # by the level of a verdict's standing


def terminal(results: Results, window: Window | None = None) -> str:
    """Write the report in ASCII, but for users' own text. Without a window it has every column."""
    table = table_of(results)
    columns = _fitting_columns(table, window.width) if window else table.columns
    left_out = [column for column in table.columns if column not in columns]

    def fitted(line: str) -> str:
        return wrapped(line, window.width) if window else line

    notes = [
        wrapped(f"Note: {note}", window.width if window else _PIPED_WIDTH) for note in content.notes(results)
    ]
    under_table = content.footnotes(results)
    if window and left_out:
        under_table.append(_where_the_rest_is(left_out, window))
    paragraphs = [
        [fitted(study_title(results))],
        [*notes, *map(fitted, content.references(results))],
        [*_table_lines(results, columns, fitted), *map(fitted, under_table)],
        _conclusion(results, fitted, window),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def wrapped(text: str, width: int) -> str:
    """Break lines between words. Text in backticks stays whole, so that it can be copied."""
    lines = []
    for line in text.split("\n"):
        protected = re.sub(r"`[^`]*`", lambda code: code[0].replace(" ", _UNBREAKABLE_SPACE), line)
        filled = textwrap.fill(
            protected, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
        lines.append(filled.replace(_UNBREAKABLE_SPACE, " "))
    return "\n".join(lines)


def _conclusion(results: Results, fitted: Callable[[str], str], window: Window | None) -> list[str]:
    """Return the verdicts, and then what the gate made of them."""

    def highlighted(line: str, level: str) -> str:
        return window.highlight(fitted(line), level) if window else line

    has_several = len(results.series) > 1
    lines = []
    for series, label in zip(results.series, short_labels(results), strict=True):
        verdict = content.marked_verdict(series)
        if has_several:
            verdict = f"{label}: {verdict}"
        lines.append(highlighted(verdict, content.standing(series).level))
        indent = "  " if has_several else ""
        lines += [fitted(indent + line) for line in content.further_orders(series)]
    lines += [highlighted(f"FAILED: {failure}", "bad") for failure in content.failures(results)]
    if content.status(results) == "PASSED":
        lines.append(highlighted("PASSED: every expectation is met.", "plain"))
    return lines


def _fitting_columns(table: ColumnGroups, width: int) -> list[Column]:
    """Keep what is refined, with the first error and its order, then whatever else fits."""
    first_error, *other_errors = (norm.columns for norm in table.norms)
    details = sorted([*table.sizes, *table.details], key=_rank)
    candidates = [(NOTE,), *other_errors, *((column,) for column in details)]
    widths = dict(zip(table.columns, _widths(table.results, table.columns), strict=True))

    kept = {table.refined, *first_error}
    for group in candidates:
        if group[0] not in table.columns:
            continue
        wanted = kept.union(group)
        if sum(widths[column] for column in wanted) + len(_GAP) * (len(wanted) - 1) <= width:
            kept = wanted
    return [column for column in table.columns if column in kept]


def _rank(column: Column) -> int:
    return _BY_IMPORTANCE.index(column.key) if column.key in _BY_IMPORTANCE else len(_BY_IMPORTANCE)


def _where_the_rest_is(left_out: list[Column], window: Window) -> str:
    titles = ", ".join(column.title for column in left_out if column.title != ORDER.title)
    return f"Not shown for lack of room: {titles}. See {window.full_table}"


def _table_lines(results: Results, columns: list[Column], fitted: Callable[[str], str]) -> list[str]:
    widths = _widths(results, columns)

    def line(cells: list[str]) -> str:
        return _GAP.join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True)).rstrip()

    headings = [_on_two_lines(column.title) for column in columns]
    upper = line([heading[0] for heading in headings])
    lower = line([heading[1] for heading in headings])
    lines = [upper, lower, "-" * len(lower)]
    for series, label in zip(results.series, short_labels(results), strict=True):
        if len(results.series) > 1:
            lines.append(fitted(label))
        lines += map(line, rows(series, columns))
    return lines


def _widths(results: Results, columns: list[Column]) -> list[int]:
    widths = []
    for column in columns:
        cells = [column.text(case) for series in results.series for case in series.cases]
        widths.append(max(map(len, [*_on_two_lines(column.title), *cells])))
    return widths


def _on_two_lines(title: str) -> tuple[str, str]:
    """Split a title after a space or a slash, so that the column is narrowest."""
    cuts = [0, *(gap.end() for gap in re.finditer(r"[ /]", title))]
    halves = [(title[:cut].strip(), title[cut:]) for cut in cuts]
    return min(halves, key=lambda lines: max(map(len, lines)))
