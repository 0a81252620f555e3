"""Changes to a config that come from flags and Python arguments, and the place of an error among them."""

from collections.abc import Sequence
from typing import Any

from ppscheme.config import schema
from ppscheme.config.keys import Tree, as_tree, assign, canonical, split_key
from ppscheme.config.method_keys import options_for
from ppscheme.config.problem_keys import MANUFACTURED
from ppscheme.config.yaml_reader import Document
from ppscheme.support.errors import InputError, at, unknown

Override = tuple[str, Any]  # a dotted key and its value

_WAYS_TO_COUNT = ("N", "particles")  # each goes in place of the other


def overridden(tree: Tree, overrides: Sequence[Override]) -> Tree:
    """Return the config with these keys set. A value of None removes its key."""
    known = schema.config_keys().model_fields
    for dotted, value in overrides:
        path = split_key(dotted)
        if path[0] not in known:
            raise InputError(unknown("key", path[0], known), path[:1])
        tree = _not_varying(tree, path)
        if value is not None and len(path) == 1 and path[0] in _WAYS_TO_COUNT:
            tree = {key: item for key, item in tree.items() if key not in _WAYS_TO_COUNT}
        tree = canonical(assign(tree, path, as_tree(value)))
    return tree


def _not_varying(tree: Tree, path: tuple[str, ...]) -> Tree:
    """Drop this key and its parts from `vary`, which would otherwise undo an override."""
    if not isinstance(tree.get("vary"), dict):
        return tree
    prefix = ".".join(path).lower() + "."
    kept = {key: choices for key, choices in tree["vary"].items() if not f"{key}.".lower().startswith(prefix)}
    return tree | {"vary": kept}


def without_unwanted_defaults(tree: Tree, overrides: Sequence[Override]) -> Tree:
    """Drop those keys of the paper's example that the overrides supply in another way."""
    given = {split_key(dotted)[0] for dotted, _ in overrides}
    if "domain" not in given and _has_initial_from_files(tree):
        tree = assign(tree, ("domain",), None)
    has_terms = "source" in tree or "viscosity" in tree
    if "initial" not in given and has_terms and _has_exact_formula(tree):
        tree = assign(tree, ("initial",), None)
    return tree


def _vary(tree: Tree) -> Tree:
    return tree["vary"] if isinstance(tree.get("vary"), dict) else {}


def _has_initial_from_files(tree: Tree) -> bool:
    vary = _vary(tree)
    if "initial.file" in vary:
        return True
    forms = vary["initial"] if isinstance(vary.get("initial"), list) else [tree.get("initial")]
    return all(isinstance(form, dict) and "file" in form for form in forms)


def _has_exact_formula(tree: Tree) -> bool:
    return isinstance(tree.get("reference"), dict) and "exact" in tree["reference"]


def problem_only(tree: Tree) -> Tree:
    """Drop the keys that say how to solve and to measure. `particles` stays, as it gives the domain."""
    dropped = {*options_for(), "N", "method", "reference", "refine", "error", "expect"} - {"particles"}
    has_initial = "initial" in tree or any(split_key(key)[0] == "initial" for key in _vary(tree))
    if _has_exact_formula(tree) and (tree.get("source") == MANUFACTURED or not has_initial):
        dropped.remove("reference")  # the formula is then part of the problem

    def kept(keys: Tree) -> Tree:
        return {key: item for key, item in keys.items() if key.split(".")[0] not in dropped}

    if _vary(tree):
        tree = tree | {"vary": kept(_vary(tree))}
    return kept(tree)


def located(error: InputError, document: Document, overrides: Sequence[Override]) -> InputError:
    """Place an error on the command line if its key was set there, and otherwise in the config file."""
    key = tuple(str(part) for part in error._key)
    for dotted, _ in overrides:
        path = split_key(dotted)
        one_holds_the_other = key[: len(path)] == path[: len(key)]
        if key and one_holds_the_other:
            return at(error, "command line")
    return at(error, document.place(error._key))
