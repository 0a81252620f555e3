"""The rows of a detector file: its times and values, from the chosen columns alone."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.columns import (
    choose_columns,
    columns_with_values,
    find_column,
    find_columns,
    key_of,
    place_of,
    title_of,
    warnings_about_positions,
)
from ppscheme.tables.detectors.options import DetectorOptions
from ppscheme.tables.detectors.selection import is_total, select_rows
from ppscheme.tables.detectors.stamps import Stamps, date_in, has_clock_time, is_stamp, read_stamps
from ppscheme.tables.detectors.summer import NAME_THE_ZONE, in_zone
from ppscheme.tables.detectors.times import read_clock_times
from ppscheme.tables.detectors.zones import ZONE_ALONE, is_zone
from ppscheme.tables.frames.containers import is_container
from ppscheme.tables.grid import Grid
from ppscheme.tables.header_numbers import warnings_about_numbering
from ppscheme.tables.reader import read_numbers, read_table, why_no_number
from ppscheme.tables.text import decode
from ppscheme.tables.titles import quantity

_ROWS_LOOKED_AT = 200  # to tell what a column holds
_ROWS_SAMPLED = 2000  # to tell how a column changes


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
    totals: int = 0  # how many rows were left out because they have a word such as `Total` for a time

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

    @property
    def some_rows(self) -> list[int]:
        """Rows from all over the file, with the first and the last."""
        count = len(self.rows)
        return [*range(0, count, count // _ROWS_SAMPLED + 1), count - 1]

    @cached_property
    def zone_column(self) -> int | None:
        """An unused column of time zones, beside clock times that have none."""
        if self.stamps.kind == "number" or self.stamps.offset is not None:
            return None
        for column in self.other_columns:
            if all(is_zone(self.cell(row, column)) for row in self.some_rows):
                return column
        return None


def read_rows(content: bytes, name: str, options: DetectorOptions) -> DetectorRows:
    """Split a file, select its rows, and read their times and values."""
    if is_container(content):
        text = _arrays_as_text(content, name, options)
        options = replace(options, time_columns=[], value_columns=[])
    else:
        text = decode(content, name)
    grid, rows, warnings = select_rows(text, name, options)
    warnings += warnings_about_positions(grid, options.columns) + warnings_about_numbering(grid)
    time_columns, value_columns = _choose_columns(grid, rows, options)
    totals = {row for row in rows[1:] if is_total(grid, row, time_columns)}
    rows = [row for row in rows if row not in totals]
    time_cells = [grid.pick(row, time_columns) for row in rows]
    value_cells = [grid.pick(row, value_columns) for row in rows]
    _require_values(grid, value_columns, value_cells)

    if _are_clock_times(time_cells, options):
        stamps, about_days = read_clock_times(grid, rows, time_cells, options)
        warnings += about_days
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

    if stamps.lengths is not None:  # ranges name both their ends, and were read by their starts
        options = replace(options, stamps="start")
    if options.day_starts and stamps.kind == "number":
        warnings.append("the times are numbers, so `day_starts` has no effect")
    is_skipped = None
    if options.time_zone and stamps.kind == "date" and stamps.offset is None:
        stamps, is_skipped = in_zone(stamps, options)
    elif options.time_zone:
        warnings.append(
            "`time_zone` has no effect, since it is only for dates that have no zone of their own"
        )
    return DetectorRows(
        grid, options, rows, time_columns, value_columns, stamps, values, is_skipped, warnings, len(totals)
    )


def _arrays_as_text(content: bytes, name: str, options: DetectorOptions) -> str:
    """Write a file's arrays as a text table, so that the same rules apply to them."""
    table = read_table(content, name, options.columns or None)
    x, y = table.x, table.y
    if x.size != y.size:
        profile = table.as_profile(steps=True)
        x, y = profile.x, profile.y
    return "\n".join(f"{time!r},{value!r}" for time, value in zip(x.tolist(), y.tolist(), strict=True))


def _choose_columns(grid: Grid, rows: list[int], options: DetectorOptions) -> tuple[list[int], list[int]]:
    """Return the columns of the time, and those of the value."""
    if options.columns:
        chosen = find_columns(grid, options.columns)
        count = len(options.time_columns)
        return chosen[:count], chosen[count:]

    filtered = [find_column(grid, title) for title in options.where]
    used = [column for column in columns_with_values(grid) if column not in filtered]
    first_row = dict(zip(used, grid.pick(rows[0], used), strict=True))
    times = [column for column, cell in first_row.items() if is_stamp(cell) or ZONE_ALONE.fullmatch(cell)]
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
        if ZONE_ALONE.fullmatch(cells[0]):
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
        if all(map(ZONE_ALONE.fullmatch, sample)) and len(set(sample)) <= 2:
            cause = f"{place_of(grid, column)} holds a time zone, not values"
            grid.refuse(None, f"{cause}; make it part of the time, as in `columns: [[1, {column + 1}], ...]`")


def _are_clock_times(cells: list[list[str]], options: DetectorOptions) -> bool:
    if options.time_format or len(cells[0]) > 1:
        return True
    return any(is_stamp(row[0]) for row in cells[:_ROWS_LOOKED_AT])


def columns_with_date(rows: DetectorRows, date_column: int) -> str:
    """Spell the key `columns` with a column of dates added to the time."""
    return _columns_key(rows, [date_column, *rows.time_columns])


def columns_with_zone(rows: DetectorRows) -> str:
    """Spell the keys that add the unused column of zones to the time."""
    assert rows.zone_column is not None
    key = _columns_key(rows, [*rows.time_columns, rows.zone_column])
    if not rows.options.time_format:
        return key
    directive = "%Z" if rows.cell(0, rows.zone_column).isalpha() else "%z"
    return f'{key} and `time_format: "{rows.options.time_format} {directive}"`'


def how_to_give_zone(rows: DetectorRows) -> str:
    """Name the keys that settle a change of summer time."""
    if rows.zone_column is None:
        return f"write each time with its zone, or {NAME_THE_ZONE}"
    return f"make the zone part of the time, with {columns_with_zone(rows)}"


def _columns_key(rows: DetectorRows, time_columns: list[int]) -> str:
    times = ", ".join(key_of(rows.grid, column) for column in time_columns)
    values = ", ".join(key_of(rows.grid, column) for column in rows.value_columns)
    if len(rows.value_columns) > 1:
        values = f"[{values}]"
    return f"`columns: [[{times}], {values}]`"


def where_key(rows: DetectorRows, column: int, cell: str) -> str:
    """Spell the key `where` that selects the rows with this cell."""
    return f'`where: {{{key_of(rows.grid, column)}: "{shorten(cell)}"}}`'
