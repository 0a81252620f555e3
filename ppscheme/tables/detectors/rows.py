"""The rows of a detector file: its times and values, from the chosen columns alone."""

import re
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NoReturn

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError, shorten, unknown
from ppscheme.tables import cells as numbers
from ppscheme.tables.columns import (
    any_by_position,
    choose_columns,
    columns_with_values,
    find_column,
    find_columns,
    key_of,
    place_of,
    title_of,
    warnings_about_positions,
)
from ppscheme.tables.detectors.days import across_midnights, in_zone
from ppscheme.tables.detectors.options import DetectorOptions, seconds_in
from ppscheme.tables.detectors.stamps import (
    DATE,
    HALF_OF_DAY,
    Stamps,
    date_in,
    fits_format,
    has_clock_time,
    is_stamp,
    read_stamps,
)
from ppscheme.tables.frames.containers import is_container
from ppscheme.tables.grid import Grid
from ppscheme.tables.layout import Dialect, find_grid, lines_of, oriented
from ppscheme.tables.lines import SPACE
from ppscheme.tables.reader import read_numbers, read_table, why_no_number
from ppscheme.tables.text import decode
from ppscheme.tables.titles import quantity

_HALF = rf" +{HALF_OF_DAY}"
_TIME = r"\d\d?:\d\d[^\s\"]*"
_SPACED_TIME = re.compile(rf"(?<!\S){_TIME}{_HALF}(?!\S)", re.IGNORECASE)
_SPACED_STAMP = re.compile(
    rf"(?<!\S)(?:(?!\d+ \d+ )(?:{DATE}),? +{_TIME}(?:{_HALF})?|{_TIME}{_HALF})(?!\S)", re.IGNORECASE
)
_ZONE_ALONE = re.compile(r"\+\d{4}|-0\d{3}|[-+]\d\d:\d\d")  # and so hardly a value
_COMPACT_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)")
_MOST_LISTED = 10
_ROWS_LOOKED_AT = 200  # to tell what a column holds


@dataclass(frozen=True)
class DetectorRows:
    """The rows that `where` selects, in the file's order."""

    grid: Grid
    options: DetectorOptions
    rows: list[int]  # their indices in the grid
    time_columns: list[int]
    value_columns: list[int]
    stamps: Stamps
    values: Floats  # a column for each of `value_columns`; NaN where a cell is no number
    is_skipped: Floats | None = None  # not 0 for a time that the named zone does not have
    warnings: list[str] = field(default_factory=list)

    def line(self, row: int) -> int:
        return self.grid.line[self.rows[row]]

    def refuse(self, row: int | None, cause: str) -> NoReturn:
        self.grid.refuse(None if row is None else self.rows[row], cause)

    def cell(self, row: int, column: int) -> str:
        return self.grid.pick(self.rows[row], [column])[0]

    def time_text(self, row: int) -> str:
        return shorten(" ".join(self.cell(row, column) for column in self.time_columns))

    @property
    def other_columns(self) -> list[int]:
        chosen = self.time_columns + self.value_columns
        count = max(len(self.grid.titles), len(self.grid.sample[0]))
        return [column for column in range(count) if column not in chosen]


def read_rows(content: bytes, name: str, options: DetectorOptions) -> DetectorRows:
    """Split a file, select its rows, and read their times and values."""
    if is_container(content):
        text = _arrays_as_text(content, name, options)
        options = replace(options, time_columns=[], value_columns=[])
    else:
        text = decode(content, name)
    grid, warnings = oriented(
        _find_grid(text, name, options), options.layout, any_by_position(options.columns)
    )
    warnings += warnings_about_positions(grid, options.columns)
    rows = _selected_rows(grid, options)
    time_columns, value_columns = _choose_columns(grid, rows, options)
    time_cells = [grid.pick(row, time_columns) for row in rows]
    value_cells = [grid.pick(row, value_columns) for row in rows]
    _require_values(grid, value_columns, value_cells)

    if _are_clock_times(time_cells, options):
        stamps = _clock_times(grid, rows, time_cells, options)
        values = read_numbers(grid, rows, value_cells, options.decimal)
    else:  # both columns have the same decimal mark
        cells = [time + value for time, value in zip(time_cells, value_cells, strict=True)]
        both = read_numbers(grid, rows, cells, options.decimal)
        stamps = Stamps("number", both[:, 0])
        values = both[:, 1:]
        if np.isnan(stamps.local).any():
            row = int(np.argmax(np.isnan(stamps.local)))
            cause = why_no_number(cells[row][0], time_columns[0])
            grid.refuse(rows[row], f"{cause}. If the times are dates or clock times, give `time_format`")

    is_skipped = None
    if options.time_zone and stamps.kind == "date" and stamps.offset is None:
        stamps, is_skipped = in_zone(stamps, options.time_zone)
    elif options.time_zone:
        warnings.append(
            "`time_zone` has no effect, since it is only for dates that have no zone of their own"
        )
    return DetectorRows(
        grid, options, rows, time_columns, value_columns, stamps, values, is_skipped, warnings
    )


def _arrays_as_text(content: bytes, name: str, options: DetectorOptions) -> str:
    """Write a file's arrays as a text table, so that the same rules apply to them."""
    table = read_table(content, name, options.columns or None)
    x, y = table.x, table.y
    if x.size != y.size:
        profile = table.as_profile(steps=True)
        x, y = profile.x, profile.y
    return "\n".join(f"{time!r},{value!r}" for time, value in zip(x.tolist(), y.tolist(), strict=True))


def _find_grid(text: str, name: str, options: DetectorOptions) -> Grid:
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
    lines = lines_of(text, name)
    grid = grid_with_one_cell_for(_SPACED_STAMP)
    if grid and grid.delimiter == SPACE:
        apart = grid_with_one_cell_for(_SPACED_TIME)
        has_two_titles = apart and apart.headers and not grid.headers and not any_by_position(options.columns)
        if has_two_titles or len(options.time_columns) > 1:
            grid = apart
    if grid is None or grid.width < 2:
        cause = "it has no row with two numbers, or with a time and a number"
        raise InputError(f"{cause}. If its times are in an unusual form, give `time_format`", place=name)
    rows = [row for row, text in enumerate(grid.rows) if not _repeats_header(grid, text, row)]
    return replace(grid, rows=[grid.rows[row] for row in rows], line=[grid.line[row] for row in rows])


def _repeats_header(grid: Grid, text: str, row: int) -> bool:
    """Tell whether a row is the header again, as in exports that were joined."""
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


def _choose_columns(grid: Grid, rows: list[int], options: DetectorOptions) -> tuple[list[int], list[int]]:
    """Return the columns of the time, and those of the value."""
    if options.columns:
        chosen = find_columns(grid, options.columns)
        count = len(options.time_columns)
        return chosen[:count], chosen[count:]

    filtered = [find_column(grid, title) for title in options.where]
    used = [column for column in columns_with_values(grid) if column not in filtered]
    first_row = dict(zip(used, grid.pick(rows[0], used), strict=True))
    times = [column for column, cell in first_row.items() if is_stamp(cell) or _ZONE_ALONE.fullmatch(cell)]
    values = [column for column in used if column not in times]
    if times and len(values) == 1:
        time_columns = _parts_of_time(grid, rows, times, options)
        if time_columns:
            return time_columns, values
    if (
        len(values) == 2
        and quantity(title_of(grid, values[0])) == "time"
        and not any(has_clock_time(first_row[column]) for column in times)
    ):
        return values[:1], values[1:]  # numeric times, beside a column of dates
    if len(used) != 2:
        used = choose_columns(grid, None)
    if len(used) < 2:
        grid.refuse(None, "it needs a column of times and one of values")
    return used[:1], used[1:]


def _parts_of_time(grid: Grid, rows: list[int], columns: list[int], options: DetectorOptions) -> list[int]:
    """Put columns of a date, a clock time and a zone in that order. Return none if they are other things."""
    if len(columns) == 1:
        return columns
    sample = [grid.pick(row, columns) for row in rows[:_ROWS_LOOKED_AT]]
    dates, clocks, zones = [], [], []
    for column, cells in zip(columns, zip(*sample, strict=True), strict=True):
        if _ZONE_ALONE.fullmatch(cells[0]):
            zones.append(column)
        elif any(map(has_clock_time, cells)):
            clocks.append(column)
        else:
            dates.append(column)
    if len(clocks) != 1 or len(zones) > 1:
        return []
    if len(dates) > 1 or date_in(grid.pick(rows[0], clocks)[0]):
        dates = []
    if dates and not options.time_format:
        try:
            read_stamps([grid.pick(row, dates)[0] for row in rows], grid.refuse)
        except InputError:  # nobody asked for these dates; if they change, there will be a warning
            dates = []
    return dates + clocks + zones


def _require_values(grid: Grid, columns: list[int], cells: list[list[str]]) -> None:
    """Refuse a column of values that holds a part of the time."""
    for index, column in enumerate(columns):
        sample = [row[index] for row in cells[:_ROWS_LOOKED_AT]]
        if all(map(is_stamp, sample)):
            cause = f"{place_of(grid, column)} holds clock times or dates, not values"
            grid.refuse(None, f"{cause}; write `columns: [time, value]` or `columns: [[date, time], value]`")
        if all(map(_ZONE_ALONE.fullmatch, sample)) and len(set(sample)) <= 2:
            cause = f"{place_of(grid, column)} holds a time zone, not values"
            grid.refuse(None, f"{cause}; make it part of the time, as in `columns: [[1, {column + 1}], ...]`")


def _are_clock_times(cells: list[list[str]], options: DetectorOptions) -> bool:
    if options.time_format or len(cells[0]) > 1:
        return True
    return any(is_stamp(row[0]) for row in cells[:_ROWS_LOOKED_AT])


def _clock_times(grid: Grid, rows: list[int], cells: list[list[str]], options: DetectorOptions) -> Stamps:
    def refuse(row: int, cause: str) -> NoReturn:
        grid.refuse(rows[row], cause)

    if options.file_time_unit and len(cells[0]) > 1:  # a date, and a number that counts from its midnight
        dates = [_COMPACT_DATE.sub(r"\1-\2-\3", " ".join(row[:-1])) for row in cells]
        dates = [" ".join(row[:-1]) for row in cells] if options.time_format else dates
        stamps = read_stamps(dates, refuse, options.time_format)
        counts = read_numbers(grid, rows, [row[-1:] for row in cells], options.decimal)[:, 0]
        if np.isnan(counts).any():
            row = int(np.argmax(np.isnan(counts)))
            refuse(row, f"`{shorten(cells[row][-1])}` is not a number, which `file_time_unit` says it is")
        return replace(stamps, local=stamps.local + counts * seconds_in(options.file_time_unit))

    texts = [_joined(row, options.time_format) for row in cells]
    if (
        len(cells[0]) > 1
        and numbers.is_value(cells[0][-1])
        and not (options.time_format or is_stamp(texts[0]))
    ):
        cause = f"`{shorten(texts[0])}` ends in a number; if that counts from midnight, give its unit"
        refuse(0, f"{cause}, as in `file_time_unit: hours`. If not, give `time_format`")
    stamps = read_stamps(texts, refuse, options.time_format)
    if stamps.kind == "time of day":
        lanes_are_rows = options.repeats is not None and len(options.value_columns) <= 1
        stamps = across_midnights(stamps, texts, refuse, lanes_are_rows)
    return stamps


def _joined(cells: list[str], time_format: str | None) -> str:
    """Join the parts of a time. A date may come with a midnight of its own, which is left out."""
    whole = " ".join(cells)
    if len(cells) == 1 or (time_format and fits_format(whole, time_format)):
        return whole
    date = date_in(cells[0])
    if date and not has_clock_time(cells[0]) and is_stamp(cells[1]):
        return " ".join([date, *cells[1:]])
    return whole


def columns_with_date(rows: DetectorRows, date_column: int) -> str:
    """Spell the key `columns` with a column of dates added to the time."""
    times = ", ".join(key_of(rows.grid, column) for column in [date_column, *rows.time_columns])
    return f"`columns: [[{times}], {key_of(rows.grid, rows.value_columns[0])}]`"


def where_key(rows: DetectorRows, column: int, cell: str) -> str:
    """Spell the key `where` that selects the rows with this cell."""
    return f'`where: {{{key_of(rows.grid, column)}: "{shorten(cell)}"}}`'
