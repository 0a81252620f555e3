import numpy as np
import pytest
from scipy.special import erf

import ppscheme
from ppscheme.formula.profile import Profile
from ppscheme.reference.areas import areas_between
from ppscheme.reference.choice import choose_reference
from ppscheme.reference.terms.finite_volumes import by_finite_volumes
from ppscheme.reference.terms.spectral import SPECTRAL
from ppscheme.support.progress import ignore
from tests.terms.problems import BENCHMARK, PAPER, RING, ends, l1_apart, problem


def test_the_published_values_of_the_benchmark():
    benchmark = problem(**BENCHMARK)
    steepest = ppscheme.exact(benchmark, "1.6037/pi")
    assert np.diff(steepest([-1e-7, 1e-7]))[0] / 2e-7 == pytest.approx(-152.00516, abs=1e-5)
    assert ppscheme.exact(benchmark, 0.5)(0.5) == pytest.approx(-0.59276953, abs=1e-8)
    assert steepest.error < 1e-12
    assert not steepest.is_proved


def test_the_published_values_between_fixed_ends():
    u = ppscheme.exact(
        problem(flux="burgers", viscosity=0.1, initial="sin(pi*x)", domain=[0, 1], T=0.4, **ends(0, 0))
    )
    assert u([0.25, 0.5, 0.75]) == pytest.approx([0.30889423, 0.56963245, 0.62543790], abs=1e-8)


def test_the_papers_example_with_viscosity():
    assert ppscheme.exact(problem(**PAPER, viscosity=0.01))(1.5) == pytest.approx(2.85354512, abs=1e-8)


@pytest.mark.parametrize("viscosity", [1e-4, 0.01, 0.05])
@pytest.mark.parametrize("t", [0, 1e-9, 0.7])
def test_a_travelling_front_keeps_its_shape(viscosity, t):
    front = problem(
        flux="burgers", viscosity=viscosity, initial=f"1 - tanh(x/(2*{viscosity}))", domain=[-2, 2], T=1
    )
    x = t + viscosity * np.linspace(-30, 30, 101)
    assert ppscheme.exact(front, t)(x) == pytest.approx(1 - np.tanh((x - t) / (2 * viscosity)), abs=1e-10)


@pytest.mark.parametrize(("viscosity", "t"), [(1e-4, 1e-6), (1e-4, 3), (2, 0.5)])
def test_the_heat_kernel_smooths_a_narrow_box(viscosity, t):
    box = problem(flux="-2*u", viscosity=viscosity, initial="where(0 < x < 0.001, 5, 1)", domain=[-1, 1], T=t)
    width = np.sqrt(4 * viscosity * t)
    y = np.linspace(-5 * width, 0.001 + 5 * width, 201)
    expected = 1 + 2 * (erf(y / width) - erf((y - 0.001) / width))
    assert ppscheme.exact(box)(y - 2 * t) == pytest.approx(expected, abs=1e-10)


def test_a_late_time_on_a_ring():
    # This is -2 nu (log w)_x, where w = 1.1 + exp(-4 pi^2 nu t) cos(2 pi x) solves the heat equation.
    wave = problem(
        flux="burgers", viscosity=0.002, initial="0.008*pi*sin(2*pi*x)/(1.1 + cos(2*pi*x))", T=30, **RING
    )
    x, decay = np.linspace(0, 1, 50), np.exp(-4 * np.pi**2 * 0.002 * 30)
    expected = 0.008 * np.pi * decay * np.sin(2 * np.pi * x) / (1.1 + decay * np.cos(2 * np.pi * x))
    assert ppscheme.exact(wave)(x) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("seed", range(3))
def test_spectral_elements_agree_with_cole_hopf_within_their_estimate(seed):
    rng = np.random.default_rng(seed)
    a, b, c, d = rng.uniform(-1, 1, 4)
    keys = {
        "flux": f"{a}*u^2 + {b}*u",
        "viscosity": 10 ** rng.uniform(-2, -1),
        "initial": f"where(x < 0.4, {c}, {d}*cos(5*x))",
        "domain": [0, 1],
        "boundary": ["periodic", "constant", "vacuum"][seed],
        "T": 0.2,
    }
    viscous = problem(**keys)
    found = SPECTRAL.solve(viscous, 1e-7 * viscous.error_scale, ignore)
    assert l1_apart(found.values, ppscheme.exact(viscous), viscous.extent) < found.curve_error
    assert found.curve_error < 1e-7 * viscous.error_scale


@pytest.mark.parametrize(
    "keys",
    [
        {"flux": "buckley-leverett", "viscosity": 0.02}
        | ends("0.5 - 0.3*sin(4*t)", "0.5 + 0.3*sin(2*pi - 4*t)"),
        {"flux": "u^3"} | RING,
        {"flux": "-exp(u)"} | ends(None, "0.5 - 0.3*sin(4*t)"),
    ],
)
def test_spectral_elements_find_a_manufactured_solution(keys):
    formula = "0.5 + 0.3*sin(2*pi*x - 4*t)"
    made = problem(**{"domain": [0, 1]} | keys, source="manufactured", reference={"exact": formula}, T=0.3)
    u = ppscheme.exact(made)
    assert (
        l1_apart(u, lambda x: 0.5 + 0.3 * np.sin(2 * np.pi * x - 1.2), (0, 1))
        < u.error
        < 1e-8 * made.error_scale
    )


def finite_volumes(shocked, tolerance):
    return next(by_finite_volumes(shocked, [shocked.T], tolerance))


def damped(keys, rate, power=2, tolerance=5e-6):
    """Get the solution with s = -rate u from the proved one without it. f must be this power of u."""
    slowed = (power - 1) * rate
    undamped = problem(**keys | {"T": (1 - np.exp(-slowed * keys["T"])) / slowed})
    w = choose_reference(undamped)(tolerance)
    return Profile(w.profile.x, np.exp(-rate * keys["T"]) * w.profile.y), w.shocks


def test_a_damped_wave_just_before_it_breaks():
    keys = {"flux": "burgers", "initial": "1 + sin(2*pi*x)", "T": 0.15, **RING}
    u = ppscheme.exact(problem(**keys, source="-u"))
    assert l1_apart(u, damped(keys, 1, tolerance=1e-10)[0], (0, 1)) < u.error < 2e-8


@pytest.mark.parametrize(
    ("keys", "power"),
    [
        (PAPER, 2),
        ({"flux": "burgers", "initial": "0.3 + sin(2*pi*x)", "T": 0.6, **RING}, 2),
        ({"flux": "u^3", "initial": "where(x < 0.3, 1, -0.8)", "T": 0.15, **RING}, 3),
    ],
)
def test_finite_volumes_follow_damped_shocks_within_their_estimate(keys, power):
    shocked = problem(**keys, source="-u")
    found = finite_volumes(shocked, 2e-4 * shocked.error_scale)
    truth, shocks = damped(keys, 1, power)
    assert areas_between(found.profile, truth).total < found.error < 2e-4 * shocked.error_scale
    assert found.shocks == pytest.approx(shocks, abs=2e-3)
    assert not found.is_proved


def test_the_steady_state_beside_an_on_ramp():
    ramp = problem(
        flux="lwr",
        initial=0.2,
        source="where(0.3 < x < 0.5, 0.25, 0)",
        domain=[0, 1],
        T=2.5,
        **ends(0.2, None),
    )
    found = finite_volumes(ramp, 1e-5 * ramp.error_scale)

    def steady(x):
        flow = 0.16 + 0.25 * np.clip(x - 0.3, 0, 0.2)
        return (1 - np.sqrt(1 - 4 * flow)) / 2

    assert l1_apart(found.values, steady, (0, 1)) < found.error < 1e-5 * ramp.error_scale


def test_finite_volumes_take_viscosity_and_a_fixed_end():
    keys = {
        "flux": "burgers",
        "viscosity": 0.01,
        "initial": "sin(pi*x)",
        "source": "-u*t",
        "domain": [0, 1],
        "T": 0.5,
    }
    layer = problem(**keys, **ends(0, 0))
    found = finite_volumes(layer, 1e-4)
    assert l1_apart(found.values, ppscheme.exact(layer), (0, 1)) < found.error < 1e-4


def test_a_contact_counts_as_a_shock():
    moving = problem(flux="u", initial="where(x < 0.2, 1, 0)", source="-u + sin(2*pi*x)*t", T=0.5, **RING)
    assert finite_volumes(moving, 1e-3).shocks == pytest.approx([0.5, 0.7], abs=2e-3)


def test_a_jump_that_the_source_keeps_in_place():
    still = problem(flux="0*u", initial=0, source="where(0.3 < x < 0.7, t, 0)", domain=[0, 1], T=1)
    found = SPECTRAL.solve(still, 1e-8, ignore)
    assert found.shocks == pytest.approx([0.3, 0.7])
    assert found.profile.masses[-1] == pytest.approx(0.2, abs=1e-9)


def test_times_from_before_a_shock_forms_to_after_it():
    keys = {"flux": "burgers", "initial": "sin(2*pi*x) + 0.2", "T": 0.4, **RING}
    early, late = choose_reference(problem(**keys, source="-u")).at_times(
        [0.05, 0.4], 1e-4, lambda found: found
    )
    assert l1_apart(early.values, damped(keys | {"T": 0.05}, 1)[0], (0, 1)) < early.error
    assert (early.shocks.size, late.shocks.size) == (0, 1)


def test_a_source_that_makes_u_grow_does_not_blow_up_an_overshoot():
    box = problem(flux="u", initial="where(0.2 < x < 0.4, 0.5, 0)", source="8*u*(1 - u)", T=1, **RING)
    (found,) = by_finite_volumes(box, [1.0], 0.1)
    top = 1 / (1 + np.exp(-8))
    assert l1_apart(found.values, lambda x: top * (np.abs(x - 0.3) < 0.1), (0, 1)) < found.error < 0.01
