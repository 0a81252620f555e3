"""What a clock does between the rows: it passes midnight, and it changes for the summer."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.cells import Refuse
from ppscheme.tables.detectors.options import DAY, HOUR
from ppscheme.tables.detectors.stamps import EARLIEST, EPOCH, LATEST, Stamps, date_of, offset_of, spelled

NAME_THE_ZONE = (
    "name the zone, as in `time_zone: Europe/Berlin`, or `time_zone: UTC` if the clock never changes"
)

_LONGEST_STEP_BACK = 6 * HOUR  # over midnight; a longer one is more likely a row out of order
_SUNDAY = 6
# The Sundays on which clocks change in Europe, North America, Australia and New Zealand, now or since
# 1990, each as its month and its earliest day.
_CLOCKS_GO_FORWARD = ((3, 8), (3, 25), (4, 1), (9, 24), (10, 1), (10, 25))
_CLOCKS_GO_BACK = ((3, 25), (4, 1), (9, 24), (10, 25), (11, 1))
_HOURS_OF_CHANGE = (1 * HOUR, 4 * HOUR)


def across_midnights(stamps: Stamps, cells: list[str], refuse: Refuse, expects_repeats: bool) -> Stamps:
    """Count times of day from the first day's midnight, whether the rows run forwards or backwards."""
    seconds = stamps.local
    if seconds.max() > DAY:
        _require_running_count(seconds, cells, refuse)
        return stamps
    _refuse_twelve_hour_clock(seconds, cells, refuse)
    if expects_repeats and np.all(np.diff(seconds) != 0):  # then each lane has its own block of rows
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


def may_be_repeated_hour(local: float) -> bool:
    """Tell whether a date and time is one that some country's clocks show twice."""
    return _is_night_of(local, _CLOCKS_GO_BACK)


def may_be_skipped_hour(local: float) -> bool:
    """Tell whether a date and time is one that some country's clocks leave out."""
    return _is_night_of(local, _CLOCKS_GO_FORWARD)


def is_hour_of_change(local: float) -> bool:
    earliest, latest = _HOURS_OF_CHANGE
    return earliest <= local % DAY < latest


def _is_night_of(local: float, sundays: tuple[tuple[int, int], ...]) -> bool:
    day = date_of(local)
    is_in_week = any(day.month == month and first <= day.day < first + 7 for month, first in sundays)
    return is_in_week and day.weekday() == _SUNDAY and is_hour_of_change(local)


def in_zone(stamps: Stamps, name: str) -> tuple[Stamps, Floats]:
    """Give dates the offsets of a zone. Also return, for each row, the seconds by which the zone skips it.

    Where the clocks show an hour twice, the order of the rows tells the first from the second.
    """
    zone = _zone_named(name)
    distinct, index = np.unique(stamps.local, return_inverse=True)
    before = _offsets(distinct, zone, fold=0)[index]
    after = _offsets(distinct, zone, fold=1)[index]
    is_newest_first = stamps.local[0] > stamps.local[-1]
    rows = slice(None, None, -1 if is_newest_first else 1)
    is_second = _second_passes(stamps.local[rows].tolist(), (before > after)[rows].tolist())[rows]
    return replace(stamps, offset=np.where(is_second, after, before)), np.maximum(after - before, 0)


def _zone_named(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    # CET and its like are also names of zones with summer time, which is what a user means by them.
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        offset = offset_of(name)
    if offset is None:
        cause = f"unknown zone `{shorten(name)}`; write one such as Europe/Berlin, UTC or +01:00"
        raise InputError(cause, ("time_zone",))
    return timezone(timedelta(seconds=offset))


def _offsets(local: Floats, zone: tzinfo, fold: int) -> Floats:
    in_range = np.clip(local, EARLIEST, LATEST).tolist()
    moments = ((EPOCH + timedelta(seconds=seconds)).replace(fold=fold) for seconds in in_range)
    return np.array([(zone.utcoffset(moment) or timedelta()).total_seconds() for moment in moments])


def _second_passes(local: list[float], is_shown_twice: list[bool]) -> list[bool]:
    """Mark the rows of a repeated hour that come after the clocks went back."""
    is_second = []
    seen: Counter[float] = Counter()
    rows_for_each_time = 1  # as at the last time before the repeated hour: one for each lane
    has_gone_back = False
    for row, time in enumerate(local):
        previous = local[row - 1] if row else -np.inf
        if is_shown_twice[row]:
            has_gone_back = has_gone_back or previous - HOUR < time < previous
            is_second.append(has_gone_back or seen[time] >= rows_for_each_time)
            seen[time] += 1
        else:
            rows_for_each_time = rows_for_each_time + 1 if time == previous else 1
            has_gone_back = False
            seen.clear()
            is_second.append(False)
    return is_second


def why_skipped(local: float, zone: str) -> str:
    time = spelled("date", local)
    return f"{time} is not a possible time in {shorten(zone)}: the clocks skip it when summer time starts"
