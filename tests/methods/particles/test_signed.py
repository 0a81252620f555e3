import numpy as np
import pytest

import ppscheme
from tests.helpers import BOXES, QUARTIC, errors, jump, problem, random_flux, random_steps, series

SIGNED = {"shift": "none"}
LINE = {"domain": [-1, 1], "T": 0.25}


def first_sign_change(solution):
    return solution.x[1 + np.flatnonzero(solution.v[:-1] * solution.v[1:] < 0)[0]]


@pytest.mark.parametrize(
    ("flux", "left", "right", "speed", "rate"),
    [
        ("burgers", 2, -1, 0.5, 1),
        ("burgers", -1, 2, 0, 0),
        ("u^3", 2, -2, 3, 2),
        ("u^2/2 + 7", 2, -1, 0.5, 1),
        ("abs(u)", 2, -1, 1 / 3, 4 / 3),
        ("-abs(u)", -1, 1, 0, 1),
    ],
)
def test_a_sign_change_moves_and_cancels_as_section_2_2_says(flux, left, right, speed, rate):
    solution = ppscheme.solve(problem(flux=flux, initial=jump(left, right), **LINE), 1201, **SIGNED)
    assert first_sign_change(solution) == pytest.approx(0.25 * speed, abs=1e-7)
    assert solution.cancelled == pytest.approx(0.25 * rate, abs=1e-7)


def test_one_shock_is_exact():
    assert series(initial=jump(2, -1), **LINE, **SIGNED, N=[21, 81, 1201]).exact


def test_the_n_wave_converges_and_cancels_nothing():
    exact = {"exact": "where(abs(x) < sqrt(1 + t), x/(1 + t), 0)"}
    found = series(
        initial="where(abs(x) < 1, x, 0)", domain=[-2, 2], T=1, reference=exact, **SIGNED, N="100..1000"
    )
    assert found.fit.order == pytest.approx(1, abs=0.06)
    assert found.flow_fit.order > 0.9
    assert {case.cancelled for case in found.cases} == {0}
    assert {(case.bound_a_priori, case.bound_a_posteriori) for case in found.cases} == {(None, None)}
    assert any("our addition" in note and "not proved" in note for note in found.notes)


@pytest.mark.parametrize("reconstruction", ["constant", "linear"])
def test_the_l1_norm_falls_by_twice_the_cancelled_mass(reconstruction):
    """The standing shock of -sin(pi x) has eaten what lay within y = T sin(pi y) of it."""
    posed, y = problem(initial="-sin(pi*x)", domain=[-1, 1], boundary="periodic", T=0.5), 0.5
    solution = ppscheme.solve(posed, 1600, **SIGNED, reconstruction=reconstruction)
    eaten = (1 - np.cos(np.pi * y)) / np.pi - 0.5 * np.sin(np.pi * y) ** 2 / 2
    assert solution.cancelled == pytest.approx(eaten, abs=1e-3 if reconstruction == "constant" else 1e-5)
    assert np.abs(solution.v) @ np.diff(solution.x) + 2 * solution.cancelled == pytest.approx(
        4 / np.pi, 1e-11
    )
    assert solution.steps < 1600


def test_nonnegative_data_gives_the_result_of_the_default():
    signed, default = (ppscheme.solve(problem(**BOXES), 700, **keys) for keys in (SIGNED, {}))
    assert np.array_equal(signed.x, default.x)
    assert np.array_equal(signed.v, default.v)
    assert (signed.cancelled, default.cancelled) == (0, None)


@pytest.mark.parametrize("reconstruction", ["constant", "linear"])
def test_negative_data_mirrors_positive(reconstruction):
    solutions = [
        ppscheme.solve(
            problem(flux=f"u^3 - {s}*u^2", initial=f"{s}*(0.5 + 0.4*sin(pi*x))", boundary="periodic", **LINE),
            700,
            **SIGNED,
            reconstruction=reconstruction,
        )
        for s in (1, -1)
    ]
    assert solutions[1].x == pytest.approx(solutions[0].x, abs=1e-9)
    assert solutions[1].v == pytest.approx(-solutions[0].v, abs=1e-7)


def test_aligned_puts_a_particle_on_each_zero():
    posed = problem(initial="sin(7*x) + 0.3", domain=[-1, 1], T=1e-12)
    x, root = ppscheme.solve(posed, 50, **SIGNED).x, np.arcsin(0.3)
    for zero in np.array([-2 * np.pi - root, root - np.pi, -root, np.pi + root, 2 * np.pi - root]) / 7:
        assert np.abs(x - zero).min() < 1e-10


@pytest.mark.parametrize("seed", range(18))
def test_random_signed_problems_converge(seed):
    """The invariants, and the loss of L1 norm, are checked in every solve."""
    rng = np.random.default_rng(seed)
    steps = random_steps(rng, low=-1.0)
    steps["values"][:2] = -0.6, 0.7
    coarse, fine = errors(
        flux=[random_flux(rng)[0], "abs(u)^1.5", "u^2 - abs(u)", QUARTIC][max(seed % 7 - 3, 0)],
        initial=steps if seed % 4 else f"sin({seed + 3}*x)*exp(-4*x^2)",
        boundary=("constant", "vacuum", "periodic")[seed % 3],
        placement=("aligned", "uniform", "equal-mass")[seed // 3 % 3],
        integrator=("euler", "ssprk2")[seed // 2 % 2],
        reconstruction=("constant", "linear")[seed % 2],
        cfl=1,
        N=[100, 1200],
        **LINE,
        **SIGNED,
    )
    assert fine < coarse / 3


def test_a_wide_cell_between_the_signs_gets_no_steep_slope():
    keys = {"flux": "abs(u)", "initial": "0.6*cos(7*pi*x) - 0.5*sin(pi*x)", "boundary": "periodic"}
    coarse, fine = errors(**keys, domain=[-1, 1], T=0.76, reconstruction="linear", **SIGNED, N=[150, 1500])
    assert fine < coarse / 30


def test_linear_cells_where_a_is_constant_on_each_side():
    keys = {"flux": "abs(u)", "initial": {"breaks": [-0.5, 0], "values": [-0.2, 0, 0.6]}, "N": [40, 150]}
    assert series(**keys, **LINE, **SIGNED, reconstruction="linear").exact


@pytest.mark.parametrize(
    ("flux", "initial", "boundary", "T", "cancelled"),
    [
        # A shock that stands on an end lets nothing in. One that moves in, however slowly, cancels.
        ("burgers", -1, {"left": {"value": 1}, "right": {"value": -1}}, 1, 0),
        ("burgers", 1, {"left": {"value": 1}, "right": {"value": -1}}, 1, 0),
        ("burgers", -1, {"left": {"value": 1.001}, "right": {"value": -1}}, 1, 0.5005),
        # These shocks cancel 1/8 a unit of time, until they leave through an open end.
        ("burgers", -0.25, {"left": {"value": 1}, "right": "open"}, 6, 1 / 3),
        ("burgers", 0.25, {"left": "open", "right": {"value": -1}}, 6, 1 / 3),
        ("burgers", {"breaks": [0.5], "values": [1, -0.25]}, {"left": "open", "right": "open"}, 4, 1 / 6),
        ("u^3", -0.25, {"left": {"value": 1}, "right": "open"}, 4, 3 / 13),
    ],
)
@pytest.mark.parametrize("options", [{}, {"integrator": "ssprk2"}, {"step": "local"}], ids=str)
def test_with_ends_only_mass_lost_within_the_domain_is_cancelled(
    flux, initial, boundary, T, cancelled, options
):
    posed = problem(flux=flux, initial=initial, domain=[0, 1], boundary=boundary, T=T)
    assert ppscheme.solve(posed, 300, **SIGNED, **options).cancelled == pytest.approx(cancelled, rel=0.01)
