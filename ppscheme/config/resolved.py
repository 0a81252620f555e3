"""The config as it is stored with the results: defaults filled in, and runnable where it lies."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ppscheme.config.keys import Tree, split_key
from ppscheme.config.method_keys import options_for
from ppscheme.config.schema import config_keys
from ppscheme.config.values import Parameters
from ppscheme.methods.method import Method
from ppscheme.methods.registry import OUTSIDE
from ppscheme.support.errors import InputError, Key

DATA_FOLDER = "data"
_ORDER = (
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
)
_DEFAULTED = ("boundary", "method", "reference")
_TEXT = {
    ("name",),
    ("description",),
    ("flux",),
    ("initial",),
    ("source",),
    ("flux", "velocity"),
    ("reference", "exact"),
    ("workdir",),
}
_TEXT |= {("method", name) for name in OUTSIDE}


def copy_name(file: str, content: bytes) -> str:
    """Where a data file's copy goes in a results folder. Named by its content, so it replaces nothing."""
    stem = re.sub(r"-[0-9a-f]{12}$", "", Path(file).stem)
    stem = re.sub(r"[^A-Za-z0-9_-]", "", stem)[:40] or "table"
    return f"{DATA_FOLDER}/{stem}-{hashlib.sha256(content).hexdigest()[:12]}.csv"


def resolve(
    tree: Tree, name: str, counts: tuple[int, ...], files: Mapping[str, bytes], methods: Sequence[Method]
) -> Tree:
    keys = config_keys().model_fields
    defaults = {key: keys[key].default for key in _DEFAULTED} | _shared_defaults(methods)
    full = defaults | typed(tree, (), files) | {"name": name}
    if counts and tree.get("N"):
        full["N"] = list(counts)
    order = dict.fromkeys((*_ORDER, *keys))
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
    """Numbers as numbers, and the names of `files` as those of their copies."""
    if key == ("vary",) and isinstance(value, dict):
        return {
            name: [typed(item, split_key(name), files) for item in items] for name, items in value.items()
        }
    if isinstance(value, dict):
        return {name: typed(item, (*key, name), files) for name, item in value.items()}
    if isinstance(value, list):
        return [typed(item, key, files) for item in value]
    if key[-1:] == ("file",) and key[0] != "parameters":
        return copy_name(value, files[value]) if value in files else value
    if value is None or key in _TEXT or (key[-1] == "columns" and not value.isdecimal()):
        return value
    try:
        number = Parameters().number(value)
    except InputError:
        return value
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
