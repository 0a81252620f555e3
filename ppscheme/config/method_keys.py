"""The keys that say how to solve: `N`, `method`, and the options that the methods declare.

Each method owns its options. Where two have an option of the same name, the method that a series uses
decides its default and its rule.
"""

import dataclasses
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema, create_model

from ppscheme.config.forms import SCALAR, Columns, Counts, Number, Rising, Section, must, number, one_of
from ppscheme.methods.method import Method, options_of
from ppscheme.methods.registry import DEFAULT, METHODS, OUTSIDE

Option = dataclasses.Field[Any]


def options_for(method_name: object = DEFAULT) -> dict[str, Option]:
    """Return the options of all built-in methods by name, preferring those of the named method."""
    return _options(_methods_in_order(method_name))


def solver_keys(method_name: object = DEFAULT) -> Any:
    """Return the model of the keys that say how to solve, for a series that uses the named method."""
    return _solver_keys(_methods_in_order(method_name))


def _methods_in_order(method_name: object) -> tuple[type[Method], ...]:
    """List the built-in methods, with the named one first."""
    return tuple(sorted(METHODS.values(), key=lambda method: method.name != method_name))


def _options(methods: tuple[type[Method], ...]) -> dict[str, Option]:
    options: dict[str, Option] = {}
    for method in methods:
        for option in options_of(method):
            options.setdefault(option.name, option)
    return options


@cache
def _solver_keys(methods: tuple[type[Method], ...]) -> Any:
    outside_forms = {name: _outside_solver_keys(kind) for name, kind in OUTSIDE.items()}
    method_form = one_of(Literal[tuple(METHODS)], **outside_forms)
    return create_model(
        "Solver",
        __base__=Section,
        **_fields(_options(methods).values()),
        N=(Counts | None, Field(None, description="400, [50, 100, 300], 100..10000 or 100..10000:9.")),
        method=(method_form, DEFAULT),
    )


@cache
def _outside_solver_keys(kind: type[Method]) -> Any:
    """An outside solver's options stand inside `method`, as in {command: ..., timeout: 60}."""
    return create_model(kind.__name__, __base__=Section, **_fields(options_of(kind)))


def _fields(options: Iterable[Option]) -> dict[str, Any]:
    return {
        option.name: (_form_of(option), Field(option.default, description=option.metadata["about"]))
        for option in options
    }


def _form_of(option: Option) -> Any:
    """Translate the type that a method gives an option into the form of its key."""
    declared = option.type
    if declared in (float, float | None):
        return _with_rule(Number, option)
    if declared in (int, int | None):
        whole_number = Annotated[Number, must(float.is_integer, "a whole number"), AfterValidator(int)]
        return _with_rule(whole_number, option)
    if float in get_args(declared):
        _, words = get_args(declared)
        return _number_or_one_of(get_args(words))
    if declared == tuple[float, ...] | None:
        return Annotated[Rising, Field(min_length=2), AfterValidator(tuple)] | None
    if declared == tuple[str, str] | None:
        return Annotated[Columns, AfterValidator(tuple)] | None
    return declared


def _with_rule(form: Any, option: Option) -> Any:
    holds = option.metadata["holds"]
    if holds is None:
        return form
    return Annotated[form, must(holds, option.metadata["rule"])]


def _number_or_one_of(words: tuple[str, ...]) -> Any:
    def validate(value: object, info: Any) -> object:
        return value if value in words else number(value, info)

    return Annotated[Any, PlainValidator(validate), WithJsonSchema(SCALAR)]
