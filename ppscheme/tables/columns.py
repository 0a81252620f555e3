"""Which columns of a grid to read, and how to name them to the user."""

import re
from collections.abc import Iterable

from ppscheme.support.errors import shorten, unknown
from ppscheme.tables.grid import Grid
from ppscheme.tables.lines import trimmed

_POSITION = re.compile(r"[-+]?[0-9]{1,9}")
_UNIT_ALONE = re.compile(
    r"[(\[].*|[^\s(\[]*/\S*|[%-]|[ck]?m|mi|ft|h|hr|s|sec|min|[kmv]p[hm]\w*", re.IGNORECASE
)
_COLUMN_FORMAT = re.compile(r"\d*[sdn]", re.IGNORECASE)  # as under the titles of USGS files: 5s 20d 14n
_MOST_LISTED = 20


def choose_columns(grid: Grid, wanted: list[str] | None) -> list[int]:
    """Return the columns that the user wants, or else the only one or two that hold values."""
    if wanted is not None:
        return find_columns(grid, wanted)
    used = columns_with_values(grid)
    if not used:
        grid.refuse(None, "it has no column of numbers")
    if len(used) > 2:
        count = f"{len(grid.titles)} {grid.column_word}s"
        if len(used) < len(grid.titles):
            count += f", {len(used)} of them with data"
        cause = f"it has {count}: {_listing(grid)}. Choose two with `columns: [..., ...]`"
        if len(grid.rows) < grid.width:
            cause += ", and if the data runs along the rows, say `layout: rows`"
        grid.refuse(None, cause)
    return used


def columns_with_values(grid: Grid) -> list[int]:
    """Return the columns that hold data, as against remarks and row numbers."""
    if len(grid.titles) <= 2:
        return list(range(grid.width))
    sample = list(map(trimmed, grid.sample))
    used = []
    for column in range(len(grid.titles)):
        filled = [cells[column] for cells in sample if column < len(cells) and cells[column]]
        values = sum(map(grid.is_value, filled))
        if 2 * values >= len(sample) or 0 < values == len(filled):
            used.append(column)
    return used[1:] if len(used) > 2 and _has_row_numbers(grid) else used


def _has_row_numbers(grid: Grid) -> bool:
    """Tell whether the first column is the untitled index that pandas and R write."""
    if not grid.headers or grid.titles[0] or len(grid.rows) < 3:
        return False
    return [grid.cells(row)[0] for row in range(3)] in (["0", "1", "2"], ["1", "2", "3"])


def find_columns(grid: Grid, wanted: list[str]) -> list[int]:
    """Look up different columns, each by its title or its position."""
    chosen = [find_column(grid, column) for column in wanted]
    visible = _visible_columns(grid)
    if not set(chosen) <= set(visible) and max(chosen) < len(visible) and all(map(str.isdecimal, wanted)):
        chosen = [visible[column] for column in chosen]  # the user counted only what can be seen
    if len(set(chosen)) < len(chosen):
        word = grid.column_word
        grid.refuse(None, f"`columns` names one {word} twice; the {word}s are {_listing(grid)}")
    return chosen


def find_column(grid: Grid, wanted: str) -> int:
    """Look up a column by its position from 1, or else by its title."""
    is_position = _POSITION.fullmatch(wanted) is not None
    if is_position and 1 <= int(wanted) <= len(grid.titles):
        return int(wanted) - 1
    for header in reversed(grid.headers):
        found = [i for i, title in enumerate(header) if title == wanted]
        found = found or [i for i, title in enumerate(header) if _folded(title) == _folded(wanted)]
        if len(found) > 1:
            cause = f"several columns are called `{shorten(wanted)}`; choose by position: {_listing(grid)}"
            grid.refuse(None, cause)
        if found:
            return found[0]
    if is_position:
        grid.refuse(None, f"there is no column {wanted}; they count from 1: {_listing(grid)}")
    if not grid.headers:
        grid.refuse(None, f"no header names its {grid.width} columns; choose by position, as in [1, 2]")
    return grid.refuse(None, unknown("column", wanted, map(shorten, _names(grid))))


def _folded(title: str) -> str:
    """Drop what does not tell titles apart: letter case, the kind of gap, and a comment mark."""
    return re.sub(r"[\s_-]+", " ", title).lstrip("#%! ").strip().casefold()


def any_by_position(wanted: Iterable[str] | None) -> bool:
    return any(column.isdecimal() for column in wanted or ())


def _visible_columns(grid: Grid) -> list[int]:
    """Return the columns that a reader sees. Between two tabs there is one that may never show."""
    return [
        column
        for column, title in enumerate(grid.titles)
        if grid.delimiter != "\t" or title or any(any(cells[column : column + 1]) for cells in grid.sample)
    ]


def warnings_about_positions(grid: Grid, wanted: list[str] | None) -> list[str]:
    """Warn if the columns could be counted in another way than they were."""
    if wanted and grid.short_header:
        return [
            f"its header has {grid.short_header} titles, but its rows have {grid.width} cells. If a comma is "
            "part of a number, put the numbers in quotes or separate them with `;`. If not, title each column"
        ]
    if not wanted or grid.delimiter != "\t":
        return []
    visible = _visible_columns(grid)
    for text, column in zip(wanted, find_columns(grid, wanted), strict=True):
        position = column + 1
        if text == str(position) and column < len(visible) and visible[column] != column:
            return [
                f"two tabs in a row are taken to have an empty column between them, and column {position} "
                f"is counted so. If you mean filled column {position}, say {visible[column] + 1} in `columns`"
            ]
    return []


def _title_lines(grid: Grid) -> list[list[str]]:
    """Return the line with the names, and any line of units below it. Other lines above are prose."""
    if (
        len(grid.headers) > 1
        and all(map(_COLUMN_FORMAT.fullmatch, grid.titles))
        and grid.titles[0][0].isdigit()
    ):
        return grid.headers[-2:-1]
    return grid.headers[-2:] if any(map(_UNIT_ALONE.fullmatch, grid.titles)) else grid.headers[-1:]


def _names(grid: Grid) -> list[str]:
    return _title_lines(grid)[0] if grid.headers else grid.titles


def title_of(grid: Grid, column: int) -> str:
    """Return a column's name, with its unit if that is on a line of its own."""
    return " ".join(header[column] for header in _title_lines(grid) if column < len(header)).strip()


def key_of(grid: Grid, column: int) -> str:
    """Spell a column as a config would name it."""
    names = _names(grid)
    name = names[column] if column < len(names) else ""
    return name if re.fullmatch(r"[^\W\d][\w ()/-]*", name) else str(column + 1)


def place_of(grid: Grid, column: int) -> str:
    """Name a column for a message, as in: column 2 `flow`."""
    place = f"{grid.column_word} {column + 1}"
    title = title_of(grid, column)
    return f"{place} `{shorten(title)}`" if title else place


def _listing(grid: Grid) -> str:
    names = enumerate(_names(grid)[:_MOST_LISTED], 1)
    return ", ".join(f"{position} `{shorten(name)}`" if name else str(position) for position, name in names)
