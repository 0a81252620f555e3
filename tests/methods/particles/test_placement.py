import numpy as np
import pytest
from scipy.special import erf

from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.system import ParticleSystem
from tests.helpers import problem, series


def start(count, initial, **options):
    return ParticleSystem(
        problem(initial=initial, domain=[-1, 2], boundary="vacuum"), count, Options(**options)
    ).start


@pytest.mark.parametrize("count", [2, 7, 1000])
@pytest.mark.parametrize("placement", ["aligned", "uniform", "equal-mass"])
@pytest.mark.parametrize(
    ("initial", "primitive"),
    [
        ("exp(-x^2)", lambda x: np.sqrt(np.pi) / 2 * erf(x)),
        ("1 + sign(x - 1/3)", lambda x: 2 * np.maximum(x - 1 / 3, 0)),
        (
            "where(x^2 < 0.5, 2, x^2)",
            lambda x: x**3 / 3 + (lambda c: 2 * c - c**3 / 3)(x.clip(-(0.5**0.5), 0.5**0.5)),
        ),
        ("0.123456 < x < 0.123457", lambda x: x.clip(0.123456, 0.123457)),
        ("sqrt(abs(x))", lambda x: np.sign(x) * abs(x) ** 1.5 / 1.5),
        ("exp(-((x - 0.7071)/1e-5)^2)", lambda x: 1e-5 * np.sqrt(np.pi) / 2 * erf((x - 0.7071) / 1e-5)),
        ("1 + sin(300*x)", lambda x: x - np.cos(300 * x) / 300),
    ],
)
def test_masses_are_integrals(initial, primitive, placement, count):
    cells = start(count, initial, placement=placement)
    exact = np.diff(primitive(cells.x))
    assert np.abs(cells.mass - exact).sum() <= 1e-10 * exact.sum()


def test_aligned_puts_a_particle_on_every_jump():
    cells = start(50, "(x > 0.1234) + 2*(sin(3*x) < 0.5)")
    for x in (0.1234, np.pi / 18, 5 * np.pi / 18):
        assert np.abs(cells.x - x).min() < 1e-15
    assert cells.x.size == 50
    assert cells.dx < 1.1 * 3 / 49


def test_uniform_and_equal_mass():
    assert start(7, "x > 0.1", placement="uniform").x == pytest.approx(np.linspace(-1, 2, 7))
    mass = start(20, "exp(-x^2)", placement="equal-mass").mass
    assert mass == pytest.approx(np.full(19, mass.mean()), rel=1e-8)


def test_too_few_particles_for_the_jumps_is_noted():
    notes = series(initial="sin(20*x) > 0", N=[5, 200]).notes
    assert any(note.startswith("For N = 5 there are too few") for note in notes)


def test_the_initial_error_is_the_true_one():
    case = series(initial="max(0, min(x, 1))", domain=[0, 1], N=11).cases[0]
    assert case.initial_error == pytest.approx(10 * 0.1**2 / 4)
