"""The table for a paper. It needs no package, and compiles alone as well as through \\input."""

import re

from ppscheme.report import content
from ppscheme.report.columns import (
    BOUNDS,
    ERROR_OVER_SQRT_DX,
    MISSING,
    SPACING,
    Column,
    Table,
    has_bounds,
    rows,
    table_of,
)
from ppscheme.report.labels import one_line, short_labels
from ppscheme.report.latex_text import breakable, escape
from ppscheme.storage.results import Results, SeriesResult

_OPENING = r"""% \input this file, copy its tabulars, or compile it alone: only then do the other lines act.
\def\ppschemeend{}\expandafter\ifx\csname @nodocument\endcsname\relax\else
  \documentclass{article}\pagestyle{empty}\def\ppschemeend{\end{document}}\begin{document}
\fi
\par\begingroup\footnotesize\raggedright\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{1.2}"""
_CLOSING = "\\endgroup\n\\ppschemeend\n"


def latex(results: Results) -> str:
    """Write a block for each series, no wider than an article's text."""
    table = table_of(results)
    lines = [_OPENING]
    for series, label in zip(results.series, short_labels(results), strict=True):
        heading = label if series.settings else one_line(series.label, 120)
        lines.append(rf"\noindent\textbf{{{breakable(heading)}}}\par\nopagebreak\smallskip")
        lines += _tabulars(table, series)
        lines.append(_paragraph(content.marked_verdict(series)) + r"\medskip")
    lines += map(_paragraph, content.footnotes(results))
    if any(map(has_bounds, results.series)):
        lines.append(_paragraph("Both bounds are proved for the semidiscrete scheme."))
    return "\n".join([*lines, _CLOSING])


def _paragraph(text: str) -> str:
    return rf"\noindent {escape(text.replace('`', ''))}\par"


def _tabulars(table: Table, series: SeriesResult) -> list[str]:
    """Put the errors in one tabular, and the counts and the checks in another below it."""

    def has_values(column: Column) -> bool:
        return any(column.text(case) not in (MISSING, "") for case in series.cases)

    about_errors = {SPACING, *table.errors[0], ERROR_OVER_SQRT_DX, *BOUNDS}
    columns = [column for column in table.columns[1:] if has_values(column)]
    above = [column for column in columns if column in about_errors]
    below = [column for column in columns if column not in about_errors]
    lines = []
    for part in (above, below):
        if part:
            shown = [table.refined, *part]
            headings = _row([column.latex or escape(column.title) for column in shown])
            lines += _tabular(len(shown), [headings], _body(series, shown))
    return lines


def _body(series: SeriesResult, columns: list[Column]) -> list[str]:
    return [_row([_cell(text) for text in row]) for row in rows(series, columns)]


def _tabular(width: int, *sections: list[str]) -> list[str]:
    """Join sections of rows, with a rule around each."""
    lines = [rf"\noindent\begin{{tabular}}{{@{{}}{'r' * width}@{{}}}}", r"\hline"]
    for section in sections:
        lines += [*section, r"\hline"]
    return [*lines, r"\end{tabular}\par\smallskip"]


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(text: str) -> str:
    if text == MISSING:
        return "--"
    number = re.fullmatch(r"(?P<digits>-?[\d.]+)(?:e(?P<exponent>[-+]\d+))?", text)
    if not number:
        return escape(text)
    if number["exponent"] is None:
        return f"${text}$"
    return rf"${number['digits']}{{\times}}10^{{{int(number['exponent'])}}}$"
