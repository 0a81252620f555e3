import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ppscheme
from ppscheme.analysis.distance import l1_distance
from ppscheme.problem.solution import Solution
from tests.helpers import BOXES, BUCKLEY, PAPER, errors, jump, problem, series

SMALL_STEPS = {"cfl": 0.002, "integrator": "ssprk2"}
GAP = {"initial": {"breaks": [0, 1, 2, 3], "values": [0, 2, 0, 1, 0]}, "domain": [0, 3]}


def test_one_burgers_cell_in_vacuum():
    x = ppscheme.solve(problem(initial="3", domain=[0, 2], boundary="vacuum", T=2), 2, **SMALL_STEPS).x
    assert x[0] == 0
    assert x[1] == pytest.approx(np.sqrt(2**2 + 6 * 2), rel=1e-6)


def test_one_traffic_cell_in_vacuum():
    posed = problem(flux="lwr", initial="0.8", domain=[0, 1], boundary="vacuum", T=2)
    x = ppscheme.solve(posed, 2, **SMALL_STEPS).x
    assert x[1] == pytest.approx(3, rel=1e-12)
    assert x[1] - x[0] == pytest.approx(np.sqrt(1 + 2 * 0.8 * 2), rel=1e-6)


@pytest.mark.parametrize(("integrator", "tolerance"), [("euler", 1e-3), ("ssprk2", 1e-6)])
def test_one_collision(integrator, tolerance):
    def solve(T):
        return ppscheme.solve(problem(**GAP, T=T), particles=[0, 1, 2, 3], cfl=0.001, integrator=integrator)

    assert solve(1.5 - 3 * tolerance).collisions == 0
    after = solve(1.5 + 1e-7)
    assert after.collisions == 1
    assert after.x == pytest.approx([0, 2, 2 + np.sqrt(2.5)], abs=tolerance)


@pytest.mark.parametrize(
    ("N", "error", "residual", "bounds", "positions"),
    [
        (101, 0.23337, 0.049857, (1.2631, 2.3909), (0.25, 1.187038, 1.747484)),
        (401, 0.08136, 0.012500, (0.63244, 1.14545), (0.25, 1.211167, 1.749960)),
    ],
)
def test_the_papers_example_as_dt_vanishes(N, error, residual, bounds, positions):
    case = series(N=N, **SMALL_STEPS).cases[0]
    assert case.l1_error == pytest.approx(error, abs=1e-5)
    assert case.residual == pytest.approx(residual, abs=1e-6)
    assert (case.bound_a_posteriori, case.bound_a_priori) == pytest.approx(bounds, abs=5e-5)
    x = ppscheme.solve(problem(), N, **SMALL_STEPS).x
    assert x[[(N - 1) // 5, (N - 1) * 3 // 10, (N - 1) * 2 // 5]] == pytest.approx(positions, abs=1e-6)


def burgers_particles(x, mass, far_left, T):
    def speeds(t, x):
        return np.r_[far_left, mass / np.diff(x)] / 2

    return solve_ivp(speeds, (0, T), x, "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]


@pytest.mark.parametrize(("integrator", "order"), [("euler", 1), ("ssprk2", 2)])
def test_order_in_time(integrator, order):
    start = np.linspace(-1, 4, 101)
    exact = burgers_particles(start, np.where(abs(start[:-1] - 0.475) < 0.5, 3, 1) * 0.05, 1, 0.5)
    assert exact[30] == pytest.approx(1.187038, abs=1e-6)
    runs = [
        ppscheme.solve(problem(), 101, cfl=cfl, integrator=integrator).x[:101] for cfl in (0.1, 0.05, 0.025)
    ]
    misses = [np.abs(x - exact).max() for x in runs]
    assert -np.diff(np.log2(misses)) == pytest.approx([order, order], abs=0.07)


def test_ssprk2_keeps_its_order_through_a_collision():
    at_collision = np.array([0, 2, 2 + np.sqrt(2.5)])
    exact = burgers_particles(at_collision, np.array([2.0, 1.0]), 0, 1.0)
    posed = problem(**GAP, T=2.5)
    runs = [ppscheme.solve(posed, 4, cfl=cfl, integrator="ssprk2").x for cfl in (0.04, 0.01)]
    coarse, fine = (np.abs(x - exact).max() for x in runs)
    assert np.log(coarse / fine) / np.log(4) == pytest.approx(2, abs=0.1)


def test_equal_masses_are_follow_the_leader():
    initial = {"breaks": [0, 1, 2], "values": [0, 0.4, 0.8, 0]}
    posed = problem(flux={"velocity": "1 - u^2"}, initial=initial, domain=[-1, 3], T=1.5)
    length = 1.2 / 30
    cars = np.interp(length * np.arange(31), [0, 0.4, 1.2], [0, 1, 2])

    def speeds(t, z):
        return 1 - np.r_[length / np.diff(z), 0] ** 2

    expected = solve_ivp(speeds, (0, 1.5), cars, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    solution = ppscheme.solve(posed, 31, placement="equal-mass", **SMALL_STEPS)
    assert solution.x == pytest.approx(expected, abs=1e-6)
    assert solution.merges == 0


def test_a_linear_flux_is_exact():
    result = series(flux="2*u", N=[11, 21, 41], expect={"order": 0.5})
    assert result.passed
    assert result.fit.order is None
    assert result.verdict.startswith("Exact")


GAUSSIAN = {"initial": "exp(-x^2)", "domain": [-5, 5], "T": 6}


@pytest.mark.parametrize(
    ("keys", "order"),
    [
        (PAPER, 0.80),
        (BOXES, 0.84),
        (GAUSSIAN, 0.99),
        ({"flux": "u*(1-u)", "initial": "0.9*exp(-x^2)", "domain": [-5, 5], "T": 3}, 1.0),
        ({"flux": BUCKLEY, "initial": jump(1, 0), "domain": [-2, 2]}, 0.77),
        ({"flux": BUCKLEY, "initial": "-0.5 < x < 0", "domain": [-1, 1], "T": 0.4}, 0.79),
        ({"flux": "min(u, (1-u)/3)", "initial": jump(0.4, 0.8), "domain": [-2, 2], "T": 1, "cfl": 0.3}, 0.50),
        ({"flux": "u + (1 - min(u-1, 0)^2)/2", "initial": jump(2, 1.5), "domain": [-2, 2], "T": 1}, 0.51),
    ],
)
def test_known_orders(keys, order):
    result = series(**keys, N=[101, 201, 401, 801, 1601, 3201, 6401])
    assert result.fit.order == pytest.approx(order, abs=0.035)
    for case in result.cases:
        assert case.reference_error <= 0.01 * case.l1_error
        assert case.l1_error < case.bound_a_posteriori < case.bound_a_priori


def test_every_empty_cell_between_the_boxes_collides():
    assert ppscheme.solve(problem(**BOXES), 6401).collisions == 6400 / 5


def test_a_gaussian_takes_few_steps():
    solution = ppscheme.solve(problem(**GAUSSIAN), 1601)
    assert solution.steps < 3 * 1601
    assert solution.merges > 0
    assert solution.collisions == 0


def test_without_merging_a_collapsing_step_says_what_to_change():
    with pytest.raises(ppscheme.SolveError, match=r"collapsed.*`merge`"):
        ppscheme.solve(problem(**GAUSSIAN), 401, merge=0)


@pytest.mark.parametrize("flux", ["burgers", "u*(4 - u)", "sin(2*u)"])
def test_a_tight_domain_changes_nothing(flux):
    tight, wide = problem(flux=flux, domain=[0, 1], T=2), problem(flux=flux, domain=[-8, 9], T=2)
    solutions = ppscheme.solve(tight, 40 + 1), ppscheme.solve(wide, 17 * 40 + 1)
    assert l1_distance(*map(Solution.profile, solutions, (tight, wide))) < 1e-11


@pytest.mark.parametrize("boundary", ["constant", "periodic"])
@pytest.mark.parametrize(
    ("length", "duration", "density"), [(1e5, 1e-3, 250), (1e-6, 3e4, 0.01), (1, 1, 1e-12)]
)
def test_units_rescale_the_error(boundary, length, duration, density):
    def error(x, t, u):
        flux = f"{x / t * u}*(u/{u})^2/((u/{u})^2 + 0.5*(1 - u/{u})^2)"
        initial = f"{u}*where(x < 0, exp(-(4*x/{x})^2), 0.3*(x > {x}/4))"
        keys = {"flux": flux, "initial": initial, "domain": [-x, x], "T": 0.5 * t, "boundary": boundary}
        return errors(**keys, N=[40, 160]) / (x * u)

    assert error(length, duration, density) == pytest.approx(error(1, 1, 1), rel=2e-3)


def test_a_shift_is_undone_and_reported():
    signed = series(
        flux="(u + 2)^2/2 + 7", initial={"breaks": [0, 1], "values": [-1, 1, -1]}, shift=-2, N=101
    )
    assert signed.cases[0].l1_error == pytest.approx(errors(N=101)[0], rel=1e-9)
    assert any("k = -2" in note for note in signed.notes)
    solution = ppscheme.solve(problem(initial=jump(1, -1)), 101)
    assert (solution.left, solution.right, solution.v.max(), solution.v.min()) == pytest.approx(
        (1, -1, 1, -1)
    )


def test_f_of_zero_is_removed_and_reported():
    result = series(flux="u^2/2 + 5", N=101)
    assert result.cases[0].l1_error == pytest.approx(errors(N=101)[0], rel=1e-9)
    assert any("f(0) = 5" in note for note in result.notes)


@pytest.mark.parametrize("floor", ["0", "1e-4"])
def test_the_seam_of_a_ring_can_be_anywhere(floor):
    """Collisions with a floor of 0, and merges above it."""

    def run(start):
        initial = f"where(cos(pi*x) > 0.5, 2, {floor})"
        return series(initial=initial, domain=[start, start + 2], boundary="periodic", T=1.7, N=121).cases[0]

    away, across = run(-1 / 3), run(1 / 2)
    assert (across.collisions, across.merges) == (away.collisions, away.merges) != (0, 0)
    assert across.l1_error == pytest.approx(away.l1_error, rel=1e-6)
