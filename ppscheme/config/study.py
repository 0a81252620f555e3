"""A validated study: one series of cases for each combination of `vary`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from ppscheme.analysis.order import PROVED_ORDER
from ppscheme.analysis.verdict import Expectation
from ppscheme.arrays import quietly
from ppscheme.config import schema
from ppscheme.config.data_files import DataFiles
from ppscheme.config.keys import MAX_SIZE, Tree, as_tree, assign, canonical, split_key, texts
from ppscheme.config.method import choose_method
from ppscheme.config.problem import Posed, ProblemBuilder, Statement
from ppscheme.config.resolved import copy_name, resolve, typed
from ppscheme.config.values import MAX_CASES, Parameters, counts
from ppscheme.config.yaml_reader import Document, read_yaml
from ppscheme.errors import InputError, about, at, shorten, under, unknown
from ppscheme.methods.method import Method
from ppscheme.problem.cauchy import Problem
from ppscheme.tables.text import decode, read_bytes

Override = tuple[str, Any]  # a dotted key and its value

PAPER_EXAMPLE = {
    "name": "sweep",
    "flux": "burgers",
    "initial": "paper",
    "domain": [-1, 4],
    "T": 0.5,
    "N": "100..10000",
}
_FIXED = ("name", "description", "N", "vary")


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    settings: dict[str, Any]
    posed: Posed
    statement: Statement
    method: Method
    counts: tuple[int, ...]
    expectation: Expectation
    unused_parameters: frozenset[str]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `ppscheme.load` returns. `name` and `problem` are public."""

    name: str
    series: tuple[Series, ...]
    config: Tree
    copies: dict[str, bytes]  # the data files, by the names that `config` has for them
    inputs: tuple[Path, ...]

    @property
    def problem(self) -> Problem:
        if len({series.posed.key for series in self.series}) > 1:
            raise InputError("it gives this study several problems; load each on its own", ("vary",))
        return self.series[0].posed.problem

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.series)} series>"


@quietly
def load_study(source: Path | object, overrides: Sequence[Override] = (), to_run: bool = False) -> Study:
    """From a file or from Python data. Only a study that is `to_run` needs N."""
    path = source if isinstance(source, Path) else None
    document = Document(source, "")
    if path:
        document = read_yaml(decode(read_bytes(path, MAX_SIZE), str(path)), str(path))
    try:
        tree = _overridden(_as_config(document.content), overrides)
        if source is PAPER_EXAMPLE and tree.get("domain") == as_tree(PAPER_EXAMPLE["domain"]):
            given = {split_key(dotted)[0] for dotted, _ in overrides}
            if "domain" not in given and _is_from_files(tree):  # which bring their own domain
                tree = assign(tree, ("domain",), None)
        from_flags = frozenset(text for _, value in overrides for text in texts(as_tree(value)))
        study = _build(tree, path, DataFiles(path.parent if path else Path(), from_flags))
        if to_run:
            require_counts(study)
    except InputError as error:
        raise _located(error, document, overrides) from None
    return study


def _is_from_files(tree: Tree) -> bool:
    vary = tree["vary"] if isinstance(tree.get("vary"), dict) else {}
    forms = vary["initial"] if isinstance(vary.get("initial"), list) else [tree.get("initial")]
    return "initial.file" in vary or all(isinstance(form, dict) and "file" in form for form in forms)


def require_counts(study: Study) -> None:
    if not all(series.counts for series in study.series):
        raise InputError("this key is required, as in `N: 100..10000`, unless `particles` is given", ("N",))


def _as_config(content: object) -> Tree:
    tree = canonical(as_tree(content))
    if not isinstance(tree, dict):
        what = "empty" if tree is None else "not a set of `key: value` lines"
        raise InputError(f"the config is {what}; it needs `flux`, `initial`, `domain`, `T` and `N`")
    return tree


def _overridden(tree: Tree, overrides: Sequence[Override]) -> Tree:
    for dotted, value in overrides:
        path = split_key(dotted)
        if path[0] not in schema.Config.model_fields:
            raise InputError(unknown("key", path[0], schema.Config.model_fields), path[:1])
        if isinstance(vary := tree.get("vary"), dict):  # or `vary` would undo it
            name = ".".join(path).lower()
            tree = tree | {
                "vary": {k: v for k, v in vary.items() if not f"{k}.".lower().startswith(f"{name}.")}
            }
        if value is not None and path in (("N",), ("particles",)):  # one goes in place of the other
            tree = {key: item for key, item in tree.items() if key not in ("N", "particles")}
        tree = canonical(assign(tree, path, as_tree(value)))
    return tree


def _located(error: InputError, document: Document, overrides: Sequence[Override]) -> InputError:
    key = tuple(map(str, error._key))
    paths = [split_key(dotted) for dotted, _ in overrides]
    if key and any(key[: len(path)] == path[: len(key)] for path in paths):
        return at(error, "command line")
    return at(error, document.place(error._key))


def _build(tree: Tree, path: Path | None, files: DataFiles) -> Study:
    name = tree.get("name")
    if not isinstance(name, str) or not name.strip():
        name = as_tree(path.stem) if path else "study"
    builder = ProblemBuilder(files)
    series = []
    for settings in _combinations(tree):
        shown = {key: typed(value, split_key(key), {}) for key, value in settings.items()}
        label = ", ".join(f"{key}={_inline(value)}" for key, value in shown.items()) or name
        try:
            series.append(_series(tree, settings, label, shown, builder))
        except InputError as error:
            raise _in_series(error, settings, label) from None
    copies = {copy_name(file, content): content for file, content in files.contents.items()}
    inputs = (*([path] if path else []), *map(files.path, files.contents))
    return Study(name, tuple(series), resolve(tree, name, series[0].counts, files.contents), copies, inputs)


def _in_series(error: InputError, settings: Tree, label: str) -> InputError:
    if not settings:
        return error
    is_varied = any(split_key(key)[:1] == error._key[:1] for key in settings)
    error = InputError(f"{error._cause} (series {shorten(label)})", error._key, error._place)
    return under(error, "vary") if is_varied else error


def _inline(value: Any) -> str:
    if isinstance(value, dict | list):
        return yaml.safe_dump(
            value, default_flow_style=True, width=10**9, sort_keys=False, allow_unicode=True
        ).strip()
    return "none" if value is None else str(value)


def _combinations(tree: Tree) -> list[Tree]:
    vary = tree.get("vary") or {}
    if not isinstance(vary, dict):
        raise InputError("expected keys with lists, as in {placement: [aligned, uniform]}", ("vary",))
    with about("N"):
        per_series = len(counts(tree["N"])) if tree.get("N") else 1
    for key, choices in vary.items():
        with about("vary", key):
            _check_choices(key, choices)
    if (total := per_series * math.prod(map(len, vary.values()))) > MAX_CASES:
        cases = f"{total:,}" if total < 10**15 else "over 10^15"
        raise InputError(
            f"the study has {cases} cases; the limit is {MAX_CASES:,}", ("vary" if vary else "N",)
        )
    return [dict(zip(vary, choice, strict=True)) for choice in product(*vary.values())]


def _check_choices(key: str, choices: Any) -> None:
    if key.split(".")[0] in _FIXED:
        raise InputError("this key cannot be varied; all series share it")
    if not isinstance(choices, list) or not choices:
        raise InputError("expected a list of values in [...]")
    if len(choices) <= MAX_CASES and len({repr(typed(c, split_key(key), {})) for c in choices}) < len(
        choices
    ):
        raise InputError("a value is listed twice")


def _series(tree: Tree, settings: Tree, label: str, shown: Tree, builder: ProblemBuilder) -> Series:
    for key in sorted(settings, key=lambda key: key.count(".")):  # a whole before its parts
        tree = assign(tree, split_key(key), settings[key])
    parameters = Parameters(tree.get("parameters"))
    config = schema.validate(schema.Config, tree, parameters)
    posed, statement = builder.pose(config, parameters)
    method, values = choose_method(config, posed.problem)
    unused = frozenset(parameters.constants.keys() - parameters.used)
    return Series(label, shown, posed, statement, method, values, _expectation(config.expect), unused)


def _expectation(expect: schema.Expect | None) -> Expectation:
    if expect is None:
        return Expectation()
    order = expect.order
    if order is None and expect.max_order is None and expect.max_error is None:
        order = PROVED_ORDER
    return Expectation(order, expect.tolerance, expect.max_order, expect.max_error)
