import numpy as np
import pytest

import ppscheme
from tests.helpers import BOXES, BUCKLEY, errors, jump, problem, random_flux, random_steps, series

LINEAR = {"reconstruction": "linear"}
RING = {"initial": "2 + sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic", "T": 0.1}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"cfl": 1},
        {"cfl": 0.3, "limiter": "minmod"},
        {"placement": "equal-mass"},
        {"integrator": "ssprk2", "cfl": 1},
        {"flux": "u*exp(-u)", "T": 0.5, "cfl": 1},
        {"flux": "u^3", "initial": "0.2 + sin(2*pi*x)", "T": 0.03},
        {"flux": BUCKLEY, "initial": "0.5 + 0.3*sin(2*pi*x)", "T": 0.04},
        {"initial": "exp(-x^2)", "domain": [-5, 5], "boundary": "constant", "T": 0.7},
    ],
)
def test_smooth_data_gives_second_order(keys):
    assert series(**RING | LINEAR | keys, N=[400, 800, 1600, 3200]).fit.order > 1.9


def test_the_profile_is_the_solution_along_characteristics():
    solution = ppscheme.solve(problem(**RING), 2000, **LINEAR)
    x, quarter = (solution.x[:-1] + solution.x[1:]) / 2, np.diff(solution.x) / 4
    u = np.full(x.size, 2.0)
    for _ in range(100):
        u = 2 + np.sin(2 * np.pi * (x + quarter - 0.1 * u))
    assert np.abs(solution.v + solution.slope * quarter - u).mean() < 1e-6
    assert np.abs(solution.v - u).mean() > 1e-4


@pytest.mark.parametrize("seed", range(14))
def test_random_problems_converge_and_beat_first_order(seed):
    """At the longest step. The invariants are checked in every solve."""
    rng = np.random.default_rng(seed + 20)
    keys = {
        "flux": [random_flux(rng)[0], "min(u, (1 - u)/3)", "sin(6*u)"][max(seed % 5 - 2, 0)],
        "initial": random_steps(rng, low=-1.0 * (seed % 4 == 0)),
        "domain": [-1, 1],
        "T": 0.4,
        "boundary": ("constant", "vacuum", "periodic")[seed % 3],
        "placement": ("aligned", "uniform", "equal-mass")[seed // 3 % 3],
        "integrator": ("euler", "ssprk2")[seed % 2],
    }
    coarse, fine = errors(**keys, **LINEAR, cfl=1, N=[120, 1200])
    assert fine < coarse / 3
    assert fine < errors(**keys, N=1200)[0]


@pytest.mark.parametrize("limiter", ["mc", "minmod"])
def test_a_jump_across_three_inflections_splits_into_two_shocks(limiter):
    """As one shock, which breaks the entropy condition, its error would stay above 0.1."""
    keys = {"flux": "-0.44*u - 0.078*u^3 - sin(6.14*u)/4", "initial": jump(-0.85, 0.97), "domain": [-1, 1]}
    assert errors(**keys, T=0.4, **LINEAR, limiter=limiter, N=1000)[0] < 0.02


def test_a_contact_that_joins_a_fan_is_no_worse_than_at_first_order():
    keys = {"flux": "max(u, 0)^2", "initial": jump(-0.5, 0.1), "domain": [-1, 1], "N": 1500}
    assert errors(**keys, **LINEAR)[0] < errors(**keys)[0]


def test_gaps_close_and_the_profile_keeps_the_bounds():
    solution = ppscheme.solve(problem(**BOXES), 1100, **LINEAR)
    rise = np.abs(solution.slope) * np.diff(solution.x) / 2
    assert solution.collisions > 100
    assert solution.v @ np.diff(solution.x) == pytest.approx(3, abs=1e-11)
    assert (solution.v - rise).min() >= -1e-15
    assert (solution.v + rise).max() <= 2


def test_nothing_is_claimed_for_it_and_its_file_has_slopes(ppscheme_cli, tmp_path):
    found = series(**LINEAR, N=[50, 100, 200])
    assert {(case.bound_a_priori, case.bound_a_posteriori) for case in found.cases} == {(None, None)}
    assert "proved" not in found.verdict
    assert any("our addition" in note for note in found.notes)

    assert ppscheme_cli("sweep", "--set", "reconstruction=linear", "--N", 50, "--no-plots").exit_code == 0
    with np.load(next(tmp_path.glob("results/sweep/solutions/*.npz"))) as file:
        assert file["slope"] == pytest.approx(ppscheme.solve(problem(), 50, **LINEAR).slope)


def test_a_limiter_without_a_reconstruction_is_named_as_idle():
    assert any("`limiter`" in warning for warning in series(limiter="minmod", N=20).warnings)
