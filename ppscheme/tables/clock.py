"""Clock times in a table: 07:30, 07:30:15 and ISO dates."""

import re
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import shorten
from ppscheme.tables.cells import VALUE, Refuse

TimeUnit = Literal["seconds", "minutes", "hours", "days", "s", "min", "h", "d"]

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_DAY = _SECONDS["d"]
_TIME = r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?([ap]m)?"
_CLOCK = re.compile(rf"(\d{{4}}-\d\d-\d\d)(?:T{_TIME}(Z|[-+]\d\d(?::?\d\d)?)?)?|{_TIME}", re.IGNORECASE)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_OTHER_DATE = re.compile(
    rf"\b(?:\d{{1,4}}[./]\d\d?[./]\d{{2,4}}|\d\d?-\d\d?-\d{{4}}|\d\d?[ .-]+{_MONTH}[ -]\d{{2,4}}"
    rf"|{_MONTH} \d\d?,? \d{{4}})(?:T|,? +)\d\d?:\d\d",
    re.IGNORECASE,
)
VALUE_OR_CLOCK = re.compile(f"{VALUE.pattern}|{_CLOCK.pattern}", re.IGNORECASE)


def without_spaces(text: str) -> str:
    """So that a date with its time is one cell, whatever separates the columns."""
    text = re.sub(r"(?<=\d{4}-\d\d-\d\d) +(?=\d\d?:\d\d)", "T", text)
    return re.sub(r"(?i)(?<=:\d\d) (?=[ap]m\b)", "", text)


def other_date(text: str) -> str | None:
    """One with a time that is not in ISO form, if several rows have such."""
    rows = (line for line in text[:100_000].split("\n") if not line.startswith("#"))
    found = [date[0] for date in map(_OTHER_DATE.search, rows) if date]
    return found[1] if len(found) > 1 else None


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def elapsed(cells: list[str], unit: TimeUnit | None, refuse: Refuse) -> tuple[Floats, str]:
    """The time since the earliest row, and in words how it was counted."""
    if unit is None:
        cause = f"`{shorten(cells[0])}` is a clock time, so say which unit T is in"
        refuse(0, f"{cause}: put `time_unit: hours` (or seconds, minutes, days) beside `file`")
    stamps = [_stamp(cell, i, refuse) for i, cell in enumerate(cells)]
    for i, (_, form) in enumerate(stamps):
        if form != stamps[0][1]:
            refuse(i, f"`{shorten(cells[i])}` is a {form}, but the first row has a {stamps[0][1]}")
    seconds, midnights = np.array([stamp[0] for stamp in stamps]), np.zeros(1)
    if stamps[0][1] == "time of day" and not np.all(np.diff(seconds) < 0):
        midnights = np.r_[0, np.cumsum(np.diff(seconds) < -_DAY / 2)]
    seconds = seconds + _DAY * midnights
    words = f"in {unit} from {cells[seconds.argmin()]}" + ", past midnight" * bool(midnights[-1])
    return np.round(seconds - seconds.min(), 6) / _SECONDS[unit[0]], words


def _stamp(cell: str, row: int, refuse: Refuse) -> tuple[float, str]:
    if not (found := _CLOCK.fullmatch(cell)):
        refuse(row, f"`{shorten(cell)}` is not a clock time, as other rows have")
    date, zone = found[1], found[6] or ""
    hours, minutes, seconds, half = found.group(2, 3, 4, 5) if date else found.group(7, 8, 9, 10)
    hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
    time = 3600 * hour + 60 * int(minutes or 0) + float((seconds or "0").replace(",", "."))
    if not date:
        return time, "time of day"
    try:
        midnight = datetime.fromisoformat(f"{date}T00:00{zone.upper()}")
    except ValueError:
        refuse(row, f"`{shorten(cell)}` is not a date")
    start = midnight if zone else midnight.replace(tzinfo=UTC)
    return start.timestamp() + time, "date with a time zone" if zone else "date"
