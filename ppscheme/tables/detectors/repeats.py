"""Several rows for one time: lanes to combine, a jump, or the hour that ends summer time."""

from typing import NoReturn

import numpy as np

from ppscheme.support.arrays import Floats, Ints
from ppscheme.tables.columns import place_of
from ppscheme.tables.detectors.options import HOUR
from ppscheme.tables.detectors.rows import DetectorRows, columns_with_date, how_to_give_zone, where_key
from ppscheme.tables.detectors.stamps import date_in, spelled
from ppscheme.tables.detectors.summer import is_hour_of_change, may_be_repeated_hour
from ppscheme.tables.table import is_ordered, rising_order

_TIMES_LOOKED_AT = 50  # to find a column that tells their rows apart


class Groups:
    """The rows of a file, grouped by their time. The groups are numbered in the order of time."""

    def __init__(self, rows: DetectorRows) -> None:
        self.rows = rows
        instants = rows.stamps.instants
        self._order = rising_order(instants)
        _, self._first, self.sizes = np.unique(instants[self._order], return_index=True, return_counts=True)
        self._is_ordered = is_ordered(instants)
        combine = np.mean if rows.options.repeats == "mean" else np.sum
        self._values = combine(rows.values, axis=1)  # of the lanes that have a column each

    def members(self, group: int) -> list[int]:
        first = self._first[group]
        return self._order[first : first + self.sizes[group]].tolist()

    def rows_of(self, groups: range) -> Ints:
        last = groups[-1]
        return self._order[self._first[groups[0]] : self._first[last] + self.sizes[last]]

    def sides(self) -> tuple[Floats, Floats]:
        """Return, for each time, the value just before it and the value from it on."""
        values = self._values[self._order]
        if self.rows.options.repeats is None:
            return values[self._first], values[self._first + self.sizes - 1]
        totals = np.add.reduceat(values, self._first)
        combined = totals if self.rows.options.repeats == "sum" else totals / self.sizes
        return combined, combined

    def check(self, used: range) -> list[str]:
        """Refuse repeated times that can be read in two ways. Return warnings about the `used` groups."""
        usual_size = int(np.bincount(self.sizes).argmax())
        warnings = []
        if self.rows.options.repeats is None:
            warnings = self._check_mostly_repeated()
            usual_size = 1
        unusual = [group for group in used if self.sizes[group] != usual_size]
        for group in unusual:
            if self.sizes[group] > usual_size:
                self._refuse_summer_time(group)
        if self.rows.options.repeats is None:
            for group in unusual:
                self._require_jump(group)
        elif unusual and self.rows.options.repeats == "sum":
            row = self.members(unusual[0])[0]
            others = f". The run has {len(unusual)} such times" if len(unusual) > 1 else ""
            return [
                f"most times have {usual_size} rows, but `{self.rows.time_text(row)}` on line "
                f"{self.rows.line(row)} has {self.sizes[unusual[0]]}, so its sum may lack a lane or "
                f"count one twice{others}"
            ]
        return warnings

    def _check_mostly_repeated(self) -> list[str]:
        """Refuse a file in which most times have different rows. Warn if they only have copies of one."""
        repeated = np.flatnonzero(self.sizes > 1)
        if 2 * repeated.size <= self.sizes.size:
            return []
        if all(self._are_copies(group) for group in repeated.tolist()):
            return ["most rows occur more than once, and count once. If they are lanes, say `repeats: sum`"]
        column = self._telling_column(repeated)
        if column is None and self._are_jumps():
            return []
        share = "every time occurs" if repeated.size == self.sizes.size else "most times occur"
        often = "twice" if self.sizes.max() == 2 else "several times"
        return self._refuse(int(repeated[0]), f"{share} {often}", column)

    def _are_copies(self, group: int) -> bool:
        rows = self.rows
        return len({tuple(rows.grid.cells(rows.rows[row])) for row in self.members(group)}) == 1

    def _are_jumps(self) -> bool:
        """Tell whether the repeated times draw a curve with jumps, as people write one by hand."""
        if self.sizes.max() > 2 or not self._is_ordered:
            return False
        before, after = self.sides()
        is_staircase = np.array_equal(after[:-1], before[1:]) and np.any(before != after)
        has_single_ends = self.sizes[0] == self.sizes[-1] == 1
        may_lose_a_count = self.rows.options.has_steps and self.rows.stamps.kind != "number"
        return bool(is_staircase or (has_single_ends and not may_lose_a_count))

    def _refuse_summer_time(self, group: int) -> None:
        stamps = self.rows.stamps
        row = self.members(group)[-1]
        if stamps.kind == "date" and stamps.offset is None and may_be_repeated_hour(stamps.local[row]):
            time = spelled("date", stamps.local[row])
            cause = f"{time} is repeated, in a night in which summer time ends"
            self.rows.refuse(row, f"{cause}; {how_to_give_zone(self.rows)}")
        if stamps.midnight is None or stamps.offset is not None or not self.rows.options.file_time_unit:
            return
        first = self.members(group)[0]
        day = stamps.midnight[first]
        if day < stamps.midnight[row] and may_be_repeated_hour(day + 2 * HOUR):
            cause = f"`{self.rows.time_text(first)}` runs into the next day, after summer time has ended"
            self.rows.refuse(first, f"{cause}; {how_to_give_zone(self.rows)}")

    def _require_jump(self, group: int) -> None:
        """Refuse the rows of one time unless they agree, or are the two sides of a jump."""
        members = self.members(group)
        values = self._values[members]
        changes = np.count_nonzero(np.diff(values))
        if not changes:
            return
        time = f"`{self.rows.time_text(members[-1])}` is also on line {self.rows.line(members[0])}"
        column = self._telling_column(np.array([group]))
        stamps = self.rows.stamps
        is_at_night = stamps.kind == "time of day" and is_hour_of_change(stamps.local[members[0]])
        if is_at_night:
            time += " (if summer time ends here, give the dates and `time_zone`)"
        if not self._is_ordered:
            self._refuse(group, f"{time}: two values at one time in unsorted rows make no jump", column)
        if changes > 1:
            self._refuse(group, f"{time}: three values at one time, where a jump has two", column)
        # With steps the first of two values holds for no time at all, so it can only restate the last one.
        restates_last = group == 0 or values[0] == self._values[self.members(group - 1)[-1]]
        if stamps.kind != "number" and self.rows.options.has_steps and not restates_last:
            self._refuse(group, f"{time}, with another value, and one of the two would be lost", column)

    def _telling_column(self, groups: Ints) -> int | None:
        """Find an unused column, such as the lane, that differs among the rows of each of these times."""
        some = [self.members(group) for group in groups[:_TIMES_LOOKED_AT]]
        distinct_cells = {}
        for column in self.rows.other_columns:
            cells = [[self.rows.cell(row, column) for row in members[:_TIMES_LOOKED_AT]] for members in some]
            if all(len(set(of_time)) > 1 for of_time in cells):
                distinct_cells[column] = {cell for of_time in cells for cell in of_time}
        # A label has the same few values at every time, unlike another measurement.
        labels = [column for column, cells in distinct_cells.items() if len(cells) <= self.sizes.max()]
        return min(labels, key=lambda column: len(distinct_cells[column]), default=None)

    def _refuse(self, group: int, cause: str, column: int | None) -> NoReturn:
        """Refuse with the keys that would settle it. `column` tells the rows apart."""
        rows, members = self.rows, self.members(group)
        remedy = "Combine the rows of one time with `repeats: sum` or `repeats: mean`"
        if column is None:
            rows.refuse(members[1], f"{cause}. {remedy}, or select some with `where`")
        cell = rows.cell(members[0], column)
        remedy += f", or select some with {where_key(rows, column, cell)}"
        if date_in(cell):
            remedy = f"Make it part of the time, with {columns_with_date(rows, column)}"
        rows.refuse(members[1], f"{cause}, and {place_of(rows.grid, column)} tells the rows apart. {remedy}")
