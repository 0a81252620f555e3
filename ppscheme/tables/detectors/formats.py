"""One time stamp, read in the form that `time_format` gives."""

import re
from datetime import datetime
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ppscheme.support.errors import shorten
from ppscheme.tables.detectors.options import DAY, EPOCH
from ppscheme.tables.detectors.zones import offset_of

_DATE_DIRECTIVES = re.compile(r"%[dbBmyYjUWVGxc]")
_DIGITS_OF = {"Y": 4, "j": 3, **dict.fromkeys("ymdHIMS", 2)}
_JOINED_FIELDS = re.compile(r"(?:%[YjymdHIMS]){2,}")  # as in %H%M, with nothing between them
_PART_OF_FORMAT = re.compile(r"(?:%[YjymdHIMS])+|%.|\s+|.")
_HALF_OF_DAY = re.compile(r"(?<![a-z])([ap])m(?![a-z])", re.IGNORECASE)
_COMPACT_DATES = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_HOUR_AND_MINUTE = re.compile(r"[0-2]\d\.?[0-5]\d")


class Stamp(NamedTuple):
    """The time in one cell. Its fields are those of `Stamps`."""

    has_date: bool
    local: float
    offset: float | None
    midnight: float

    @property
    def form(self) -> str:
        form = "date" if self.has_date else "time of day"
        return form if self.offset is None else f"{form} with a time zone"


class BadStamp(Exception):
    """Carries what is wrong, as the rest of a sentence that starts with the cell."""


def fits_format(cell: str, time_format: str) -> bool:
    try:
        by_format(cell, time_format)
    except BadStamp:
        return False
    return True


def by_format(cell: str, time_format: str) -> Stamp:
    """Read a cell as strptime does, but also take 24:00 and the names of zones."""
    text, form, offset = cell, time_format, None
    if form.endswith("%Z") and (name := re.search(r"[A-Za-z]+$", cell)):
        text, form = cell[: name.start()], form.removesuffix("%Z")
        offset = offset_of(name[0])
    text = _with_full_fields(text, form)
    moment = _parsed(text, form)
    is_end_of_day = moment is None
    if is_end_of_day:
        moment = _day_that_ends_at_24(text, form)
    if moment is None:
        raise _not_in_form(time_format)
    _require_half_of_day(text, form, moment.hour)
    if (zone := moment.utcoffset()) is not None:
        offset = zone.total_seconds()
    has_date = _DATE_DIRECTIVES.search(form) is not None
    zero = EPOCH if has_date else datetime(1900, 1, 1)  # the date that strptime gives a time of day
    seconds = (moment.replace(tzinfo=None) - zero).total_seconds()
    return Stamp(has_date, seconds + DAY if is_end_of_day else seconds, offset, seconds // DAY * DAY)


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


def _with_full_fields(text: str, time_format: str) -> str:
    """Restore the zeros that a number such as 730 for 07:30 has lost, since strptime would read 73 first.

    Refuse other digits that are too few for fields with nothing between them.
    """
    if not _JOINED_FIELDS.search(time_format):
        return text
    found = _shape_of(time_format).fullmatch(text)
    if not found:
        raise _not_in_form(time_format)
    for group, fields in reversed(list(enumerate(_JOINED_FIELDS.findall(time_format), 1))):
        letters = fields[1::2]
        width = sum(_DIGITS_OF[letter] for letter in letters)
        lost = width - len(found[group])
        may_be_lost = {"H": width, "I": 1, "d": 1, "m": 1}.get(letters[0], 0)
        if lost > may_be_lost:
            raise BadStamp(f"has too few digits for `{fields}` in `time_format`, which needs {width}")
        text = text[: found.start(group)] + found[group].zfill(width) + text[found.end(group) :]
    return text


@cache
def _shape_of(time_format: str) -> re.Pattern[str]:
    """Make a pattern for the texts of a format, with a group for each run of joined fields."""
    pattern = ""
    for part in _PART_OF_FORMAT.findall(time_format):
        if _JOINED_FIELDS.fullmatch(part):
            pattern += r"(\d+)"
        elif part.isspace():
            pattern += r"\s+"
        elif part.startswith("%"):
            pattern += r"\S+?"
        else:
            pattern += re.escape(part)
    return re.compile(pattern, re.IGNORECASE)


def _not_in_form(time_format: str) -> BadStamp:
    return BadStamp(f'is not a possible time in the form `time_format: "{shorten(time_format)}"`')


def _require_half_of_day(text: str, time_format: str, hour: int) -> None:
    """Refuse an AM or PM that would change the hour, but that strptime ignores without %I."""
    half = _HALF_OF_DAY.search(text) if "%p" in time_format else None
    if half and (half[1] in "pP") != (hour >= 12):
        raise BadStamp("is on a clock of 12 hours, whose hour is `%I` in `time_format`, and not `%H`")


def format_of_numbers(cells: list[str]) -> str | None:
    """Return the `time_format` of numbers that look like dates or clock times, such as 20300131 or 0730."""
    date_format = _COMPACT_DATES.get(len(cells[0]))
    if date_format and all(cell[:2] in ("19", "20") and fits_format(cell, date_format) for cell in cells):
        return date_format
    if all(map(_HOUR_AND_MINUTE.fullmatch, cells)) and min(cells).startswith("0"):
        return "%H.%M" if "." in cells[0] else "%H%M"
    if all(cell.isdecimal() and fits_format(cell, "%H%M") for cell in cells):
        numbers = sorted(set(map(int, cells)))
        minutes = [60 * (number // 100) + number % 100 for number in numbers]
        if _is_even(minutes) and not _is_even(numbers):  # as 730, 745, 800
            return "%H%M"
    return None


def _is_even(numbers: list[int]) -> bool:
    return len({later - earlier for earlier, later in pairwise(numbers)}) <= 1
