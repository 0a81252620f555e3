import sys

import numpy as np
import pytest
from scipy.special import stdtrit

from ppscheme.analysis.expectation import Expectation
from ppscheme.analysis.order import Fit, fit_order, student_factor
from ppscheme.analysis.verdict import Outcome, verdict
from ppscheme.reference import rounding
from tests.helpers import errors, jump, series

ACCUSATIONS = ("diverging", "not converging", "slower than")
THIN = {"flux": "lwr", "initial": "0.9*exp(-x^2)", "domain": [-5, 5], "T": 3, "placement": "equal-mass"}
RING = {"domain": [0, 1], "boundary": "periodic"}


def verdict_of(orders, **facts):
    """The verdict on a sweep that halves dx, and has these orders from each case to the next."""
    errors = 2.0 ** -np.cumsum([0, *orders])
    fit = fit_order(zip(0.5 ** np.arange(errors.size), errors, strict=True))
    return verdict(Outcome(fit, errors.size, tuple(orders), **facts))


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ([], "undefined: one case"),
        ([1], "two cases, with no interval"),
        ([-1, -1], "does not yet resolve"),
        ([0.22, 0.22], "does not yet resolve"),
        ([0.5, 0.5], "in line with the proved 1/2."),
        ([1, 1], "faster than the proved 1/2."),
        ([0.7, 0.8, 0.9, 1], "faster than the proved 1/2, but the orders still drift, from 0.70 to 1.00"),
        ([0.05, 1.5, 0.3], "too scattered"),
        ([2, 1.5, 0.6, 0.05], "levels off"),
    ],
)
def test_a_verdict_on_the_papers_scheme(orders, words):
    assert words in verdict_of(orders)


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ([2.2, 2.05, 2.03, 2.01], "the method converges at this order"),
        ([1.02, 0.96, 1.03, 0.99], "the method converges at this order"),
        ([1.2, 1.5, 1.7, 1.85], "the orders still drift, from 1.20 to 1.85"),
        ([0.95, 0.9, 0.83, 0.75], "the orders still drift, from 0.95 to 0.75"),
        ([0.96, 1, 1.03], "falls at about this order, but the orders still drift, from 0.96 to 1.03"),
        ([0.8, 1.6, 1.99, 2], "the last orders have settled at 2.00"),
        ([1, 1.5, 0.6, 1.4, 0.7], "the last orders scatter between 0.60 and 1.40"),
        ([1, 0.7, 0.3, 0.05], "the error levels off, as the orders fall from 1.00 to 0.05"),
        ([2, 2, -0.01, 0.02], "levels off"),
        ([0.2, 0.2, 0.2], "too slowly to tell whether it tends to zero"),
        ([-1, -1], "the error grows"),
        ([0, 0], "does not fall"),
        ([-2, 1.7, -1], "too scattered"),
    ],
)
def test_convergence_is_claimed_only_where_the_last_rows_bear_it_out(orders, words):
    text = verdict_of(orders, is_proved=False)
    assert words in text
    assert ("converges" in text) == ("converges" in words)
    assert "1/2" not in text


@pytest.mark.parametrize("orders", [[], [-2.2], [-2.2, -4.4], [0, 0], [2, 2, -1]])
def test_differences_that_do_not_fall_have_no_rate_of_settling(orders):
    text = verdict_of(orders, is_proved=False, is_successive=True)
    assert "rate at which" not in text
    assert ("do not settle" in text) == (-2.2 in orders)


def test_a_verdict_says_what_it_rests_on():
    successive = verdict_of([2, 2, 2], is_proved=False, is_successive=True)
    assert "not that they are right" in successive
    assert "converges" not in successive
    assert "estimated, not proved, for N = 80" in verdict_of([1, 1, 1], estimated="N = 80")
    assert verdict_of([1, 1, 1], is_proved=False, breakdown="elsewhere").startswith("No convergence")


@pytest.mark.parametrize(
    ("expectation", "order", "error", "passes"),
    [
        (Expectation(0.5), 0.46, 1, True),
        (Expectation(0.5), 0.44, 1, False),
        (Expectation(0.5), None, 1, False),
        (Expectation(0.5), np.nan, 1, False),
        (Expectation(0.5, max_order=0.6), 0.61, 1, False),
        (Expectation(max_error=0.1), None, 0.09, True),
        (Expectation(max_error=0.1), 1, 0.11, False),
        (Expectation(max_error=0.1), 1, np.nan, False),
        (Expectation(max_error=0.1), 1, None, False),
        (Expectation(), -1, 1, True),
    ],
)
def test_expectations(expectation, order, error, passes):
    assert (not expectation.misses(Outcome(Fit(order), 3, finest_error=error))) == passes


def test_thin_data_with_equal_masses_goes_by_N():
    result = series(**THIN, N="100..1000", expect={"order": 2})
    slope = np.polyfit(
        np.log([c.N - 1 for c in result.cases]), np.log([c.l1_error for c in result.cases]), 1
    )[0]
    assert result.fit.order == pytest.approx(-slope) == pytest.approx(0.93, abs=0.005)
    assert all(0.9 < case.order < 1 for case in result.cases[1:])
    assert "against 1/N" in result.verdict
    assert not result.passed


@pytest.mark.parametrize(
    ("keys", "remedy", "enough"),
    [
        (
            {"initial": "1 + sin(40*pi*x)", **RING, "T": 0.02, "N": "10..160:5"},
            "resolve the data",
            "80..3000",
        ),
        ({"initial": jump(0, 0.001), "domain": [-1, 1], "T": 0.1, "N": "100..1000"}, "raise `T`", "3e5..1e6"),
        (
            {"initial": "1/(1 + exp(x/0.01))", "domain": [-5, 5], "N": "100..3000"},
            "too scattered",
            "3000..3e4",
        ),
    ],
)
def test_a_sweep_that_is_too_coarse_is_named_and_its_remedy_works(keys, remedy, enough):
    coarse = series(**keys, expect={"order": 0.5})
    assert remedy in coarse.verdict
    assert not any(word in coarse.verdict for word in ACCUSATIONS)
    assert "raise `N`" in coarse.failures[0]
    fine = series(**keys | {"N": enough}, expect={"order": 0.5})
    assert fine.passed
    assert "resolve" not in fine.verdict


def test_a_missed_max_error_names_an_N_that_meets_it():
    (failure,) = series(N="100..1000", expect={"max_error": 0.01}).failures
    enough = int(failure.split("about ")[1].split()[0].replace(",", ""))
    assert errors(N=enough)[0] == pytest.approx(0.01, rel=0.15)


def test_exact_needs_a_reference_that_proves_it():
    result = series(flux="u^3", initial=jump(4, -2), T=0.1, N="100..400", reference="front-tracking")
    assert all(case.at_round_off for case in result.cases)
    assert not result.exact
    assert "Exact" not in result.verdict


CUBIC = {"flux": "cubic", "initial": jump(1, -1), "domain": [-1, 1], "T": 0.3, "N": "3000..20000"}


@pytest.mark.parametrize("speed", [0.75, 0.7501])
def test_a_slightly_wrong_formula_takes_the_blame(speed):
    result = series(**CUBIC, reference={"exact": f"where(x < {speed}*t, 1, -sqrt(max(0, min(1, x/(3*t)))))"})
    assert [case.l1_error for case in result.cases] == pytest.approx(errors(**CUBIC), rel=0.01)
    assert any("formula is wrong" in w and "x = 0.225" in w for w in result.warnings) == (speed != 0.75)


def test_a_formula_that_cannot_be_checked_finely_says_so(monkeypatch):
    monkeypatch.setattr(rounding, "MAX_LEVELS", 20_000)
    keys = CUBIC | {"initial": "where(x < 0, 1, -1) + 1e-12*sin(x)", "N": 20_000}
    result = series(**keys, reference={"exact": "where(x < 0.75*t, 1, -sqrt(max(0, min(1, x/(3*t)))))"})
    assert "checked only to" in result.warnings[0]


def test_an_exact_formula_on_a_ring_raises_no_numpy_warning():
    result = series(
        flux="linear", initial="sin(2*pi*x)", **RING, N=[20, 40], reference={"exact": "sinpi(2*(x - t))"}
    )
    assert not result.warnings


def test_a_poor_shift_gets_a_hint_that_helps():
    keys = {"initial": "1 + 0.001*sin(2*pi*x)", **RING, "T": 200, "N": 200}
    poor, hinted = series(**keys), series(**keys, shift=0.999)
    assert "`shift: 0.999`" in poor.warnings[0]
    assert hinted.cases[0].l1_error < poor.cases[0].l1_error / 30
    assert not hinted.warnings


def test_a_costly_placement_is_warned_of_before_the_wait(ppscheme_cli, monkeypatch):
    monkeypatch.setattr("ppscheme.study.runner.Runner.run", lambda *_: sys.exit(7))
    flags = ["--initial", "-0.6 + 3e-4*max(0, 1 - 16*x^2)", "--boundary", "vacuum", "--N", "400", "--T", "2"]
    result = ppscheme_cli("sweep", *flags, "--set", "placement=equal-mass")
    assert result.exit_code == 7
    assert "`placement: aligned`" in result.stderr
    assert "aligned" not in ppscheme_cli("sweep", *flags).stderr


@pytest.mark.parametrize("freedom", [1, 2, 3, 10, 9998])
def test_the_interval_is_students(freedom):
    assert student_factor(freedom) == pytest.approx(stdtrit(freedom, 0.975), rel=1e-9)
