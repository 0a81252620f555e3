"""Finds the grid in a text table: its delimiter, its header, and the line where the data starts."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

_DELIMITERS = (";", "\t", ",", "|", " ")
_SAMPLE = 200
# Loose on purpose: a row with a bad value must count as data, and be refused, not pass for a title.
_VALUE = re.compile(r"[-+−]?(?:[.,]?\d[\d.,]*(?<!,)(?:e[-+−]?\d+)?|inf|infinity|nan)|#?n/?a", re.IGNORECASE)
_EMPTY = re.compile(r'[\s,;|"]*')
_COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?])')  # but not a spreadsheet's #N/A or #DIV/0!


@dataclass(frozen=True)
class Layout:
    """`rows` indexes the lines of data. `headers` are the lines above them that could name the columns."""

    delimiter: str
    width: int
    headers: list[list[str]]
    rows: list[int]


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and '"' not in line:
        return line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    line = " ".join(line.split()) if delimiter == " " else line
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets add on the right."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _values(cells: list[str]) -> int:
    return sum(1 for cell in cells if _VALUE.fullmatch(cell))


def find_layout(lines: list[str]) -> Layout | None:
    """None if no line has two numbers."""
    filled = [i for i, line in enumerate(lines) if not _EMPTY.fullmatch(line)]
    content = [i for i in filled if not _COMMENT.match(lines[i])]
    sample = [lines[i] for i in content[:: len(content) // _SAMPLE + 1]]
    delimiter = max(_DELIMITERS, key=lambda delimiter: _fitness(sample, delimiter))
    grid = [trimmed(split(line, delimiter)) for line in sample]
    widths = Counter(len(cells) for cells in reversed(grid) if _values(cells) >= 2)
    if not widths:
        return None
    width = widths.most_common(1)[0][0]

    start = _first_row(lines, content, delimiter, width)
    above = [lines[i].lstrip("# ") for i in filled if i < content[start]]
    headers = [cells for line in above if (cells := _as_header(line, delimiter, width))]
    return Layout(delimiter, width, headers, content[start:])


def _fitness(sample: list[str], delimiter: str) -> tuple[int, float]:
    """How many lines get two numbers, then how clean their cells are."""
    rows = [cells for line in sample if _values(cells := split(line, delimiter)) >= 2]
    filled = sum(1 for cells in rows for cell in cells if cell)
    return len(rows), sum(map(_values, rows)) / max(filled, 1)


def _first_row(lines: list[str], content: list[int], delimiter: str, width: int) -> int:
    """The first full row of numbers, or a damaged row just above it."""

    def cells_at(position: int) -> list[str]:
        return trimmed(split(lines[content[position]], delimiter))

    def is_all_values(cells: list[str]) -> bool:
        return _values(cells) == sum(map(bool, cells))

    def is_row(cells: list[str]) -> bool:
        return _values(cells) >= 2 and (len(cells) == width or is_all_values(cells))

    start = next(position for position in range(len(content)) if is_row(cells_at(position)))
    for position in reversed(range(start)):
        cells = cells_at(position)
        if _values(cells) and (len(cells) == width or is_all_values(cells) or _VALUE.fullmatch(cells[0])):
            start = position
        elif not re.match(r"[-+−]?[.,]?\d", lines[content[position]].lstrip()):
            break
        else:
            start = position if _values(re.split(r"[\s,;|]+", lines[content[position]])) >= 2 else start
    return start


def _as_header(line: str, delimiter: str, width: int) -> list[str]:
    options = [trimmed(split(line, delimiter))]
    if delimiter == " ":  # padded columns may have names of several words
        options.append(re.split(r"\s{2,}|\t", line.strip()))
    return next((cells for cells in options if len(cells) == width), [])
