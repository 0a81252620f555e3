"""Which lines of a detector file are rows to read, and which header they stand under."""

import re
from bisect import bisect
from dataclasses import replace
from functools import partial

from ppscheme.support.errors import InputError, shorten, unknown
from ppscheme.tables import cells as numbers
from ppscheme.tables.columns import any_by_position, find_column, place_of
from ppscheme.tables.detectors.formats import fits_format
from ppscheme.tables.detectors.options import DetectorOptions
from ppscheme.tables.detectors.stamps import DATE, HALF_OF_DAY, is_stamp
from ppscheme.tables.grid import Grid
from ppscheme.tables.header import without_mark
from ppscheme.tables.layout import Dialect, find_grid, lines_of, oriented
from ppscheme.tables.lines import SPACE, is_comment, split, trimmed
from ppscheme.tables.titles import quantity

TOTAL = re.compile(
    r"(?:(?:grand|sub|daily) ?)?(?:totals?|totale|sum|summe|gesamt|all|all lanes):?", re.IGNORECASE
)

_HALF = rf" +{HALF_OF_DAY}"
_TIME = r"\d\d?:\d\d[^\s\"]*"
_SPACED_TIME = re.compile(rf"(?<!\S){_TIME}{_HALF}(?!\S)", re.IGNORECASE)
_SPACED_STAMP = re.compile(
    rf"(?<!\S)(?:(?!\d+ \d+ )(?:{DATE}),? +{_TIME}(?:{_HALF})?|{_TIME}{_HALF})(?!\S)", re.IGNORECASE
)
_MOST_LISTED = 10


def select_rows(text: str, name: str, options: DetectorOptions) -> tuple[Grid, list[int], list[str]]:
    """Return a file's grid, the indices of the rows that `where` selects, and warnings."""
    lines = lines_of(text, name)
    grid, warnings = oriented(
        _find_grid(lines, name, options), options.layout, any_by_position(options.columns)
    )
    headers = {} if grid.is_transposed else _later_headers(grid, lines)
    not_titles = [row for row, line in enumerate(grid.line) if line not in headers]
    rows = [row for row in not_titles if not _repeats_header(grid, grid.rows[row], row)]
    if not rows:
        grid.refuse(None, "it has no row with two numbers, or with a time and a number")
    grid = replace(grid, rows=[grid.rows[row] for row in rows], line=[grid.line[row] for row in rows])
    _require_filters_in_place(grid, headers, options)
    rows = _selected_rows(grid, options)
    return _under_own_header(grid, rows, headers), rows, warnings


def _find_grid(lines: list[str], name: str, options: DetectorOptions) -> Grid:
    def is_value(cell: str) -> bool:
        if numbers.is_value(cell) or is_stamp(cell):
            return True
        return options.time_format is not None and fits_format(cell, options.time_format)

    def is_title(cell: str) -> bool:
        return cell in options.columns or quantity(cell) == "time"

    def grid_with_one_cell_for(spaced: re.Pattern[str]) -> Grid | None:
        dialect = Dialect(is_value, is_title, has_times=True, quote_values=partial(spaced.sub, r'"\g<0>"'))
        return find_grid(lines, name, dialect)

    # Where spaces separate the columns, a date and its time are one column, unless the config or the
    # header counts them as two.
    grid = grid_with_one_cell_for(_SPACED_STAMP)
    if grid and grid.delimiter == SPACE:
        apart = grid_with_one_cell_for(_SPACED_TIME)
        has_two_titles = apart and apart.headers and not grid.headers and not any_by_position(options.columns)
        if has_two_titles or len(options.time_columns) > 1:
            grid = apart
    if grid is None or grid.width < 2:
        cause = "it has no row with two numbers, or with a time and a number"
        raise InputError(f"{cause}. If its times are in an unusual form, give `time_format`", place=name)
    return grid


def _repeats_header(grid: Grid, text: str, row: int) -> bool:
    """Tell whether a row is one of the lines above the data again, such as that of the units."""
    first_title = grid.titles[0]
    return bool(first_title) and first_title in text and grid.cells(row)[: len(grid.titles)] in grid.headers


def _selected_rows(grid: Grid, options: DetectorOptions) -> list[int]:
    rows = list(range(len(grid.rows)))
    for title, wanted in options.where.items():
        column = find_column(grid, title)
        cells = [grid.pick(row, [column])[0] for row in rows]
        present = dict.fromkeys(cells)
        for text in wanted:
            if text not in present:
                some = [shorten(cell) for cell in list(present)[:_MOST_LISTED]]
                more = ", ..." if len(present) > _MOST_LISTED else ""
                cause = f"`where` finds no row in {place_of(grid, column)}: {unknown('value', text, some)}"
                grid.refuse(None, cause + more)
        rows = [row for row, cell in zip(rows, cells, strict=True) if cell in wanted]
    return rows


def _later_headers(grid: Grid, lines: list[str]) -> dict[int, list[str]]:
    """Return the headers below the first row, as in exports that were joined, by their lines."""
    known = [trimmed(header) for header in grid.headers]
    headers = {}
    for number in range(grid.line[0] + 1, grid.line[-1]):
        if is_comment(lines[number - 1]):
            cells = trimmed(split(without_mark(lines[number - 1], grid.delimiter), grid.delimiter))
            if any(sorted(cells) == sorted(header) for header in known):
                headers[number] = cells
    titles = {title for header in known for title in header}
    for row, number in enumerate(grid.line[:-1]):
        cells = trimmed(grid.cells(row))
        if len(cells) < 2 or any(cell not in titles and grid.is_value(cell) for cell in cells):
            continue
        shared = {cell for cell in cells if cell in titles and cell and not grid.is_value(cell)}
        titles_a_time = len(cells) >= grid.width and any(quantity(cell) == "time" for cell in cells)
        if len(shared) >= 2 or titles_a_time:
            headers[number] = cells
    return headers


def _require_filters_in_place(grid: Grid, headers: dict[int, list[str]], options: DetectorOptions) -> None:
    """Refuse a later header that moves a column by which `where` selects."""
    for wanted in options.where:
        column = find_column(grid, wanted)
        titles = {header[column] for header in grid.headers if column < len(header)}
        for line, header in headers.items():
            if titles & set(header) and not titles & set(header[column : column + 1]):
                cause = f"this header moves {place_of(grid, column)}, by which `where` selects"
                raise InputError(f"{cause}; keep one table in the file", place=f"{grid.name}, line {line}")


def _under_own_header(grid: Grid, rows: list[int], headers: dict[int, list[str]]) -> Grid:
    """Give the grid the header that the selected rows stand under. Refuse rows under different ones."""
    known = [trimmed(header) for header in grid.headers]
    lines = sorted(headers)
    titles: list[list[str] | None] = [None]  # for each part of the file; None stands for those at the top
    titles += [None if headers[line] in known else headers[line] for line in lines]
    sections = sorted({bisect(lines, grid.line[row]) for row in rows})
    own = titles[sections[0]]
    for section in sections:
        if titles[section] != own:
            cause = (
                f"these titles are not those of the rows above, which start on line {grid.line[rows[0]]}. "
                "If those lines are not data, start them with #; if they are another table, "
                "select one with `where`, or keep one in the file"
            )
            raise InputError(cause, place=f"{grid.name}, line {lines[section - 1]}")
    if own is None:
        return grid
    return replace(grid, headers=[own + [""] * (grid.width - len(own))])


def is_total(grid: Grid, row: int, time_columns: list[int]) -> bool:
    """Tell whether a row has a word such as `Total` in place of its time."""
    cells = grid.cells(row)
    times = [cells[column] for column in time_columns if column < len(cells) and cells[column]]
    return any(map(TOTAL.fullmatch, times or cells))
