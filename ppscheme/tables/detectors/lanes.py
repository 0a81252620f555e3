"""What `repeats` combines: the columns that tell the rows of one time apart, and rows that do not belong."""

from collections import Counter

from ppscheme.support.errors import shorten
from ppscheme.tables.columns import place_of, title_of
from ppscheme.tables.detectors.repeats import Groups
from ppscheme.tables.detectors.rows import DetectorRows, where_key
from ppscheme.tables.detectors.selection import TOTAL

_MOST_LISTED = 10


class RowsByLane:
    """The rows that `repeats` combines at the times of a run."""

    def __init__(self, groups: Groups, used: range) -> None:
        self._rows = groups.rows
        self._times = [groups.members(group) for group in used if groups.sizes[group] > 1]
        self._labels = _labels(self._rows, self._times)

    def in_words(self) -> str:
        """Name the columns that are combined over, with their values. It is empty if there are none."""
        return " and ".join(
            f"{place_of(self._rows.grid, column)} ({_listing(cells)})"
            for column, cells in self._labels.items()
        )

    def warnings(self) -> list[str]:
        return self._about_totals() + self._about_copies()

    def _about_totals(self) -> list[str]:
        grid = self._rows.grid
        value_columns = self._rows.value_columns
        for column, cells in self._labels.items():
            if total := next(filter(TOTAL.fullmatch, cells), None):
                cause = f"the rows with `{total}` in {place_of(grid, column)} are combined with the others"
                return [f"{cause}. If they hold the sum already, say {where_key(self._rows, column, total)}"]
        for column in value_columns:
            if len(value_columns) > 1 and TOTAL.fullmatch(title_of(grid, column)):
                cause = f"{place_of(grid, column)} is combined with the others"
                return [f"{cause}. If it holds their sum, choose it alone in `columns`"]
        return []

    def _about_copies(self) -> list[str]:
        """Warn of a lane that has two rows at one time."""
        rows = self._rows
        # Without a label, two lanes may agree by chance, though hardly at every time.
        columns = list(self._labels) or rows.value_columns + rows.other_columns
        pairs = [pair for members in self._times if (pair := _first_alike(rows, members, columns))]
        if not pairs or (not self._labels and len(pairs) < len(self._times)):
            return []
        first, second = (rows.line(row) for row in pairs[0])
        alike = " and ".join(place_of(rows.grid, column) for column in self._labels) or "their values"
        return [
            f"lines {first} and {second} agree in their time and in {alike}, and both go into the "
            f"{rows.options.repeats}. If one is a copy, remove it; if summer time ends here, write the zones"
        ]


def _labels(rows: DetectorRows, times: list[list[int]]) -> dict[int, list[str]]:
    """Find the unused columns that differ within a time, and have the same few values at all times."""
    most_rows = max(map(len, times), default=0)
    labels = {}
    for column in rows.other_columns:
        seen: Counter[str] = Counter()
        differs = False
        for members in times:
            cells = [rows.cell(row, column) for row in members]
            differs = differs or len(set(cells)) > 1
            seen.update(cells)
            if len(seen) > most_rows:  # another measurement
                break
        if differs and len(seen) <= most_rows:
            labels[column] = list(seen)
    return labels


def _first_alike(rows: DetectorRows, members: list[int], columns: list[int]) -> tuple[int, int] | None:
    """Find two of these rows that have the same cells in these columns."""
    first_with: dict[tuple[str, ...], int] = {}
    for row in members:
        first = first_with.setdefault(tuple(rows.cell(row, column) for column in columns), row)
        if first != row:
            return first, row
    return None


def _listing(cells: list[str]) -> str:
    more = [f"and {len(cells) - _MOST_LISTED} more"] if len(cells) > _MOST_LISTED else []
    return ", ".join([*map(shorten, cells[:_MOST_LISTED]), *more])
