"""The clock that both ends share: which moment in each detector file is t = 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NoReturn

import numpy as np

from ppscheme.support.arrays import Floats
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.detectors.formats import fits_format
from ppscheme.tables.detectors.options import DAY, MINUTE, seconds_in
from ppscheme.tables.detectors.rows import DetectorRows, columns_with_zone
from ppscheme.tables.detectors.stamps import Stamps, date_of, is_stamp, read_stamps, spelled
from ppscheme.tables.detectors.zones import offset_of

_DECIMALS_OF_SECOND = 6  # a float holds a date of this century to about 2e-7 s


@dataclass(frozen=True)
class WallClock:
    """What a clock on the wall shows at t = 0, and how fast it runs in t."""

    start_seconds: float  # after midnight
    unit_seconds: float  # in one unit of t
    start_date: date | None


@dataclass(frozen=True)
class Timeline:
    """The times of one file, with the intervals that they mark."""

    rows: DetectorRows

    @property
    def stamps(self) -> Stamps:
        return self.rows.stamps

    @property
    def name(self) -> str:
        return self.rows.grid.name

    @cached_property
    def instants(self) -> Floats:
        """The different times of the rows, in order."""
        instants = np.unique(self.stamps.instants)
        if instants.size < 2:
            self.rows.refuse(None, "it needs rows for at least two different times")
        return instants

    @cached_property
    def starts(self) -> Floats:
        """The start of the interval that belongs to each of `instants`."""
        if self.rows.options.stamps != "end":
            return self.instants
        first_interval = self.instants[1] - self.instants[0]
        return np.r_[self.instants[0] - first_interval, self.instants[:-1]]

    @cached_property
    def ends_of_ranges(self) -> Floats:
        """The end of the range that starts at each of `instants`, in a file of ranges."""
        assert self.stamps.lengths is not None
        first_rows = np.unique(self.stamps.instants, return_index=True)[1]
        ends = self.instants + self.stamps.lengths[first_rows]
        # Some files name the last minute or second within each range, as in 07:00-07:14.
        shortfall = float(np.min(self.instants[1:] - ends[:-1]))
        return ends + shortfall if 0 < shortfall <= MINUTE else ends

    @property
    def first(self) -> float:
        return float(self.starts[0])

    def local_at(self, instant: float) -> float:
        """Return what the file's clock shows at an instant."""
        return instant + self._offset_near(self.stamps.instants, instant)

    def instant_at(self, local: float) -> float:
        return local - self._offset_near(self.stamps.local, local)

    def _offset_near(self, times: Floats, time: float) -> float:
        offsets = self.stamps.offset
        return 0.0 if offsets is None else float(offsets[np.argmin(np.abs(times - time))])

    def spell(self, instant: float) -> str:
        return spelled(self.stamps.kind, self.local_at(instant))

    def to_t(self, instants: Floats, origin: float) -> Floats:
        """Convert instants to the time of the run, which is 0 at `origin`."""
        options = self.rows.options
        elapsed = instants - origin
        if options.time_unit is None:
            return elapsed
        if self.stamps.kind != "number":
            return np.round(elapsed, _DECIMALS_OF_SECOND) / seconds_in(options.time_unit)
        if options.file_time_unit is None:
            return elapsed
        return elapsed * seconds_in(options.file_time_unit) / seconds_in(options.time_unit)


@dataclass(frozen=True)
class Origins:
    """The instant that is t = 0 in each file, by the side of its end."""

    instants: dict[str, float]
    clock: WallClock | None
    warnings: list[str]


def find_origins(files: Mapping[str, Timeline], start: str | None, number: Callable[[str], float]) -> Origins:
    """Place t = 0 in each file. `start` is that key's text, and `number` reads it if it is no clock time."""
    _check_units(files)
    clocked = {side: file for side, file in files.items() if file.stamps.kind != "number"}
    if not clocked:
        return _origins_of_numbers(files, start, number)

    warnings = []
    if len({file.stamps.offset is None for file in clocked.values()}) > 1:
        warnings.append(
            "Only one end's times have a zone, so the other's are taken to be in that zone too. "
            "If they are not, give `time_zone` beside that file."
        )
    if start is None:
        _require_one_beginning(list(clocked.values()))
        instants = {side: file.first for side, file in clocked.items()}
    else:
        moment = _with_day(_read_start(start, list(clocked.values())), list(clocked.values()), warnings)
        instants = {side: _instant_of(moment, file) for side, file in clocked.items()}
        _require_one_instant(clocked, instants)
    side = max(clocked, key=lambda side: clocked[side].stamps.kind == "date")
    clock = _wall_clock(clocked[side], instants[side])
    warnings += _about_unused_zones(clocked, instants) + _about_numbers_beside(clock, files)
    # Beside a clock, times that are numbers are values of t, as in a formula.
    return Origins(dict.fromkeys(files, 0.0) | instants, clock, warnings)


def _about_unused_zones(files: Mapping[str, Timeline], origins: Mapping[str, float]) -> list[str]:
    """Warn if a column that is not used puts the two ends in different zones at t = 0."""
    offsets = set()
    remedies = []
    for side, file in files.items():
        row = int(np.argmin(np.abs(file.stamps.instants - origins[side])))
        if file.stamps.offset is not None:
            offsets.add(float(file.stamps.offset[row]))
        elif file.rows.zone_column is not None:
            zone = file.rows.cell(row, file.rows.zone_column)
            offsets.add(offset_of(zone) or 0.0)
            remedies.append(f"{file.name} has {shorten(zone)}, so say {columns_with_zone(file.rows)}")
    if len(offsets) < 2 or not remedies:
        return []
    return [f"The ends are in different zones, by a column that is not used: {'; '.join(remedies)}."]


def _about_numbers_beside(clock: WallClock, files: Mapping[str, Timeline]) -> list[str]:
    """Warn of numeric times that reach the clock time of t = 0, and so may count from midnight."""
    for file in files.values():
        unit = file.rows.options.file_time_unit
        if (
            file.stamps.kind == "number"
            and unit
            and 0 < clock.start_seconds < file.instants[-1] * seconds_in(unit)
        ):
            start = spelled("time of day", clock.start_seconds)
            return [
                f"The times of {file.name} are numbers, and count from the start of the run at {start}. "
                "If they count from midnight, write them as clock times, or put a column of dates first."
            ]
    return []


def _check_units(files: Mapping[str, Timeline]) -> None:
    for file in files.values():
        if file.stamps.kind != "number" and file.rows.options.time_unit is None:
            cause = f"`{file.rows.time_text(0)}` is a clock time, so say which unit T is in"
            file.rows.refuse(0, f"{cause}: put `time_unit: hours` (or seconds, minutes, days) beside `file`")
    units = [
        unit
        for file in files.values()
        if (unit := file.rows.options.time_unit)
        and (file.stamps.kind != "number" or file.rows.options.file_time_unit)
    ]
    if len(set(map(seconds_in, units))) > 1:
        raise InputError(
            f"`time_unit` is the unit of T, so it cannot be {units[0]} at one end and {units[1]} at the other"
        )


def _refuse_start(cause: str) -> NoReturn:
    raise InputError(cause, ("start",))


def _origins_of_numbers(
    files: Mapping[str, Timeline], start: str | None, number: Callable[[str], float]
) -> Origins:
    if start is None:
        return Origins(dict.fromkeys(files, 0.0), None, [])
    if not files:
        return Origins(
            {}, None, ["`start` has no effect, since no end has a file. A formula's t starts at 0."]
        )
    if is_stamp(start):
        _refuse_start(
            f"`{shorten(start)}` is a clock time, but the files' times are numbers; give one of those"
        )
    units = [file.rows.options.file_time_unit or file.rows.options.time_unit for file in files.values()]
    is_converted = any(file.rows.options.file_time_unit for file in files.values())
    if is_converted and len({unit and seconds_in(unit) for unit in units}) > 1 and number(start) != 0:
        _refuse_start("it is a number in the files' time columns, but the two columns have different units")
    return Origins(dict.fromkeys(files, number(start)), None, [])


def _require_one_beginning(files: list[Timeline]) -> None:
    """Refuse files that begin at different times, since without `start` the first row is t = 0."""
    if len(files) < 2:
        return
    left, right = files
    if left.stamps.offset is None or right.stamps.offset is None:
        lead = right.local_at(right.first) - left.local_at(left.first)
    else:
        lead = right.first - left.first
    if "time of day" in (left.stamps.kind, right.stamps.kind):
        lead = (lead + DAY / 2) % DAY - DAY / 2
    if round(lead, _DECIMALS_OF_SECOND):
        later = right if lead > 0 else left
        raise InputError(
            f"both ends share one clock, but {left.name} starts at {left.spell(left.first)} and {right.name} "
            f"at {right.spell(right.first)}. Say when the run starts, as in "
            f'`start: "{later.spell(later.first)}"` beside `left` and `right`, or add the earlier rows'
        )


def _read_start(start: str, files: list[Timeline]) -> Stamps:
    """Read `start` in the form of a file's own times, or in any form that can be read only one way."""

    def ask_for_iso(_row: int, cause: str) -> NoReturn:
        fault = cause.partition(";")[0]  # without the remedy, which is one for files
        _refuse_start(f'{fault}; write it as in "2030-01-31 07:30" or "07:30"')

    is_iso = start[:4].isdecimal() and start[4:5] == "-"
    for file in files:
        time_format = file.rows.options.time_format
        if time_format and not is_iso and fits_format(start, time_format):
            return read_stamps([start], ask_for_iso, time_format)
    if not is_stamp(start):
        example = files[0].spell(files[0].first)
        _refuse_start(f'the files have clock times, so it must be one too, as in "{example}"')

    known_order = next((file.stamps.date_format for file in files if file.stamps.date_format), None)
    moment = read_stamps([start], ask_for_iso, date_format=known_order)
    latest = max([DAY, *(file.stamps.local.max() for file in files if file.stamps.kind == "time of day")])
    if moment.kind == "time of day" and moment.local[0] > latest:
        _refuse_start(f"`{shorten(start)}` is not a possible time: a day ends at 24:00")
    if moment.offset is not None and all(file.stamps.offset is None for file in files):
        _refuse_start("it has a zone, but the files' times have none; leave it out, or give `time_zone`")
    return moment


def _with_day(moment: Stamps, files: list[Timeline], warnings: list[str]) -> Stamps:
    """Put a time of day on the first date on which all files with dates have it."""
    dated = [file for file in files if file.stamps.kind == "date"]
    if moment.kind == "date" or not dated:
        return moment
    last_to_begin = max(dated, key=lambda file: file.local_at(file.first))
    instant = _instant_of(moment, last_to_begin)
    local = last_to_begin.local_at(instant) if moment.offset is None else instant + moment.offset[0]
    if instant + DAY < min(file.instants[-1] for file in dated):
        warnings.append(
            f"The rows reach `start` on several days, and the run starts on the first. To choose the day, "
            f'write `start: "{spelled("date", local)}"`.'
        )
    return Stamps("date", np.array([local]), moment.offset)


def _instant_of(moment: Stamps, file: Timeline) -> float:
    """Find `start` in a file. Unless both have a date, it is the first time that the clock shows it."""
    local = float(moment.local[0])
    has_zones = moment.offset is not None and file.stamps.offset is not None
    time = float(moment.instants[0]) if has_zones else local
    if not moment.kind == file.stamps.kind == "date":
        first = file.first if has_zones else file.local_at(file.first)
        is_running_count = moment.kind == "time of day" and local > DAY
        if not is_running_count:
            time = first + (time - first) % DAY
    instant = time if has_zones else file.instant_at(time)

    last_interval = file.instants[-1] - file.instants[-2]
    last = file.instants[-1] + last_interval if file.stamps.lengths is None else file.ends_of_ranges[-1]
    if not file.first <= instant < last:
        span = f"from {file.spell(file.first)} to {file.spell(file.instants[-1])}"
        _refuse_start(
            f"{spelled(moment.kind, local)} is not among the times of {file.name}, which run {span}"
        )
    return instant


def _require_one_instant(files: Mapping[str, Timeline], instants: Mapping[str, float]) -> None:
    have_zones = all(file.stamps.offset is not None for file in files.values())
    if have_zones and len({instant % DAY for instant in instants.values()}) > 1:
        _refuse_start('the two files are in different zones, so give it a zone too, as in "07:30 +01:00"')


def _wall_clock(file: Timeline, origin: float) -> WallClock:
    local = file.local_at(origin)
    unit = file.rows.options.time_unit
    assert unit
    return WallClock(local % DAY, seconds_in(unit), date_of(local) if file.stamps.kind == "date" else None)
