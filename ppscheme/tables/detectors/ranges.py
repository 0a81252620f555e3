"""Times that are written as ranges, such as 07:00-07:15, and so name both ends of their intervals."""

import re
from dataclasses import replace

import numpy as np

from ppscheme.support.errors import shorten
from ppscheme.tables.cells import Refuse
from ppscheme.tables.detectors.options import DAY
from ppscheme.tables.detectors.stamps import RANGE, Stamps, read_stamps
from ppscheme.tables.grid import IF_NOT_DATA


def are_ranges(cells: list[str]) -> bool:
    """Tell ranges from times with a zone, such as 07:00-05:00. The end of a range starts another one."""
    first = RANGE.fullmatch(cells[0])
    if not first:
        return False
    if first["end_half"]:
        return True
    ranges = [found for found in map(RANGE.fullmatch, cells) if found]
    starts = {found["start"] for found in ranges}
    ends = {found["end"] for found in ranges}
    has_many_ends = len(ends) > 2  # a file has at most a zone for the summer and one for the winter
    return has_many_ends or (len(ends) == 2 and len(ends - starts) == 1)


def read_ranges(cells: list[str], refuse: Refuse) -> Stamps:
    """Read the start and the length of each range."""
    ranges = []
    for row, cell in enumerate(cells):
        found = RANGE.fullmatch(cell)
        if not found:
            refuse(row, f"`{shorten(cell)}` is not a range of times, as the first row has; {IF_NOT_DATA}")
        ranges.append(found)
    starts = read_stamps([found["before"] + _clock_time(found, "start", "end") for found in ranges], refuse)
    ends = read_stamps([_clock_time(found, "end", "start") for found in ranges], refuse)
    lengths = (ends.local - starts.local) % DAY
    lengths[(lengths == 0) & (ends.local == DAY)] = DAY

    # A lone AM or PM was lent to the other time, which is wrong for a range over noon, as 11:45-12:00 PM.
    start_has_half = np.array([bool(found["start_half"]) for found in ranges])
    end_has_half = np.array([bool(found["end_half"]) for found in ranges])
    is_wrong = (start_has_half != end_has_half) & (lengths > DAY / 2)
    lengths[is_wrong] -= DAY / 2
    other_half = np.where(starts.local % DAY < DAY / 2, DAY / 2, -DAY / 2)
    local = np.where(is_wrong & end_has_half, starts.local + other_half, starts.local)
    return replace(starts, local=local, lengths=lengths)


def _clock_time(found: re.Match[str], side: str, other_side: str) -> str:
    """Spell one side of a range, with its own AM or PM, or else that of the other side."""
    half = found[f"{side}_half"] or found[f"{other_side}_half"] or ""
    return found[side] + half
