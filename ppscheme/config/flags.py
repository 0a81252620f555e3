"""Command-line flags as overrides of config keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ppscheme.config.keys import split_key
from ppscheme.config.overrides import Override
from ppscheme.config.yaml_reader import read_yaml
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.reader import TABLE_NAME


def overrides(flags: Mapping[str, Any], settings: Sequence[str]) -> Iterator[Override]:
    """Yield the flags that were given, by their config keys, and then each `--set KEY=VALUE`."""
    for key, value in flags.items():
        if isinstance(value, str):
            yield key, _value(key, value, f"--{key}")
        elif value is not None:
            yield key, value
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"expected KEY=VALUE, as in cfl=0.5, not `{shorten(setting)}`", place="--set")
        yield key, _value(key, text, f"--set {shorten(key)}")


def _value(key: str, text: str, flag: str) -> Any:
    """Read a flag's text. It is YAML only if it looks like it, so that a formula needs no quotes."""
    text = text.strip()
    if key.strip().lower() == "n" and "," in text and not text.startswith("["):
        text = f"[{text}]"
    if text in ("", "~", "null") or text.startswith(("[", "{", '"', "'")):
        return read_yaml(text, flag).content
    if key in ("flux", "initial") and re.fullmatch(TABLE_NAME, text):
        return {"file": text}
    return text


def with_solvers(
    changes: Sequence[Override], solvers: Mapping[str, str | None], beside: Sequence[str]
) -> list[Override]:
    """Add the overrides for `--solver`, `--command`, `--files` and `--beside`.

    The paths in those flags start in the working folder.
    """
    named = [{key: text} for key, text in solvers.items() if text is not None]
    if not named:
        if beside:
            raise InputError("it goes with --solver, --command or --files", place="--beside")
        return list(changes)
    methods: list[Any] = [*named, *beside]
    others = []
    for key, value in changes:
        if split_key(key) == ("vary", "method") and isinstance(value, list):
            methods += [method for method in value if method not in named]
        else:
            others.append((key, value))
    # Setting `method` also takes the place of any methods that the config varies.
    solver_changes: list[Override] = [("method", named[0]), ("workdir", Path.cwd())]
    if len(methods) > 1:
        solver_changes.append(("vary.method", methods))
    return solver_changes + others
