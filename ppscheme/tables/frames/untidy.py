"""Output that is no clean table: it has a log around it, bare numbers between blocks, or wrapped lines."""

import re
from dataclasses import replace

import numpy as np

from ppscheme.tables.cells import DIGITS_OF_PLACES, is_value, precision, value
from ppscheme.tables.frames.frames import Frames, Wanted
from ppscheme.tables.frames.values import from_arrays
from ppscheme.tables.frames.wide import spans_domain
from ppscheme.tables.lines import is_comment

_SEPARATORS = re.compile(r"[\s;|]+|,(?=\s)")


def with_remarks_marked(text: str) -> str:
    """Turn the lines of a log into comments, and a bare number above a block into its time or its count."""
    lines = text.split("\n")
    cells = [_cells(line) for line in lines]
    rows = [i for i, row in enumerate(cells) if row and is_value(row[0].split(",")[0])]
    if not rows:
        return text
    is_one_column = np.median([len(cells[i]) + lines[i].count(",") for i in rows]) == 1

    for i, line in enumerate(lines):
        starts_with_word = line.lstrip()[:1].isalpha() and not is_value(cells[i][0].split(",")[0])
        may_be_titles = i < rows[0] and not any(map(is_value, cells[i]))
        if starts_with_word and not may_be_titles:
            lines[i] = f"# {line}"
    bare = [] if is_one_column else [i for i in rows if len(cells[i]) == 1 and is_value(cells[i][0])]
    if bare[:1] != rows[:1]:  # then they are rows that lack a value
        bare = []
    for i, next_bare in zip(bare, [*bare[1:], len(lines)], strict=False):
        block_size = np.searchsorted(rows, next_bare) - np.searchsorted(rows, i) - 1
        # A last row that lacks a value is damage, and must still be refused.
        if block_size >= 2:
            label = "count" if value(cells[i][0], ".") == block_size else "t"
            lines[i] = f"# {label} = {cells[i][0]}"
    return "\n".join(lines)


def frames_in_stream(text: str, name: str, wanted: Wanted) -> Frames | None:
    """Read the numbers in their order, whatever the lines, if there are just enough for one frame.

    They may be u alone, perhaps after their count, or pairs of x and u. Fortran wraps such lists.
    """
    cells = [cell for line in text.split("\n") if not is_comment(line) for cell in _cells(line)]
    if wanted.size is None or len(cells) > 2 * wanted.size + 3 or not all(map(is_value, cells)):
        return None
    if cells and cells[0] == str(wanted.size) and len(cells) in (wanted.size + 1, 2 * wanted.size + 1):
        cells = cells[1:]
    numbers = np.array([value(cell, ".") for cell in cells])

    if numbers.size == wanted.size and not any(spans_domain(numbers[::width], wanted) for width in (2, 3, 4)):
        table = replace(from_arrays(name, None, numbers), precision=precision(cells, numbers))
    elif numbers.size in (2 * wanted.size, 2 * wanted.size + 2) and spans_domain(numbers[::2], wanted):
        table = replace(
            from_arrays(name, numbers[::2], numbers[1::2]),
            precision=precision(cells[1::2], numbers[1::2]),
            x_precision=precision(cells[::2], numbers[::2], DIGITS_OF_PLACES),
        )
    else:
        return None
    return Frames(name, 1, lambda _: table)


def _cells(line: str) -> list[str]:
    return [cell for cell in _SEPARATORS.split(line.strip()) if cell]
