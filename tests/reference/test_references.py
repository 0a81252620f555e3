import numpy as np
import pytest

import ppscheme
from ppscheme.analysis.distance import l1_distance
from ppscheme.formula.profile import Profile
from ppscheme.reference import rounding
from ppscheme.reference.front_tracking import front_tracking
from ppscheme.reference.lax_oleinik import lax_oleinik
from tests.helpers import (
    BUCKLEY,
    PAPER,
    QUARTIC,
    errors,
    jump,
    problem,
    random_flux,
    random_steps,
    series,
)

BOTH = pytest.mark.parametrize("method", [lax_oleinik, front_tracking])


def largest_jumps(profile, count):
    """Position, left state and right state, from left to right."""
    found = np.sort(np.argsort(-np.abs(np.diff(profile.y)))[:count])
    return np.array([profile.x[found], profile.y[found], profile.y[found + 1]]).T


@BOTH
def test_the_papers_example_after_the_fan_meets_the_shock(method):
    t = 4
    shock = t + 2 * np.sqrt(t)
    reference = method(problem(T=t), 1e-4)
    exact = Profile(np.array([t, shock, shock]), np.array([1, shock / t, 1]))
    assert l1_distance(reference.profile, exact) <= reference.error <= 1e-4


@BOTH
def test_a_red_light(method):
    reference = method(problem(flux="lwr", initial=jump(0.25, 1), T=2), 1e-4)
    assert largest_jumps(reference.profile, 1)[0] == pytest.approx([-0.5, 0.25, 1])


def test_buckley_leverett():
    profile = front_tracking(problem(flux=BUCKLEY, initial=jump(1, 0), T=1), 1e-5).profile
    assert largest_jumps(profile, 1)[0] == pytest.approx([1.3660254, 1 / np.sqrt(3), 0], abs=1e-5)
    u = np.linspace(0.6, 0.99, 9)
    assert profile(u * (1 - u) / (u**2 + 0.5 * (1 - u) ** 2) ** 2) == pytest.approx(u, abs=1e-4)


def test_the_quartic_flux():
    falling = front_tracking(problem(flux=QUARTIC, initial=jump(2, -2), T=1), 3e-5).profile
    expected = np.array([[-0.528153, 2, 0.215250], [0.528153, -0.215250, -2]])
    assert expected[0, 0] == pytest.approx(0.21525**3 - 2.5 * 0.21525, abs=2e-6)  # the shock touches the fan
    assert largest_jumps(falling, 2) == pytest.approx(expected, abs=5e-5)
    rising = front_tracking(problem(flux=QUARTIC, initial=jump(-3, 3), T=1), 3e-4).profile
    assert largest_jumps(rising, 1)[0] == pytest.approx([0, -np.sqrt(2.5), np.sqrt(2.5)], abs=5e-5)
    assert rising.x[[0, -1]] == pytest.approx([-19.5, 19.5], abs=1e-3)


@BOTH
def test_a_periodic_sine_against_its_characteristics(method):
    t, feet = 0.6, np.linspace(0, 1, 200_001)
    x = feet + t * np.sin(np.pi * feet)
    before_shock = slice(np.argmax(x > 1))
    x, u = np.r_[x[before_shock], 1], np.sin(np.pi * feet[: before_shock.stop + 1])
    exact = Profile(np.r_[x, 2 - x[::-1]], np.r_[u, -u[::-1]])
    reference = method(problem(initial="sin(pi*x)", domain=[0, 2], boundary="periodic", T=t), 1e-4)
    assert l1_distance(reference.profile, exact, is_bounded=True) <= reference.error + 1e-9


def random_problem(seed, flux, smooth):
    rng = np.random.default_rng(seed)
    initial = random_steps(rng, low=-1.0)
    initial["values"] = [f"{value}*cos({3 * smooth}*x)" for value in initial["values"]]
    boundary = ("constant", "vacuum", "periodic")[seed % 3]
    return problem(flux=flux(rng), initial=initial, domain=[-1, 1], T=rng.uniform(0.1, 3), boundary=boundary)


@pytest.mark.parametrize("seed", range(30))
def test_front_tracking_agrees_with_lax_oleinik(seed):
    convex = ["u^2", "exp(u)", "abs(u - 0.2) + u^4", "max(u, -2*u, 3*u - 1)", "0.7*u"][seed % 5]
    posed = random_problem(seed, lambda rng: f"{rng.uniform(-1, 1)}*({convex}) + u/3", smooth=seed % 2)
    fine, tracked = lax_oleinik(posed, 1e-7), front_tracking(posed, 1e-3)
    assert fine.error <= 1.01e-7
    assert (
        l1_distance(fine.profile, tracked.profile, posed.domain.period)
        <= fine.error + tracked.error
        <= 1.1e-3
    )
    x = np.array([0.3])
    potentials = [r.potential + r.profile.primitive(x)[0] for r in (fine, tracked)]
    assert potentials[0] == pytest.approx(potentials[1], abs=fine.potential_error + tracked.potential_error)


@pytest.mark.parametrize("seed", range(12))
def test_godunov_converges_to_front_tracking(seed):
    posed = random_problem(seed, lambda rng: random_flux(rng)[0], smooth=seed % 2)
    reference = front_tracking(posed, 5e-4).profile
    coarse, fine = (
        l1_distance(ppscheme.solve(posed, N, method="godunov").profile(posed), reference, posed.domain.period)
        for N in (250, 4000)
    )
    assert fine < 0.3 * coarse
    assert fine < 0.005 * posed.initial_variation


def test_noisy_data_gets_a_reference(tmp_path):
    """Its variation dies down quickly, and the bound must profit from that."""
    x = np.linspace(0, 10, 1000)
    np.savetxt(tmp_path / "u0.csv", np.c_[x, 0.5 + np.random.default_rng(0).normal(0, 0.05, x.size)])
    posed = problem(flux="lwr", initial={"file": tmp_path / "u0.csv"}, domain=None, T=3)
    tracked, exact = front_tracking(posed, 5e-4), lax_oleinik(posed, 1e-9)
    assert l1_distance(tracked.profile, exact.profile) <= tracked.error <= 5e-4


def test_a_ragged_flux_has_its_convex_envelope_for_a_rising_jump(tmp_path):
    u = np.linspace(0, 1, 20_001)
    flow = u**2 + 1e-7 * np.random.default_rng(0).random(u.size)
    np.savetxt(tmp_path / "flux.csv", np.c_[u, flow])
    profile = front_tracking(
        problem(flux={"file": tmp_path / "flux.csv"}, initial=jump(0, 1), T=1), 1e-6
    ).profile
    speeds = np.linspace(0.1, 1.9, 50)
    assert profile(speeds) == pytest.approx(u[np.argmin(flow - speeds[:, None] * u, axis=1)], abs=1e-12)


def test_godunov_is_upwind_where_the_speed_is_positive():
    u = np.where(abs(np.linspace(-0.975, 3.975, 100) - 0.5) < 0.5, 3.0, 1.0)
    for _ in range(34):
        u[1:] -= 0.5 / 34 / 0.05 * np.diff(u**2 / 2)
    solution = ppscheme.solve(problem(), 100, method="godunov")
    assert solution.steps == 34
    assert solution.v[:100] == pytest.approx(u, abs=1e-12)


def test_front_tracking_as_a_method_has_a_staircase_for_a_fan():
    assert errors(method="front-tracking", N=[11, 101]) == pytest.approx([0.5 / 10, 0.5 / 100])


PAPER_FORMULA = "where(x < t, 1, where(x < 3*t, x/t, where(x < 1 + 2*t, 3, 1)))"


def test_an_exact_formula():
    given = series(N=[50, 100], reference={"exact": PAPER_FORMULA})
    assert [case.l1_error for case in given.cases] == pytest.approx(errors(N=[50, 100]), rel=1e-10)
    assert not given.warnings


def test_an_exact_formula_used_past_its_time_is_doubted():
    assert "away in L1" in series(N=50, T=2, reference={"exact": PAPER_FORMULA}).warnings[0]


def test_cases_beyond_the_references_reach_are_left_out(monkeypatch):
    monkeypatch.setattr(rounding, "MAX_LEVELS", 40_000)
    result = series(
        flux=BUCKLEY, initial=jump(1, 0), domain=[-2, 2], N=[50, 100, 200, 20_000], reference="front-tracking"
    )
    assert [case.in_fit for case in result.cases] == [True, True, True, False]
    assert result.cases[-1].order is None
    assert "out of reach for N = 20000" in result.warnings[0]
    coarse = result.cases[:3]
    slope = np.polyfit(np.log([c.dx for c in coarse]), np.log([c.l1_error for c in coarse]), 1)[0]
    assert result.fit.order == pytest.approx(slope)


def test_one_reference_serves_all_methods():
    study = ppscheme.load(
        PAPER | {"flux": "sin(u)+u^3/9", "N": [50, 200], "vary": {"method": ["particles", "godunov"]}}
    )
    cases = [case for each in ppscheme.run(study).series for case in each.cases]
    assert len({case.reference_error for case in cases}) == 1
    assert all(case.reference_error <= 0.01 * case.l1_error for case in cases)


def test_a_formula_with_a_fan_serves_from_the_start():
    error = {"times": "0..0.5:3"}
    given = series(N=[50, 100], reference={"exact": PAPER_FORMULA}, error=error)
    assert [case.error for case in given.cases] == pytest.approx(
        [case.error for case in series(N=[50, 100], error=error).cases], rel=1e-9
    )
