"""The lines of a text table: which are comments, and how to split the others into cells."""

import csv
import re
from collections.abc import Callable

IsValue = Callable[[str], bool]  # tells a cell of data from a word

SPACE = " "  # as a delimiter, any run of spaces and tabs
_ANY_DELIMITER = re.compile(r"[\s,;|]+")

_HASH = r"#(?!N/A|[A-Z/0]+[!?])"  # but not a spreadsheet's #N/A or #DIV/0!
_COMMENT = re.compile(rf'\s*"?(?:{_HASH}|%|!|//|--(?!-* *[,;|]))')
_COMMENT_AFTER_DATA = rf"(?:{_HASH}|!|//|% *\w|-- *[^\W\d]|/(?=\s*$|\s+[^\s\d]))"
_NUMERAL = r"[-+−.,:/\deEdD]*\d\.?"
# Nothing, a rule under the titles, or the fence of a block in Markdown.
_BLANK = re.compile(r'[\s,;|"]*|[\s|+:]*[-=_]{3}[-=_\s|+:]*|```\w*\s*')
_CLOSING_SLASH = re.compile(r"(?:^|\s)/\s*(?:--.*)?$")  # ends a table in a reservoir simulator's input

_OPEN_QUOTE = re.compile(r'(?:^|[\s,;|])"(?:[^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[\s,;|]|$)')
_START_OF_ROW = re.compile(r"[-+]?\d[\d:./ -]*[,;\t|]")
_MOST_LINES_IN_CELL = 100

SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 200_000  # so that a wide matrix is not split many times over
_FEWEST_SAMPLE_LINES = 20


def is_blank(line: str) -> bool:
    return _BLANK.fullmatch(line) is not None


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None or (line.lstrip().startswith("/") and closes_table(line))


def closes_table(line: str) -> bool:
    return "/" in line and _CLOSING_SLASH.search(line) is not None


def sample_of(lines: list[str]) -> list[str]:
    """Return some of the lines, evenly spread."""
    length = len(lines[len(lines) // 2]) + 1 if lines else 1
    count = min(SAMPLE_LINES, max(_SAMPLE_CHARACTERS // length, _FEWEST_SAMPLE_LINES))
    return lines[:: len(lines) // count + 1]


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into its cells, without their quotes and the spaces around them."""
    if '"' not in line:
        return line.split() if delimiter == SPACE else [cell.strip() for cell in line.split(delimiter)]
    if delimiter == SPACE:
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a cell of enormous length
        return [line]
    return [cell.strip() for cell in cells]


def pieces_of(text: str) -> list[str]:
    """Split a text at every character that could be a delimiter."""
    return [piece for piece in _ANY_DELIMITER.split(text) if piece]


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells that spreadsheets add on the right."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def join_quoted_lines(lines: list[str]) -> list[str]:
    """Put a row with line breaks in a quoted cell on its first line, and leave its other lines blank."""
    joined = list(lines)
    for first, line in enumerate(joined):
        if line.count('"') % 2 == 0 or not _OPEN_QUOTE.search(line) or is_comment(line.lstrip('"')):
            continue
        last = _line_that_closes_quote(joined, first)
        if last is not None:
            joined[first] = " ".join(joined[first : last + 1])
            joined[first + 1 : last + 1] = [""] * (last - first)
    return joined


def _line_that_closes_quote(lines: list[str], first: int) -> int | None:
    for index in range(first + 1, min(first + _MOST_LINES_IN_CELL, len(lines))):
        line = lines[index]
        if _START_OF_ROW.match(line):  # a stray quote must not swallow rows of data
            return None
        if line.count('"') % 2:
            return index if _CLOSING_QUOTE.match(line) else None
    return None


def without_comments(lines: list[str], delimiter: str) -> list[str]:
    """Cut off the comments that follow the numbers on a line."""
    if not re.search("[#!%/]|--", "\n".join(lines)):
        return lines
    # The number must be a whole cell, so that `Lane 1 % observed` stays a title.
    before = r"\d\.?" if delimiter == SPACE else rf"(?:^|{re.escape(delimiter)}) *{_NUMERAL}"
    rest = r'[^"\t]*\s*' if delimiter == "\t" else r'[^"]*'
    comment = re.compile(rf"({before})\s+{_COMMENT_AFTER_DATA}{rest}$")
    return [comment.sub(r"\1", line) for line in lines]
