"""Time stamps: from the dates and clock times in a column to seconds."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np

from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.errors import shorten
from ppscheme.tables.cells import Refuse
from ppscheme.tables.detectors.options import DAY, HOUR, MINUTE
from ppscheme.tables.grid import IF_NOT_DATA

Kind = Literal["number", "time of day", "date"]

EPOCH = datetime(1970, 1, 1)
# The seconds since then that Python can turn into a date, in any zone.
EARLIEST = (datetime(1, 1, 3) - EPOCH).total_seconds()
LATEST = (datetime(9999, 12, 29) - EPOCH).total_seconds()

# These patterns are loose on purpose: an impossible time must count as data, and be refused.
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_YEAR = r"(?:\d{4}|\d\d)"
DATE = (
    rf"\d{{4}}[-/. ](?:\d\d?|{_MONTH})[-/. ]\d\d?|\d\d?[-/.]\d\d?[-/.]{_YEAR}"
    rf"|\d\d?[-/. ]*{_MONTH}[-/, ]*{_YEAR}|{_MONTH}[- ]\d\d?,?[- ]\d{{4}}"
)
HALF_OF_DAY = r"[ap]\.?m\.?"
_CLOCK = (
    r"(?P<hour>\d{1,4})(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))"
    rf"(?:\s*(?P<half>{HALF_OF_DAY}))?"
)
OFFSET = r"[-+]\d\d:?\d\d"
_ZONE = rf"Z|[-+]\d\d|\s*{OFFSET}|\s*(?:UTC|GMT)[-+]\d\d?(?::?\d\d)?|\s*[a-z]{{1,5}}"
_STAMP = re.compile(
    rf"(?:{_WEEKDAY}(?P<date>{DATE})(?:$|[T_]|,?\s+))?(?:{_CLOCK}(?P<zone>{_ZONE})?)?", re.IGNORECASE
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[T ](\d\d):?(\d\d)(?::?(\d\d))?(\D.*)?")  # 20300131 0730
_INTERVAL = re.compile(r"(.*?(\d\d?:\d\d(?::\d\d)?))\s*(?:-|–|to)\s*(\d\d?:\d\d(?::\d\d)?)")  # 07:00-07:15
_DATE_PARTS = re.compile(r"\d+|[^\W\d]+")

# Hours ahead of UTC. Where a name has several meanings, it is the one of North America or Europe.
ZONE_NAMES = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1},
    **{"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_LARGEST_OFFSET = 14 * HOUR
_DATE_DIRECTIVES = re.compile(r"%[dbBmyYjUWVGxc]")
_GIVE_FORMAT = 'give its form, as in `time_format: "%d.%m.%Y %H:%M"`'


@dataclass(frozen=True)
class Stamps:
    """The times of a file's rows, as its own clock shows them."""

    kind: Kind
    local: Floats  # seconds since 1970 for dates, and since midnight for times of day; or the numbers
    offset: Floats | None = None  # seconds ahead of UTC, if the zone is known
    date_format: str | None = None  # the order of day, month and year that was found

    @property
    def instants(self) -> Floats:
        """The times on a clock that runs evenly."""
        return self.local if self.offset is None else self.local - self.offset

    def at(self, rows: Ints) -> "Stamps":
        offset = None if self.offset is None else self.offset[rows]
        return Stamps(self.kind, self.local[rows], offset, self.date_format)


class _Stamp(NamedTuple):
    has_date: bool
    local: float
    offset: float | None

    @property
    def form(self) -> str:
        form = "date" if self.has_date else "time of day"
        return form if self.offset is None else f"{form} with a time zone"


class _BadStamp(Exception):
    """Carries what is wrong, as the rest of a sentence that starts with the cell."""


def _match(cell: str) -> re.Match[str] | None:
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, second, zone = compact.groups()
        cell = f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{zone or ''}"
    return _STAMP.fullmatch(cell) if cell else None


def is_stamp(cell: str) -> bool:
    """Tell whether a cell is meant as a date or a clock time, though it may be an impossible one."""
    return _match(cell) is not None or _INTERVAL.fullmatch(cell) is not None


def date_in(cell: str) -> str | None:
    """Return the part of a stamp that is its date."""
    found = _match(cell)
    return found["date"] if found else None


def has_clock_time(cell: str) -> bool:
    """Tell whether a stamp shows a time other than the midnight that programs add to a bare date."""
    found = _match(cell)
    if not found or not found["hour"]:
        return False
    try:
        return not found["date"] or _seconds_of_day(found) != 0
    except _BadStamp:
        return True


def fits_format(cell: str, time_format: str) -> bool:
    try:
        _by_format(cell, time_format)
    except _BadStamp:
        return False
    return True


def read_stamps(
    cells: list[str], refuse: Refuse, time_format: str | None = None, date_format: str | None = None
) -> Stamps:
    """Read dates or times of day, all in one form. `date_format` settles an ambiguous order of a date."""
    days: dict[str, float] = {}
    if time_format is None:
        cells = _starts_of_intervals(cells)
        date_format, days = _read_dates(cells, refuse, date_format)
    stamps: list[_Stamp] = []
    for row, cell in enumerate(cells):
        try:
            stamps.append(_by_format(cell, time_format) if time_format else _by_pattern(cell, days))
        except _BadStamp as fault:
            cause = f"`{shorten(cell)}` {fault}" if cell else "the time is missing"
            is_footer = 0 < row == len(cells) - 1 and not is_stamp(cell)
            refuse(row, f"{cause}; {IF_NOT_DATA}" if is_footer else cause)
        if stamps[-1].form != stamps[0].form:
            refuse(row, f"`{shorten(cell)}` is a {stamps[-1].form}, but the first row has a {stamps[0].form}")
    local = np.array([stamp.local for stamp in stamps], float)
    offset = None if stamps[0].offset is None else np.array([stamp.offset for stamp in stamps], float)
    return Stamps("date" if stamps[0].has_date else "time of day", local, offset, date_format)


def _starts_of_intervals(cells: list[str]) -> list[str]:
    """Keep the first time of cells such as 07:00-07:15. Unlike a zone, the second is another row's first."""
    if not _INTERVAL.fullmatch(cells[0]):
        return cells
    intervals = [found for found in map(_INTERVAL.fullmatch, cells) if found]
    starts = {interval[2] for interval in intervals}
    ends = {interval[3] for interval in intervals}
    has_many_ends = len(ends) > 2  # a file has at most a zone for the summer and one for the winter
    if len(intervals) == len(cells) and len(ends) > 1 and (has_many_ends or len(ends - starts) == 1):
        return [interval[1] for interval in intervals]
    return cells


def _read_dates(
    cells: list[str], refuse: Refuse, preferred: str | None
) -> tuple[str | None, dict[str, float]]:
    """Find the one order of day, month and year that fits every row. Return it, and each date's midnight."""
    first_rows: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if text := date_in(cell):
            first_rows.setdefault(text, row)
    if not first_rows:
        return None, {}

    example, example_row = next(iter(first_rows.items()))
    readings = {form: {text: _midnight(text, form) for text in first_rows} for form in _date_formats(example)}
    fitting = [form for form, days in readings.items() if None not in days.values()]
    if not fitting:
        likeliest = min(readings.values(), key=lambda days: list(days.values()).count(None))
        row = next(first_rows[text] for text, midnight in likeliest.items() if midnight is None)
        refuse(row, f"`{shorten(cells[row])}` is not a date, or is not written as those of the other rows")
    if preferred in fitting:
        fitting = [preferred]
    if len(fitting) > 1:
        cell = cells[example_row]
        choices = " or ".join(f'`time_format: "{_format_for(cell, form)}"`' for form in fitting)
        cause = "is not an ISO date, and its day and month can be read in more than one way"
        refuse(example_row, f"`{shorten(cell)}` {cause}; say {choices}")
    return fitting[0], {
        text: midnight for text, midnight in readings[fitting[0]].items() if midnight is not None
    }


def _date_formats(text: str) -> list[str]:
    """List the orders in which a date of this shape is written somewhere."""
    first, second, third = _DATE_PARTS.findall(text)
    year = "%Y" if len(third) == 4 else "%y"
    if first.isalpha():
        return ["%b %d %Y"]
    if len(first) == 4:
        return ["%Y %b %d" if second.isalpha() else "%Y %m %d"]
    if second.isalpha():
        return [f"%d %b {year}"]
    orders = [f"%d %m {year}", f"%m %d {year}"]
    return [*orders, "%y %m %d"] if year == "%y" and len(first) == 2 else orders


def _midnight(text: str, date_format: str) -> float | None:
    parts = [part[:3] if part.isalpha() else part for part in _DATE_PARTS.findall(text)]
    try:
        return (datetime.strptime(" ".join(parts), date_format) - EPOCH).total_seconds()
    except ValueError:
        return None


def _format_for(cell: str, date_format: str) -> str:
    """Spell out the `time_format` that reads this cell with its date in this order."""
    found = _match(cell)
    assert found
    directives = iter(date_format.split())
    weekday = found.string[: found.start("date")]
    replacements = {
        "date": _DATE_PARTS.sub(lambda _: next(directives), found["date"]),
        "hour": "%I" if found["half"] else "%H",
        "minute": "%M",
        "second": re.sub(r"^\d+", "%S", re.sub(r"(?<=[.,])\d+", "%f", found["second"] or "")),
        "half": "%p",
        "zone": re.sub(
            r"\S+", "%Z" if (found["zone"] or "").strip().isalpha() else "%z", found["zone"] or ""
        ),
    }
    text = found.string
    for group, replacement in reversed(replacements.items()):
        if found[group]:
            text = text[: found.start(group)] + replacement + text[found.end(group) :]
    return re.sub(r"\w+", lambda word: "%a" if len(word[0]) == 3 else "%A", weekday) + text[len(weekday) :]


def _by_pattern(cell: str, days: dict[str, float]) -> _Stamp:
    found = _match(cell)
    if not found:
        raise _BadStamp(f"is not a clock time or a date in a known form. If it is one, {_GIVE_FORMAT}")
    seconds = _seconds_of_day(found) if found["hour"] else 0.0
    offset = offset_of(found["zone"]) if found["zone"] else None
    if found["zone"] and offset is None:
        raise _BadStamp(f"ends in `{found['zone'].strip()}`, which is no known time zone; {_GIVE_FORMAT}")
    if not found["date"]:
        return _Stamp(False, seconds, offset)
    if seconds > DAY:
        raise _BadStamp("is not a possible time: a day ends at 24:00")
    return _Stamp(True, days[found["date"]] + seconds, offset)


def _seconds_of_day(found: re.Match[str]) -> float:
    hour = int(found["hour"])
    minute = int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if minute >= 60 or second >= 60 or (found["half"] and hour > 12):
        raise _BadStamp("is not a possible time")
    if found["half"]:
        is_afternoon = found["half"][0] in "pP"
        hour = hour % 12 + (12 if is_afternoon else 0)
    return HOUR * hour + MINUTE * minute + second


def offset_of(zone: str) -> float | None:
    """Return the seconds by which a zone such as +01:00 or CET is ahead of UTC. None if it is no zone."""
    zone = zone.strip().upper()
    if zone in ZONE_NAMES:
        return ZONE_NAMES[zone] * HOUR
    found = re.fullmatch(r"(?:UTC|GMT)?([-+])(\d\d?):?([0-5]\d)?", zone)
    if not found:
        return None
    seconds = int(found[2]) * HOUR + int(found[3] or 0) * MINUTE
    if seconds > _LARGEST_OFFSET:
        return None
    return seconds if found[1] == "+" else -seconds


def _by_format(cell: str, time_format: str) -> _Stamp:
    """Read a cell as strptime does, but also take 24:00 and the names of zones."""
    text, form, offset = cell, time_format, None
    if form.endswith("%Z") and (name := re.search(r"[A-Za-z]+$", cell)):
        text, form = cell[: name.start()], form.removesuffix("%Z")
        offset = offset_of(name[0])
    moment = _parsed(text, form)
    is_end_of_day = moment is None
    if is_end_of_day:
        moment = _day_that_ends_at_24(text, form)
    if moment is None:
        raise _BadStamp(f'is not a possible time in the form `time_format: "{shorten(time_format)}"`')
    if (zone := moment.utcoffset()) is not None:
        offset = zone.total_seconds()
    has_date = _DATE_DIRECTIVES.search(form) is not None
    zero = EPOCH if has_date else datetime(1900, 1, 1)  # the date that strptime gives a time of day
    seconds = (moment.replace(tzinfo=None) - zero).total_seconds()
    return _Stamp(has_date, seconds + DAY if is_end_of_day else seconds, offset)


def _day_that_ends_at_24(text: str, time_format: str) -> datetime | None:
    """Read a time whose hour is 24, which strptime refuses, as the start of the same day."""
    for hour in re.finditer("24", text):
        moment = _parsed(f"{text[: hour.start()]}00{text[hour.end() :]}", time_format)
        if moment and moment.hour == moment.minute == moment.second == 0:
            return moment
    return None


def _parsed(text: str, time_format: str) -> datetime | None:
    try:
        return datetime.strptime(text, time_format)
    except (ValueError, re.error):  # the second is for a directive that occurs twice
        return None


def date_of(local: float) -> date:
    return (EPOCH + timedelta(seconds=min(max(local, EARLIEST), LATEST))).date()


def spelled(kind: Kind, local: float) -> str:
    """Write a time as `start` would take it."""
    if kind == "number":
        return f"{local:.12g}"
    minutes, seconds = divmod(round(local % DAY), MINUTE)
    clock = f"{minutes // 60:02}:{minutes % 60:02}"
    if seconds:
        clock += f":{seconds:02}"
    return f"{date_of(local)} {clock}" if kind == "date" else clock
