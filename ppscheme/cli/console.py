"""Output that survives a closed pipe and a terminal that is not UTF-8."""

import os
import sys
from typing import TextIO

from ppscheme.support.errors import InputError


def say(text: str) -> None:
    """A result, on standard output."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:  # the reader has seen enough; the work and its exit status go on
        _silence(sys.stdout)
    except OSError as error:
        _silence(sys.stdout)
        raise InputError(f"cannot write to it: {error.strerror}", place="standard output") from None


def tell(text: str) -> None:
    """Progress, a warning or an error, on standard error."""
    try:
        _write(sys.stderr, text)
    except OSError:
        _silence(sys.stderr)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _write(stream: TextIO | None, text: str) -> None:
    if stream is not None:
        encoding = stream.encoding or "ascii"
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()


def _silence(stream: TextIO) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
