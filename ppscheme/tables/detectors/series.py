"""From the rows of a detector file to the data at an end, from t = 0 to T.

Only the rows that the run needs must be sound. A year's export has gaps and changes of the clock, which
do not matter to a run on one of its mornings.
"""

from dataclasses import dataclass

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Floats, Ints
from ppscheme.tables.columns import place_of, title_of
from ppscheme.tables.detectors.clock import Timeline
from ppscheme.tables.detectors.lanes import RowsByLane
from ppscheme.tables.detectors.options import DAY, HOUR
from ppscheme.tables.detectors.repeats import Groups
from ppscheme.tables.detectors.rows import DetectorRows, how_to_give_zone
from ppscheme.tables.detectors.stamps import spelled
from ppscheme.tables.detectors.summer import (
    may_be_repeated_hour,
    may_be_skipped_hour,
    why_skipped,
)
from ppscheme.tables.detectors.warnings import (
    hint_at_format,
    usual_interval,
    warnings_about_columns,
    warnings_about_rows,
    warnings_about_times,
)
from ppscheme.tables.reader import why_no_number
from ppscheme.tables.table import Table

_ROUNDING = 1e-9  # of T
_ROUNDED_TIMES = 1e-4  # of the interval, which is known no better from a spreadsheet's serial days
_EVEN_TO_WITHIN = 0.02  # of the interval: five minutes are 0.083 or 0.084 hours


@dataclass(frozen=True)
class EndData:
    """A detector file as a function of t, with what was read and the warnings about it."""

    profile: Profile
    summary: str
    warnings: list[str]


def end_data(timeline: Timeline, origin: float, T: float) -> EndData:
    """Turn a file into a function of t, which is 0 at the instant `origin`."""
    rows, options = timeline.rows, timeline.rows.options
    starts = timeline.to_t(timeline.starts, origin)
    if starts[0] > _ROUNDING * T:
        first = spelled("number", timeline.first)
        remedy = f"If the run starts with its first row, say `start: {first}` beside `left` and `right`"
        if hint := hint_at_format(rows):
            remedy = f"Its {hint}; if not, say `start: {first}` beside `left` and `right`"
        rows.refuse(None, f"the data starts at t = {starts[0]:.10g}, after 0. {remedy}")
    used = _used_times(starts, T, options.has_steps)
    groups = Groups(rows)
    _require_sound_rows(rows, groups.rows_of(used))
    warnings = rows.warnings + groups.check(used)
    _refuse_change_of_clock(timeline, groups, used)

    table = _as_table(timeline, origin)
    if options.repeats is None:
        table.check_first_column("time")
    before, after = groups.sides()
    stop = _end_of_data(timeline, origin, used, T)
    warnings += table.warnings + warnings_about_columns(rows)
    warnings += warnings_about_rows(rows, groups.rows_of(used))
    warnings += warnings_about_times(timeline, starts, after, used, T)
    combined_over = ""
    if options.repeats:
        lanes = RowsByLane(groups, used)
        combined_over = lanes.in_words()
        warnings += lanes.warnings()

    scale = options.scale or 1
    kept = slice(used.start, used.stop)
    profile = _profile(starts[kept], scale * before[kept], scale * after[kept], stop, options.has_steps)
    return EndData(profile, _summary(table, rows, combined_over), warnings)


def _used_times(starts: Floats, T: float, has_steps: bool) -> range:
    """Return the numbers of the times whose values act between 0 and T."""
    first = max(int(np.searchsorted(starts, 0.0, "right")) - 1, 0)
    first_at_end = int(np.searchsorted(starts, T, "left"))
    last = first_at_end - 1 if has_steps else min(first_at_end, starts.size - 1)
    return range(first, max(first, last) + 1)


def _require_sound_rows(rows: DetectorRows, used: Ints) -> None:
    """Refuse a row without a value, or at a time that does not exist."""
    if rows.is_skipped is not None and rows.is_skipped[used].any():
        row = int(used[np.argmax(rows.is_skipped[used])])
        rows.refuse(row, why_skipped(rows.stamps.local[row], rows.options))
    values = rows.values[used]
    # Rounding may leave a computed flow just below 0.
    least = -_ROUNDING * np.nanmax(values, initial=0.0) if rows.options.is_flow else -np.inf
    is_sound = values >= least
    if not is_sound.all():
        index, part = np.argwhere(~is_sound)[0].tolist()
        row, column = int(used[index]), rows.value_columns[part]
        cell = rows.cell(row, column)
        if np.isnan(values[index, part]):
            rows.refuse(
                row, f"{why_no_number(cell, column)}, and the run needs this row; fill it in or remove it"
            )
        rows.refuse(
            row, f"the flow `{cell}` is negative; if that marks a missing count, fill in or remove the row"
        )


def _refuse_change_of_clock(timeline: Timeline, groups: Groups, used: range) -> None:
    """Refuse local times that skip an hour, or go back, in a night in which summer time starts or ends."""
    rows, stamps = timeline.rows, timeline.stamps
    if stamps.kind != "date" or stamps.offset is not None:
        return
    remedy = how_to_give_zone(rows)
    times = timeline.instants
    usual = usual_interval(np.diff(times))
    first = max(used.start - 1, 0) if rows.options.stamps == "end" else used.start
    nearby = times[first : used.stop + 1]
    is_last_interval_used = rows.options.has_steps or rows.options.stamps == "end"
    crossed = nearby if is_last_interval_used else times[first : used.stop]
    for earlier in crossed[:-1][np.diff(crossed) == usual + HOUR]:
        # Hours that are numbered 1 to 23 leave their gap at the end of the day.
        ends_short_day = rows.options.file_time_unit and earlier % DAY >= DAY - HOUR - usual
        missing = earlier // DAY * DAY + 2 * HOUR if ends_short_day else earlier + usual
        if usual <= HOUR and may_be_skipped_hour(missing):
            row = groups.members(int(np.searchsorted(times, earlier)) + 1)[0]
            time_before = spelled("date", earlier)
            cause = f"an hour is missing after {time_before}, on a day on which summer time starts"
            rows.refuse(row, f"{cause}; {remedy}")

    direction = 1 if stamps.local[-1] >= stamps.local[0] else -1
    steps = direction * np.diff(stamps.local)
    for row in np.flatnonzero((steps < 0) & (steps > -HOUR)).tolist():
        time = min(stamps.local[row : row + 2])
        if nearby[0] - HOUR < time < nearby[-1] and may_be_repeated_hour(time):
            cause = f"the times go back to {spelled('date', time)}, in a night in which summer time ends"
            rows.refuse(row + 1, f"{cause}; {remedy}")


def _end_of_data(timeline: Timeline, origin: float, used: range, T: float) -> float:
    """Return the t up to which the used rows hold. Refuse a file that stops before T."""
    options = timeline.rows.options
    times = timeline.to_t(timeline.instants, origin)
    last = float(times[-1])
    if last >= T * (1 - _ROUNDING):
        return T
    intervals = np.diff(times[max(min(used.start, times.size - 2), 0) :])
    is_even = np.ptp(intervals) <= _EVEN_TO_WITHIN * intervals.mean()
    if options.has_steps and timeline.stamps.lengths is not None:
        last = float(timeline.to_t(timeline.ends_of_ranges, origin)[-1])
        if last >= T * (1 - _ROUNDING):
            return T
    elif options.has_steps and options.stamps != "end" and is_even:
        last += float(intervals.mean())
        uncertainty = max(float(np.ptp(intervals)), _ROUNDED_TIMES * float(intervals.mean()))
        if last + uncertainty >= T * (1 - _ROUNDING):
            return T
    cause = f"the data stops at t = {last:.10g}, before T = {T:.10g}"
    remedy = "shorten `T`, or add a row for the time up to which it holds"
    return timeline.rows.refuse(None, f"{cause}; {remedy}")


def _profile(starts: Floats, before: Floats, after: Floats, stop: float, has_steps: bool) -> Profile:
    if has_steps:
        return Profile.steps(np.r_[starts, stop], after, after[0], after[-1])
    is_jump = before != after
    is_point = np.c_[is_jump, np.ones_like(is_jump)]
    t = np.c_[starts, starts][is_point]
    values = np.c_[before, after][is_point]
    if t[-1] < stop:  # a last interval whose stamp is its end
        return Profile(np.r_[t, stop], np.r_[values, values[-1]])
    return Profile(t, values)


def _as_table(timeline: Timeline, origin: float) -> Table:
    """Return the rows that have a value, with their times as values of t."""
    rows = timeline.rows
    grid, options = rows.grid, rows.options
    time_place = " and ".join(place_of(grid, column) for column in rows.time_columns)
    value_place = " and ".join(place_of(grid, column) for column in rows.value_columns)
    if counting := _how_time_is_counted(timeline, origin):
        time_place += f" ({counting})"
    values = rows.values.mean(axis=1) if options.repeats == "mean" else rows.values.sum(axis=1)
    has_value = ~np.isnan(values)
    return Table(
        grid.name,
        timeline.to_t(rows.stamps.instants, origin)[has_value],
        values[has_value],
        np.array(grid.line)[rows.rows][has_value],
        titles=[title_of(grid, rows.time_columns[-1]), title_of(grid, rows.value_columns[0])],
        places=[time_place, value_place],
        is_chosen=bool(options.columns) or rows.stamps.kind != "number",
    )


def _how_time_is_counted(timeline: Timeline, origin: float) -> str:
    options, stamps = timeline.rows.options, timeline.stamps
    parts = []
    if stamps.kind != "number":
        parts.append(f"in {options.time_unit} from {timeline.spell(origin)}")
    elif options.file_time_unit:
        parts.append(f"converted from {options.file_time_unit} to {options.time_unit}")
    if stamps.kind == "number" and origin:
        parts.append(f"counted from {timeline.spell(origin)}")
    if stamps.kind == "time of day" and stamps.local.max() >= DAY:
        parts.append("past midnight")
    if options.stamps == "end":
        parts.append("each the end of its interval")
    return ", ".join(parts)


def _summary(table: Table, rows: DetectorRows, combined_over: str) -> str:
    options = rows.options
    summary = table.describe("t", "the flow" if options.is_flow else "the value")
    for title, wanted in options.where.items():
        summary += f", where {title} is {' or '.join(wanted)}"
    if options.repeats:
        summary += f", taking the {options.repeats} at each time"
    if combined_over:
        summary += f" over {combined_over}"
    if rows.totals:
        summary += ", without the rows of totals"
    if options.scale:
        summary += f", times {options.scale:g}"
    return summary
