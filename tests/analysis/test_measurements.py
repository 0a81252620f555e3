from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import linregress, t

import ppscheme
from ppscheme.analysis.distance import l1_distance
from ppscheme.analysis.order import fit_order
from ppscheme.formula.profile import Profile
from ppscheme.methods.particles.invariants import Invariants
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.system import ParticleSystem
from tests.helpers import jump, problem, series


@pytest.mark.parametrize("seed", range(5))
def test_l1_distance_against_sampling(seed):
    rng = np.random.default_rng(seed)
    p, q = (
        Profile(np.sort(rng.integers(0, 20, 15)) / 20, rng.normal(size=15)).between(1, 2) for _ in range(2)
    )
    x = (np.arange(200_000) + 0.5) / 200_000
    assert l1_distance(p, q) == pytest.approx(np.abs(p(x) - q(x)).mean(), rel=1e-7)
    assert l1_distance(p, q.between(1, 3)) == np.inf


def test_the_fit_is_least_squares_with_students_interval():
    dx, error = [0.1, 0.07, 0.01, 0.004], [0.3, 0.25, 0.06, 0.02]
    line, fit = linregress(np.log(dx), np.log(error)), fit_order(zip(dx, error, strict=True))
    margin = t.ppf(0.975, 2) * line.stderr
    expected = (line.slope, line.slope - margin, line.slope + margin, np.exp(line.intercept))
    assert (fit.order, fit.low, fit.high, fit.constant) == pytest.approx(expected)


def test_pairwise_orders_use_the_true_ratio():
    first, second = series(N=[51, 356]).cases
    assert first.order is None
    assert second.order == pytest.approx(np.log(first.l1_error / second.l1_error) / np.log(355 / 50))


def test_errors_lost_in_rounding_are_not_called_exact():
    result = series(
        initial="1e9 + 1e-4*(0 < x < 1)", flux="(u - 1e9)^2", shift=1e9, N=[20, 40, 80], expect={"order": 0.5}
    )
    assert not result.exact
    assert not result.passed


def spoil(width, index, factor):
    width = width.copy()
    width[index] *= factor
    return width


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda s: replace(s, mass=s.mass * (1 + 1e-9)), "mass"),
        (lambda s: replace(s, width=spoil(s.width, 25, 1 - 1e-8)), "maximum principle"),
        (lambda s: replace(s, width=spoil(s.width, 5, 1 - 1e-8)), "total variation"),
        (lambda s: replace(s, width=spoil(s.width, slice(21, 41), 1 + 1e-8)), "separation"),
        (lambda s: replace(s, width=spoil(s.width, 5, np.nan)), "maximum principle"),
        (lambda s: replace(s, mass=spoil(s.mass, 5, np.nan)), "mass"),
    ],
)
def test_each_violation_of_proposition_4_2_is_caught(change, name):
    system = ParticleSystem(problem(), 101, Options())
    with pytest.raises(ppscheme.SolveError, match=name):
        Invariants(system).check(change(system.snapshot()))


def test_an_unstable_step_fails_its_case(monkeypatch):
    monkeypatch.setattr("ppscheme.methods.particles.velocity_law.VelocityLaw.mass_speed", 1.0)
    result = series(N=[50, 100])
    assert not result.passed
    assert all("Proposition 4.2" in case.failure and case.l1_error is None for case in result.cases)


def test_an_error_above_a_bound_is_flagged(monkeypatch):
    monkeypatch.setattr("ppscheme.methods.particles.method.a_posteriori_bound", lambda *_: 0.15)
    result = series(N=[101, 401])
    assert [case.above_bound for case in result.cases] == [True, False]
    assert "above one of the paper's bounds at N = 101." in result.warnings[0]


def test_a_bound_that_does_not_apply_says_why():
    result = series(flux="u^1.5", initial="box", N=50)
    assert result.cases[0].bound_a_priori is None
    assert result.cases[0].bound_a_posteriori > result.cases[0].l1_error
    assert any("not Lipschitz" in note for note in result.notes)


@pytest.mark.parametrize("reference", ["lax-oleinik", "front-tracking"])
def test_flow_error_against_closed_form_paths(reference):
    """In the fan u = x/t, a path is x = sqrt(2 mass t); outside it, paths are straight."""
    keys = {"initial": {"breaks": [0, 1], "values": [0, 2, 0]}, "domain": [0, 1], "T": 0.5}
    mass = 2 * np.linspace(0, 1, 41)
    exact = np.where(mass < 1, np.sqrt(mass), mass / 2 + 0.5)
    expected = np.abs(ppscheme.solve(problem(**keys), 41).x - exact).max()
    assert series(**keys, N=41, reference=reference).cases[0].flow_error == pytest.approx(expected, rel=1e-3)


def test_flow_error_leaves_out_particles_in_vacuum():
    tight, wide = (series(initial="box", domain=[-d, 1 + d], N=20 * (1 + 2 * d) + 1).cases[0] for d in (0, 2))
    assert wide.flow_error == pytest.approx(tight.flow_error, rel=0.05)


def test_flow_error_after_a_collision_at_the_seam():
    keys = {"flux": "lwr", "initial": "0.5*(x > -0.9)", "boundary": "periodic", "T": 2, "N": [200, 800, 3200]}
    assert series(**keys).flow_fit.order > 0.4


def test_flow_error_converges_on_a_ring_and_with_a_shift():
    ring = series(initial="2 + sin(pi*x)", domain=[0, 2], boundary="periodic", T=3, N=[100, 400, 1600])
    assert ring.flow_fit.order == pytest.approx(1, abs=0.1)
    signed = series(flux="u^2/2 + 3", initial=jump(-1, 2), shift=-2, N=[100, 400, 1600])
    assert signed.flow_fit.order > 0.6
