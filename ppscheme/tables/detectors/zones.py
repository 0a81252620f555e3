"""Time zones as files write them: by a name, or by an offset from UTC."""

import re

from ppscheme.tables.detectors.options import HOUR, MINUTE

ZONE_ALONE = re.compile(r"\+\d{4}|-0\d{3}|[-+]\d\d:\d\d")  # and so hardly a value
# Hours ahead of UTC. Where a name has several meanings, it is the one of North America or Europe.
ZONE_NAMES = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1},
    **{"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_LARGEST_OFFSET = 14 * HOUR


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


def is_zone(cell: str) -> bool:
    """Tell whether a cell holds a zone and nothing else. A short number such as -5 does not count."""
    return offset_of(cell) is not None and (cell[0].isalpha() or ZONE_ALONE.fullmatch(cell) is not None)
