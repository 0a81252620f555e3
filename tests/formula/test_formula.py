import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ppscheme
from ppscheme.formula.expression import X, derivative, evaluate, value_at
from ppscheme.formula.intervals import enclose
from ppscheme.formula.parser import parse
from tests.helpers import PAPER

FUNCTIONS = [
    "exp",
    "log",
    "sqrt",
    "sin",
    "tan",
    "atan",
    "abs",
    "sign",
    "tanh",
    "cosh",
    "asin",
    "acos",
    "erfc",
    "floor",
]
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
        ("u.^2.*3./u", 6),
        ("sinh(u) + cosh(u) + sech(u)", math.exp(2) + 1 / math.cosh(2)),
        ("asin(u/4) + 2*arccos(u/4)", math.pi * 5 / 6),
        ("erf(u) + 3*erfc(u)", math.erf(2) + 3 * math.erfc(2)),
        ("log10(50*u) + log2(4*u) + cbrt(-4*u)", 3),
        ("floor(-u/3) + 10*ceil(u/3) + mod(-u, 3)", 10),
        ("clip(u, 0, 1) + heaviside(u) + heaviside(u - 2) + heaviside(u - 2, 7)", 9.5),
        ("sinpi(u/4) + cospi(u) + pow(u, 3) + np.power(u, -1)", 10.5),
        ("asinh(-u) + acosh(u) + atanh(1/u)", math.asinh(-2) + math.acosh(2) + math.atanh(0.5)),
        ("exp(1000*u)/(1 + 4*exp(1000*u))", 0.25),
        ("log(1 + exp(1000*u)) + sinh(900*u)/cosh(900*u)", 2001),
        ("exp(-1000*u)/exp(1 - 1000*u)", 1 / math.e),
        ("(1 + u^2000)^(1/2000)", 2),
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


@pytest.mark.parametrize("name", ["coth", "sinc", "cot", "erfi", "exp2", "log1p", "atan2", "round", "gamma"])
def test_no_other_function_is_suggested(name):
    with pytest.raises(ppscheme.InputError, match="The functions are") as refusal:
        parse(f"{name}(u)", NAMES)
    assert "did you mean" not in str(refusal.value)


def test_a_parameter_may_be_named_like_a_function():
    study = ppscheme.load(
        PAPER | {"initial": "floor + floor(x)^power", "parameters": {"floor": 3, "power": 2}}
    )
    assert study.problem.initial.inside(np.array([2.5])) == 7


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
    "text",
    [
        "u^3/(1 + u^2)",
        "exp(sin(u))*log(u)",
        "atan(u)*tanh(u) - cos(u)^u",
        "abs(1 - u)",
        "sinh(u)*cosh(u) + asin(u/2)*acos(u/3)",
        "erf(u)/erfc(u) + mod(u^2, 0.4)",
    ],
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


def test_a_pulse_whose_bounds_overflow_is_found_or_refused():
    keys = PAPER | {"flux": "u", "domain": [0, 1]}
    with pytest.raises(ppscheme.InputError, match="to be resolved"):
        ppscheme.load(keys | {"initial": "exp(-(x^2 - 2*0.41234*x + 0.41234^2)/1e-12)"})
    posed = ppscheme.load(keys | {"initial": "exp(-(x - 0.41234)*(x - 0.41234)/1e-12)"}).problem
    mass = ppscheme.exact(posed).averages(np.array([0.0, 1.0]))
    assert mass == pytest.approx([math.sqrt(math.pi * 1e-12)], rel=1e-9)
