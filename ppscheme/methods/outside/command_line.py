"""A command as text: its arguments, its program, and the values that are put into it."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

from ppscheme.support.errors import SolveError, shorten

_PLACEHOLDER = re.compile(r"\{(\w+)(?::([0-9.]{0,6}[defg]))?\}")
# On Windows a backslash escapes nothing, and an apostrophe quotes only if a pair encloses a whole argument.
_WINDOWS_ARGUMENT = re.compile(r"""'(?P<enclosed>[^']*)'(?=\s|$)|(?:"[^"]*"|[^\s"])+|(?P<stray>")""")


def split(command: str, on_windows: bool = os.name == "nt") -> list[str]:
    """Split a command into its arguments. Raises ValueError for a quote that is not closed."""
    if not on_windows:
        return shlex.split(command)
    arguments = []
    for found in _WINDOWS_ARGUMENT.finditer(command):
        if found["stray"]:
            raise ValueError("No closing quotation")
        arguments.append(found[0].replace('"', "") if found["enclosed"] is None else found["enclosed"])
    return arguments


def find_program(program: str, folder: Path, on_windows: bool = os.name == "nt") -> str | None:
    """Return what to start for a command's first argument, or None if there is no such program.

    A path starts in `folder`, and a bare name is looked for as a shell would.
    """
    name = PureWindowsPath(program).name if on_windows else Path(program).name
    if name == program:
        return program if shutil.which(program) else None
    # The path is made absolute, since Windows would look for it from our own working folder.
    path = str(folder.resolve() / program)
    suffixes = [""]
    if on_windows:
        runnable = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").lower().split(";")
        suffixes = ["", *runnable] if Path(path).suffix.lower() in runnable else [*runnable, ""]
    return next((path + suffix for suffix in suffixes if Path(path + suffix).is_file()), None)


def names_in(text: str) -> set[str]:
    """Return the names of the placeholders in a text."""
    return {found[1] for found in _PLACEHOLDER.finditer(text)}


def filled(text: str, values: Mapping[str, float | Path]) -> str:
    """Put the values in for their placeholders. Braces around anything else stay as they are."""

    def fill(found: re.Match[str]) -> str:
        if found[1] not in values:
            return found[0]
        value = values[found[1]]
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
            value = int(value)  # a program may read it as an integer
        return format(value, found[2] or "")

    try:
        return _PLACEHOLDER.sub(fill, text)
    except (ValueError, TypeError) as error:
        raise SolveError(f"cannot fill in `{shorten(text)}`: {error}") from None
