"""Times that a text file states in words, as in `# t = 0.3` or the title `u(t=0.3)`."""

import re
from typing import NamedTuple

import numpy as np

from ppscheme.tables.cells import value
from ppscheme.tables.frames.frames import Times

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[edq][-+]?\d+)?"
# Only these may come before the name, so that `dt =` and `solver time =` are not the solution's time.
_PHRASE_STARTS = (
    r"^",
    r"[,;:(\[#%!/\"'|\t]",
    r"(?<=[\d ]) ",  # a space after a number, or two spaces
    r" (?=(?-i:t) ?=)",  # one space, if the name is a plain `t`
    r"\b(?:at|for|final|end|simulation|physical|solution|current)\s",
)
_PHRASE_START = f"(?:{'|'.join(_PHRASE_STARTS)})"
_ACTUAL_NAME = r"t|time|solutiontime|(?:sim|simulation|phys|physical|current)_?time"
_PLANNED_NAME = r"t_?final|t_?end|final_time"
_UNIT_IN_BRACKETS = r"(?:\s*[(\[]\w{1,7}[)\]])?"
_STATEMENT = re.compile(
    rf"{_PHRASE_START}\s*(?P<name>{_ACTUAL_NAME}|{_PLANNED_NAME}){_UNIT_IN_BRACKETS}"
    rf"(?:\s*[=:]\s*|(?<=time)\s+)(?P<number>{_NUMBER})(?![\d.:/*]|,\d+\s*$)"
    r"(?P<unit>\s*(?:[mµu]?s|sec|secs|seconds)\b)?",
    re.IGNORECASE,
)
# After these words comes some other time, as in `delta t = 0.01` or `inflow switched on at t = 0.1`.
_BEFORE_OTHER_TIME = re.compile(
    r"\b(?:delta|d|Δ|step|max|min|start|initial|breaking|from|since|after|before|every|cpu|wall|elapsed|run"
    r"|(?:on|off|starts|begins|opens|opened|closes|closed|breaks|forms|changes|switches|jumps)\s+at) +$",
    re.IGNORECASE,
)
_LOOK_BACK = 40  # characters that are searched for those words, so that a long line stays cheap
_IN_TITLE = re.compile(rf"(?:(?:.*[\W_])?(?:t|time)\s*=\s*({_NUMBER})\W*|(\d*\.\d+))", re.IGNORECASE)


class StatedTime(NamedTuple):
    value: float
    slack: float
    line: int
    is_planned: bool  # named like a parameter of the run, such as `T` or `t_final`
    may_be_run_time: bool  # as in `Time: 0.02 s`


def times_stated_in(text: str, line: int) -> list[StatedTime]:
    """Find the statements of a time in one line of text."""
    return [
        StatedTime(
            value(found["number"], "."),
            slack_of(found["number"]),
            line,
            is_planned=found["name"] == "T" or bool(re.fullmatch(_PLANNED_NAME, found["name"].lower())),
            may_be_run_time=bool(found["unit"]) and found["name"].lower() == "time",
        )
        for found in _STATEMENT.finditer(text)
        if not _is_other_time(text, found.start("name"))
    ]


def _is_other_time(text: str, name_start: int) -> bool:
    """Tell whether the words before the name of a time show that it is not the solution's."""
    first = max(name_start - _LOOK_BACK, 0)
    return _BEFORE_OTHER_TIME.search(text, first, name_start) is not None


def time_in_title(title: str) -> StatedTime | None:
    """Read the time of a column from a title such as `t=0.3`, `u(t=0.3)` or `0.3`."""
    found = _IN_TITLE.fullmatch(title.strip())
    if not found:
        return None
    number = found[1] or found[2]
    return StatedTime(value(number, "."), slack_of(number), 0, is_planned=False, may_be_run_time=False)


def slack_of(number: str) -> float:
    """Return half the unit of the last digit. A number as short as 0.3 is taken to be exact."""
    mantissa, _, exponent = re.sub("[dq]", "e", number.lower()).partition("e")
    decimals = len(mantissa.partition(".")[2])
    if decimals < 2:
        return 0.0
    power = max(min(int(exponent or 0) - decimals, 300), -300)
    return 0.5 * 10.0**power * (1 + 1e-9)


def as_times(stated: list[StatedTime | None], source: str) -> Times:
    values = np.array([each.value if each else np.nan for each in stated])
    slack = np.array([each.slack if each else 0.0 for each in stated])
    return Times(values, slack, source)
