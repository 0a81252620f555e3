"""The list of shocks: every true jump once, and no stair of a fan or of a slope."""

import numpy as np
import pytest

import ppscheme
from ppscheme.reference.front_tracking import front_tracking
from tests.helpers import errors, jump, problem

RING = {"domain": [-1, 1], "boundary": "periodic"}


@pytest.mark.parametrize("t", [0, 1e-9, 0.001, 0.5])
@pytest.mark.parametrize("right", [0.6, 0.3001])
@pytest.mark.parametrize("inflow", [0.3, "0.3 - 0.2*sin(t)^2"])
def test_a_jump_is_listed_however_early_and_small(t, right, inflow):
    initial = {"breaks": [0.5], "values": [0.3, right]}
    posed = problem(flux="lwr", initial=initial, domain=[0, 1], boundary={"left": {"value": inflow}}, T=0.5)
    assert ppscheme.exact(posed, t).shocks == pytest.approx([0.5 + (0.7 - right) * t], abs=1e-7)


@pytest.mark.parametrize("T", [0.10612, 0.1062, 0.107])
@pytest.mark.parametrize("tolerance", [None, 1e-2])
def test_a_wave_that_has_just_broken_has_one_shock(T, tolerance):
    """u^3 on a sine breaks at 1/(3 pi), where u^2 = 1/2, on the characteristics from -1/4 and 3/4."""
    shocks = ppscheme.exact(problem(flux="u^3", initial="sin(pi*x)", **RING, T=T), tolerance=tolerance).shocks
    assert shocks == pytest.approx(np.array([-0.25, 0.75]) + 1.5 * T, abs=1e-5)


@pytest.mark.parametrize("share", [1.00001, 1.001])
def test_the_same_for_a_convex_flux(share):
    posed = problem(initial="1 + sin(pi*x)", **RING, T=share / np.pi)
    assert ppscheme.exact(posed).shocks == pytest.approx([share / np.pi - 1], abs=1e-6)


@pytest.mark.parametrize("tolerance", [None, 1e-2])
def test_the_edge_of_a_fan_is_no_shock(tolerance):
    posed = problem(flux="u^3 - u", initial="-0.6 + 1.4*(1 + tanh(-20*x))/2", **RING, T=0.5)
    assert ppscheme.exact(posed, tolerance=tolerance).shocks == pytest.approx([-0.2730, 0.635], abs=1e-4)


@pytest.mark.parametrize("flux", ["u^3", "u^5", "u^2/2"])
def test_a_fan_into_a_flat_point_has_none(flux):
    posed = problem(flux=flux, initial="where(x < 0, 0, exp(-x^2))", domain=[-1, 6], T=0.01)
    assert not front_tracking(posed, 1e-3).shocks.size


def test_a_shock_that_stands_at_an_end_does_not_enter():
    """f(0) = f(-1), and the chord between them touches f at 0."""
    boundary = {"right": {"value": {"breaks": [0.0875], "values": [0.4, -1]}}}
    u = ppscheme.exact(problem(flux="u^4 - u^2", initial=0.8, domain=[-1, 1], boundary=boundary, T=0.5))
    assert u.shocks == pytest.approx([0.853956], abs=1e-6)
    assert u(1) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("reference", ["auto", {"exact": "where(x < t/2, 1, 0)"}])
def test_a_shock_just_beyond_an_open_end_is_skipped_but_not_listed(reference):
    keys = {"initial": jump(1, 0), "domain": [-1, 1], "boundary": {"left": {"value": 1}}, "T": 2.002}
    assert not ppscheme.exact(problem(**keys)).shocks.size
    study = keys | {"N": [100, 200], "method": "godunov", "reference": reference}
    skipped = ppscheme.run(
        ppscheme.load(study | {"flux": "burgers", "error": {"norm": "Linf", "skip_shocks": 0.2}})
    )
    assert all(case.error < 1e-6 for case in skipped.series[0].cases)
    assert min(errors(**study)) > 1e-4  # its smeared foot is on the domain


@pytest.mark.parametrize("flux", ["u^7", "u^20", "u + u^10"])
@pytest.mark.parametrize(
    ("initial", "count"), [("x > 0.3", 0), ("0.3 < x < 0.6", 1), ("where(0.3 < x < 0.6, 1 + x, 0)", 1)]
)
def test_a_fan_whose_edge_rounds_to_a_jump_is_no_shock(flux, initial, count):
    shocks = ppscheme.exact(problem(flux=flux, initial=initial, domain=[-1, 2], T=0.01)).shocks
    assert shocks.size == count
    assert all(shocks > 0.6)


@pytest.mark.parametrize("initial", ["sqrt(abs(x - 0.3))", "sqrt(max(0, 0.04 - (x - 0.5)^2))"])
def test_the_foot_of_a_root_is_no_jump(initial):
    assert not ppscheme.exact(problem(flux="u", initial=initial, domain=[0, 1])).shocks.size


def test_a_shock_near_an_end_is_kept_however_loose_its_bound():
    """The notch in f sends a shock to the left, at the speed f(c)/c."""
    c = 0.41234
    flux = f"u^2/2 - 0.1*exp(-((u - {c})/1e-7)^2)"
    keys = {"initial": "x > 0.3", "domain": [0, 1], "boundary": {"left": {"value": 0}}, "T": 0.3}
    u = ppscheme.exact(problem(flux=flux, **keys))
    place = 0.3 + 0.3 * (c**2 / 2 - 0.1) / c
    assert u.averages(np.array([0, 0.4]))[0] * 0.4 == pytest.approx(c * (0.4 - place), abs=u.error)
    assert u.error < 1e-4
