"""The table for a paper. It needs no package, and compiles alone as well as through \\input."""

import math
import re
from string import ascii_lowercase

from ppscheme.analysis.norms import Measure, times_in_words
from ppscheme.analysis.order import Fit
from ppscheme.report import content
from ppscheme.report.columns import (
    BOUNDS,
    ERROR_OVER_SQRT_DX,
    MISSING,
    ORDER,
    Column,
    ColumnGroups,
    NormColumns,
    has_bounds,
    rows,
    table_of,
    with_latex_norms,
)
from ppscheme.report.labels import final_time, one_line, short_labels, when_measured
from ppscheme.report.latex_text import breakable, escape
from ppscheme.storage.results import Results, SeriesResult

_OPENING = r"""% \input this file, copy its tabulars, or compile it alone: only then do the other lines act.
\def\ppschemeend{}\expandafter\ifx\csname @nodocument\endcsname\relax\else
  \documentclass{article}\pagestyle{empty}\def\ppschemeend{\end{document}}\begin{document}
\fi
\par\begingroup\footnotesize\raggedright\renewcommand{\arraystretch}{1.2}"""
_CLOSING = "\\endgroup\n\\ppschemeend\n"
_NORMS_ON_A_LINE = 3
_COMPARED = {"function": "", "averages": " of the cell averages", "points": " at the points"}
_NORMALISED = {
    None: "",
    "length": " Integrals are divided by the length of the region.",
    "solution": " Each is divided by the same norm of the solution.",
}


def latex(results: Results) -> str:
    """Write a block for each series, no wider than an article's text."""
    table = table_of(results)
    lines = [_OPENING]
    if table.norms[0].norm is None:
        lines += _full_blocks(table)
    else:
        lines += _blocks_of_norms(table)
    return "\n".join([*lines, _CLOSING])


def _full_blocks(table: ColumnGroups) -> list[str]:
    """Write every column, with the verdict under each series."""
    results = table.results
    lines = []
    for series, label in zip(results.series, short_labels(results), strict=True):
        lines.append(_heading(label if series.settings else one_line(series.label, 120)))
        lines += _tabulars(table, series)
        if series.measure != Measure() or series.is_successive:
            caption = _caption(series)
            if series.measure.times:
                caption += f" Columns that are not computed from these are taken at t = {final_time(series)}."
            lines.append(_paragraph(caption))
        lines.append(_paragraph(content.marked_verdict(series)) + r"\medskip")
    lines += map(_paragraph, content.footnotes(results))
    if any(map(has_bounds, results.series)):
        lines.append(_paragraph("Both bounds are proved for the semidiscrete scheme."))
    return lines


def _blocks_of_norms(table: ColumnGroups) -> list[str]:
    """Write the table that papers print: only the errors, with an order beside each."""
    results = table.results
    lines = []
    for series, label in zip(results.series, short_labels(results), strict=True):
        if series.settings:
            lines.append(_heading(label))
        norms = [each for each in table.norms if each.norm in series.measure.norms]
        per_tabular = len(norms) if len(norms) <= _NORMS_ON_A_LINE else math.ceil(len(norms) / 2)
        for first in range(0, len(norms), per_tabular):
            lines += _tabular_of_norms(table, series, norms[first : first + per_tabular])
        caption = f"{_caption(series)} The last row is the least-squares order{series.order_basis}."
        lines.append(rf"\noindent {with_latex_norms(caption)}\par")
        if content.standing(series).word:
            lines.append(_paragraph(content.marked_verdict(series)))
        lines.append(r"\medskip")
    for mark, flag in zip(ascii_lowercase, table.flags, strict=False):
        lines.append(
            rf"\noindent$^{{\mathrm{{{mark}}}}}$\,{escape(flag.meaning[0].upper() + flag.meaning[1:])}.\par"
        )
    return lines


def _tabular_of_norms(table: ColumnGroups, series: SeriesResult, norms: list[NormColumns]) -> list[str]:
    quantity = "difference" if series.is_successive else "error"
    names = [rf"\multicolumn{{2}}{{c}}{{{with_latex_norms(str(each.norm))}}}" for each in norms]
    headings = [_row(["", *names]), _row([_title(table.refined), *[quantity, "order"] * len(norms)])]

    body = []
    for case in series.cases:
        marks = [mark for mark, flag in zip(ascii_lowercase, table.flags, strict=False) if flag.applies(case)]
        name = _cell(table.refined.text(case))
        if marks:
            name += rf"\rlap{{$^{{\mathrm{{{''.join(marks)}}}}}$}}"
        body.append(_row([name, *(_cell(column.text(case)) for each in norms for column in each.columns)]))

    fitted = ["fit"]
    for each in norms:
        order = series.fits.get(str(each.norm), Fit()).order
        fitted += ["", _cell(MISSING if order is None or series.breakdown else format(order, ORDER.format))]
    return _tabular(len(fitted), headings, body, [_row(fitted)], padding="6pt")


def _caption(series: SeriesResult) -> str:
    """Say what the errors are: of what, where and when."""
    measure = series.measure
    text = "Differences from the next finer case" if series.is_successive else "Errors"
    text += _COMPARED[measure.compare]
    if measure.window:
        text += f" on [{measure.window[0]:.10g}, {measure.window[1]:.10g}]"
    if measure.skip_shocks:
        text += f", farther than {measure.skip_shocks:.10g} from shocks"
    if series.refined_key:
        text += f", with N = {series.cases[0].N}"
    return f"{text}, {_when(series)}.{_NORMALISED[measure.normalize]}"


def _when(series: SeriesResult) -> str:
    """Name the times, and say how each norm's errors at them are combined."""
    measure = series.measure
    if len(measure.times) <= 1:
        return when_measured(series)
    times = times_in_words(measure.times)
    combinations = {norm: measure.combination_of(norm) for norm in measure.norms}
    if len(set(combinations.values())) == 1:
        return f"{combinations[measure.norm]} over {times}"
    by_norm = ", ".join(f"{combination} for {norm}" for norm, combination in combinations.items())
    return f"over {times}: {by_norm}"


def _heading(text: str) -> str:
    return rf"\noindent\textbf{{{breakable(text)}}}\par\nopagebreak\smallskip"


def _title(column: Column) -> str:
    return column.latex or escape(column.title)


def _paragraph(text: str) -> str:
    return rf"\noindent {escape(text.replace('`', ''))}\par"


def _tabulars(table: ColumnGroups, series: SeriesResult) -> list[str]:
    """Put the errors in one tabular, and the counts and the checks in another below it."""

    def has_values(column: Column) -> bool:
        return any(column.text(case) not in (MISSING, "") for case in series.cases)

    about_errors = {*table.sizes, *table.norms[0].columns, ERROR_OVER_SQRT_DX, *BOUNDS}
    columns = [column for column in table.columns[1:] if has_values(column)]
    above = [column for column in columns if column in about_errors]
    below = [column for column in columns if column not in about_errors]
    lines = []
    for part in (above, below):
        if part:
            shown = [table.refined, *part]
            headings = _row([_title(column) for column in shown])
            lines += _tabular(len(shown), [headings], _body(series, shown))
    return lines


def _body(series: SeriesResult, columns: list[Column]) -> list[str]:
    return [_row([_cell(text) for text in row]) for row in rows(series, columns)]


def _tabular(width: int, *sections: list[str], padding: str = "3pt") -> list[str]:
    """Join sections of rows, with a rule around each."""
    lines = [
        rf"\setlength{{\tabcolsep}}{{{padding}}}",
        rf"\noindent\begin{{tabular}}{{@{{}}{'r' * width}@{{}}}}",
        r"\hline",
    ]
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
