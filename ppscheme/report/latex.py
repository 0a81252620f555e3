"""The table for a paper. It needs no package, and compiles alone as well as through \\input."""

import re
import unicodedata

from ppscheme.report import content
from ppscheme.report.content import MISSING, one_line
from ppscheme.storage.results import Results

_OPENING = r"""% \input this file, copy its tabulars, or compile it alone: only then do the other lines act.
\def\ppschemeend{}\expandafter\ifx\csname @nodocument\endcsname\relax\else
  \documentclass{article}\pagestyle{empty}\def\ppschemeend{\end{document}}\begin{document}
\fi"""
_ABOVE = ("N", "dx", "error", "order", "error_over_sqrt_dx", "bound_a_posteriori", "bound_a_priori")
_SYMBOLS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"{}`",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "’": "'",
    "²": "$^2$",
    "³": "$^3$",
    **{"ß": r"{\ss}", "ø": r"{\o}", "Ø": r"{\O}", "æ": r"{\ae}", "Æ": r"{\AE}", "ł": r"{\l}", "Ł": r"{\L}"},
    "λ": r"$\lambda$",
    "Λ": r"$\Lambda$",
}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def latex(results: Results) -> str:
    """One block for each series, as wide as an article's text: the errors above, the rest below."""
    columns, lines = content.columns(results), []
    heads = [column.latex for column in columns] + ["note"] * content.has_flags(results)
    split = sum(column.key in _ABOVE for column in columns)
    for series, rows in content.rows(results):
        lines.append(
            rf"\noindent\textbf{{{_breakable(one_line(series.label, 120))}}}\par\nopagebreak\smallskip"
        )
        used = [i for i in range(1, len(heads)) if any(row[i] not in (MISSING, "") for row in rows)]
        for part in ([i for i in used if i < split], [i for i in used if i >= split]):
            if part:
                lines += _tabular(
                    [heads[i] for i in (0, *part)], [[row[i] for i in (0, *part)] for row in rows]
                )
        lines.append(rf"\noindent {escape(series.verdict.replace('`', ''))}\par\medskip")
    if any(map(content.has_bounds, results.series)):
        lines.append(r"\noindent Both bounds are proved for the semidiscrete scheme.\par")
    group = r"\par\begingroup\footnotesize\raggedright\setlength{\tabcolsep}{3pt}"
    return "\n".join([_OPENING, group, *lines, r"\endgroup", r"\ppschemeend", ""])


def _tabular(heads: list[str], rows: list[list[str]]) -> list[str]:
    body = [" & ".join(map(_cell, row)) + r" \\" for row in rows]
    opening = rf"\noindent\begin{{tabular}}{{@{{}}{'r' * len(heads)}@{{}}}}"
    return [
        opening,
        r"\hline",
        " & ".join(heads) + r" \\",
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}\par\smallskip",
    ]


def _breakable(text: str) -> str:
    """A label may be one long formula."""
    return r"\allowbreak{}".join(map(escape, re.sub(r"\S{30}(?=\S)", "\\g<0>\0", text).split("\0")))


def _cell(text: str) -> str:
    if text == MISSING:
        return "--"
    if match := re.fullmatch(r"(-?[\d.]+)(?:e([-+]\d+))?", text):
        return rf"${match[1]}{{\times}}10^{{{int(match[2])}}}$" if match[2] else f"${text}$"
    return escape(text)


def escape(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1]
        return f"$\\{name.capitalize() if character.isupper() else name.lower()}$"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"[U+{ord(character):04X}]"  # pdfLaTeX stops at a character it has no glyph for
