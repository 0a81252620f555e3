"""Ordinary studies get their order, on a proof where that is cheap and otherwise on an honest estimate."""

from dataclasses import replace

import numpy as np
import pytest

from ppscheme.formula.profile import Profile
from ppscheme.problem.solution import Solution
from ppscheme.reference.characteristics import characteristics
from ppscheme.reference.choice import ReferenceMethod
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.storage.solutions import Store
from ppscheme.study import refinement
from ppscheme.study.trust import MeasuredError, estimated, measured_error
from ppscheme.support.progress import ignore
from tests.helpers import problem, series

ROAD = {
    "flux": "lwr",
    "initial": 0.2,
    "domain": [0, 1],
    "boundary": {"left": {"value": "0.2 + 0.1*sin(3*t)^2"}},
    "T": 1,
    "N": [200, 400, 800, 1600],
    "method": "godunov",
}


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(refinement, "_SECONDS_FOR_PROOF", 0.2)


def test_a_second_order_study_of_a_cubic_gets_its_order():
    result = series(
        flux="u^3",
        initial="0.5 + sin(pi*x)",
        domain=[-1, 1],
        boundary="periodic",
        T=0.15,
        N=[200, 400, 800, 1600],
        reconstruction="linear",
        error={"skip_shocks": 0.1},
    )
    assert all(case.in_fit for case in result.cases)
    assert result.fit.order == pytest.approx(2, abs=0.15)
    assert not result.cases[-1].reference_is_proved
    assert "estimated" in result.verdict


def test_a_proof_is_preferred_where_it_is_cheap():
    result = series(**ROAD | {"N": [50, 100, 200]})
    assert all(case.in_fit and case.reference_is_proved for case in result.cases)
    assert "estimated" not in result.verdict


@pytest.mark.parametrize("norm", ["L2", "Linf"])
def test_the_bound_on_the_mass_proves_averages_with_ends(norm):
    averages = series(**ROAD, error={"norm": norm, "compare": "averages"})
    assert all(case.in_fit and case.reference_is_proved for case in averages.cases)
    function = series(**ROAD, error={"norm": norm})
    assert all(case.in_fit for case in function.cases)
    assert not function.cases[-1].reference_is_proved


@pytest.mark.parametrize("error", [{"norm": "Linf", "skip_shocks": 0.1}, {"norm": "L2", "compare": "points"}])
def test_estimated_errors_agree_with_proved_ones(error):
    keys = {"flux": "exp(u)", "initial": "sin(pi*x)", "domain": [-1, 1], "boundary": "periodic", "T": 0.5}
    keys |= {"N": [400, 1600], "method": "godunov", "error": error}
    proved, tracked = series(**keys), series(**keys, reference="front-tracking")
    assert [case.reference_is_proved for case in (proved.cases[-1], tracked.cases[-1])] == [True, False]
    assert [case.error for case in tracked.cases] == pytest.approx(
        [case.error for case in proved.cases], rel=1e-4
    )


def test_an_error_that_has_not_settled_is_not_resolved():
    fine = MeasuredError(1.0, uncertainty=5.0, round_off=1e-12, reference_error=5.0)
    for coarse, has_settled in [(1.005, True), (0.98, False)]:
        estimate = estimated(fine, MeasuredError(coarse, 20.0, 1e-12, 20.0), reference_error=0.1)
        assert (estimate.is_resolved, estimate.is_proved) == (has_settled, False)


@pytest.mark.parametrize(("norm", "expected"), [("L1", 0.02), ("L2", 0.02**0.5 * 1.0), ("Linf", 1.0)])
def test_the_uncertainty_of_averages_covers_the_worst_reference(norm, expected):
    """The worst puts its whole error into the thinnest cell, where the median width would miss it."""
    edges = np.array([0, 0.02, 0.5, 1])
    solution = Solution(edges, np.zeros(3), 0, 0, dx=0.5, steps=0, seconds=0)
    posed = problem(domain=[0, 1], boundary="periodic")
    reference = Reference("any", posed, Profile(edges, np.zeros(4)), 0.02, 0.0, np.inf, np.empty(0))
    assert measured_error(1.0, norm, "averages", solution, reference).uncertainty == pytest.approx(expected)


@pytest.mark.parametrize("curve_improves", [False, True])
def test_a_curve_gives_an_estimate_only_if_it_changes_with_the_tolerance(curve_improves):
    posed = problem()
    smooth = characteristics(posed, 1e-3)

    def solve(problem, tolerance, progress):
        if tolerance < 1e-10:
            raise OutOfReach
        return replace(smooth, error=tolerance, curve_error=tolerance if curve_improves else 1e-8)

    def errors_against(reference):
        return [MeasuredError(1e-10, reference.curve_error, 0.0, reference.curve_error)]

    method = ReferenceMethod(posed, (ReferenceSolver("curve", posed.features, solve),))
    refined = refinement.refine_reference(method, errors_against, Store(), ignore)
    assert refined.errors[0].is_resolved == curve_improves
