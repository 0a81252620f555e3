import numpy as np
import pytest

import ppscheme
from ppscheme.formula.expression import TIME, X, evaluate
from ppscheme.formula.parser import parse
from ppscheme.formula.printing import as_text
from tests.terms.problems import RING, ends, study

FRONT = {"flux": "burgers", "viscosity": 0.1, "domain": [-4, 5], "T": 0.5}
FRONT_FORMULA = "1 - tanh((x - t)/0.2)"
DECAY = {"flux": "burgers", "source": "-u", "initial": "where(x < 0.1, 1, 0)", "domain": [-1, 1], "T": 0.5}
WAVE = {"flux": "burgers", "domain": [0, 1], "T": 0.3, "source": "manufactured"}


def complaints(formula, **keys):
    series = ppscheme.run(study(N=[20, 40], method="godunov", reference={"exact": formula}, **keys)).series[0]
    return [warning for warning in series.warnings if "`exact`" in warning]


def test_the_source_of_the_simplest_manufactured_solution():
    keys = {"flux": "u", "domain": [0, "2*pi"], "boundary": "periodic", "T": 1, "source": "manufactured"}
    statement = study(**keys, reference={"exact": "2 + sin(x - 2*t)"}).series[0].statement
    assert statement.lines["source"] == "-cos(x - 2*t)"
    assert "`-cos(x - 2*t)`" in statement.read[-1]


def test_the_printed_source_runs_in_numpy_and_matches_differences():
    formula = "0.5 + 0.3*exp(-t)*sin(2*pi*x + t)"
    keys = {"flux": "buckley-leverett", "viscosity": 0.05, "source": "manufactured", "T": 1, **RING}
    text = study(**keys, reference={"exact": formula}).series[0].statement.lines["source"]
    x, t, h = np.linspace(0, 1, 11), 0.4, 1e-4

    def u(x, t):
        return 0.5 + 0.3 * np.exp(-t) * np.sin(2 * np.pi * x + t)

    def f(u):
        return u**2 / (u**2 + 0.5 * (1 - u) ** 2)

    expected = (u(x, t + h) - u(x, t - h) + f(u(x + h, t)) - f(u(x - h, t))) / (2 * h)
    expected -= 0.05 * (u(x + h, t) - 2 * u(x, t) + u(x - h, t)) / h**2
    assert eval(text, vars(np) | {"x": x, "t": t}) == pytest.approx(expected, abs=1e-5)


def random_formula(rng, depth):
    if not depth:
        return rng.choice(["x", "t", "2", "(-0.3)", "pi"])
    a, b = random_formula(rng, depth - 1), random_formula(rng, depth - 1)
    forms = [f"({a} + {b})", f"({a} - {b})", f"{a}*{b}", f"({a})/(1 + ({b})^2)", f"(-{a})^3", f"sin({a})"]
    return rng.choice(
        [*forms, f"(({a})^2)^0.5", f"(2 + cos({a}))^(-1.5)", f"min({a}, {b})", f"({a})/(-2*x*t)"]
    )


def test_a_printed_formula_has_the_values_of_the_formula():
    rng = np.random.default_rng(0)
    x, t = rng.uniform(-2, 2, (2, 20))
    for _ in range(150):
        formula = parse(random_formula(rng, 3), {"x": X, "t": TIME})
        printed = parse(as_text(formula), {"x": X, "t": TIME})
        assert evaluate(printed, x, t=t) == pytest.approx(evaluate(formula, x, t=t), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "keys"),
    [
        (FRONT_FORMULA, FRONT),
        ("1 - tanh((x - t)/2e-6)", FRONT | {"viscosity": 1e-6}),
        ("erf((x - t)/sqrt(0.4*t))", FRONT | {"flux": "u"}),
        ("where(x < 0.1 + (1 - exp(-t))/2, exp(-t), 0)", DECAY),
        ("2 + sin(3*x - t)", WAVE | ends("2 - sin(t)", None)),
        ("2 + sin(3*x - t)", WAVE | ends("2 - sin(t)", 1.5)),  # no wave comes in on the right
    ],
)
def test_a_right_formula_is_not_blamed(formula, keys):
    assert complaints(formula, **keys) == []


@pytest.mark.parametrize(
    ("formula", "keys", "cause"),
    [
        ("1 - tanh((x - 1.01*t)/0.2)", FRONT, "a residual of"),
        (FRONT_FORMULA, FRONT | {"viscosity": 0.11}, "a residual of"),
        (FRONT_FORMULA, FRONT | {"initial": "1 - tanh(x/0.21)"}, "away from the initial data"),
        ("2 + sin(3*x - t)", WAVE | ends(2, None), "the value at the left end"),
        ("where(x < 0.1 + t/2, exp(-t), 0)", DECAY, "near x = 0.3"),
        (
            "1 - tanh((x - t - t*(0.5 - t))/0.2)",
            FRONT | {"error": {"times": [0.25, 0.5]}},
            "at t = 0.25 it is",
        ),
    ],
)
def test_a_wrong_formula_is_blamed_with_its_cause(formula, keys, cause):
    (warning,) = complaints(formula, **keys)
    assert "is wrong" in warning
    assert cause in warning


def test_a_short_domain_is_blamed_in_place_of_a_right_formula():
    (warning,) = complaints(FRONT_FORMULA, **FRONT | {"domain": [-0.45, 5]} | ends(None, None))
    assert warning.startswith("`domain` is too short")


def test_a_steep_manufactured_front_is_taken_as_it_is():
    keys = {"flux": "burgers", "viscosity": 0.002, "source": "manufactured", "domain": [0, 1], "T": 1}
    front = study(**keys, reference={"exact": "1/(1 + exp((x - t/4 - 0.3)/0.002))"}).problem
    assert front.far_field == pytest.approx((1, 0), abs=1e-12)
    assert front.equation.source.nodes.size < 3000
