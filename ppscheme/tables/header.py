"""From a line above the data to a title for each column."""

import re

from ppscheme.tables.lines import SPACE, split, trimmed

# Any run of signs marks a comment if a space follows it. The usual marks need no space.
_COMMENT_MARK = re.compile(r" *(?:[#%!/]|--+|[-*;@$>'=~:]+(?=\s))[#%!/ ]*")
_SPACES_BETWEEN_TITLES = r"(?<![#%\s])\s+(?![(\[\s])"  # not those in `x (km)` or `% valid`
_OTHER_SPLITS = (r"\s{2,}|\t", _SPACES_BETWEEN_TITLES, r"\s*[,;]\s*")
_NOT_A_TITLE = re.compile(r"\W+|.*:")  # a stray mark, or a label such as `columns:`


def without_mark(line: str, delimiter: str) -> str:
    """Drop the comment mark at the start of a line."""
    mark = _COMMENT_MARK.match(line)
    if mark is None or (delimiter != SPACE and delimiter in mark[0]):
        return line
    return line[mark.end() :]


def titles_in(line: str, delimiter: str, width: int, sample: list[list[str]]) -> list[str]:
    """Return the titles in a line, or none if they do not fit the columns.

    `width` counts up to the last column of numbers, and `sample` holds some of the rows.
    """
    text = without_mark(line, delimiter)
    cells = trimmed(split(text, delimiter))
    mark_has_own_cell = text != line and cells[:1] == [""]
    options = [cells, cells[1:]] if mark_has_own_cell else [cells]
    if delimiter == SPACE or (delimiter == "\t" and len(cells) == 1):
        options += [text.split(), *(re.split(pattern, text.strip()) for pattern in _OTHER_SPLITS)]
    for titles in options:
        if len(titles) == width:
            return titles

    has_row_numbers = [row[:1] for row in sample[:2]] == [["1"], ["2"]]
    if has_row_numbers and len(cells) == width - 1 > 1:  # R gives them no title
        return ["", *cells]

    # What is left is a line that also names columns of remarks, after the numbers.
    longest_row = max(map(len, sample))
    if delimiter == SPACE:
        cells = cells if '"' in text else re.split(_SPACES_BETWEEN_TITLES, text.strip())
        if longest_row <= width or any(map(_NOT_A_TITLE.fullmatch, cells[:width])):
            return []
    elif mark_has_own_cell and len(cells) > longest_row:
        cells = cells[1:]
    return cells if len(cells) > width else []
