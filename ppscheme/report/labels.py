"""Short names for series and cases, and the wrapping of users' text. The stored `label` is not changed."""

import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

from ppscheme.storage.results import Results, SeriesResult
from ppscheme.support.errors import shorten

_LONGEST_WORD = 36  # about what fits above one of three panels
_LONGEST_LABEL = 72
# Names that do not tell one solver from another, so that its file or its script is shown.
_COMMON_FUNCTIONS = {"solve", "solver", "run", "main"}
_LAUNCHER = re.compile(
    r"(python[\d.]*|py|julia|octave(-cli)?|Rscript|matlab|node|(ba)?sh|timeout|env)(\.exe)?"
)


def one_line(text: object, limit: int = 200) -> str:
    """Put users' text on one line of at most `limit` characters."""
    return shorten(" ".join(str(text).split()), limit)


def wrap(text: object, width: int) -> str:
    """Put users' text on at most two lines. It breaks between words only; a long one loses its middle."""
    words = [_without_middle(word, max(width, _LONGEST_WORD)) for word in one_line(text).split()]
    lines = textwrap.wrap(" ".join(words), width, break_long_words=False, break_on_hyphens=False)
    if len(lines) > 2:
        return f"{lines[0]}\n{lines[1]} ..."
    return "\n".join(lines)


def _without_middle(word: str, limit: int) -> str:
    if len(word) <= limit:
        return word
    kept = (limit - 3) // 2
    return f"{word[:kept]}...{word[-kept:]}"


def study_title(results: Results, limit: int = 200) -> str:
    return one_line(results.config.get("name", ""), limit)


def series_title(results: Results, index: int) -> str:
    """Name the study and, if it varies anything, one of its series."""
    if not results.series[index].settings:
        return study_title(results)
    return f"{study_title(results, 60)}, {short_labels(results)[index]}"


def final_time(series: SeriesResult) -> str:
    return series.problem.get("final time", "T")


def when_measured(series: SeriesResult) -> str:
    """Say at which times the error is taken, and how several are combined."""
    times = series.measure.times
    if len(times) <= 1:
        return f"at t = {times[0]:.10g}" if times else f"at t = {final_time(series)}"
    combinations = set(map(series.measure.combination_of, series.measure.norms))
    combined = combinations.pop() if len(combinations) == 1 else "combined"
    return f"{combined} over {len(times)} times"


def short_labels(results: Results) -> list[str]:
    """Name each series as briefly as still tells them all apart."""
    if not results.series[0].settings:
        return [_method_name(results.config.get("method", "particles"))] * len(results.series)
    forms: tuple[Callable[[str, Any], str], ...] = (_brief_setting, _setting_with_whole_value)
    for form in forms:
        labels = [_label(series.settings, form) for series in results.series]
        if len(set(labels)) == len(labels):
            return labels
    return [f"{number}: {label}" for number, label in enumerate(labels, 1)]


def _label(settings: Mapping[str, Any], form: Callable[[str, Any], str]) -> str:
    words = one_line(", ".join(form(key, value) for key, value in settings.items()), 2000).split()
    return one_line(" ".join(_without_middle(word, _LONGEST_WORD) for word in words), _LONGEST_LABEL)


def _brief_setting(key: str, value: Any) -> str:
    section, _, part = key.partition(".")
    if key == "method":
        return _method_name(value)
    if section == "method" and part in ("python", "command", "files"):
        return _method_name({part: value})
    if part == "file":
        return f"{section}={_file_name(str(value))}"
    if isinstance(value, dict) and "file" in value:
        return f"{key}={_file_name(str(value['file']))}"
    if section in ("parameters", "error") and part:
        return f"{part}={_inline(value)}"
    return f"{key}={_inline(value)}"


def _setting_with_whole_value(key: str, value: Any) -> str:
    if key.partition(".")[0] != "method":
        return f"{key}={_inline(value)}"
    if isinstance(value, dict):
        return " ".join(map(_inline, value.values()))
    return _inline(value) if isinstance(value, str) else f"{key}={_inline(value)}"


def _method_name(method: Any) -> str:
    """Name a built-in method, or an outside solver by its function, its program or its files."""
    if not isinstance(method, dict):
        return str(method)
    if "python" in method:
        module, _, function = str(method["python"]).rpartition(":")
        if function in _COMMON_FUNCTIONS and module:
            return _file_name(module).removesuffix(".py")
        return function
    if "command" in method:
        return _program_name(str(method["command"]))
    return _file_name(str(method.get("files", "solver")))


def _program_name(command: str) -> str:
    """Find the first word of a command that is no interpreter, option, variable or number."""
    for word in command.split():
        name = _file_name(word.strip("'\""))
        if name[:1].isalpha() and "=" not in word and not _LAUNCHER.fullmatch(name):
            return name
    return command


def _file_name(path: str) -> str:
    """Take the last part of a path from any system."""
    return re.split(r"[/\\]", path)[-1] or path


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_inline(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return "none" if value is None else str(value)
