"""Front tracking's chords, its bounds, its estimates and its long runs, against independent solutions."""

import numpy as np
import pytest
from scipy.integrate import quad

import ppscheme
from ppscheme.reference import front_tracking as solvers
from ppscheme.reference import rounding, tracked_solution
from ppscheme.reference.areas import areas_between
from ppscheme.reference.front_tracking import ESTIMATED_FRONT_TRACKING, front_tracking
from ppscheme.reference.lax_oleinik import lax_oleinik
from ppscheme.reference.open_ends import closed_ends, outermost_places
from ppscheme.support.progress import ignore
from tests.helpers import BUCKLEY, jump, problem, random_flux, random_steps

RING = {"domain": [-1, 1], "boundary": "periodic"}


@pytest.fixture
def coarse(monkeypatch):
    """Let a tolerance take no more levels than it needs."""
    monkeypatch.setattr(solvers, "_LEVELS_FOR_SHOCKS", 0)


@pytest.mark.parametrize(
    "keys",
    [
        {"flux": "u^3", "initial": "sin(pi*x)", **RING, "T": 0.05},
        {"flux": "exp(u)", "initial": "exp(-20*x^2)", "domain": [-1, 1], "T": 0.05},
        {"flux": BUCKLEY, "initial": jump(1, 0), "T": 1},
    ],
)
@pytest.mark.usefixtures("coarse")
def test_chords_are_of_second_order(keys):
    posed = problem(**keys)
    exact = ppscheme.exact(posed, tolerance=1e-10)
    x = np.linspace(-1, 1, 5001)
    rough = front_tracking(posed, 3e-4)
    fine = front_tracking(posed, rough.error / 8)
    errors = [np.abs(reference.values(x) - exact(x)).mean() for reference in (rough, fine)]
    assert errors[1] < errors[0] / 30 < rough.error / 1000


def inflow(t):
    return 0.2 + 0.1 * np.sin(3 * t) ** 2


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("T", [0.5, 3.0])
@pytest.mark.usefixtures("coarse")
def test_the_mass_through_an_end_is_bounded_to_second_order(side, T):
    sign = 1 if side == "left" else -1
    boundary = {side: {"value": "0.2 + 0.1*sin(3*t)^2"}}
    posed = problem(flux=f"{sign}*u*(1 - u)", initial=0.2, domain=[0, 1], boundary=boundary, T=T)
    reference = front_tracking(posed, 1e-4)
    passed = sign * quad(lambda t: inflow(t) * (1 - inflow(t)), 0, T, epsabs=1e-13)[0]
    at_end = reference.potential + (0.0 if side == "left" else reference.profile.masses[-1] - 0.2)
    assert abs(at_end + passed) <= reference.potential_error < reference.error / 50


def random_problem_with_ends(seed):
    rng = np.random.default_rng(seed)
    low, high = rng.uniform(-1, 1, 2).round(2)
    ends = [{"value": f"{low} + ({high - low:.2f})*sin(5*t)^2"}, "open", {"value": high}]
    boundary = {"left": ends[seed % 3], "right": ends[seed // 3 % 3]}
    flux = random_flux(rng)[0] + " + 3*u" * (seed % 2)
    return problem(flux=flux, initial=random_steps(rng, low=-1), domain=[-1, 1], boundary=boundary, T=2)


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.usefixtures("coarse")
def test_bounds_with_ends_hold_against_a_run_that_follows_every_wave(seed, monkeypatch):
    posed = random_problem_with_ends(seed)
    rough = front_tracking(posed, 0.1)
    monkeypatch.setattr(tracked_solution, "outermost_places", closed_ends)
    fine = solvers._plan(posed, [posed.T]).start(8000).at_times([posed.T])
    fine = next(fine)
    assert areas_between(rough.profile, fine.profile).total <= rough.error
    x = np.linspace(-1, 1, 201)
    potentials = [reference.potential + reference.profile.primitive(x) for reference in (rough, fine)]
    assert np.abs(potentials[0] - potentials[1]).max() <= rough.potential_error + fine.potential_error


@pytest.mark.parametrize(("far_field", "is_cut"), [(0.25, True), (0.0, True), (-0.25, False)])
def test_waves_are_dropped_beyond_an_open_end_only_if_none_can_return(far_field, is_cut):
    posed = problem(initial=far_field, domain=[0, 1], boundary={"left": {"value": "sin(t)"}}, T=20)
    assert outermost_places(posed) == (0, 1.5 if is_cut else None)


def test_a_shock_that_has_left_through_an_open_end_comes_back():
    """The line has the same solution: the pulse lies left of the domain, and nothing moves left there."""
    initial = {"breaks": [-1, 0], "values": [0, 1.2, -0.2]}
    on_line = ppscheme.exact(problem(initial=initial, domain=[-1, 1], T=55))
    assert ppscheme.exact(problem(initial=initial, domain=[-1, 1], T=17)).shocks[0] > 2.2
    with_ends = problem(initial=initial, domain=[-1, 1], boundary={"left": {"value": 0}}, T=55)
    assert ppscheme.exact(with_ends).shocks == pytest.approx(on_line.shocks, abs=1e-4)
    assert on_line.shocks[0] < 1


def test_a_long_run_needs_no_more_levels_than_a_short_one_if_all_waves_leave():
    def plan(T):
        boundary = {"left": {"value": "0.2 + 0.1*sin(pi*t)^2"}}
        return solvers._plan(problem(flux="lwr", initial=0.2, domain=[0, 1], boundary=boundary, T=T), [T])

    short, long = plan(10), plan(100)
    assert long.count_for(1e-6) < 1.2 * short.count_for(1e-6)
    assert long.work < 12 * short.work


@pytest.mark.parametrize("seed", range(8))
def test_estimates_are_above_the_true_error(seed):
    rng = np.random.default_rng(seed)
    flux = ["exp(u)", "u^4 + u^2", "u*exp(-u)", "-sqrt(1 + 4*u^2)"][seed % 4]
    initial = random_steps(rng, low=-1.0)
    initial["values"] = [f"{value}*cos(3*x)" for value in initial["values"]]
    posed = problem(
        flux=flux, initial=initial, domain=[-1, 1], T=1, boundary=("constant", "periodic")[seed // 4]
    )
    estimated = ESTIMATED_FRONT_TRACKING.solve(posed, 1e-5, ignore)
    proved = lax_oleinik(posed, 1e-9)
    assert not estimated.is_proved
    assert areas_between(estimated.profile, proved.profile).total + proved.error <= estimated.error <= 1e-5


def test_exact_prefers_a_proof_and_says_when_it_has_none(monkeypatch, ppscheme_cli):
    monkeypatch.setattr(rounding, "MAX_LEVELS", 10**5)
    posed = problem(flux=BUCKLEY, initial="box", T=3)
    proved, estimated = ppscheme.exact(posed), ppscheme.exact(posed, tolerance=1e-6)
    assert (proved.is_proved, estimated.is_proved) == (True, False)
    assert "estimated" in repr(estimated)
    assert estimated.error <= 1e-6

    flags = ("--flux", BUCKLEY, "--initial", "box", "--T", "3", "--tolerance", "1e-6", "--out", "u.npz")
    result = ppscheme_cli("exact", *flags)
    assert "estimated, not proved" in result.stderr
    assert "at most" not in result.stderr
    assert not np.load("u.npz")["is_proved"]
