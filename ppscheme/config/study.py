"""A checked study, from a config file or from Python data."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from ppscheme.config import vary
from ppscheme.config.data_files import DataFiles
from ppscheme.config.keys import MAX_SIZE, Tree, as_tree, canonical, texts
from ppscheme.config.overrides import Override, located, overridden, problem_only, without_unwanted_defaults
from ppscheme.config.problem import ProblemBuilder
from ppscheme.config.refine import Refinement, read_refinement
from ppscheme.config.resolved import copy_name, resolve
from ppscheme.config.series import Series, SeriesBuilder, require_runnable
from ppscheme.config.values import counts
from ppscheme.config.yaml_reader import Document, read_yaml
from ppscheme.methods.method import Method
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import quietly
from ppscheme.support.errors import InputError, about
from ppscheme.tables.text import decode, read_bytes

PAPER_EXAMPLE = {
    "name": "sweep",
    "flux": "burgers",
    "initial": "paper",
    "domain": [-1, 4],
    "T": 0.5,
    "N": "100..10000",
}
# To `run` a study it needs N. To `pose` its problem, all other keys are ignored.
Purpose = Literal["any", "run", "pose"]


@dataclass(frozen=True, eq=False)
class _Origin:
    """What a study was built from, so that it can be built again with another solver."""

    tree: Tree
    path: Path | None
    files: DataFiles
    function: Callable[..., Any] | None = None

    @property
    def workdir(self) -> Path:
        """The folder in which outside solvers are found and run."""
        return self.files.folder / self.tree.get("workdir", "")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `ppscheme.load` returns. `name` and `problem` are public."""

    name: str
    series: tuple[Series, ...]
    config: Tree
    copies: dict[str, bytes]  # the data files, by the names that `config` has for them
    inputs: tuple[Path, ...]
    origin: _Origin
    allowed_code: frozenset[str] = frozenset()  # what the user has named, or allowed, outside the config

    @property
    def problem(self) -> Problem:
        if len({series.problem_key for series in self.series}) > 1:
            raise InputError("it gives this study several problems; load each on its own", ("vary",))
        return self.series[0].problem

    @property
    def methods(self) -> list[Method]:
        """The method of each series, and that of each of its cases, which `refine` may change."""
        of_cases = [level.method for series in self.series for level in series.levels]
        return [*(series.method for series in self.series), *of_cases]

    @property
    def code(self) -> frozenset[str]:
        """What it would run that is not ppscheme's own."""
        return frozenset(method.code for method in self.methods if method.code)

    def stored_in(self, folder: Path) -> "Study":
        """Return the study with a `config` that finds its outside solvers when it lies in this folder."""
        if "workdir" not in self.config:
            return self
        return replace(self, config=self.config | {"workdir": _relative_path(self.origin.workdir, folder)})

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.series)} series>"


@quietly
def load_study(source: Path | object, overrides: Sequence[Override] = (), purpose: Purpose = "any") -> Study:
    """Read and check a study from a file or from Python data. Raises InputError, with its place."""
    path = source if isinstance(source, Path) else None
    document = _read_document(path) if path else Document(source, "")
    try:
        tree = overridden(_as_config(document.content), overrides)
        if source is PAPER_EXAMPLE:
            tree = without_unwanted_defaults(tree, overrides)
        if purpose == "pose":
            tree = problem_only(tree)
        # A file or a solver that is named on the command line is one that the user means.
        named = frozenset(text for _, value in overrides for text in texts(as_tree(value)))
        files = DataFiles(path.parent if path else Path(), named)
        study = _build(_Origin(tree, path, files), only_the_problem=purpose == "pose")
        if purpose == "run":
            for series in study.series:
                require_runnable(series)
    except InputError as error:
        raise located(error, document, overrides) from None
    return replace(study, allowed_code=named)


@quietly
def with_solver(study: Study, solver: Callable[..., Any] | str) -> Study:
    """Return the study with this function, or "file.py:function", in place of its methods."""
    name = solver if isinstance(solver, str) else _name_of(solver)
    function = None if isinstance(solver, str) else solver
    tree = overridden(study.origin.tree, [("method", {"python": name}), ("workdir", Path.cwd())])
    rebuilt = _build(replace(study.origin, tree=tree, function=function))
    return replace(rebuilt, allowed_code=frozenset([name]))


def require_consent(study: Study, allow_code: bool, how: str) -> None:
    """Refuse to run code that only the config names. `how` tells the user the way to allow it."""
    unapproved = study.code - study.allowed_code
    if unapproved and not allow_code:
        descriptions = {method.code_in_words() for method in study.methods if method.code in unapproved}
        shown = ", ".join(sorted(descriptions))
        place = str(study.origin.path or "")
        raise InputError(f"this config would run {shown}. If you trust that code, {how}", ("method",), place)
    for series in study.series:
        series.method.require_present()


def _read_document(path: Path) -> Document:
    text = decode(read_bytes(path, MAX_SIZE), str(path))
    return read_yaml(text, str(path))


def _as_config(content: object) -> Tree:
    tree = canonical(as_tree(content))
    if not isinstance(tree, dict):
        what = "empty" if tree is None else "not a set of `key: value` lines"
        raise InputError(f"the config is {what}; it needs `flux`, `initial`, `domain`, `T` and `N`")
    return tree


def _name_of(function: Callable[..., Any]) -> str:
    module = getattr(function, "__module__", "")
    name = getattr(function, "__name__", type(function).__name__)
    return f"{module}:{name}"


def _build(origin: _Origin, only_the_problem: bool = False) -> Study:
    tree = origin.tree
    files = origin.files
    name = _study_name(origin)
    refinement = read_refinement(tree)
    combinations = vary.combinations(tree, _cases_in_series(tree, refinement))
    has_outside = any(_has_outside_solver(tree, settings) for settings in combinations)

    builder = SeriesBuilder(
        study_name=name,
        problems=ProblemBuilder(files),
        folder=files.folder,
        function=origin.function,
        has_outside=has_outside,
        refinement=refinement,
        only_the_problem=only_the_problem,
    )
    series = tuple(builder.build(tree, settings) for settings in combinations)

    if has_outside:
        tree = tree | {"workdir": _relative_path(origin.workdir, Path())}
    config = resolve(tree, name, series[0].counts, files.contents, [each.method for each in series])
    copies = {copy_name(file, content): content for file, content in files.contents.items()}
    inputs = [origin.path] if origin.path else []
    inputs += [files.path(file) for file in files.contents]
    return Study(name, series, config, copies, tuple(inputs), origin)


def _study_name(origin: _Origin) -> str:
    name = origin.tree.get("name")
    if isinstance(name, str) and name.strip():
        return name
    return as_tree(origin.path.stem) if origin.path else "study"


def _cases_in_series(tree: Tree, refinement: Refinement | None) -> int:
    if refinement:
        return len(refinement.values)
    with about("N"):
        return len(counts(tree["N"])) if tree.get("N") else 1


def _has_outside_solver(tree: Tree, settings: Tree) -> bool:
    """A built-in method is given by its name, and an outside solver by a mapping."""
    about_method = {key: value for key, value in settings.items() if key.startswith("method")}
    return isinstance(vary.with_settings(tree, about_method).get("method"), dict)


def _relative_path(target: Path, start: Path) -> str:
    """Give the way from `start` to `target`, which survives a move of both and shows no home folder."""
    try:
        return Path(os.path.relpath(target.resolve(), start.resolve())).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return str(target.resolve())
