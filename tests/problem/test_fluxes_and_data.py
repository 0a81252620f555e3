import numpy as np
import pytest

import ppscheme
from ppscheme.problem.catalogue import FLUXES, INITIAL_DATA
from tests.helpers import errors, jump, problem, series

AT_A_QUARTER = {
    "burgers": 1 / 32,
    "lwr": 3 / 16,
    "linear": 1 / 4,
    "buckley-leverett": 2 / 11,
    "triangular": 1 / 4,
    "greenberg": np.log(4) / 4,
    "underwood": np.exp(-1 / 4) / 4,
    "cubic": 1 / 64,
    "langmuir": 1 / 5,
    "richardson-zaki": 0.75**4.65 / 4,
}


@pytest.mark.parametrize("name", FLUXES)
def test_every_named_flux_converges(name):
    keys = {"flux": name, "initial": {"name": "tent", "height": 0.8, "background": 0.1}, "domain": [-1, 1]}
    assert problem(**keys).flux.f(np.array([0.25])) == pytest.approx(AT_A_QUARTER[name])
    assert series(**keys, N=[101, 401, 1601]).fit.order > 0.7


@pytest.mark.parametrize("name", INITIAL_DATA)
def test_named_data(name):
    values = {"paper": 3, "riemann": 0, "box": 1, "gaussian": np.exp(-0.25), "tent": 0.5, "sine": 1}
    assert problem(initial=name).initial.inside(np.array([0.5])) == pytest.approx(values[name])


def test_gravity_turns_buckley_leverett_backwards():
    flux = problem(flux={"name": "buckley-leverett", "gravity": 5}, initial="box").flux
    assert flux.f(np.array([0.25])) == pytest.approx(2 / 11 * (1 - 5 * 0.75**2))


def test_every_form_of_one_flux_gives_one_error(tmp_path):
    (tmp_path / "flux.csv").write_text("density,flow\n0,0\n1,0\n0.25,0.25\n")
    forms = [
        "triangular",
        "min(rho, (1 - rho)/3)",
        {"velocity": "min(1, (1/u - 1)/3)"},
        {"file": tmp_path / "flux.csv"},
    ]
    found = [errors(flux=flux, initial=jump(0.9, 0), N=80)[0] for flux in forms]
    assert found == pytest.approx([found[0]] * 4, rel=1e-6)


@pytest.mark.parametrize("method", ["particles", "godunov"])
@pytest.mark.parametrize("low", [0, -1])
@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ({"velocity": "(1 - exp(-u))/u"}, "1 - exp(-u)"),
        ("3*u*sin(u)/(2*u)", "1.5*sin(u)"),
        ("(u^3 + u)/(2*u)", "u^2/2"),
        ("(1 - cos(u)^2)/sin(u)", "sin(u)"),
        ("sqrt((u - 0.3)^2)", "abs(u - 0.3)"),
    ],
)
def test_how_a_flux_is_written_does_not_matter(written, plain, low, method):
    keys = {"initial": {"breaks": [0, 0.5, 1], "values": [0, 1, low, 0]}, "method": method, "N": 301}
    (case,) = series(flux=written, **keys).cases
    assert case.in_fit
    assert case.l1_error == pytest.approx(errors(flux=plain, **keys)[0], rel=0.01)


@pytest.mark.parametrize(
    ("flux", "words"),
    [
        ("sqrt(u)", "not Lipschitz.*unbounded at u = 0"),
        ("greenberg", "not Lipschitz"),
        ("u^0.99", "not Lipschitz"),
        ("sqrt(abs(u - 0.3))", "not Lipschitz"),
        ("u > 0.5", "jumps at u = 0.5"),
        ("1/(u - 1/3)", "not finite at u = 0.333"),
        ("1/(u - 1/3)^2", "not finite at u = 0.333"),
        ("log(u)", "not finite at u = 0"),
        ("sqrt(u - 0.5)", "not finite"),
    ],
)
def test_a_bad_flux_is_refused_only_on_the_range_of_the_data(flux, words):
    with pytest.raises(ppscheme.InputError, match=f"^flux: .*{words}"):
        problem(flux=flux, initial="box")
    away = series(flux=flux, initial=jump(0.6, 0.9), N=[100, 400, 1600], expect={"order": 0.5})
    assert away.passed


@pytest.mark.parametrize(
    ("initial", "words"),
    [
        ("1/x", "not finite"),
        ("log(abs(x - 0.3))", "not finite"),
        ("1/sqrt(abs(x))", "not finite"),
        ("abs(x)^(-0.001)", "not finite"),
        ("sqrt(x)", "not finite"),
        ("tan(x)", "not finite"),
        ("exp(1000*x)", "not finite"),
        ("sin(1/x)", "unbounded variation"),
        ("x*sin(1/x)", "unbounded variation"),
        ("sign(sin(1/x))", "unbounded variation"),
    ],
)
def test_bad_data_is_refused(initial, words):
    with pytest.raises(ppscheme.InputError, match=f"^initial: .*({words})"):
        problem(initial=initial)


@pytest.mark.parametrize(
    ("initial", "value"), [("sin(x)/x", 1), ("atan(1/x)", np.pi / 2), ("sqrt(abs(x))", 0)]
)
def test_a_point_where_the_formula_is_undefined_is_harmless(initial, value):
    assert problem(initial=initial).initial.inside(np.array([0.0])) == pytest.approx(value, abs=1e-7)


def test_the_far_field_is_the_value_just_outside():
    constant, vacuum = problem(domain=[0, 1]).initial, problem(domain=[0, 1], boundary="vacuum").initial
    assert (constant.left, constant.right, constant.outline.variation) == (1, 1, 4)
    assert (vacuum.left, vacuum.right, vacuum.outline.variation) == (0, 0, 6)


@pytest.mark.parametrize(
    ("keys", "cut"),
    [
        ({"domain": [0, 1]}, False),
        ({"domain": [0.2, 4]}, True),
        ({"initial": "gaussian", "domain": [-5, 5]}, False),
        ({"initial": "gaussian", "domain": [-1, 1]}, True),
        ({"initial": "(0 < x < 1) + (7 < x < 8)"}, True),
        ({"initial": "box", "domain": [0, 0.5], "boundary": "vacuum"}, True),
    ],
)
def test_a_domain_that_cuts_off_data_is_warned_of(keys, cut):
    assert any("cuts off" in warning for warning in series(**keys, N=20).warnings) == cut


@pytest.mark.parametrize("method", ["particles", "godunov", "front-tracking"])
@pytest.mark.parametrize("keys", [{"initial": "0"}, {"initial": "-2", "boundary": "periodic"}, {"flux": "0"}])
def test_problems_where_nothing_happens_are_exact(keys, method):
    counts = [5, 10] if method == "godunov" else [6, 11]
    assert series(**keys, method=method, N=counts).exact


@pytest.mark.parametrize(
    ("key", "printed", "plain"),
    [
        ("initial", "sqrt(max(0.25 - x^2, 0))", "where(abs(x) < 0.5, sqrt(0.25 - x^2), 0)"),
        ("initial", "1/(1 + exp(1000*x))", "0.5 - 0.5*tanh(500*x)"),
        ("initial", "(3*x)^1000/(1 + (3*x)^1000)", "0.5 + 0.5*tanh(500*log(abs(3*x)))"),
        ("initial", "mod(x, 2) < 1", "(0 <= x < 1) + (2 <= x < 3) + (x >= 4) + (x < -1)"),
        (
            "flux",
            "u*(1 - exp(1 - exp(0.2*(1/u - 1))))",
            "where(u < 0.02, u, u*(1 - exp(1 - exp(0.2*(1/u - 1)))))",
        ),
        ("flux", "u*exp(800*u)/(exp(800*u) + exp(790*u))", "u/(1 + exp(-10*u))"),
    ],
)
def test_a_formula_runs_as_a_paper_prints_it(key, printed, plain):
    keys = {"initial": "box", "N": [100, 400]}
    assert errors(**keys | {key: printed}) == pytest.approx(errors(**keys | {key: plain}), rel=0.01)


@pytest.mark.parametrize(
    "flux", ["u^1.01", "(1 - u)^1.1", "max(0, u - 0.2)^1.5", "u^1.1/(u^1.1 + (1 - u)^1.1)"]
)
def test_fractional_powers_get_a_reference_that_godunov_agrees_with(flux):
    keys = {"flux": flux, "initial": "0.5 + 0.5*sin(pi*x)", "domain": [0, 2], "boundary": "periodic", "T": 1}
    for method in ("particles", "godunov"):
        result = series(**keys, N=[200, 800, 3200], method=method)
        assert all(case.in_fit for case in result.cases)
        assert result.fit.order > 0.7
