"""A config as a tree of dicts, lists and text: its limits, its one spelling, and dotted keys into it."""

import numbers
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from typing import Any

from ppscheme.methods.registry import METHODS, OUTSIDE
from ppscheme.problem.catalogue import FLUXES, INITIAL_DATA
from ppscheme.support.errors import InputError, Key, shorten
from ppscheme.tables.text import MEGABYTE

Tree = dict[str, Any]

MAX_SIZE = MEGABYTE
MAX_DEPTH = 20
TOO_LARGE = "the config is larger than the limit of 1 MB, counted with aliases expanded"
TOO_DEEP = f"the config is nested more than {MAX_DEPTH} deep"

CATALOGUES = {"flux": FLUXES, "initial": INITIAL_DATA}
# The keys whose values are words from a list, and so may be spelled loosely.
_CHOICES = {
    *("boundary", "method", "reference", "compare", "normalize", "over_time"),
    *("interpolate", "decimal", "layout", "time_unit", "file_time_unit", "repeats", "stamps"),
    *(key.name for method in METHODS.values() for key in fields(method) if isinstance(key.default, str)),
}
_HAVE_DOTTED_KEYS = (("vary",), ("refine",))
_HAVE_FORMS = ("flux", "initial", "reference", "method", "boundary")
# The keys that tell which form a mapping has.
FORMS = ("name", "file", "velocity", "breaks", "exact", *OUTSIDE)
_NORMS = {  # without a leading L
    "1": "L1",
    "2": "L2",
    **dict.fromkeys(("inf", "infinity", "∞", "max"), "Linf"),
    **dict.fromkeys(("w1", "wasserstein"), "W1"),
}
_TOP_LEVEL_CAPITALS = {"t": "T", "n": "N"}
_FLUX_PARAMETERS = {name.lower(): name for entry in FLUXES.values() for name in entry.defaults}
_LARGEST_INTEGER = 10**300  # beyond it a float would overflow, and Python may refuse to print it


def fold_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def fold_name(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-").replace("–", "-")


def parameter_name(name: str, known: Collection[str]) -> str:
    """Return the known name that differs only in letter case, if there is just one; else `name` itself."""
    alike = [other for other in known if other.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else name


def as_tree(value: object, room: int = MAX_SIZE) -> Any:
    """Convert Python data to the form that YAML gives, in which every scalar is text."""

    def convert(value: object, key: Key) -> Any:
        nonlocal room
        text = _as_text(value)
        room -= 1 + len(text or "")
        if room < 0 or len(key) > MAX_DEPTH:
            raise InputError(TOO_LARGE if room < 0 else TOO_DEEP)
        if value is None or text is not None:
            return text
        if isinstance(value, Mapping):
            return {str(name): convert(item, (*key, str(name))) for name, item in value.items()}
        if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
            return [convert(item, (*key, i)) for i, item in enumerate(value)]
        raise InputError(f"expected a number, text, a list or a dict, not a {type(value).__name__}", key)

    return convert(value, ())


def _as_text(value: object) -> str | None:
    """Write a scalar as text. Return None for anything else."""
    if getattr(value, "ndim", None) == 0:  # one of NumPy's scalars
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, str | bool | os.PathLike):
        text = os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)
        return text.encode(errors="replace").decode()
    if isinstance(value, int):
        return str(value) if abs(value) < _LARGEST_INTEGER else "1e999"
    return repr(float(value)) if isinstance(value, numbers.Real) else None


def is_verbatim(key: Key) -> bool:
    """Tell whether a key's text is compared with a file's, so that neither 007 nor 06:00 may be respelled."""
    if key[:1] != ("boundary",):
        return False
    return key[1:] == ("start",) or key[3:4] in (("where",), ("time_format",), ("time_zone",), ("columns",))


def canonical(value: Any, key: Key = ()) -> Any:
    """Give the keys and names in the part of a config at `key` their documented spelling."""
    if isinstance(value, str):
        return _canonical_text(value, key)
    if isinstance(value, list) and key == ("error", "norm"):
        return [canonical(item, key) for item in value]
    if not isinstance(value, dict):
        return value
    result: Tree = {}
    for given, item in value.items():
        if key in _HAVE_DOTTED_KEYS:
            path = split_key(given)
            name = ".".join(path)
            if key == ("vary",) and isinstance(item, list):
                item = [canonical(choice, path) for choice in item]
        else:
            name = _canonical_key(given, key)
            item = canonical(item, (*key, name))
        if name in result:
            raise InputError("the key is repeated, in another spelling; keep one", (*key, name))
        result[name] = item
    return result


def _canonical_key(name: str, parent: Key) -> str:
    if parent[:1] in _HAVE_DOTTED_KEYS:  # what follows is a key from the top
        parent = parent[1:]
    if parent == ("parameters",) or is_verbatim(parent):
        return name.strip()
    folded = fold_key(name)
    capitals = _FLUX_PARAMETERS if parent else _TOP_LEVEL_CAPITALS
    return capitals.get(folded, folded)


def _canonical_text(text: str, key: Key) -> str:
    if not key or key[0] == "parameters" or is_verbatim(key):
        return text
    name = fold_name(text)
    if key == ("error", "norm"):
        return _NORMS.get(name.replace("-", "").removeprefix("l"), text)
    if key[-1] == "shift":  # which may also be a formula
        return name if name in ("auto", "none") else text
    is_in_catalogue = key[1:] in ((), ("name",)) and name in CATALOGUES.get(str(key[0]), ())
    is_end = key[0] == "boundary" and len(key) == 2
    return name if is_in_catalogue or is_end or key[-1] in _CHOICES else text


def split_key(dotted: str) -> tuple[str, ...]:
    """Split a key such as `error.norm` into its parts, each in its documented spelling."""
    path: tuple[str, ...] = ()
    for part in dotted.split("."):
        path += (_canonical_key(part, path),)
    return path


def assign(node: Any, path: tuple[str, ...], value: Any, depth: int = 0) -> Any:
    """Return a copy of `node` with `value` at `path`. None removes a key; a number indexes a list from 0."""
    if depth == len(path):
        return value
    name, parent = path[depth], path[:depth]
    if isinstance(node, str) and depth == 1 and node in CATALOGUES.get(path[0], ()):
        node = {"name": node}
    if isinstance(node, list) and name in map(str, range(len(node))):
        items = list(node)
        items[int(name)] = assign(node[int(name)], path, value, depth + 1)
        return items
    if node is None or _is_other_form(node, parent, name):
        node = {}
    if not isinstance(node, dict) or depth > MAX_DEPTH:
        raise InputError(f"it has no part `{shorten(name)}` to set", parent)
    if parent in _HAVE_DOTTED_KEYS:  # the rest of the path is one key
        name = ".".join(split_key(".".join(path[1:])))
        path = (*parent, name)
    elif parent == ("parameters",):
        name = parameter_name(name, node)
    changed = node | {name: assign(node.get(name), path, value, depth + 1)}
    if changed[name] is None:
        del changed[name]
    return changed


def _is_other_form(node: Any, parent: tuple[str, ...], name: str) -> bool:
    """Tell whether setting `name` chooses a new form for this key, as `initial.file` does for a formula."""
    if not parent or parent[0] not in _HAVE_FORMS or is_verbatim(parent):
        return False
    if parent == ("boundary",):
        return isinstance(node, str)
    if parent[0] == "boundary" and len(parent) == 2:  # an end has a value or a flow, and never both
        return isinstance(node, str) or name not in node
    if isinstance(node, str):
        return name in FORMS or parent == ("reference",)
    return name in FORMS and isinstance(node, dict) and name not in node and any(key in node for key in FORMS)


def texts(node: Any) -> list[str]:
    """List every scalar in a tree."""
    if isinstance(node, dict):
        return texts(list(node.values()))
    if isinstance(node, list):
        return [text for item in node for text in texts(item)]
    return [] if node is None else [node]
