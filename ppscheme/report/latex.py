"""The table for a paper. It needs no package, and compiles alone as well as through \\input."""

import re
import unicodedata

from ppscheme.report import content
from ppscheme.report.content import COLUMNS, MISSING, one_line
from ppscheme.study.results import Results

_OPENING = r"""% \input this file, copy the tabular, or compile it alone: only then do the other lines act.
\def\ppschemeend{}\expandafter\ifx\csname @nodocument\endcsname\relax\else
  \documentclass{article}\usepackage[paperwidth=29cm,paperheight=HEIGHTcm,margin=1cm]{geometry}
  \pagestyle{empty}\def\ppschemeend{\end{document}}\begin{document}\noindent
\fi"""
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
    heads = [column.latex for column in COLUMNS] + ["note"] * content.has_flags(results)

    def across(text: str) -> str:
        return rf"\multicolumn{{{len(heads)}}}{{l}}{{{text}}} \\"

    lines = [rf"\begin{{tabular}}{{{'r' * len(heads)}}}", r"\hline", " & ".join(heads) + r" \\"]
    for series, rows in content.rows(results):
        lines += [r"\hline", across(rf"\textbf{{{escape(one_line(series.label, 120))}}}")]
        lines += [" & ".join(map(_cell, row)) + r" \\" for row in rows]
        lines.append(across(escape(series.verdict)))
    lines.append(r"\hline")
    if any(series.method == "particles" for series in results.series):
        lines.append(across(r"\footnotesize Both bounds are proved for the semidiscrete scheme."))
    opening = _OPENING.replace("HEIGHT", str(min(4 + len(lines) // 2, 500)))
    return "\n".join([opening, *lines, r"\end{tabular}", r"\ppschemeend", ""])


def _cell(text: str) -> str:
    if text == MISSING:
        return "--"
    if match := re.fullmatch(r"(-?[\d.]+)(?:e([-+]\d+))?", text):
        return rf"${match[1]} \times 10^{{{int(match[2])}}}$" if match[2] else f"${text}$"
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
