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
_CHOICES = {"boundary", "time_unit", "method", "reference", "interpolate", "decimal", "layout", "compare"}
_CHOICES |= {
    key.name for method in METHODS.values() for key in fields(method) if isinstance(key.default, str)
}
_HAVE_FORMS = ("flux", "initial", "reference", "method", "boundary")
FORMS = ("name", "file", "velocity", "breaks", "exact", *OUTSIDE)
_NORMS = {"1": "L1", "2": "L2", **dict.fromkeys(("inf", "infinity", "∞", "max"), "Linf")}
_CAPITALS = {name.lower(): name for entry in FLUXES.values() for name in entry.defaults}


def fold_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def fold_name(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-").replace("–", "-")


def parameter_name(name: str, known: Collection[str]) -> str:
    """The known name that differs only in letter case, if there is just one; else `name` itself."""
    alike = [other for other in known if other.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else name


def as_tree(value: object, room: int = MAX_SIZE) -> Any:
    """Python data in the form that YAML gives: every scalar is text."""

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
    if getattr(value, "ndim", None) == 0:
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, str | bool | os.PathLike):
        text = os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)
        return text.encode(errors="replace").decode()
    if isinstance(value, int):
        return str(value) if abs(value) < 10**300 else "1e999"
    return repr(float(value)) if isinstance(value, numbers.Real) else None


def canonical(value: Any, key: Key = ()) -> Any:
    """The part of a config at `key`, with keys and names in their documented spelling."""
    if isinstance(value, str):
        return _canonical_text(value, key)
    if not isinstance(value, dict):
        return value
    result: Tree = {}
    for given, item in value.items():
        if key == ("vary",):
            path = split_key(given)
            name = ".".join(path)
            item = [canonical(choice, path) for choice in item] if isinstance(item, list) else item
        else:
            name = _canonical_key(given, key)
            item = canonical(item, (*key, name))
        if name in result:
            raise InputError("the key is repeated, in another spelling; keep one", (*key, name))
        result[name] = item
    return result


def _canonical_key(name: str, parent: Key) -> str:
    if parent == ("parameters",):
        return name.strip()
    folded = fold_key(name)
    return ({"t": "T", "n": "N"} if not parent else _CAPITALS).get(folded, folded)


def _canonical_text(text: str, key: Key) -> str:
    if not key or key[0] == "parameters":
        return text
    name = fold_name(text)
    if key == ("error", "norm"):
        return _NORMS.get(name.replace("-", "").removeprefix("l"), text)
    is_named = key[1:] in ((), ("name",)) and name in CATALOGUES.get(str(key[0]), ())
    is_named |= key[0] == "boundary" and len(key) == 2
    return (
        name
        if is_named or (key[-1] in _CHOICES and (key[-1] != "shift" or name in ("auto", "none")))
        else text
    )


def split_key(dotted: str) -> tuple[str, ...]:
    path: tuple[str, ...] = ()
    for part in dotted.split("."):
        path += (_canonical_key(part, path),)
    return path


def assign(node: Any, path: tuple[str, ...], value: Any, depth: int = 0) -> Any:
    """A copy of `node` with `value` at `path`. None removes a key; a number indexes a list from 0."""
    if depth == len(path):
        return value
    name, parent = path[depth], path[:depth]
    if isinstance(node, str) and depth == 1 and node in CATALOGUES.get(path[0], ()):
        node = {"name": node}
    if isinstance(node, list) and name in map(str, range(len(node))):
        return [
            assign(item, path, value, depth + 1) if str(i) == name else item for i, item in enumerate(node)
        ]
    if node is None or _is_other_form(node, parent, name):
        node = {}
    if not isinstance(node, dict) or depth > MAX_DEPTH:
        raise InputError(f"it has no part `{shorten(name)}` to set", parent)
    if parent == ("vary",):  # its keys are dotted themselves
        name, path = ".".join(split_key(".".join(path[1:]))), path[:2]
    elif parent == ("parameters",):
        name = parameter_name(name, node)
    changed = node | {name: assign(node.get(name), path, value, depth + 1)}
    return {key: item for key, item in changed.items() if item is not None or key != name}


def _is_other_form(node: Any, parent: tuple[str, ...], name: str) -> bool:
    """Whether setting `name` chooses a new form for this key, as `initial.file` does for a formula."""
    if not parent or parent[0] not in _HAVE_FORMS:
        return False
    if parent[0] == "boundary" and len(parent) < 3:
        return isinstance(node, str) or (len(parent) == 2 and name not in node)
    if isinstance(node, str):
        return name in FORMS or parent == ("reference",)
    return name in FORMS and isinstance(node, dict) and name not in node and any(key in node for key in FORMS)


def texts(node: Any) -> list[str]:
    """Every scalar in a tree."""
    if isinstance(node, dict | list):
        return [text for item in (node.values() if isinstance(node, dict) else node) for text in texts(item)]
    return [] if node is None else [node]
