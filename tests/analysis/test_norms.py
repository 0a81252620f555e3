import numpy as np
import pytest

import ppscheme
from tests.helpers import PAPER, problem, series

RING = {"initial": "2 + sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic", "T": 0.4}


def norm_of(norm, differences, weights):
    power = {"L1": 1, "L2": 2}.get(norm)
    return (np.abs(differences) ** power @ weights) ** (1 / power) if power else np.abs(differences).max()


@pytest.mark.parametrize("norm", ["L1", "L2", "Linf"])
@pytest.mark.parametrize(("keys", "window", "shock"), [({}, [0.3, 2.6], 2), (RING, [-0.2, 0.6], 0.3)])
def test_functions_against_sampling(norm, keys, window, shock):
    posed = problem(**keys)
    x = np.linspace(*window, 800_001)[1::2]
    x = x[np.abs(x - shock) > 0.05]
    solution = ppscheme.solve(posed, 60).profile(posed)(x % 1 if keys else x)
    expected = norm_of(norm, solution - ppscheme.exact(posed)(x), np.full(x.size, np.ptp(window) / 400_000))
    (case,) = series(**keys, N=60, error={"norm": norm, "window": window, "skip_shocks": 0.05}).cases
    assert case.error == pytest.approx(expected, rel=2e-3)
    assert case.l1_error == pytest.approx(series(**keys, N=60).cases[0].error)


@pytest.mark.parametrize("norm", ["L1", "L2", "Linf"])
@pytest.mark.parametrize("compare", ["averages", "points"])
def test_cells_against_the_closed_form(norm, compare):
    """On [0.5, 1.5] the paper's example is the fan u = 2x."""
    v = ppscheme.solve(problem(), 100, method="godunov").v[30:50]
    expected = norm_of(norm, v - 2 * np.linspace(0.525, 1.475, 20), np.full(20, 0.05))
    error = {"norm": norm, "compare": compare, "window": [0.5, 1.5]}
    assert series(N=100, method="godunov", error=error).cases[0].error == pytest.approx(expected)


def test_particles_on_a_ring_are_measured_over_one_period():
    posed = problem(**RING)
    solution = ppscheme.solve(posed, 50)
    expected = np.abs(solution.v - ppscheme.exact(posed).averages(solution.x)) @ np.diff(solution.x)
    assert series(**RING, N=50, error={"compare": "averages"}).cases[0].error == pytest.approx(expected)


def test_the_theorems_are_claimed_in_l1_only():
    study = ppscheme.load(PAPER | {"N": "50..400", "vary": {"error.norm": ["l1", "L2", "L_inf"]}})
    for each in ppscheme.run(study).series:
        is_l1 = each.measure.norm == "L1"
        assert ("1/2" in each.verdict, each.cases[0].bound_a_priori is not None) == (is_l1, is_l1)


def test_nothing_left_to_measure_fails_the_case():
    assert "nothing to measure" in series(N=50, error={"window": [1.9, 2.1], "skip_shocks": 1}).failures[0]


@pytest.mark.parametrize(("on_jump", "expected"), [(1, 0), (-1, 0), (0.25, 0.75)])
@pytest.mark.parametrize("place", [0, 0.3, 0.7])
def test_either_side_is_right_at_a_point_on_a_jump(place, on_jump, expected):
    def standing_shock(case):
        x = np.linspace(-1, 1, case.N)
        return x, np.where(np.abs(x - place) < 1e-9, on_jump, np.sign(place - x))

    keys = {"initial": {"breaks": [place], "values": [1, -1]}, "domain": [-1, 1], "N": 21}
    study = ppscheme.load(PAPER | keys | {"error": {"norm": "Linf", "compare": "points"}})
    (case,) = ppscheme.run(study, solver=standing_shock).series[0].cases
    assert case.error == pytest.approx(expected, abs=1e-12)
