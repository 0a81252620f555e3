"""A validated study: one series of cases for each combination of `vary`."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, Literal

import yaml

from ppscheme.analysis.norms import Measure
from ppscheme.analysis.order import PROVED_ORDER
from ppscheme.analysis.verdict import Expectation
from ppscheme.config import schema
from ppscheme.config.data_files import DataFiles
from ppscheme.config.forms import validate
from ppscheme.config.keys import MAX_SIZE, Tree, as_tree, assign, canonical, split_key, texts
from ppscheme.config.method import choose_method
from ppscheme.config.method_keys import options_for
from ppscheme.config.problem import ProblemBuilder, Statement
from ppscheme.config.resolved import copy_name, resolve, typed
from ppscheme.config.values import MAX_CASES, Parameters, counts
from ppscheme.config.yaml_reader import Document, read_yaml
from ppscheme.methods.method import Method
from ppscheme.problem.domain import Interval
from ppscheme.problem.problem import Problem
from ppscheme.reference.choice import ReferenceMethod
from ppscheme.support.arrays import quietly
from ppscheme.support.errors import InputError, about, at, shorten, under, unknown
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
Purpose = Literal["any", "run", "pose"]
_FIXED = ("name", "description", "N", "vary", "workdir")


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    settings: dict[str, Any]
    problem: Problem
    problem_key: str  # a digest of all that decides the problem
    reference: ReferenceMethod
    statement: Statement
    method: Method
    counts: tuple[int, ...]
    measure: Measure
    expectation: Expectation
    unused_parameters: frozenset[str]
    given_options: frozenset[str]  # those that are not at their defaults


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `ppscheme.load` returns. `name` and `problem` are public."""

    name: str
    series: tuple[Series, ...]
    config: Tree
    copies: dict[str, bytes]  # the data files, by the names that `config` has for them
    inputs: tuple[Path, ...]
    source: "_Source"
    allowed_code: frozenset[str] = frozenset()  # what the user has named, or allowed, outside the config

    @property
    def problem(self) -> Problem:
        if len({series.problem_key for series in self.series}) > 1:
            raise InputError("it gives this study several problems; load each on its own", ("vary",))
        return self.series[0].problem

    @property
    def code(self) -> frozenset[str]:
        """What it would run that is not ppscheme's own."""
        return frozenset(series.method.code for series in self.series if series.method.code)

    def stored_in(self, folder: Path) -> "Study":
        """Return the study with a `config` that finds its outside solvers when it lies in this folder."""
        if "workdir" not in self.config:
            return self
        workdir = self.source.files.folder / self.source.tree.get("workdir", "")
        return replace(self, config=self.config | {"workdir": _relative_path(workdir, folder)})

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.series)} series>"


@dataclass(frozen=True, eq=False)
class _Source:
    tree: Tree
    path: Path | None
    files: DataFiles
    function: Callable[..., Any] | None = None


@quietly
def load_study(source: Path | object, overrides: Sequence[Override] = (), purpose: Purpose = "any") -> Study:
    """From a file or from Python data. To `run`, it needs N; to `pose`, all but the problem is ignored."""
    path = source if isinstance(source, Path) else None
    document = Document(source, "")
    if path:
        document = read_yaml(decode(read_bytes(path, MAX_SIZE), str(path)), str(path))
    try:
        tree = _overridden(_as_config(document.content), overrides)
        given = {split_key(dotted)[0] for dotted, _ in overrides}
        if source is PAPER_EXAMPLE and "domain" not in given and _is_from_files(tree):
            tree = assign(tree, ("domain",), None)  # the files bring their own
        named = frozenset(text for _, value in overrides for text in texts(as_tree(value)))
        files = DataFiles(path.parent if path else Path(), named)
        study = _build(_Source(_problem_only(tree) if purpose == "pose" else tree, path, files))
        if purpose == "run":
            require_counts(study)
    except InputError as error:
        raise _located(error, document, overrides) from None
    return replace(study, allowed_code=named)


@quietly
def with_solver(study: Study, solver: Callable[..., Any] | str) -> Study:
    """The study with this function in place of its methods."""
    own = f"{getattr(solver, '__module__', '')}:{getattr(solver, '__name__', type(solver).__name__)}"
    name = solver if isinstance(solver, str) else own
    changes: list[Override] = [("method", {"python": name}), ("workdir", Path.cwd())]
    source = replace(study.source, function=None if isinstance(solver, str) else solver)
    return replace(
        _build(replace(source, tree=_overridden(source.tree, changes))), allowed_code=frozenset([name])
    )


def require_consent(study: Study, allow_code: bool, how: str) -> None:
    """A config alone runs no code. `how` is the way to allow it."""
    if not allow_code and (code := sorted(study.code - study.allowed_code)):
        shown = ", ".join(f"`{shorten(text, 10**4)}`" for text in code)
        place = str(study.source.path or "")
        raise InputError(f"this config would run {shown}. If you trust that code, {how}", ("method",), place)
    for series in study.series:
        series.method.require_present()


def _problem_only(tree: Tree) -> Tree:
    how_to_solve = {*options_for(), "N", "method", "reference", "error", "expect"} - {"particles"}

    def kept(keys: Tree) -> Tree:
        return {key: item for key, item in keys.items() if key.split(".")[0] not in how_to_solve}

    return kept(tree) | ({"vary": kept(tree["vary"])} if isinstance(tree.get("vary"), dict) else {})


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
        if path[0] not in schema.config_keys().model_fields:
            raise InputError(unknown("key", path[0], schema.config_keys().model_fields), path[:1])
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


def _build(source: _Source) -> Study:
    tree, path, files = source.tree, source.path, source.files
    name = tree.get("name")
    if not isinstance(name, str) or not name.strip():
        name = as_tree(path.stem) if path else "study"
    builder = ProblemBuilder(files)
    series, combinations = [], _combinations(tree)
    has_outside = any(
        isinstance(_with(tree, settings, "method").get("method"), dict) for settings in combinations
    )
    for settings in combinations:
        shown = {key: typed(value, split_key(key), {}) for key, value in settings.items()}
        label = ", ".join(f"{key}={_inline(value)}" for key, value in shown.items()) or name
        try:
            series.append(_series(source, _with(tree, settings), label, shown, builder, has_outside))
        except InputError as error:
            raise _in_series(error, settings, label) from None
    copies = {copy_name(file, content): content for file, content in files.contents.items()}
    inputs = (*([path] if path else []), *map(files.path, files.contents))
    if has_outside:
        tree = tree | {"workdir": _relative_path(files.folder / tree.get("workdir", ""), Path())}
    return Study(
        name,
        tuple(series),
        resolve(tree, name, series[0].counts, files.contents, [each.method for each in series]),
        copies,
        inputs,
        source,
    )


def _relative_path(target: Path, start: Path) -> str:
    """Give the way from `start` to `target`, which survives a move of both and shows no home folder."""
    try:
        return Path(os.path.relpath(target.resolve(), start.resolve())).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return str(target.resolve())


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


def _with(tree: Tree, settings: Tree, only: str = "") -> Tree:
    for key in sorted(settings, key=lambda key: key.count(".")):  # a whole before its parts
        if key.startswith(only):
            tree = assign(tree, split_key(key), settings[key])
    return tree


def _series(
    source: _Source, tree: Tree, label: str, shown: Tree, builder: ProblemBuilder, has_outside: bool
) -> Series:
    parameters = Parameters(tree.get("parameters"))
    config = validate(schema.config_keys(tree.get("method")), tree, parameters)
    problem_key, reference, statement = builder.build(config, parameters)
    problem = reference.problem
    folder = source.files.folder / (config.workdir or "")
    method, values = choose_method(config, problem, folder, parameters, source.function)
    unused = frozenset(() if method.is_outside else parameters.constants.keys() - parameters.used)
    measure = _measure(config.error, problem, has_outside)
    given = frozenset(
        key for key, option in options_for(config.method).items() if getattr(config, key) != option.default
    )
    expectation = _expectation(config.expect)
    return Series(
        label,
        shown,
        problem,
        problem_key,
        reference,
        statement,
        method,
        values,
        measure,
        expectation,
        unused,
        given,
    )


def _measure(error: schema.Error | None, problem: Problem, has_outside: bool) -> Measure:
    """An outside solver knows nothing beyond its grid, and gives no function: all are held to what it can
    give.
    """
    error = error or schema.Error.model_construct()
    window = error.window or (problem.domain.span if has_outside else None)
    if window and problem.domain.period and window[1] - window[0] > problem.domain.length * (1 + 1e-12):
        raise InputError(
            f"it is longer than the ring's period, {problem.domain.length:.6g}", ("error", "window")
        )
    start, end = problem.domain.span
    if window and isinstance(problem.domain, Interval) and (window[0] < start or window[1] > end):
        raise InputError(f"with ends it must lie in the domain, [{start:g}, {end:g}]", ("error", "window"))
    compare = error.compare or ("averages" if has_outside else "function")
    return Measure(error.norm, compare, (window[0], window[1]) if window else None, error.skip_shocks)


def _expectation(expect: schema.Expect | None) -> Expectation:
    if expect is None:
        return Expectation()
    order = expect.order
    if order is None and expect.max_order is None and expect.max_error is None:
        order = PROVED_ORDER
    return Expectation(order, expect.tolerance, expect.max_order, expect.max_error)
