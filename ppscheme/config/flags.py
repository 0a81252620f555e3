"""Command-line flags as overrides of config keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ppscheme.config.study import Override
from ppscheme.config.yaml_reader import read_yaml
from ppscheme.errors import InputError, shorten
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
