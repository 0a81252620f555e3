"""The two errors users meet, and the wording they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]


class InputError(ValueError):
    """The input cannot be run. The message names the place, the cause and, if known, the fix."""

    def __init__(self, cause: str, key: Key = (), place: str = "") -> None:
        super().__init__(cause, key, place)
        self._cause = cause
        self._key = key
        self._place = place

    def __str__(self) -> str:
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self._key)
        return ": ".join(part for part in (self._place, shorten(dotted[1:]), self._cause) if part)


class SolveError(RuntimeError):
    """A case started but could not be finished, or broke an invariant of the scheme."""


@contextmanager
def about(*key: str | int) -> Iterator[None]:
    """Attribute any InputError raised inside to this config key."""
    try:
        yield
    except InputError as error:
        raise under(error, *key) from None


def under(error: InputError, *key: str | int) -> InputError:
    """Return the same error, with its key nested under this one."""
    return InputError(error._cause, (*key, *error._key), error._place)


def at(error: InputError, place: str) -> InputError:
    """Place an error that has no place yet. One in a data file keeps its own."""
    return InputError(error._cause, error._key, error._place or place)


def shorten(text: object, limit: int = 60) -> str:
    """Make users' text fit for one line of a message."""
    line = "".join(c if c.isprintable() else " " for c in str(text)[: limit + 1])
    return line if len(line) <= limit else line[: limit - 3] + "..."


def listed(counts: Iterable[int]) -> str:
    """List values of N, with the middle of a long list left out."""
    texts = list(map(str, counts))
    if len(texts) > 8:
        texts = [*texts[:3], "...", *texts[-3:]]
    return ", ".join(texts)


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Say that `name` is not known, and offer the nearest valid one and the list."""
    from difflib import get_close_matches

    choices = {choice.lower(): choice for choice in valid}
    close = get_close_matches(shorten(name).lower(), choices, n=1)
    guess = f"; did you mean `{choices[close[0]]}`?" if close else "."
    return f"unknown {kind} `{shorten(name)}`{guess} Valid: {', '.join(choices.values()) or 'none'}"
