"""On which day a row is: where the times pass midnight, and where a reporting day starts."""

import re
from collections import Counter
from dataclasses import replace
from typing import NoReturn

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.cells import Refuse
from ppscheme.tables.detectors.options import DAY, HOUR, DetectorOptions
from ppscheme.tables.detectors.stamps import Stamps, read_stamps, spelled
from ppscheme.tables.table import is_ordered

_LONGEST_STEP_BACK = 6 * HOUR  # over midnight; a longer one is more likely a row out of order
_ROWS_PER_STRAY = 20  # a lane that lacks a row leaves that time out of order
_STARTS_TRIED = 3  # the first and the last day of a file may be partial
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = re.compile("|".join(_WEEKDAYS))


def across_midnights(stamps: Stamps, cells: list[str], refuse: Refuse, options: DetectorOptions) -> Stamps:
    """Count times of day from the first day's midnight, whether the rows run forwards or backwards."""
    seconds = stamps.local
    if seconds.max() > DAY:
        _require_running_count(seconds, cells, refuse)
        return stamps
    _refuse_twelve_hour_clock(seconds, cells, refuse)
    seconds = with_reporting_days(stamps, options).local
    lanes_are_rows = options.repeats is not None and len(options.value_columns) <= 1
    if lanes_are_rows and np.all(np.diff(seconds) != 0):  # then each lane has its own block of rows
        blocks = np.split(seconds, np.flatnonzero(seconds == seconds[0])[1:])
    else:
        blocks = [seconds]
    counted = [_counted_on(block) for block in blocks]
    if all(block is not None for block in counted):
        return replace(stamps, local=np.hstack([block for block in counted if block is not None]))
    row = int(np.argmin(np.diff(seconds))) + 1
    cause = f"`{shorten(cells[row])}` may be on the next day, but the rows are not in order"
    return refuse(row, f"{cause}; sort them, or give their dates too: `columns: [[date, time], flow]`")


def _require_running_count(seconds: Floats, cells: list[str], refuse: Refuse) -> None:
    """Allow hours above 24 only if they count on from the rows before, as those of a stopwatch do."""
    steps = np.diff(seconds)
    is_ordered = np.all(steps >= 0) or np.all(steps <= 0)
    is_gradual = seconds.min() == 0 or np.all(np.abs(steps) <= DAY / 2)
    if not (is_ordered and is_gradual):
        row = int(np.argmax(seconds > DAY))
        refuse(row, f"`{shorten(cells[row])}` is not a possible time: a day ends at 24:00")


def _refuse_twelve_hour_clock(seconds: Floats, cells: list[str], refuse: Refuse) -> None:
    hours = seconds // HOUR
    goes_from_12_to_1 = (hours[:-1] == 12) & (hours[1:] == 1)
    if hours.max() == 12 and goes_from_12_to_1.any() and np.any(np.diff(seconds) > 0):
        row = int(np.argmax(goes_from_12_to_1)) + 1
        cause = f"`{shorten(cells[row])}` follows `{shorten(cells[row - 1])}`, as on a clock of 12 hours"
        refuse(row, f"{cause}; add AM and PM, or count the hours to 24")


def _counted_on(seconds: Floats) -> Floats | None:
    """Add a day at each midnight. Return None if rows that are out of order may pass one."""
    forwards = _with_days(seconds, DAY / 2)
    if np.all(np.diff(forwards) >= 0):
        return forwards
    backwards = _with_days(seconds[::-1], DAY - _LONGEST_STEP_BACK)
    if np.all(np.diff(backwards) >= 0):
        return backwards[::-1]
    return seconds if np.array_equal(forwards, seconds) else None


def _with_days(seconds: Floats, least_fall: float) -> Floats:
    midnights = np.diff(seconds, prepend=seconds[0]) < -least_fall
    return seconds + DAY * np.cumsum(midnights)


def with_reporting_days(stamps: Stamps, options: DetectorOptions) -> Stamps:
    """Move the times before `day_starts` to the day after the one that they are written under."""

    def refuse(_row: int = 0, _cause: str = "") -> NoReturn:
        raise InputError('expected a time of day, such as "06:00"', ("day_starts",))

    if options.day_starts is None:
        return stamps
    given = read_stamps([options.day_starts], refuse)
    start = given.local[0]
    if given.kind != "time of day" or given.offset is not None or start >= DAY:
        refuse()
    times = _times_of_day(stamps)
    is_next_day = times <= start if _are_ends(stamps, options) else times < start
    return replace(stamps, local=stamps.local + DAY * is_next_day)


def _are_ends(stamps: Stamps, options: DetectorOptions) -> bool:
    """Tell whether the times end their intervals. Ranges are always read by their starts."""
    return options.stamps == "end" and stamps.lengths is None


def _times_of_day(stamps: Stamps) -> Floats:
    return stamps.local if stamps.midnight is None else stamps.local - stamps.midnight


def check_reporting_days(
    stamps: Stamps, cells: list[str], refuse: Refuse, options: DetectorOptions
) -> list[str]:
    """Refuse or warn if the rows are out of order, but would be in order if days began after midnight."""
    if options.day_starts is not None:
        return []
    rows = np.sort(np.unique(stamps.local, return_index=True)[1])  # the first of each time
    local = stamps.local[rows]
    times = _times_of_day(stamps)[rows]
    if is_ordered(local):
        return []
    days = local - times
    runs_backwards = days[0] > days[-1] if days[0] != days[-1] else 2 * _falls(local) > local.size - 1
    if runs_backwards:
        rows = rows[::-1]
        local = local[::-1]
        times = times[::-1]
    start = _start_that_orders(local, times)
    if start is None:
        return []

    is_next_day = times < start
    turn = int(np.argmax(is_next_day[1:] & ~is_next_day[:-1])) + 1
    if _are_ends(stamps, options):
        start = times[is_next_day].max()
    key = f'`day_starts: "{spelled("time of day", start)}"`'
    cause = f"`{shorten(cells[rows[turn]])}` is next to `{shorten(cells[rows[turn - 1]])}`"
    remedy = f"If it is on the next day, say {key}; if not, sort the rows"
    if stamps.kind == "date" and local[turn - 1] - local[turn] >= DAY / 2:
        refuse(int(rows[turn]), f"{cause}, as if the date were not changed at midnight. {remedy}")
    return [f"{cause}, but is taken to be earlier on the same day. {remedy}"]


def _start_that_orders(local: Floats, times: Floats) -> float | None:
    """Find a time of day such that the rows are in order if the earlier times are on the next day."""
    first_of_days = np.unique(local - times, return_index=True)[1]
    for start, _ in Counter(times[first_of_days].tolist()).most_common(_STARTS_TRIED):
        falls = _falls(local + DAY * (times < start))
        if falls < _falls(local) and falls <= local.size // _ROWS_PER_STRAY:
            return float(start)
    return None


def _falls(times: Floats) -> int:
    return int(np.count_nonzero(np.diff(times) < 0))


def require_weekdays(stamps: Stamps, cells: list[str], refuse: Refuse) -> None:
    """Refuse times of day whose weekdays do not agree with the midnights that were found."""
    first_weekday = None
    for row, cell in enumerate(cells):
        day, time = divmod(stamps.local[row], DAY)
        name = _WEEKDAY.search(cell.lower())
        if not name or time == 0:  # midnight may be written under either day
            continue
        weekday = (_WEEKDAYS.index(name[0]) - day) % len(_WEEKDAYS)
        if first_weekday is None:
            first_weekday = weekday
        if weekday != first_weekday:
            cause = f"`{shorten(cell)}` is on another day than the times show, and weekdays do not count days"
            refuse(row, f"{cause}; give the dates, or keep one day with `where`")
