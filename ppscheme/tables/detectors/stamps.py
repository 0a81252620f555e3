"""Time stamps: from the dates and clock times in a column to seconds."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import shorten
from ppscheme.tables.cells import Refuse
from ppscheme.tables.detectors.formats import BadStamp, Stamp, by_format
from ppscheme.tables.detectors.options import DAY, EPOCH, HOUR, MINUTE
from ppscheme.tables.detectors.zones import offset_of
from ppscheme.tables.grid import IF_NOT_DATA

Kind = Literal["number", "time of day", "date"]

# The seconds since 1970 that Python can turn into a date, in any zone.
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
_END_OF_RANGE = r"\d\d?:\d\d(?::\d\d)?"
RANGE = re.compile(  # 07:00-07:15 or 4:00-4:15 PM, perhaps after a date
    rf"(?P<before>.*?)(?P<start>{_END_OF_RANGE})\s*(?P<start_half>{HALF_OF_DAY})?\s*(?:-|–|to)\s*"
    rf"(?P<end>{_END_OF_RANGE})\s*(?P<end_half>{HALF_OF_DAY})?",
    re.IGNORECASE,
)
_DATE_PARTS = re.compile(r"\d+|[^\W\d]+")

_GIVE_FORMAT = 'give its form, as in `time_format: "%d.%m.%Y %H:%M"`'


@dataclass(frozen=True)
class Stamps:
    """The times of a file's rows, as its own clock shows them."""

    kind: Kind
    local: Floats  # seconds since 1970 for dates, and since midnight for times of day; or the numbers
    offset: Floats | None = None  # seconds ahead of UTC, if the zone is known
    date_format: str | None = None  # the order of day, month and year that was found
    midnight: Floats | None = None  # of each date as it is written, so that 24:00 has the one before it
    lengths: Floats | None = None  # in seconds, if the times are the starts of ranges

    @property
    def instants(self) -> Floats:
        """The times on a clock that runs evenly."""
        return self.local if self.offset is None else self.local - self.offset


def _match(cell: str) -> re.Match[str] | None:
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, second, zone = compact.groups()
        cell = f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{zone or ''}"
    return _STAMP.fullmatch(cell) if cell else None


def is_stamp(cell: str) -> bool:
    """Tell whether a cell is meant as a date or a clock time, though it may be an impossible one."""
    return _match(cell) is not None or RANGE.fullmatch(cell) is not None


def date_in(cell: str) -> str | None:
    """Return the part of a stamp that is its date."""
    found = _match(cell)
    return found["date"] if found else None


def has_clock_time(cell: str) -> bool:
    """Tell whether a stamp shows a time other than the midnight that programs add to a bare date."""
    found = _match(cell)
    if not found or not found["hour"]:
        return RANGE.fullmatch(cell) is not None
    try:
        return not found["date"] or _seconds_of_day(found) != 0
    except BadStamp:
        return True


def read_stamps(
    cells: list[str], refuse: Refuse, time_format: str | None = None, date_format: str | None = None
) -> Stamps:
    """Read dates or times of day, all in one form. `date_format` settles an ambiguous order of a date."""
    days: dict[str, float] = {}
    if time_format is None:
        date_format, days = _read_dates(cells, refuse, date_format)
    stamps: list[Stamp] = []
    for row, cell in enumerate(cells):
        try:
            stamps.append(by_format(cell, time_format) if time_format else _by_pattern(cell, days))
        except BadStamp as fault:
            cause = f"`{shorten(cell)}` {fault}" if cell else "the time is missing"
            is_footer = 0 < row == len(cells) - 1 and not is_stamp(cell)
            refuse(row, f"{cause}; {IF_NOT_DATA}" if is_footer else cause)
        if stamps[-1].form != stamps[0].form:
            may_be_range = stamps[0].offset is None and RANGE.fullmatch(cell)
            form = "range of times, or a time with a zone" if may_be_range else stamps[-1].form
            cause = f"`{shorten(cell)}` is a {form}, but the first row has a {stamps[0].form}"
            refuse(row, f"{cause}; {IF_NOT_DATA}" if row == len(cells) - 1 else cause)
    local = np.array([stamp.local for stamp in stamps], float)
    offset = None if stamps[0].offset is None else np.array([stamp.offset for stamp in stamps], float)
    if not stamps[0].has_date:
        return Stamps("time of day", local, offset)
    return Stamps("date", local, offset, date_format, np.array([stamp.midnight for stamp in stamps]))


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


def _by_pattern(cell: str, days: dict[str, float]) -> Stamp:
    found = _match(cell)
    if not found:
        raise BadStamp(f"is not a clock time or a date in a known form. If it is one, {_GIVE_FORMAT}")
    seconds = _seconds_of_day(found) if found["hour"] else 0.0
    offset = offset_of(found["zone"]) if found["zone"] else None
    if found["zone"] and offset is None:
        raise BadStamp(f"ends in `{found['zone'].strip()}`, which is no known time zone; {_GIVE_FORMAT}")
    if not found["date"]:
        return Stamp(False, seconds, offset, 0.0)
    if seconds > DAY:
        raise BadStamp("is not a possible time: a day ends at 24:00")
    midnight = days[found["date"]]
    return Stamp(True, midnight + seconds, offset, midnight)


def _seconds_of_day(found: re.Match[str]) -> float:
    hour = int(found["hour"])
    minute = int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if minute >= 60 or second >= 60 or (found["half"] and hour > 12):
        raise BadStamp("is not a possible time")
    if found["half"]:
        is_afternoon = found["half"][0] in "pP"
        hour = hour % 12 + (12 if is_afternoon else 0)
    return HOUR * hour + MINUTE * minute + second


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
