"""What a config says about how to read a detector file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from ppscheme.tables.layout import Layout

TimeUnit = Literal["seconds", "minutes", "hours", "days", "s", "min", "h", "d"]

MINUTE, HOUR, DAY = 60, 3600, 86400
EPOCH = datetime(1970, 1, 1)
_SECONDS_BY_INITIAL = {"s": 1, "m": MINUTE, "h": HOUR, "d": DAY}


def seconds_in(unit: TimeUnit) -> int:
    return _SECONDS_BY_INITIAL[unit[0]]


@dataclass(frozen=True)
class DetectorOptions:
    """The keys beside `file`. Those that were not given are None or empty."""

    is_flow: bool  # or else the values are states
    time_columns: list[str] = field(default_factory=list)
    value_columns: list[str] = field(default_factory=list)
    decimal: str = "auto"
    layout: Layout = "auto"
    where: Mapping[str, list[str]] = field(default_factory=dict)
    repeats: Literal["sum", "mean"] | None = None
    time_format: str | None = None
    time_zone: str | None = None
    time_unit: TimeUnit | None = None
    file_time_unit: TimeUnit | None = None
    stamps: Literal["start", "end"] | None = None
    day_starts: str | None = None
    has_steps: bool = False
    scale: float | None = None

    @property
    def columns(self) -> list[str]:
        return self.time_columns + self.value_columns
