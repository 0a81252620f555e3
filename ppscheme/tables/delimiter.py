"""Finds what separates the cells of a text table."""

from collections.abc import Callable

from ppscheme.tables.lines import SAMPLE_LINES, SPACE, IsValue, pieces_of, sample_of, split

Prepare = Callable[[list[str], str], list[str]]  # makes lines ready to be split at a delimiter

_MARKED_DELIMITERS = (";", "\t", "|", ",")  # the comma is last, since it also occurs inside cells
_GARBLED_ROW = 0.25  # what a row counts for a delimiter that leaves several cells in one


def delimiter_of_header(lines: list[str], is_value: IsValue) -> str | None:
    """Find a delimiter that gives a line of titles, and every line below it, the same number of cells."""
    sample = lines[:SAMPLE_LINES] + sample_of(lines[SAMPLE_LINES:])
    if not sample:
        return None
    for delimiter in _MARKED_DELIMITERS:
        count = len(split(sample[-1], delimiter))
        for line in reversed(sample[:-1]):
            cells = split(line, delimiter)
            if count < 2 or len(cells) != count:
                break
            is_prose = delimiter == "," and ", " in line
            has_number = any(map(is_value, cells + pieces_of(cells[0])))
            if not is_prose and not has_number:
                return delimiter
    return None


def delimiter_of_rows(lines: list[str], is_value: IsValue, prepare: Prepare) -> str:
    """Find the delimiter that splits the most lines into rows of data."""

    def count_rows(some: list[str], delimiter: str) -> float:
        return sum(_weight_as_row(line, delimiter, is_value) for line in prepare(some, delimiter))

    sample = sample_of(lines)
    rows = {delimiter: count_rows(sample, delimiter) for delimiter in _MARKED_DELIMITERS}
    best = max(rows, key=rows.__getitem__)
    if best != "\t":  # spaces also split titles and dates, so they need a clear lead
        return SPACE if count_rows(sample, SPACE) > 2 * rows[best] else best
    # Tabs and spaces may be mixed, so one more row decides, but a few lines of prose must not.
    without_prose = [line for line in sample if "\t" in line or all(map(is_value, line.split()))]
    if len(sample) - len(without_prose) <= rows[best]:
        sample = without_prose
    return SPACE if count_rows(sample, SPACE) > rows[best] else best


def _weight_as_row(line: str, delimiter: str, is_value: IsValue) -> float:
    """Return 1 if this delimiter splits the line cleanly into two values or more, and 0 if into fewer."""
    cells = split(line, delimiter)
    words = [cell for cell in cells if not is_value(cell)]
    if len(cells) - len(words) < 2:
        return 0
    is_garbled = any(_is_several_values(word, is_value) for word in words)
    if delimiter == "," and any(len(word.split()) > 1 for word in words):
        has_only_decimal_commas = all(_is_decimal(part, is_value) for part in line.split() if "," in part)
        is_garbled = is_garbled or has_only_decimal_commas
    return _GARBLED_ROW if is_garbled else 1


def _is_several_values(cell: str, is_value: IsValue) -> bool:
    pieces = pieces_of(cell)
    return len(pieces) > 1 and all(map(is_value, pieces))


def _is_decimal(text: str, is_value: IsValue) -> bool:
    return text.count(",") == 1 and is_value(text)
