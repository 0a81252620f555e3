"""Output that fits a terminal's window, and survives a closed pipe and a terminal that is not UTF-8."""

import os
import sys
from contextlib import suppress
from typing import TextIO

import click

from ppscheme.support.errors import InputError

_USUAL_WIDTH = 80  # for a terminal that does not tell its own
_COLOURS = {"bad": "red", "suspect": "yellow"}


def say(text: str) -> None:
    """Write a result to standard output."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:  # the reader has seen enough; the work and its exit status go on
        _silence(sys.stdout)
    except OSError as error:
        _silence(sys.stdout)
        raise InputError(f"cannot write to it: {error.strerror}", place="standard output") from None


def tell(text: str) -> None:
    """Write progress, a warning or an error to standard error."""
    try:
        _write(sys.stderr, text)
    except OSError:
        _silence(sys.stderr)


def on_terminal() -> bool:
    """Tell whether someone can watch the progress."""
    return window_width(sys.stderr) is not None


def window_width(stream: TextIO | None) -> int | None:
    """Return the width of the stream's terminal, or None if it goes to a pipe or a file."""
    if stream is None or not stream.isatty():
        return None
    chosen = os.environ.get("COLUMNS", "")
    if chosen.isdecimal() and int(chosen) > 0:
        return int(chosen)
    with suppress(OSError, ValueError):
        return os.get_terminal_size(stream.fileno()).columns or _USUAL_WIDTH
    return _USUAL_WIDTH


def highlight(text: str, level: str) -> str:
    """Make a verdict bold on a terminal, and colour it by its level if something is amiss."""
    # The older console of Windows prints the codes as text. The newer one sets WT_SESSION.
    is_old_console = sys.platform == "win32" and "WT_SESSION" not in os.environ
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" or is_old_console:
        return text
    return click.style(text, bold=True, fg=_COLOURS.get(level))


def _write(stream: TextIO | None, text: str) -> None:
    if stream is not None:
        encoding = stream.encoding or "ascii"
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()


def _silence(stream: TextIO) -> None:
    """Send the stream to nowhere, so that Python does not fail on it again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
