"""Command-line flags as overrides of config keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ppscheme.config.keys import split_key
from ppscheme.config.study import Override
from ppscheme.config.yaml_reader import read_yaml
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.reader import TABLE_NAME


def overrides(flags: Mapping[str, Any], settings: Sequence[str]) -> Iterator[Override]:
    """The flags that were given, by their config keys, then each `--set KEY=VALUE`."""
    for key, value in flags.items():
        if value is not None:
            yield key, _value(key, value, f"--{key}") if isinstance(value, str) else value
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"expected KEY=VALUE, as in cfl=0.5, not `{shorten(setting)}`", place="--set")
        yield key, _value(key, text, f"--set {shorten(key)}")


def _value(key: str, text: str, flag: str) -> Any:
    """YAML only if it looks like it, so that a formula needs no quotes."""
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
    """For `--solver`, `--command` and `--files`, whose paths start in the working folder, and `--beside`."""
    named = [{key: text} for key, text in solvers.items() if text is not None]
    if not named:
        if beside:
            raise InputError("it goes with --solver, --command or --files", place="--beside")
        return list(changes)
    varied = [
        value for key, value in changes if split_key(key) == ("vary", "method") and isinstance(value, list)
    ]
    others = [change for change in changes if change[1] not in varied]
    methods = [*named, *beside, *(method for each in varied for method in each if method not in named)]
    # The first entry also takes the place of any methods that the config varies.
    return [
        ("method", named[0]),
        ("workdir", Path.cwd()),
        *[("vary.method", methods)] * (len(methods) > 1),
        *others,
    ]
