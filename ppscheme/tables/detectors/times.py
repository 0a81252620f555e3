"""From the cells of the time columns to the times of the rows."""

import re
from dataclasses import replace
from typing import NoReturn

import numpy as np

from ppscheme.support.errors import shorten
from ppscheme.tables import cells as numbers
from ppscheme.tables.cells import Refuse
from ppscheme.tables.detectors.days import (
    across_midnights,
    check_reporting_days,
    require_weekdays,
    with_reporting_days,
)
from ppscheme.tables.detectors.formats import fits_format
from ppscheme.tables.detectors.options import DetectorOptions, seconds_in
from ppscheme.tables.detectors.ranges import are_ranges, read_ranges
from ppscheme.tables.detectors.stamps import Stamps, date_in, has_clock_time, is_stamp, read_stamps
from ppscheme.tables.grid import Grid
from ppscheme.tables.reader import read_numbers

_COMPACT_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)")


def read_clock_times(
    grid: Grid, rows: list[int], cells: list[list[str]], options: DetectorOptions
) -> tuple[Stamps, list[str]]:
    """Read dates or times of day, and put each on its day. Also return warnings."""

    def refuse(row: int, cause: str) -> NoReturn:
        grid.refuse(rows[row], cause)

    texts = [_joined(row, options.time_format) for row in cells]
    if options.file_time_unit and len(cells[0]) > 1:
        stamps = _dates_and_counts(grid, rows, cells, options, refuse)
    elif options.time_format:
        stamps = read_stamps(texts, refuse, options.time_format)
    elif are_ranges(texts):
        stamps = read_ranges(texts, refuse)
    elif len(cells[0]) > 1 and numbers.is_value(cells[0][-1]) and not is_stamp(texts[0]):
        refuse(
            0,
            f"`{shorten(texts[0])}` ends in a number. If that is a clock time, as 730 for 07:30, give the "
            'form, as in `time_format: "%Y-%m-%d %H%M"`. If it counts from midnight, give its unit, as in '
            "`file_time_unit: hours`",
        )
    else:
        stamps = read_stamps(texts, refuse)

    if stamps.kind == "date":
        stamps = with_reporting_days(stamps, options)
    else:
        stamps = across_midnights(stamps, texts, refuse, options)
        if re.search("%[aA]", options.time_format or ""):
            require_weekdays(stamps, texts, refuse)
    return stamps, check_reporting_days(stamps, texts, refuse, options)


def _dates_and_counts(
    grid: Grid, rows: list[int], cells: list[list[str]], options: DetectorOptions, refuse: Refuse
) -> Stamps:
    """Read a date, and a number that counts from its midnight."""
    assert options.file_time_unit
    dates = [" ".join(row[:-1]) for row in cells]
    if not options.time_format:
        dates = [_COMPACT_DATE.sub(r"\1-\2-\3", date) for date in dates]
    stamps = read_stamps(dates, refuse, options.time_format)
    counts = read_numbers(grid, rows, [row[-1:] for row in cells], options.decimal)[:, 0]
    if np.isnan(counts).any():
        row = int(np.argmax(np.isnan(counts)))
        refuse(row, f"`{shorten(cells[row][-1])}` is not a number, which `file_time_unit` says it is")
    return replace(stamps, local=stamps.local + counts * seconds_in(options.file_time_unit))


def _joined(cells: list[str], time_format: str | None) -> str:
    """Join the parts of a time. A date may come with a midnight of its own, which is left out."""
    whole = " ".join(cells)
    if len(cells) == 1 or (time_format and fits_format(whole, time_format)):
        return whole
    date = date_in(cells[0])
    if date and not has_clock_time(cells[0]) and is_stamp(cells[1]):
        return " ".join([date, *cells[1:]])
    return whole
