"""Summer time: the nights in which clocks change, and the instants that local times stand for."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta, timezone, tzinfo
from itertools import groupby, pairwise

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.detectors.options import DAY, EPOCH, HOUR, DetectorOptions
from ppscheme.tables.detectors.stamps import EARLIEST, LATEST, Stamps, date_of, spelled
from ppscheme.tables.detectors.zones import offset_of

NAME_THE_ZONE = (
    "name the zone, as in `time_zone: Europe/Berlin`, or `time_zone: UTC` if the clock never changes"
)

_SUNDAY = 6
# The Sundays on which clocks change in Europe, North America, Australia and New Zealand, now or since
# 1990, each as its month and its earliest day.
_CLOCKS_GO_FORWARD = ((3, 8), (3, 25), (4, 1), (9, 24), (10, 1), (10, 25))
_CLOCKS_GO_BACK = ((3, 25), (4, 1), (9, 24), (10, 25), (11, 1))
_HOURS_OF_CHANGE = (1 * HOUR, 4 * HOUR)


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


def in_zone(stamps: Stamps, options: DetectorOptions) -> tuple[Stamps, Floats]:
    """Give dates the offsets of `time_zone`. Also return the seconds by which the zone skips each row."""
    zone = _zone_named(options.time_zone or "")
    if options.repeats:
        _require_other_hours(stamps.local, zone)
    offset, skipped = _offsets_of_rows(stamps.local, zone)
    if options.stamps == "end":
        # An interval that ends as the clocks change may be stamped by the old clock or by the new one.
        old_offset, old_skipped = _offsets_of_rows(stamps.local - 1, zone)
        by_old_clock = np.unique((stamps.local - old_offset)[old_skipped == 0]).size
        by_new_clock = np.unique((stamps.local - offset)[skipped == 0]).size
        if by_old_clock > by_new_clock:
            offset, skipped = old_offset, old_skipped
    stamps = replace(stamps, offset=offset)
    if options.file_time_unit:
        return _with_days_counted_through(stamps, skipped, zone)
    return stamps, skipped


def _require_other_hours(local: Floats, zone: tzinfo) -> None:
    """Refuse rows that all lie in the repeated hour. Only other hours show how many lanes there are."""
    distinct = np.unique(local)
    is_within_hour = np.ptp(distinct) < HOUR and distinct.size < local.size
    if is_within_hour and np.all(_offsets(distinct, zone, fold=0) > _offsets(distinct, zone, fold=1)):
        cause = "all rows are in the hour that the clocks show twice, so its passes cannot be told from lanes"
        raise InputError(f"{cause}; add a later row, or write each time with its zone", ("time_zone",))


def _offsets_of_rows(local: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Return each row's offset, and the seconds by which the zone skips it.

    Where the clocks show an hour twice, the order of the rows tells the first from the second.
    """
    distinct, index = np.unique(local, return_inverse=True)
    before = _offsets(distinct, zone, fold=0)[index]
    after = _offsets(distinct, zone, fold=1)[index]
    is_newest_first = local[0] > local[-1]
    rows = slice(None, None, -1 if is_newest_first else 1)
    is_second = _second_passes(local[rows].tolist(), (before > after)[rows].tolist())[rows]
    return np.where(is_second, after, before), np.maximum(after - before, 0)


def _with_days_counted_through(stamps: Stamps, skipped: Floats, zone: tzinfo) -> tuple[Stamps, Floats]:
    """Read the days whose hours are numbered 1 to 23, or 1 to 25, as time that has passed since midnight."""
    assert stamps.midnight is not None and stamps.offset is not None
    local = stamps.local.copy()
    offset = stamps.offset.copy()
    skipped = skipped.copy()
    days = np.unique(stamps.midnight)
    at_start = _offsets(days, zone, fold=0)
    change = _offsets(days + DAY, zone, fold=0) - at_start
    for day in np.flatnonzero(change):
        rows = stamps.midnight == days[day]
        counts = np.unique(stamps.local[rows])
        interval = (DAY - change[day]) / counts.size
        if counts.size > 1 and np.allclose(np.diff(counts), interval):  # they fill the day exactly
            instants = stamps.local[rows] - at_start[day]
            offset[rows] = [_offset_at(instant, zone) for instant in instants]
            local[rows] = instants + offset[rows]
            skipped[rows] = 0
    return replace(stamps, local=local, offset=offset), skipped


def _offset_at(instant: float, zone: tzinfo) -> float:
    return (datetime.fromtimestamp(instant, zone).utcoffset() or timedelta()).total_seconds()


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
    if not any(is_shown_twice):
        return is_shown_twice
    other_times = {time for time, twice in zip(local, is_shown_twice, strict=True) if not twice}
    rows_in_succession = Counter(len(list(rows)) for time, rows in groupby(local) if time in other_times)
    lanes = max(rows_in_succession, key=rows_in_succession.__getitem__, default=1)

    is_second: list[bool] = []
    for twice, stretch in groupby(range(len(local)), is_shown_twice.__getitem__):
        rows = list(stretch)
        times = [local[row] for row in rows]
        if not twice:
            is_second += [False] * len(rows)
            continue
        marks = _second_pass(times, lanes)
        # Rows that begin in this hour, and lead on out of it without going back, begin in its second pass.
        begins_here = rows[0] == 0 or local[rows[0] - 1] > times[0]
        leads_on = rows[-1] + 1 < len(local) and local[rows[-1] + 1] > times[-1]
        is_second += [True] * len(rows) if begins_here and leads_on and not any(marks) else marks
    return is_second


def _second_pass(times: list[float], lanes: int) -> list[bool]:
    """Mark the rows of one repeated hour from where the times go back, or else once each lane has had one."""
    for row, (earlier, later) in enumerate(pairwise(times), 1):
        if later < earlier:
            return [False] * row + [True] * (len(times) - row)
    seen: Counter[float] = Counter()
    is_second = []
    for time in times:
        is_second.append(seen[time] >= lanes)
        seen[time] += 1
    return is_second


def why_skipped(local: float, options: DetectorOptions) -> str:
    """Say why a time does not exist in `time_zone`, and what else the file may mean."""
    time = spelled("date", local)
    zone = shorten(options.time_zone or "")
    cause = f"{time} is not a possible time in {zone}: the clocks skip it when summer time starts"
    if options.file_time_unit:
        cause += ". Hours that are numbered 1 to 23 on that day are read only if the file has the whole day"
    return f'{cause}. If the file\'s clock never changes, give its offset, as in `time_zone: "+01:00"`'
