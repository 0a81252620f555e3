"""The key `vary`: one series for each combination of its values."""

import math
from itertools import product
from typing import Any

import yaml

from ppscheme.config.keys import Tree, assign, split_key
from ppscheme.config.resolved import typed
from ppscheme.config.values import MAX_CASES
from ppscheme.support.errors import InputError, about, shorten, under

_SHARED_BY_ALL = ("name", "description", "N", "refine", "vary", "workdir")
_LARGEST_WRITTEN_OUT = 10**15


def combinations(tree: Tree, cases_in_series: int) -> list[Tree]:
    """Return the settings of each series, by their dotted keys. Without `vary` there is one, with none."""
    vary = tree.get("vary") or {}
    if not isinstance(vary, dict):
        raise InputError("expected keys with lists, as in {placement: [aligned, uniform]}", ("vary",))
    for key, choices in vary.items():
        with about("vary", key):
            _check_choices(key, choices)

    total = cases_in_series * math.prod(len(choices) for choices in vary.values())
    if total > MAX_CASES:
        cases = f"{total:,}" if total < _LARGEST_WRITTEN_OUT else "over 10^15"
        blamed = "vary" if vary else "N"
        raise InputError(f"the study has {cases} cases; the limit is {MAX_CASES:,}", (blamed,))
    return [dict(zip(vary, choice, strict=True)) for choice in product(*vary.values())]


def _check_choices(key: str, choices: Any) -> None:
    if key.split(".")[0] in _SHARED_BY_ALL:
        raise InputError("this key cannot be varied; all series share it")
    if not isinstance(choices, list) or not choices:
        raise InputError("expected a list of values in [...]")
    if len(choices) > MAX_CASES:
        return  # the count of all cases refuses it
    distinct = {repr(typed(choice, split_key(key), {})) for choice in choices}
    if len(distinct) < len(choices):
        raise InputError("a value is listed twice")


def with_settings(tree: Tree, settings: Tree) -> Tree:
    """Return the config of one series."""
    whole_before_parts = sorted(settings, key=lambda key: key.count("."))
    for key in whole_before_parts:
        tree = assign(tree, split_key(key), settings[key])
    return tree


def shown(settings: Tree) -> Tree:
    """Return the settings as the results hold them, with numbers as numbers."""
    return {key: typed(value, split_key(key), {}) for key, value in settings.items()}


def label_of(settings: Tree) -> str:
    """Name a series by its settings. Baselines go by this label, so its form must never change."""
    return ", ".join(f"{key}={_inline(value)}" for key, value in shown(settings).items())


def _inline(value: Any) -> str:
    if isinstance(value, dict | list):
        text = yaml.safe_dump(
            value, default_flow_style=True, width=10**9, sort_keys=False, allow_unicode=True
        )
        return text.strip()
    return "none" if value is None else str(value)


def in_series(error: InputError, settings: Tree) -> InputError:
    """Say which series an error is in, and place it under `vary` if its key is varied."""
    if not settings:
        return error
    error = InputError(f"{error._cause} (series {shorten(label_of(settings))})", error._key, error._place)
    is_varied = any(split_key(key)[:1] == error._key[:1] for key in settings)
    return under(error, "vary") if is_varied else error
