"""The table as Markdown, and as CSV."""

import csv
import io
import re

from tabulate import tabulate

from ppscheme.report import columns, content
from ppscheme.report.columns import Column, rows, table_of
from ppscheme.report.labels import one_line, short_labels, study_title
from ppscheme.storage.results import Results

_LONGEST_LABEL = 2000
_SPREADSHEET_FORMULA = tuple("=+-@")  # a spreadsheet runs a cell that starts with one of these


def _stored(key: str) -> Column:
    return Column(key, key, "", "")


# Scripts may read these by position, so a new column goes at the end.
_CSV_COLUMNS = (
    columns.COUNT,
    columns.SPACING,
    _stored("l1_error"),
    columns.ORDER,
    columns.ERROR_OVER_SQRT_DX,
    *columns.BOUNDS,
    *columns.PARTICLE_COLUMNS,
    columns.SECONDS,
    _stored("reference_error"),
    columns.NOTE,
    columns.ERROR,
    *columns.MASS_COLUMNS,
    *columns.SOLVER_CHECKS,
    columns.UNSERVED,
    _stored("reference_is_proved"),
)


def comma_separated(results: Results) -> str:
    """Write every digit, under the names that results.json uses."""
    table = table_of(results)
    shown = list(_CSV_COLUMNS)
    if table.refined != columns.COUNT:
        shown.append(Column(table.refined.title, "", "", "", read=table.refined.value))
    shown += [column for each in table.norms if each.norm for column in each.columns]

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["series", *(column.key for column in shown)])
    for series in results.series:
        label = one_line(series.label, _LONGEST_LABEL)
        if label.startswith(_SPREADSHEET_FORMULA):
            label = "'" + label
        for case in series.cases:
            writer.writerow([label, *(column.value(case) for column in shown)])
    return text.getvalue()


def markdown(results: Results) -> str:
    blocks = [f"# {_escape(study_title(results))}", _markdown_table(results)]
    blocks += map(_escape, content.footnotes(results))
    for series, label in zip(results.series, short_labels(results), strict=True):
        verdict = _prose(" ".join([content.marked_verdict(series), *content.further_orders(series)]))
        blocks.append(f"**{_escape(label)}**: {verdict}" if len(results.series) > 1 else verdict)
    items = [f"- **Failed**: {_prose(failure)}" for failure in content.failures(results)]
    items += [f"- **Warning**: {_prose(warning)}" for warning in content.warnings(results)]
    items += [f"- {_prose(note)}" for note in (*content.references(results), *content.notes(results))]
    return "\n\n".join([*blocks, "\n".join(items)]) + "\n"


def _markdown_table(results: Results) -> str:
    shown = table_of(results).columns
    headings = [_escape(column.title) for column in shown]
    alignment = ["right"] * len(shown)
    if len(results.series) == 1:
        body = rows(results.series[0], shown)
    else:
        headings.insert(0, "series")
        alignment.insert(0, "left")
        labelled = zip(results.series, short_labels(results), strict=True)
        body = [[_escape(label), *row] for series, label in labelled for row in rows(series, shown)]
    return tabulate(body, headings, "pipe", disable_numparse=True, colalign=alignment)


def _prose(text: str) -> str:
    """Write a sentence on one line. What it has between backticks becomes code, which can be copied."""
    parts = one_line(text, len(text)).split("`")
    if len(parts) % 2 == 0:  # a backtick of the user's own leaves it unclear where the code is
        return _escape("".join(parts))
    written = []
    for index, part in enumerate(parts):
        is_code = index % 2 == 1 and _is_safe_as_code(part)
        written.append(f"`{part}`" if is_code else _escape(part))
    return "".join(written)


def _is_safe_as_code(text: str) -> bool:
    """Tell whether text can go unescaped. Empty code would join its backticks, and a tag could be run."""
    return bool(text) and not re.search(r"<[A-Za-z/!]", text)


def _escape(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|$#~]", r"\\\g<0>", text)
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
