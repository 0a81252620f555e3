"""Logarithmic axes, axes that show clock times, and the type of the names on them."""

import math

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter, NullLocator

from ppscheme.tables.detectors.clock import WallClock

SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_MOST_TICKS = 8
_MINUTE = 60
_HOUR = 3600
_DAY = 86400
_ROUND_DURATIONS = (
    *(1, 2, 5, 10, 15, 30),
    *(count * _MINUTE for count in (1, 2, 5, 10, 15, 30)),
    *(count * _HOUR for count in (1, 2, 3, 6, 12, 24)),
)


def with_typeset_norms(title: str) -> str:
    for norm, typeset in {"L1": "L¹", "L2": "L²", "Linf": "L∞", "W1": "W₁"}.items():
        title = title.replace(norm, typeset)
    return title


def label_logarithmic(axis: Axis) -> None:
    """Label a logarithmic axis once its data is drawn. A short range gets labels within the decades."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high) - math.log10(low)
    factors: tuple[float, ...]
    if decades > 2:
        factors = (1,)
    elif decades > 0.7:
        factors = (1, 2, 5)
    else:
        factors = (1, 1.5, 2, 3, 5, 7)
    stride = int(decades // _MOST_TICKS) + 1
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high), stride)
    ticks = np.outer(powers, factors).ravel()
    ticks = ticks[(low <= ticks) & (ticks <= high)]
    if ticks.size < 2:
        ticks = np.linspace(low, high, 5)[1:-1]
    axis.set_major_locator(FixedLocator(ticks.tolist()))
    axis.set_major_formatter(FuncFormatter(_power_of_ten))
    axis.set_minor_formatter(NullFormatter())
    if decades > 4:  # so many minor ticks are a blur, and slow to draw
        axis.set_minor_locator(NullLocator())
    axis.grid(True)


def _power_of_ten(value: float, _position: object) -> str:
    factor, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(SUPERSCRIPTS)
    return power if float(factor) == 1 else f"{float(factor):g}×{power}"


def label_time(axis: Axis, clock: WallClock | None) -> None:
    """Label an axis of t once its limits are set: with round clock times if the problem has a clock."""
    if clock is None:
        axis.set_label_text("t")
        return
    first, last = (_seconds_at(t, clock) for t in sorted(axis.get_view_interval()))
    shortest = (last - first) / _MOST_TICKS
    whole_days = _DAY * math.ceil(shortest / _DAY)
    step = next((duration for duration in _ROUND_DURATIONS if duration >= shortest), whole_days)
    # The slack keeps a tick at a limit that rounding has moved.
    seconds = step * np.arange(math.ceil(first / step - 1e-9), math.floor(last / step + 1e-9) + 1)
    if seconds.size < 2:  # the run is too short for a clock
        axis.set_label_text("t")
        return
    times = (seconds - clock.start_seconds) / clock.unit_seconds
    has_seconds = step < _MINUTE
    has_days = last - first > _DAY
    axis.set_ticks(times, [_clock_text(int(second), has_seconds, has_days) for second in seconds])
    axis.set_label_text("time of day")


def time_text(t: float, clock: WallClock | None) -> str:
    """Name one time, as "t = 0.5" or as "07:30"."""
    if clock is None:
        return f"t = {t:.6g}"
    seconds = round(_seconds_at(t, clock))
    return _clock_text(seconds, seconds % _MINUTE != 0, seconds >= _DAY)


def _seconds_at(t: float, clock: WallClock) -> float:
    """Count the seconds from the midnight before the start."""
    return clock.start_seconds + t * clock.unit_seconds


def _clock_text(seconds: int, with_seconds: bool, with_day: bool) -> str:
    day, rest = divmod(seconds, _DAY)
    hour, rest = divmod(rest, _HOUR)
    minute, second = divmod(rest, _MINUTE)
    text = f"{hour:02}:{minute:02}"
    if with_seconds:
        text += f":{second:02}"
    return f"day {day + 1}, {text}" if with_day else text
