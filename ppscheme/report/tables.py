"""The table for a terminal, as Markdown, and as CSV."""

import csv
import io
import re
import textwrap

from tabulate import tabulate

from ppscheme.report import content
from ppscheme.report.content import COLUMNS, EXTRA_COLUMNS, one_line
from ppscheme.storage.results import Results

_WIDTH = 110


def terminal(results: Results) -> str:
    """In ASCII, but for the user's own text."""
    several = len(results.series) > 1
    heads = zip(*map(_on_two_lines, content.headings(results)), strict=True)
    body = [row for _, rows in content.rows(results) for row in rows]
    table = tabulate([*heads, *body], tablefmt="plain", disable_numparse=True, stralign="right").splitlines()

    lines, rows = [content.title(results), "", *table[:2], "-" * len(table[1])], iter(table[2:])
    for series in results.series:
        lines += [one_line(series.label)] * several
        lines += [next(rows) for _ in series.cases]
        lines += ["", *content.findings(series), ""]
    lines += [
        textwrap.fill(f"Note: {note}", _WIDTH, break_on_hyphens=False, subsequent_indent="  ")
        for note in content.notes(results)
    ]
    lines += [f"FAILED: {failure}" for failure in content.failures(results)]
    if content.status(results) == "PASSED":
        lines.append("PASSED: every expectation is met.")
    return "\n".join(lines)


def _on_two_lines(heading: str) -> tuple[str, str]:
    cut = (
        heading.index(" error ") + 7
        if " error " in heading
        else max(heading.rfind(" "), heading.rfind("/")) + 1
    )
    return heading[:cut].strip(), heading[cut:]


def markdown(results: Results) -> str:
    several = len(results.series) > 1
    body = [
        [_markdown_text(series.label)] * several + row
        for series, rows in content.rows(results)
        for row in rows
    ]
    heads = ["series"] * several + content.headings(results)
    align = ["left"] * several + ["right"] * (len(heads) - several)
    blocks = [
        f"# {_markdown_text(content.title(results))}",
        tabulate(body, heads, "pipe", disable_numparse=True, colalign=align),
    ]
    for series in results.series:
        blocks.append(f"**{_markdown_text(series.label)}**: " * several + " ".join(content.findings(series)))
    remarks = {"**Failed**: ": content.failures, "**Warning**: ": content.warnings, "": content.notes}
    items = [
        f"- {kind}{_markdown_text(r.replace('`', ''), 2000)}"
        for kind, of in remarks.items()
        for r in of(results)
    ]
    return "\n\n".join([*blocks, "\n".join(items)]) + "\n"


def _markdown_text(text: str, limit: int = 200) -> str:
    escaped = re.sub(r"[\\`*_\[\]|$#~]", r"\\\g<0>", one_line(text, limit))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def comma_separated(results: Results) -> str:
    """Every digit, under the names that results.json uses."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    later = ["error", *(column.key for column in EXTRA_COLUMNS)]
    writer.writerow(["series", *(column.key for column in COLUMNS), "reference_error", "note", *later])
    for series in results.series:
        label = one_line(series.label, 2000)
        label = "'" * label.startswith(tuple("=+-@")) + label  # or a spreadsheet runs it as a formula
        for case in series.cases:
            values = (column.value(case) for column in COLUMNS)
            writer.writerow(
                [
                    label,
                    *values,
                    case.reference_error,
                    content.flags(case),
                    *(getattr(case, key) for key in later),
                ]
            )
    return text.getvalue()
