"""A series: the cases of one combination of `vary`, and how they are to be measured."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ppscheme.analysis.expectation import Expectation
from ppscheme.analysis.norms import Measure
from ppscheme.analysis.successive import SUCCESSIVE
from ppscheme.config import schema, vary
from ppscheme.config.forms import validate
from ppscheme.config.keys import Tree, split_key
from ppscheme.config.measure import measure_notes, read_expectation, read_measure
from ppscheme.config.method import choose_method
from ppscheme.config.method_keys import options_for
from ppscheme.config.problem import ProblemBuilder, Statement
from ppscheme.config.refine import Refinement
from ppscheme.config.values import Parameters
from ppscheme.methods.method import Method
from ppscheme.methods.registry import DEFAULT, METHODS
from ppscheme.problem.problem import Problem
from ppscheme.reference.choice import ReferenceMethod
from ppscheme.support.errors import InputError

# A case's solutions at all times are held in memory together. This many cells take a few gigabytes.
_MOST_CELLS_OVER_TIME = 10**8


class Level(NamedTuple):
    """What sets one case apart from the others of its series."""

    N: int
    method: Method
    refined: float | None = None  # the value of the key that `refine` names


@dataclass(frozen=True, eq=False)
class Series:
    """One problem, solved at several levels from coarse to fine. Without `N`, there are no levels."""

    label: str
    settings: dict[str, Any]
    problem: Problem
    problem_key: str  # a digest of all that decides the problem
    statement: Statement
    method: Method  # that of the finest level
    levels: tuple[Level, ...]
    reference: ReferenceMethod
    is_successive: bool  # if so, each case is measured against the next, and `reference` is not used
    measure: Measure
    expectation: Expectation
    notes: tuple[str, ...]  # on how its keys were read
    unused_parameters: frozenset[str]
    given_options: frozenset[str]  # those that are not at their defaults
    refinement: Refinement | None = None

    @property
    def counts(self) -> tuple[int, ...]:
        """The distinct values of N."""
        return tuple(dict.fromkeys(level.N for level in self.levels))

    @property
    def times(self) -> tuple[float, ...]:
        """The times at which each case is looked at: those of `error.times`, and always T."""
        return tuple(sorted({*self.measure.times, self.problem.T}))


@dataclass(frozen=True)
class SeriesBuilder:
    """Builds the series of one study."""

    study_name: str
    problems: ProblemBuilder
    folder: Path  # of the config
    function: Callable[..., Any] | None  # a solver that was handed over as an object
    has_outside: bool  # whether any series of the study has an outside solver
    refinement: Refinement | None
    only_the_problem: bool  # whether no case will be solved

    def build(self, tree: Tree, settings: Tree) -> Series:
        """Build the series that these settings of `vary` make of the config."""
        try:
            tree = vary.with_settings(tree, settings)
            if self.refinement:
                series = self._refined(tree, settings, self.refinement)
            else:
                series = self._over_counts(tree, settings)
            _require_measurable(series)
        except InputError as error:
            raise vary.in_series(error, settings) from None
        return series

    def _over_counts(self, tree: Tree, settings: Tree) -> Series:
        """Build a series that has one level for each N."""
        parameters = Parameters(tree.get("parameters"))
        config = validate(schema.config_keys(tree.get("method")), tree, parameters)
        is_successive = config.reference == SUCCESSIVE
        if is_successive:
            config = config.model_copy(update={"reference": "auto"})

        problem_key, reference, statement = self.problems.build(config, parameters)
        problem = reference.problem
        method, counts = self._method_and_counts(config, problem, parameters)
        measure = read_measure(config.error, problem, parameters, self.has_outside)

        unused = set() if method.takes_parameters else parameters.constants.keys() - parameters.used
        options = options_for(config.method)
        given_options = {key for key, option in options.items() if getattr(config, key) != option.default}
        return Series(
            label=vary.label_of(settings) or self.study_name,
            settings=vary.shown(settings),
            problem=problem,
            problem_key=problem_key,
            statement=statement,
            method=method,
            levels=tuple(Level(count, method) for count in counts),
            reference=reference,
            is_successive=is_successive,
            measure=measure,
            expectation=read_expectation(config.expect),
            notes=tuple(measure_notes(config.error, problem)),
            unused_parameters=frozenset(unused),
            given_options=frozenset(given_options),
        )

    def _method_and_counts(
        self, config: Any, problem: Problem, parameters: Parameters
    ) -> tuple[Method, tuple[int, ...]]:
        if self.only_the_problem:  # which is valid even if no method can solve it
            return METHODS[DEFAULT](), ()
        workdir = self.folder / (config.workdir or "")
        return choose_method(config, problem, workdir, parameters, self.function)

    def _refined(self, tree: Tree, settings: Tree, refinement: Refinement) -> Series:
        """Build a series that has one level for each value of the refined key."""
        singles: list[Series] = []
        for value in refinement.values:
            try:
                singles.append(self._over_counts(refinement.config_at(tree, value), settings))
            except InputError as error:
                raise _in_refinement(error, refinement) from None
            if len(singles) > 1:
                _require_same_problem_and_measure(singles[-2], singles[-1], refinement)

        finest = singles[-1]
        if len(finest.counts) > 1:
            raise InputError(f"with `refine` it must be one number, not {len(finest.counts)}", ("N",))
        levels = tuple(
            Level(count, single.method, value)
            for single, value in zip(singles, refinement.values, strict=True)
            for count in single.counts
        )
        statement = _without_parameter(finest.statement, refinement.key)
        return replace(finest, levels=levels, refinement=refinement, statement=statement)


def _in_refinement(error: InputError, refinement: Refinement) -> InputError:
    """Place an error under `refine` if it is about the refined key."""
    if error._key and error._key == split_key(refinement.key)[: len(error._key)]:
        return InputError(error._cause, ("refine", refinement.key), error._place)
    return error


def _require_same_problem_and_measure(coarser: Series, finer: Series, refinement: Refinement) -> None:
    key = ("refine", refinement.key)
    if coarser.reference.key != finer.reference.key:
        raise InputError(
            "this key changes the problem, so its cases have no common solution; use `vary`", key
        )
    if coarser.measure != finer.measure:
        raise InputError(
            "this key changes what is measured, so the errors cannot be compared; use `vary`", key
        )


def require_runnable(series: Series) -> None:
    """Refuse a series that has nothing to run. It may still be loaded, to be given a solver later."""
    if not series.levels:
        example = "200" if series.refinement else "100..10000"
        raise InputError(f"this key is required, as in `N: {example}`, unless `particles` is given", ("N",))
    if series.refinement and series.levels[0].method == series.levels[-1].method:
        cause = f"this key has no effect on `method: {series.method.name}`"
        raise InputError(cause, ("refine", series.refinement.key))


def _without_parameter(statement: Statement, key: str) -> Statement:
    """Leave a refined parameter out of the problem's description, since it has no single value."""
    section, _, name = key.partition(".")
    if section != "parameters":
        return statement
    lines = dict(statement.lines)
    settings = lines["parameters"].split(", ")
    others = [setting for setting in settings if not setting.lower().startswith(f"{name.lower()} = ")]
    lines["parameters"] = ", ".join(others)
    return replace(statement, lines={heading: text for heading, text in lines.items() if text})


def _require_measurable(series: Series) -> None:
    if series.is_successive and len(series.levels) == 1:
        raise InputError(
            "`successive` measures each case against the next, so it needs several `N`, or `refine`",
            ("reference",),
        )
    if series.is_successive and series.measure.skip_shocks:
        raise InputError(
            "it cannot be combined with `reference: successive`, which does not know where the shocks are; "
            "use `error.window`",
            ("error", "skip_shocks"),
        )
    cells = len(series.times) * sum(level.N for level in series.levels)
    if series.measure.times and cells > _MOST_CELLS_OVER_TIME:
        raise InputError(
            f"the cases would have {cells:.2g} cells at these times, above the limit of 10^8; give fewer "
            "times, or lower `N`",
            ("error", "times"),
        )
