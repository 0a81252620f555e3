import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ppscheme
from ppscheme.problem.expression import X, derivative, evaluate, value_at
from ppscheme.problem.formula import parse
from ppscheme.problem.intervals import enclose
from tests.helpers import PAPER

FUNCTIONS = ["exp", "log", "sqrt", "sin", "tan", "atan", "abs", "sign", "tanh"]
NAMES = {"u": X, "rho": X}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-u^2", -4),
        ("2^-1", 0.5),
        ("2^3**2", 512),
        ("1/2*u", 1),
        ("010 + 1e-3 - .5", 9.501),
        ("u^u", 4),
        ("1 < u <= 2", 1),
        ("3 > u > 2", 0),
        ("not u > 3 and (u == 1 or u != 3)", 1),
        ("where(u < 1, log(-u), 7)", 7),
        ("min(3, u, 5) + max(u, -1)*sign(-u) + abs(-3)", 3),
        ("tan(u) + tanh(u) + atan(u) + sqrt(u)", math.tan(2) + math.tanh(2) + math.atan(2) + math.sqrt(2)),
        ("ρ²·(1 − ρ)", -4),
        ("np.exp(ln(u))*π/e", 2 * math.pi / math.e),
        ("SIN(U) + Pi", math.sin(2) + math.pi),
    ],
)
def test_values(text, value):
    assert value_at(parse(text, NAMES), 2.0) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2u", r"write `\*`"),
        ("u(1-u)", r"write `\*`"),
        ("exq(u)", "did you mean `exp`"),
        ("9^9^9^9", "too large"),
        ("u/0", "divides by zero"),
        ("(u", r"`\)` is missing"),
        ("min(u)", "2 or more"),
        ("__import__('os')", "unknown name"),
        ("u.real", "unexpected `.`"),
        ("u" + "+u" * 1000, "limit is 2,000"),
        ("(" * 51 + "u" + ")" * 51, "limit is 50"),
        ("-" * 60 + "u", "limit is 50"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(ppscheme.InputError, match=words):
        parse(text, NAMES)


@settings(max_examples=400)
@given(st.text(max_size=30) | st.text("u0.9e+-*/^()<>=, ²πsin", max_size=30))
def test_any_text_parses_or_is_refused(text):
    try:
        expression = parse(text, NAMES)
    except ppscheme.InputError as error:
        assert str(error).startswith("in `")
    else:
        assert evaluate(expression, np.array([0.0, 1.0])).shape == (2,)


def formulas(variable):
    def grow(parts):
        return (
            st.builds("({} {} {})".format, parts, st.sampled_from(["+", "-", "*", "/", "<", "^"]), parts)
            | st.builds("{}({})".format, st.sampled_from(FUNCTIONS), parts)
            | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), parts, parts)
        )

    return st.recursive(
        st.sampled_from([variable, variable, "0", "1", "0.5", "3", "(-2)", "1e-9", "40"]), grow, max_leaves=6
    )


@settings(max_examples=200)
@given(formulas("u"), st.floats(-3, 3), st.floats(1e-3, 1))
def test_intervals_enclose_the_values(text, start, width):
    try:
        expression = parse(text, NAMES)
    except ppscheme.InputError:
        return
    values = evaluate(expression, np.linspace(start, start + width, 50))
    low, high = enclose(expression, np.array([start]), np.array([start + width]))
    values = values[np.abs(values) < 1e8]
    slack = 1e-6 * (1 + np.abs(values))
    assert np.all((low - slack <= values) & (values <= high + slack))


@pytest.mark.parametrize(
    "text", ["u^3/(1 + u^2)", "exp(sin(u))*log(u)", "atan(u)*tanh(u) - cos(u)^u", "abs(1 - u)"]
)
def test_derivatives_against_differences(text):
    f, x = parse(text, NAMES), np.array([0.3, 0.7, 1.2])
    difference = (evaluate(f, x + 1e-6) - evaluate(f, x - 1e-6)) / 2e-6
    assert evaluate(derivative(f), x) == pytest.approx(difference, rel=1e-7)


@settings(max_examples=60)
@given(formulas("u"), formulas("x"))
def test_any_problem_is_solved_within_its_bound_or_refused(flux, initial):
    try:
        study = ppscheme.load(PAPER | {"flux": flux, "initial": initial, "domain": [-1, 2], "N": 30})
    except ppscheme.InputError as error:
        assert str(error).split(":")[0] in ("flux", "initial", "N")
        return
    if study.problem.flux.lipschitz < 100:
        (case,) = ppscheme.run(study).series[0].cases
        assert case.failure is None
        assert not case.above_bound
