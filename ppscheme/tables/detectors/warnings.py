"""Signs that a detector file means something other than what was read, each with the key that settles it."""

import re
from collections.abc import Iterator

import numpy as np

from ppscheme.support.arrays import Floats, Ints
from ppscheme.tables.columns import place_of, title_of
from ppscheme.tables.detectors.clock import Timeline
from ppscheme.tables.detectors.formats import format_of_numbers
from ppscheme.tables.detectors.options import DAY
from ppscheme.tables.detectors.rows import DetectorRows, columns_with_date, columns_with_zone, where_key
from ppscheme.tables.detectors.stamps import date_in, has_clock_time
from ppscheme.tables.detectors.zones import offset_of
from ppscheme.tables.titles import in_plain_words, quantity

_ROUNDING = 1e-9
_LONG_GAP = 4  # usual intervals; one or two missing rows are common, and change little
_JITTER = 0.25  # of the usual interval, by which the rows of a regular series may vary
_ENDS_INTERVAL = re.compile(
    r"\b(end(s|e|ed|ing|time|zeit)?|until|bis|fin)\b|^to$|\b(time|date) to\b|^to (time|date)"
)
_COUNTS = re.compile(r"count|(/|per) ?\d+ ?(min|s)", re.IGNORECASE)
_DAY_IN_TITLE = re.compile(r"\b(day|weekday|date|tag|datum|jour)\b")
_NINES = re.compile(r"9{2,}(\.9+)?")  # as in -999 or 9999.9, which mark a missing value
_FAR_OUT = 10  # times the largest other value


def usual_interval(intervals: Floats) -> float:
    """Return the median interval, or the shorter of the two in the middle."""
    return float(np.sort(intervals)[(intervals.size - 1) // 2])


def warnings_about_columns(rows: DetectorRows) -> list[str]:
    """Compare the keys with what the titles and the unused columns say."""
    return [*_about_values(rows), *_about_time_keys(rows), *_about_unused_columns(rows)]


def _about_values(rows: DetectorRows) -> Iterator[str]:
    options = rows.options
    title = title_of(rows.grid, rows.value_columns[0])
    place = place_of(rows.grid, rows.value_columns[0])
    titled = quantity(title)
    if titled in ("speed", "density" if options.is_flow else "flow"):
        key = "flow" if options.is_flow else "value"
        yield f"{place} is titled {titled}, but is taken as the end's `{key}`"
    elif options.is_flow and not options.scale and _COUNTS.search(title):
        yield (
            f"{place} is taken as a flow, in the units of the flux. If it counts vehicles in each "
            "interval, give `scale`: the number of intervals in a unit of time"
        )


def _about_time_keys(rows: DetectorRows) -> Iterator[str]:
    options = rows.options
    for column in rows.time_columns:
        if options.stamps is None and _ENDS_INTERVAL.search(in_plain_words(title_of(rows.grid, column))):
            yield (
                f"the title of {place_of(rows.grid, column)} says that each time ends its interval, but "
                "it is taken to start it. Say `stamps: end`, or `stamps: start` if that is right"
            )
            break
    if rows.stamps.kind != "number":
        if options.file_time_unit and len(rows.time_columns) == 1:
            yield "the times are clock times, so `file_time_unit` has no effect"
    elif hint := hint_at_format(rows):
        yield hint
    elif options.time_unit and not options.file_time_unit:
        yield (
            f"the times are numbers, which are taken as they are; `time_unit: {options.time_unit}` "
            "has no effect unless `file_time_unit` gives their own unit"
        )


def hint_at_format(rows: DetectorRows) -> str | None:
    """Say so if the times are numbers that look like dates or clock times."""
    if rows.stamps.kind != "number":
        return None
    cells = [rows.cell(row, rows.time_columns[0]) for row in rows.some_rows]
    time_format = format_of_numbers(cells)
    is_settled = rows.options.file_time_unit and not (time_format or "").startswith("%Y")
    if time_format is None or is_settled:
        return None
    remedy = f'If they are dates or clock times, say `time_format: "{time_format}"`'
    return f"times such as `{cells[-1]}` are taken as numbers. {remedy}"


def _about_unused_columns(rows: DetectorRows) -> Iterator[str]:
    if rows.stamps.kind == "date":
        return
    some = rows.some_rows
    days = (rows.stamps.local[some] // DAY).tolist()
    for column in rows.other_columns:
        cells = [rows.cell(row, column) for row in some]
        place = place_of(rows.grid, column)
        if date_in(cells[0]):
            # Beside a numeric time, a full stamp is only another way to write it.
            is_full_stamp = rows.stamps.kind == "number" and any(map(has_clock_time, cells))
            dates = list(dict.fromkeys(filter(None, map(date_in, cells))))
            if len(dates) > 1 and not is_full_stamp:
                yield (
                    f"the date in {place} changes from {dates[0]} to {dates[1]}, but is not used. To make it "
                    f"part of the time, say {columns_with_date(rows, column)}"
                )
                return
        elif rows.stamps.kind == "number":
            continue
        elif _DAY_IN_TITLE.search(in_plain_words(title_of(rows.grid, column))):
            if len(set(zip(cells, days, strict=True))) > len(set(days)):
                yield (
                    f"{place} changes, but is not used, and the times show no new day there. To keep one "
                    f"day, say {where_key(rows, column, cells[0])}"
                )
                return
        elif _changes_with(cells, days):
            yield (
                f"the times start again just where {place} changes, which is taken as the next day. If those "
                f"rows are of another place, say {where_key(rows, column, cells[0])}"
            )
            return


def _changes_with(cells: list[str], days: list[float]) -> bool:
    """Tell whether a column has one value for each day, and several rows on each."""
    pairs = set(zip(cells, days, strict=True))
    return 1 < len(pairs) == len(set(cells)) == len(set(days)) < len(cells) / 2


def warnings_about_rows(rows: DetectorRows, used: Ints) -> list[str]:
    """Warn of signs in the rows that the run uses."""
    return [*_about_markers(rows, used), *_about_changing_zone(rows, used)]


def _about_markers(rows: DetectorRows, used: Ints) -> Iterator[str]:
    """Warn of a value such as -1 or -999 that is unlike all the others."""
    values = rows.values[~np.isnan(rows.values)]
    for value in {rows.values[used].min(), rows.values[used].max()}:
        if value != -1 and not _NINES.fullmatch(f"{abs(value):.10g}"):
            continue
        others = values[values != value]
        if np.isin(others, (0, 1)).all() and value == -1:  # the states of a textbook problem
            continue
        if others.size and (value < 0 <= others.min() or abs(value) > _FAR_OUT * np.abs(others).max() > 0):
            row = int(used[np.argmax((rows.values[used] == value).any(axis=1))])
            yield (
                f"{value:.10g} on line {rows.line(row)} is taken as a value, but is unlike all the others. "
                "If it marks a missing one, fill in or remove such rows"
            )


def _about_changing_zone(rows: DetectorRows, used: Ints) -> Iterator[str]:
    column = rows.zone_column
    if column is None:
        return
    zones = {offset_of(cell): cell for cell in (rows.cell(row, column) for row in used.tolist())}
    if len(zones) > 1:
        first, second, *_ = zones.values()
        yield (
            f"the zone in {place_of(rows.grid, column)} changes from {first} to {second}, but is not used. "
            f"To make it part of the time, say {columns_with_zone(rows)}"
        )


def warnings_about_times(
    timeline: Timeline, starts: Floats, values: Floats, used: range, T: float
) -> list[str]:
    """Warn of rows that are too far apart for the run. `starts` are their times as values of t."""
    warnings = []
    if timeline.stamps.lengths is not None:
        warnings += _about_ranges(timeline, starts, used, T)
    elif gap := _longest_gap(timeline, starts, values, used, T):
        warnings.append(gap)
    following = used.start + 1
    if following < starts.size and starts[following] > T * (1 + _ROUNDING) and np.any(values != values[0]):
        warning = (
            f"T = {T:.6g} ends within the first interval, which lasts until t = {starts[following]:.6g}, "
            "so the later rows are not used. Check that T is in the unit of the times"
        )
        if timeline.stamps.kind == "number" and not timeline.rows.options.file_time_unit:
            warning += "; if it is not, give their unit as `file_time_unit`, and that of T as `time_unit`"
        warnings.append(warning)
    return warnings


def _about_ranges(timeline: Timeline, starts: Floats, used: range, T: float) -> list[str]:
    """Warn of a range that does not end where the next one starts."""
    times, ends = timeline.instants, timeline.ends_of_ranges
    for index in range(used.start, min(used.stop, times.size - 1)):
        end, following = ends[index], times[index + 1]
        sound_for = timeline.to_t(np.array([min(end, following)]), times[index])[0]
        if end == following or starts[index] + sound_for >= T * (1 - _ROUNDING):
            continue
        cause = f"a range ends at {timeline.spell(end)}, but the next starts at {timeline.spell(following)}"
        if end > following:
            return [f"{cause}, and cuts it short. If one of them is a total, start its line with #"]
        return [f"{cause}. {_how_filled(timeline)}; to avoid that, add rows, or choose `start` and `T`"]
    return []


def _how_filled(timeline: Timeline) -> str:
    if timeline.rows.options.has_steps:
        return "One row's value is held over the gap"
    return "The gap is bridged by a straight line"


def _longest_gap(timeline: Timeline, starts: Floats, values: Floats, used: range, T: float) -> str | None:
    times = timeline.instants
    intervals = np.diff(times)
    usual = usual_interval(intervals)
    regular = np.count_nonzero(np.abs(intervals - usual) <= _JITTER * usual)
    if regular < 2 or 2 * regular < intervals.size:  # a schedule, with a row for each change
        return None

    options = timeline.rows.options
    first = used.start - 1 if options.stamps == "end" else used.start
    count = len(used) if options.has_steps else max(len(used) - 1, 1)
    in_run = np.arange(first, first + count)
    in_run = in_run[(in_run >= 0) & (in_run < intervals.size)]
    gaps = in_run[intervals[in_run] >= _LONG_GAP * usual * (1 - _ROUNDING)]
    if options.has_steps and options.stamps != "end":  # a row's own interval is no part of the gap after it
        own_interval = float(timeline.to_t(np.array([usual]), 0.0)[0])
        gaps = gaps[starts[gaps] + own_interval < T * (1 - _ROUNDING)]
    if values[-1] == values[-2]:  # a last row that only says how long the value holds
        gaps = gaps[gaps != intervals.size - 1]
    if not gaps.size:
        return None
    longest = gaps[np.argmax(intervals[gaps])]
    filled = _how_filled(timeline)
    others = f". The run meets {gaps.size} such gaps" if gaps.size > 1 else ""
    return (
        f"there is a gap from {timeline.spell(times[longest])} to {timeline.spell(times[longest + 1])}, "
        f"{intervals[longest] / usual:.3g} times the usual interval. {filled}; to avoid that, add rows, or "
        f"choose `start` and `T`{others}"
    )
