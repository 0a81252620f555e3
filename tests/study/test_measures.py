"""Several norms, normalising and the error over time, from a config to the results."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

import ppscheme
from ppscheme.config.values import times_in
from ppscheme.methods.particles.method import Particles
from tests.helpers import PAPER, problem, read_results, series, write_config

NORMS = ["L2", "L1", "Linf", "W1"]
WAVE = {"flux": "linear", "initial": "2 + sin(pi*x)", "domain": [0, 2], "boundary": "periodic", "T": 1}


def measure(solver, **keys):
    return ppscheme.run(ppscheme.load(WAVE | keys), solver=solver).series[0]


def wave(x, t):
    return 2 + np.sin(np.pi * (x - t))


def off_by_a_cosine(case):
    """Its error is t cos(pi x), whose norms are known."""
    return wave(case.centers, case.T) + case.T * np.cos(np.pi * case.centers)


def test_norms_side_by_side_are_those_of_separate_studies():
    together = series(N=[50, 100, 200], error={"norm": NORMS}, expect={"order": 0.3})
    for norm in NORMS:
        alone = series(N=[50, 100, 200], error={"norm": norm})
        assert [case.errors[norm] for case in together.cases] == [case.error for case in alone.cases]
        assert [case.orders[norm] for case in together.cases] == [case.order for case in alone.cases]
        assert together.fits[norm] == alone.fit
    assert together.fit == together.fits["L2"]
    assert together.passed  # though Linf does not fall
    assert together.cases[0].bound_a_priori is None


@pytest.mark.parametrize(
    ("normalize", "expected"),
    [
        (None, {"L1": 4 / np.pi, "L2": 1, "Linf": 1, "W1": 4 / np.pi**2}),
        ("length", {"L1": 2 / np.pi, "L2": 0.5**0.5, "Linf": 1, "W1": 2 / np.pi**2}),
        ("solution", {"L1": 1 / np.pi, "L2": 1 / 3, "Linf": 1 / 3}),
    ],
)
def test_normalising_against_closed_forms(normalize, expected):
    error = {"norm": list(expected), "compare": "points", "normalize": normalize}
    assert measure(off_by_a_cosine, N=400, error=error).cases[0].errors == pytest.approx(expected, rel=1e-4)


def test_the_mean_leaves_out_what_is_skipped():
    error = {"window": [0, 3], "skip_shocks": 0.25}
    plain, mean = (series(N=50, error=error | more) for more in ({}, {"normalize": "length"}))
    assert mean.cases[0].error == pytest.approx(plain.cases[0].error / 2.5)
    assert mean.cases[0].l1_error == plain.cases[0].l1_error
    assert mean.cases[0].bound_a_priori is None


def test_a_relative_error_on_the_line_is_taken_on_the_domain():
    result = series(N=50, error={"normalize": "solution"})
    assert result.cases[0].error == pytest.approx(series(N=50, error={"window": [-1, 4]}).cases[0].error / 7)
    assert any("measured on the domain" in note for note in result.notes)


def test_a_relative_error_of_nothing_fails_its_case():
    result = series(initial="box", N=50, error={"normalize": "solution", "window": [3, 4]})
    assert "the true solution is zero" in result.cases[0].failure


@pytest.mark.parametrize(
    ("over_time", "factors"),
    [("max", [0.8, 0.8, 0.8]), ("norm", [0.4, (0.8 / 3) ** 0.5, 0.8])],
)
def test_a_function_is_called_once_for_each_time(over_time, factors):
    called_at = []

    def solver(case):
        called_at.append(case.T)
        return off_by_a_cosine(case)

    error = {"norm": ["L1", "L2", "Linf"], "compare": "points", "times": "0..0.8:3", "over_time": over_time}
    (case,) = measure(solver, N=400, error=error).cases
    assert list(case.errors.values()) == pytest.approx(np.multiply(factors, [4 / np.pi, 1, 1]), rel=1e-4)
    assert case.errors_over_time == pytest.approx(np.array([0, 0.4, 0.8]) * 4 / np.pi, rel=1e-4, abs=1e-12)
    assert sorted(called_at) == [0, 0.4, 0.8, 1]


@pytest.mark.parametrize("method", ["particles", "godunov", "front-tracking"])
@pytest.mark.parametrize("boundary", ["constant", "periodic", {"left": {"value": "1.5 + sin(pi*t)/2"}}])
def test_errors_over_time_are_those_of_shorter_studies(method, boundary):
    keys = {"method": method, "boundary": boundary, "N": 60, "initial": "1 + exp(-4*x^2)", "T": 1.5}
    (case,) = series(**keys, error={"times": "T/3..T:3"}).cases
    separate = [series(**keys | {"T": T}).cases[0].error for T in (0.5, 1, 1.5)]
    assert case.errors_over_time == pytest.approx(separate, rel=0.1)
    assert case.error == max(case.errors_over_time)
    assert case.l1_error == case.errors_over_time[-1]


def test_a_method_is_asked_once_for_all_times(monkeypatch):
    runs = []
    solve_at = Particles.solve_at
    monkeypatch.setattr(Particles, "solve_at", lambda *given: runs.append(given[3]) or solve_at(*given))
    series(N=30, error={"times": [0.1, 0.2]})
    assert runs.count([0.1, 0.2, 0.5]) == 1


def test_a_file_of_predictions_gets_the_relative_l2_error_of_papers(ppscheme_cli):
    x = np.linspace(0, 2, 257)[1::2]
    t = np.linspace(0, 1, 11)
    exact = wave(x, t[:, None])
    predicted = exact + 0.01 * np.random.default_rng(0).normal(size=exact.shape) * (1 + t[:, None])
    np.savez("net.npz", x=x, t=t, u=predicted)
    error = {
        "norm": "L2",
        "compare": "points",
        "normalize": "solution",
        "over_time": "norm",
        "times": "0..1:11",
    }
    write_config(
        "net.yaml", **WAVE, N=128, method={"files": "net.npz"}, error=error, expect={"max_error": 0.01}
    )
    assert ppscheme_cli("run", "net.yaml", "--out", "out", "--no-plots").exit_code == 0
    (case,) = read_results("out")["series"][0]["cases"]
    assert case["error"] == pytest.approx(np.linalg.norm(predicted - exact) / np.linalg.norm(exact), rel=1e-9)


def test_cases_over_time_are_stored_and_reused(ppscheme_cli):
    write_config("study.yaml", error={"times": "0..T:4"}, reconstruction="linear")
    run = ("run", "study.yaml", "--out", "out", "--no-plots")
    ppscheme_cli(*run)
    first = read_results("out")["series"][0]["cases"]
    assert "reused: 3" in ppscheme_cli(*run).stderr
    assert read_results("out")["series"][0]["cases"] == first
    assert "reused" not in ppscheme_cli(*run, "--set", "error.times=[0.2, 0.5]").stderr


def test_a_state_that_is_flat_at_T_suggests_times():
    keys = {
        "initial": 1,
        "domain": [0, 1],
        "boundary": {"left": {"value": "1 + (t < 1)"}},
        "T": 4,
        "N": [20, 80],
    }
    at_T = series(**keys)
    assert "give `times`" in at_T.warnings[0]
    assert "`error.times`" in at_T.verdict
    assert "try other times" in series(**keys, error={"times": [0, 4]}).warnings[0]
    over_time = series(**keys, error={"times": "0..T:17"})
    assert not over_time.warnings
    assert over_time.fit.order > 0.5
    assert not series(initial=1, N=[20, 40]).warnings

    suggested = yaml.safe_load(at_T.warnings[0].split("`")[-2])
    assert ppscheme.load(PAPER | keys | suggested).series[0].measure.times[0] > 0


@pytest.mark.parametrize(("window", "had_waves"), [([3, 4], False), ([-0.5, 0.2], True), ([0.1, 0.4], True)])
def test_earlier_times_are_suggested_only_for_a_window_that_had_waves(window, had_waves):
    result = series(N=[20, 40], error={"window": window})
    assert ("`error.times`" in result.verdict) == had_waves
    assert any("move or widen the window" in warning for warning in result.warnings) != had_waves


def test_times_are_the_short_decimals_that_were_meant():
    def times(given, T):
        return list(ppscheme.load(PAPER | {"T": T, "error": {"times": given}}).series[0].measure.times)

    assert times("0..T:11", 0.1) == [k / 100 for k in range(11)]
    assert times("T/10..T:10", 0.7) == [7 * k / 100 for k in range(1, 11)]
    assert times(["3*T/10", "T/3", "0.07000000000000002"], 0.1) == [0.03, 0.1 / 3, 0.07000000000000002]
    assert times_in("0..0.1*3:4") == [0, 0.1, 0.2, 0.1 * 3]


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ({"times": [0.1, 0.6]}, "error.times: t = 0.6 is beyond T = 0.5"),
        ({"times": [-0.1]}, "at least 0"),
        ({"times": "0..0.5"}, "its number of times"),
        ({"times": []}, "expected a list"),
        ({"times": {"a": 1}}, "expected a list"),
        ({"norm": ["L1", "l1"]}, "listed twice"),
        ({"norm": ["L1", "W2"]}, "unknown value `W2`"),
        ({"norm": "L1,L2"}, "in brackets"),
        ({"norm": []}, "no value"),
        ({"normalize": "width"}, "Valid: length, solution"),
    ],
)
def test_bad_input_gets_its_cause(error, words):
    with pytest.raises(ppscheme.InputError, match=words):
        problem(error=error)


def test_a_baseline_is_never_compared_with_another_measure(ppscheme_cli):
    def check_with(*flags, **error):
        write_config("study.yaml", N=[21, 41], error={"times": [0.1, 0.3, 0.5]} | error)
        return ppscheme_cli("check", "study.yaml", "--baseline", "base.json", *flags)

    assert check_with("--update").exit_code == 0
    assert check_with(norm=["L1", "L2"]).exit_code == 0
    for change in (
        {"times": [0.1, 0.2, 0.5]},
        {"over_time": "norm"},
        {"normalize": "length"},
        {"norm": ["L2", "L1"]},
    ):
        result = check_with(**change)
        assert result.exit_code == 1
        assert "the baseline holds the L1 error, the largest over t = 0.1, 0.3, 0.5, not" in result.stdout


def test_the_older_measures_are_stored_as_they_were(ppscheme_cli):
    error = {"norm": "L2", "compare": "averages", "window": [0, 3], "skip_shocks": 0.1}
    write_config("study.yaml", N=21, error=error)
    ppscheme_cli("run", "study.yaml", "--out", "out", "--no-plots")
    assert read_results("out")["series"][0]["measure"] == error
    ppscheme_cli("check", "study.yaml", "--baseline", "base.json", "--update")
    record = json.loads(Path("base.json").read_text())["studies"]["study"]["study"]
    assert record["measure"] == "L2 error of averages on [0, 3], beyond 0.1 from shocks"


def test_series_with_their_own_times():
    study = ppscheme.load(PAPER | {"N": 30, "error": {"times": "0..T:3"}, "vary": {"T": [0.2, 0.4]}})
    assert [each.measure.times for each in ppscheme.run(study).series] == [(0, 0.1, 0.2), (0, 0.2, 0.4)]


def test_elements_in_every_measure():
    def solver(case):
        """Its error is t times the second Legendre polynomial on each element."""
        local = np.polynomial.legendre.leggauss(7)[0]
        x = case.centers[:, None] + case.dx / 2 * local
        return x, wave(x, case.T) + case.T * (3 * local**2 - 1) / 2

    error = {"norm": NORMS, "compare": "function", "normalize": "length", "times": [0.5, 1]}
    (case,) = measure(solver, N=20, error=error).cases
    expected = {"L2": 5**-0.5, "L1": 2 / 27**0.5, "Linf": 1, "W1": 0.1 / 16}
    assert case.errors == pytest.approx(expected, rel=2e-3)
    assert case.errors_over_time == pytest.approx([0.5 * 5**-0.5, 5**-0.5], rel=1e-6)
