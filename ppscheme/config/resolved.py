"""The config as it is stored with the results: defaults filled in, and runnable where it lies."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ppscheme.config.keys import Tree, is_verbatim, split_key
from ppscheme.config.method_keys import options_for
from ppscheme.config.schema import config_keys
from ppscheme.config.values import Parameters
from ppscheme.methods.method import Method
from ppscheme.methods.registry import OUTSIDE
from ppscheme.support.errors import InputError, Key

DATA_FOLDER = "data"

# The keys that come first in a stored config. The rest follow in the order of the schema.
_FIRST_KEYS = (
    "name",
    "description",
    "flux",
    "viscosity",
    "source",
    "initial",
    "parameters",
    "domain",
    "boundary",
    "T",
    "N",
    "particles",
    "refine",
)
_WRITTEN_WITH_DEFAULTS = ("boundary", "method", "reference")
# These keys hold text, even where it looks like a number.
_TEXT = {
    ("name",),
    ("description",),
    ("flux",),
    ("initial",),
    ("source",),
    ("flux", "velocity"),
    ("reference", "exact"),
    ("workdir",),
    *(("method", name) for name in (*OUTSIDE, "stdin", "output")),
    *(("method", "variables", name) for name in ("x", "t", "u")),
}
_DIGEST_LENGTH = 12
_LONGEST_STEM = 40
_LARGEST_EXACT_INTEGER = 1e15


def copy_name(file: str, content: bytes) -> str:
    """Name a data file's copy in a results folder. The name holds a digest, so it replaces nothing."""
    stem = re.sub(rf"-[0-9a-f]{{{_DIGEST_LENGTH}}}$", "", Path(file).stem)  # it may be a copy already
    stem = re.sub(r"[^A-Za-z0-9_-]", "", stem)[:_LONGEST_STEM] or "table"
    digest = hashlib.sha256(content).hexdigest()[:_DIGEST_LENGTH]
    return f"{DATA_FOLDER}/{stem}-{digest}.csv"


def resolve(
    tree: Tree, name: str, counts: tuple[int, ...], files: Mapping[str, bytes], methods: Sequence[Method]
) -> Tree:
    """Fill in the defaults, spell out the values of N, and point to the copies of the data files."""
    keys = config_keys().model_fields
    defaults = {key: keys[key].default for key in _WRITTEN_WITH_DEFAULTS} | _shared_defaults(methods)
    full = defaults | typed(tree, (), files) | {"name": name}
    if counts and tree.get("N"):
        full["N"] = list(counts)
    order = dict.fromkeys((*_FIRST_KEYS, *keys))
    return {key: full[key] for key in order if full.get(key) is not None}


def _shared_defaults(methods: Sequence[Method]) -> Tree:
    """Return the defaults of the options. One on which these methods differ is left to each of them."""
    by_method = [options_for(method.name) for method in methods]
    return {
        name: option.default
        for name, option in by_method[0].items()
        if all(options[name].default == option.default for options in by_method)
    }


def typed(value: Any, key: Key, files: Mapping[str, bytes]) -> Any:
    """Turn the text at this key into numbers where it is one, and names of `files` into their copies'."""
    if key == ("vary",) and isinstance(value, dict):
        return {
            name: [typed(item, split_key(name), files) for item in items] for name, items in value.items()
        }
    if isinstance(value, dict):
        return {name: typed(item, (*key, name), files) for name, item in value.items()}
    if isinstance(value, list):
        return [typed(item, key, files) for item in value]
    if value is None:
        return None
    if is_verbatim(key):  # 007 and 06:00 are compared with a file's text
        is_plain_integer = re.fullmatch(r"0|[1-9][0-9]{0,8}", value)
        return int(value) if is_plain_integer else value
    if key[-1] == "file" and key[0] != "parameters":
        return copy_name(value, files[value]) if value in files else value
    is_column_name = key[-1] == "columns" and not value.isdecimal()
    if key in _TEXT or is_column_name:
        return value
    return _number_or_text(value)


def _number_or_text(text: str) -> int | float | str:
    try:
        number = Parameters().number(text)
    except InputError:
        return text
    if number.is_integer() and abs(number) < _LARGEST_EXACT_INTEGER:
        return int(number)
    return number
