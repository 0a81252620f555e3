"""`refine` and `reference: successive`."""

import json
from pathlib import Path

import numpy as np
import pytest

import ppscheme
from ppscheme.analysis.distance import l1_distance
from tests.helpers import ROOT, problem, read_results, series, write_config

WAVE = {"flux": "linear", "initial": "sin(pi*x)", "domain": [0, 2], "boundary": "periodic", "T": 1}
HALVED = {"N": 200, "refine": {"cfl": "0.8..0.025"}, "reference": "successive"}


def measure(solver, **keys):
    return ppscheme.run(ppscheme.load(WAVE | keys), solver=solver).series[0]


def late(case):
    """Its only error is that it is late by dt^2."""
    return np.sin(np.pi * (case.centers - case.T - case.parameters["dt"] ** 2))


@pytest.mark.parametrize(("integrator", "first", "order"), [("euler", 1.47e-2, 1), ("ssprk2", 9.6e-4, 2)])
def test_the_order_in_the_time_step(integrator, first, order):
    result = series(**HALVED, integrator=integrator)
    assert [case.refined for case in result.cases] == [0.8, 0.4, 0.2, 0.1, 0.05, 0.025]
    assert result.against == "cfl"
    assert result.cases[0].error == pytest.approx(first, rel=0.01)
    assert result.cases[-2].order == pytest.approx(order, abs=0.05 * order)
    assert (result.cases[-1].error, result.cases[-1].failure, result.passed) == (None, None, True)
    assert "not that they are right" in result.verdict
    assert "1/2" not in result.verdict
    assert not result.warnings


def test_a_successive_difference_is_the_distance_between_two_solutions():
    posed = problem()
    coarse, fine = (ppscheme.solve(posed, N).profile(posed) for N in (50, 100))
    case = series(N=[50, 100], reference="successive").cases[0]
    assert case.error == l1_distance(coarse, fine)
    assert (case.bound_a_priori, case.flow_error, case.reference_error) == (None, None, None)


@pytest.mark.parametrize("reference", ["auto", "successive"])
def test_a_parameter_of_an_outside_solver(reference):
    keys = {"refine": {"parameters.dt": "0.1..0.0125:4"}, "error": {"compare": "points", "times": [0.5, 1]}}
    result = measure(late, N=40, **keys, reference=reference, expect={"order": 2})
    assert result.fit.order == pytest.approx(2, abs=1e-3)
    assert result.passed
    assert not result.warnings
    assert not result.diagnosis
    assert "parameters" not in result.problem


def test_rising_values_go_by_their_inverse():
    def solver(case):
        return np.sin(np.pi * (case.centers - case.T)) + case.parameters["steps"] ** -3

    result = measure(solver, N=10, refine={"parameters.steps": "2..16"}, error={"compare": "points"})
    assert [case.refined for case in result.cases] == [2, 4, 8, 16]
    assert result.verdict.startswith("Order 3.00 in 1/parameters.steps")


@pytest.mark.parametrize("compare", ["averages", "points"])
@pytest.mark.parametrize("counts", [[20, 40, 80, 160], [32, 48, 72, 108]])
def test_a_high_order_is_found_on_grids_that_do_not_line_up(compare, counts):
    def solver(case):
        shift = case.T + case.dx**4
        if compare == "points":
            return np.sin(np.pi * (case.centers - shift))
        return -np.diff(np.cos(np.pi * (case.edges - shift))) / (np.pi * case.dx)

    result = measure(solver, N=counts, reference="successive", error={"compare": compare})
    expected = 4 * -np.diff((2 / np.array(counts)) ** 4)
    assert [case.error for case in result.cases[:-1]] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("compare", ["function", "averages", "points"])
def test_elements_are_compared_as_polynomials(compare):
    def solver(case):
        x = case.centers[:, None] + case.dx / 2 * np.polynomial.legendre.leggauss(8)[0]
        return x, np.sin(np.pi * (x - case.T - case.dx**5))

    result = measure(solver, N=[16, 24, 36], reference="successive", error={"compare": compare})
    expected = 4 * -np.diff((2 / np.array([16, 24, 36])) ** 5)
    assert [case.error for case in result.cases[:-1]] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("reference", ["auto", "successive"])
def test_a_solver_that_ignores_the_key_meets_no_order(reference):
    keys = {"N": 20, "refine": {"parameters.dt": [0.4, 0.2, 0.1]}, "expect": {"order": 1}}
    result = measure(lambda case: case.averages, **keys, reference=reference)
    assert not result.passed
    assert not result.exact
    assert "`parameters.dt` has had no effect" in result.warnings[0]


def test_a_failed_case_is_named_by_its_value():
    def solver(case):
        return late(case) * (np.nan if case.parameters["dt"] == 0.2 else 1)

    result = measure(solver, N=20, refine={"parameters.dt": "0.4, 0.2, 0.1, 0.05"}, reference="successive")
    assert [case.error is None for case in result.cases] == [True, True, False, True]
    assert [failure.split(":")[0] for failure in result.failures] == ["parameters.dt = 0.2 failed"]


def first_order(case):
    return np.sin(np.pi * (case.centers - case.T)) + 1 / case.parameters.get("steps", case.N)


def successive(solver=first_order, **keys):
    return measure(solver, reference="successive", error={"compare": "points", "norm": ["L1", "L2"]}, **keys)


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"N": [20, 40, 60, 80, 100]}, "`N` in a constant ratio, such as [20, 40, 80, 160]"),
        ({"N": 16, "refine": {"parameters.steps": "2..10"}}, "such as [2, 4, 8, 16]"),
    ],
)
def test_unequal_ratios_give_no_false_order(keys, remedy):
    result = successive(**keys, expect={"order": 0.5})
    assert [fit.order for fit in (result.fit, *result.fits.values())] == [None] * 3
    assert {order for case in result.cases for order in (case.order, *case.orders.values())} == {None}
    assert "constant factor" in result.verdict
    assert "constant factor" in result.failures[0]
    assert remedy in result.warnings[0]


def test_only_the_orders_that_unequal_ratios_falsify_are_withheld():
    result = successive(N=[20, 40, 80, 160, 200])
    assert [case.order for case in result.cases] == pytest.approx([None, 1, 1, None, None], abs=1e-3)


@pytest.mark.parametrize("counts", ["10..100", "100..1000"])
def test_the_rounding_of_a_range_keeps_its_orders(counts):
    result = successive(N=counts)
    assert [case.order for case in result.cases[1:-1]] == pytest.approx([1, 1], abs=0.07)
    assert result.fit.order == pytest.approx(1, abs=0.02)
    assert not result.warnings
    assert not series(N="20..400", reference="successive").warnings


def test_a_failed_case_leaves_the_ratio_constant():
    def solver(case):
        return first_order(case) * (np.nan if case.N == 64 else 1)

    result = successive(solver, N=[16, 32, 64, 128, 256, 512])
    assert result.fit.order == pytest.approx(1, abs=1e-3)
    assert not result.warnings


@pytest.mark.parametrize(("floor", "is_advised"), [(0, False), (0.05, True), (10, True)])
def test_the_gate_advises_successive_where_the_grids_error_hides_the_order(floor, is_advised):
    keys = {"N": 16, "refine": {"parameters.steps": [10, 20, 40, 80]}, "error": {"compare": "points"}}
    result = measure(lambda case: first_order(case) + floor, **keys, expect={"order": 2})
    assert ("`reference: successive`" in result.failures[0]) == is_advised


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"refine": {"T": [0.4, 0.2]}}, "refine.T: this key changes the problem"),
        ({"refine": {"parameters.a": [2, 1]}, "flux": "a*u^2"}, "changes the problem"),
        ({"refine": {"error.skip_shocks": [2, 1]}}, "changes what is measured"),
        ({"refine": {"parameters.dt": [2, 1]}}, "no effect on `method: particles`"),
        ({"refine": {"merge": [0.2, 0.1]}, "method": "godunov"}, "no effect on `method: godunov`"),
        ({"refine": {"cfl": [2, 1]}}, r"refine.cfl: it must be in \(0, 1\]"),
        ({"refine": {"clf": [2, 1]}}, "refine.clf: unknown key"),
        ({"refine": {"placement": ["aligned", "uniform"]}}, "refine.placement"),
        ({"refine": {"N": [20, 40]}}, "needs no `refine`"),
        ({"refine": {"cfl": [0.4, 0.2]}, "N": [20, 40]}, "N: with `refine` it must be one number"),
        ({"refine": {"cfl": [0.4, 0.2], "merge": [0.2, 0.1]}}, "one key"),
        ({"refine": {"cfl": [0.4, 0.1, 0.2]}}, "from coarse to fine"),
        ({"refine": {"cfl": [0.4, 0.4]}}, "listed twice"),
        ({"refine": {"cfl": [0.4]}}, "from 2 to"),
        ({"refine": {"merge": [0.1, 0]}}, "must be positive"),
        ({"refine": {"cfl": [0.4, 0.2]}, "vary": {"cfl": [0.5]}}, "in `vary` too"),
        ({"vary": {"refine.cfl": [[0.4, 0.2]]}}, "cannot be varied"),
        ({"reference": "successive"}, "needs several `N`"),
        (HALVED | {"error": {"skip_shocks": 0.1}}, "cannot be combined with `reference: successive`"),
    ],
)
def test_bad_input_gets_its_cause(keys, words):
    with pytest.raises(ppscheme.InputError, match=words):
        series(**{"N": 50} | keys)


def test_the_baseline_goes_by_the_refined_key(ppscheme_cli):
    def check_with(*flags, **keys):
        write_config("study.yaml", **HALVED | {"N": 50, "refine": {"cfl": [0.8, 0.4, 0.2]}} | keys)
        return ppscheme_cli("check", "study.yaml", "--baseline", "base.json", *flags)

    assert check_with("--update").exit_code == check_with().exit_code == 0
    assert "by cfl at N = 50, not" in check_with(N=60).stdout
    assert "the baseline holds" in check_with(reference="auto").stdout

    baseline = json.loads(Path("base.json").read_text())
    errors = baseline["studies"]["study"]["study"]["errors"]
    assert list(errors) == ["0.8", "0.4"]
    errors["0.4"] /= 1.1
    Path("base.json").write_text(json.dumps(baseline))
    assert "the error at cfl = 0.4 grew by 10.0%" in check_with().stdout


def test_the_stored_config_runs_the_same_cases(ppscheme_cli):
    write_config(
        "study.yaml", N=30, refine={"cfl": "0.8..0.1"}, error={"norm": ["W1", "L2"], "times": "0..T:3"}
    )
    assert ppscheme_cli("run", "study.yaml", "--out", "out", "--no-plots").exit_code == 0
    again = ppscheme_cli("run", "out/config.yaml", "--out", "out", "--no-plots")
    assert "reused: 4" in again.stderr
    assert read_results("out")["series"][0]["against"] == "cfl"


def test_the_manuals_table_is_current():
    page = (ROOT / "docs" / "refining.md").read_text(encoding="utf-8")
    for each in ppscheme.run(ppscheme.load(ROOT / "configs" / "time-step-order.yaml")).series:
        numbers = f"{each.cases[0].error:.2e} | {each.fit.order:.2f} | {each.cases[-2].order:.2f}"
        assert f"| `{each.settings['integrator']}` | {numbers} |" in page
