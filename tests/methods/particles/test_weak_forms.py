"""Section 5 of the paper, on recorded runs with small steps."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from ppscheme.analysis.distance import l1_distance
from ppscheme.formula.profile import Profile
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.system import ParticleSystem
from tests import plain_scheme
from tests.helpers import BUCKLEY, problem

T, COUNT = 0.4, 41
POSED = {"flux": BUCKLEY, "initial": "-0.5 < x < 0", "domain": [-2, 2], "T": T}
NODES, WEIGHTS = np.polynomial.legendre.leggauss(6)


def a(v):
    return v / (v**2 + 0.5 * (1 - v) ** 2)


TURNS = [np.sqrt(1 / 3)]


def recorded_kernel(frames):
    system = ParticleSystem(problem(**POSED), COUNT, Options())
    for t in np.linspace(0, T, frames + 1):
        system.advance(t, land=True)
        now = system.snapshot()
        yield t, now.x, now.density


def recorded_with_end_points_only(frames):
    _, x, v = next(recorded_kernel(1))
    t, mass = 0.0, v * np.diff(x)
    while t < T:
        yield t, x, mass / np.diff(x)
        x, mass, dt, _ = plain_scheme.step(a, [], x, mass, (0, 0), T / frames)
        t += dt


def weak_form(record, turns, density, flux, centre):
    """Minus the pairing of density_t + flux_x with phi = (1 + t) exp(-20 (x - centre)^2)."""
    held, rates = [], []
    for t, x, v in record:
        V = plain_scheme.velocities(a, turns, np.r_[0, v, 0])
        share, weight = (NODES + 1) / 2, np.diff(x)[:, None] * WEIGHTS / 2
        at = x[:-1, None] + np.diff(x)[:, None] * share - centre
        A, bump, v = V[:-1, None] + np.diff(V)[:, None] * share, np.exp(-20 * at**2), v[:, None]
        held.append(np.sum(weight * density(v) * (1 + t) * bump))
        rates.append((t, np.sum(weight * bump * (density(v) - flux(v, A) * (1 + t) * 40 * at))))
    return held[0] - held[-1] + sum((later - t) * rate for (t, rate), (later, _) in pairwise(rates))


def entropy_production(record, turns, k, centre):
    return weak_form(
        record, turns, lambda v: abs(v - k), lambda v, A: (A * v - k * a(k)) * np.sign(v - k), centre
    )


@pytest.fixture(scope="module")
def record():
    return list(recorded_kernel(800))


@pytest.mark.parametrize("centre", [-0.4, 0.0, 0.3])
def test_the_continuity_equation_holds_up_to_the_time_step(record, centre):
    def defect(record):
        return abs(weak_form(record, TURNS, lambda v: v, lambda v, A: A * v, centre))

    assert defect(record) < 5e-4
    assert defect(record) < 0.4 * defect(list(recorded_kernel(200)))


def test_the_time_modulus(record):
    lipschitz, variation = problem(**POSED).flux.lipschitz, 2
    moments = [(t, Profile.steps(x, v, 0, 0)) for t, x, v in record[:6] + record[40::80]]
    speeds = [l1_distance(p, q) / (t - s) for (s, p), (t, q) in combinations(moments, 2)]
    assert 1 < max(speeds) <= 4 * lipschitz * variation


def test_the_entropy_inequality_holds_only_for_the_exact_velocity(record):
    def least(record, turns):
        return min(entropy_production(record, turns, k, c) for k in (0.1, 0.3, 0.6, 0.9) for c in (-0.3, 0.2))

    assert least(record, TURNS) > -1e-3
    assert least(list(recorded_with_end_points_only(800)), []) < -0.05
