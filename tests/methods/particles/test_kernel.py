import numpy as np
import pytest

import ppscheme
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.methods.particles.velocity_law import velocity_law
from tests import plain_scheme
from tests.helpers import BOXES, problem, random_flux, random_steps


def velocity_of(f):
    return lambda v: f(np.maximum(v, 1e-150)) / np.maximum(v, 1e-150)


def assert_same_steps(posed, a, turns, count, steps):
    system = ParticleSystem(posed, count, Options(merge=0))
    far = None if posed.domain.period else (posed.initial.left, posed.initial.right)
    now = system.snapshot()
    x, mass, residual = now.x, now.mass, 0.0
    for _ in range(steps):
        dt = 0.5 * np.diff(x)[mass > 0].min() / system.law.width_speed
        x, mass, taken, added = plain_scheme.step(a, turns, x, mass, far, dt)
        residual += added
        system.advance(float(system.run["time"]) + taken * (1 + 1e-11), land=True)
    assert system.snapshot().x == pytest.approx(x, abs=1e-9)
    assert system.run["residual"] == pytest.approx(residual, rel=1e-5)
    return system


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_takes_the_plain_step(seed):
    rng = np.random.default_rng(seed)
    formula, f = random_flux(rng)
    boundary = ("constant", "vacuum", "periodic")[seed % 3]
    posed = problem(flux=formula, initial=random_steps(rng), domain=[-1, 1], T=2, boundary=boundary)
    a = velocity_of(f)
    assert_same_steps(posed, a, plain_scheme.turning_points(a, 1), count=(40, 2500)[seed % 2], steps=40)


def test_the_kernel_takes_the_plain_step_for_a_ragged_table(tmp_path):
    rng = np.random.default_rng(1)
    u = np.linspace(0, 1, 61)
    flow = u * rng.uniform(0.5, 1, 61)
    np.savetxt(tmp_path / "flux.csv", np.c_[u, flow])
    posed = problem(flux={"file": tmp_path / "flux.csv"}, initial=random_steps(rng), domain=[-1, 1], T=1)
    assert_same_steps(posed, velocity_of(lambda v: np.interp(v, u, flow)), u, count=50, steps=60)


@pytest.mark.parametrize("seed", range(36))
def test_proposition_4_2(seed):
    rng = np.random.default_rng(seed)
    boundary = ("constant", "vacuum", "periodic")[seed % 3]
    initial = random_steps(rng, low=-1.0 * (seed % 4 == 0))
    initial["values"] = [f"{value}*(1 + {seed % 2}*sin(7*x))/2" for value in initial["values"]]
    posed = problem(flux=random_flux(rng)[0], initial=initial, domain=[-1, 1], T=1.5, boundary=boundary)
    options = {
        "placement": rng.choice(["aligned", "uniform", "equal-mass"]),
        "integrator": rng.choice(["euler", "ssprk2"]),
        "cfl": rng.choice([0.5, 1.0]),
    }
    solution = ppscheme.solve(posed, rng.choice([5, 60, 1300]), **options)

    data, final = posed.initial, solution.profile(posed)
    assert np.all(np.diff(solution.x) > 0)
    assert data.low - 1e-11 <= solution.v.min() <= solution.v.max() <= data.high + 1e-11
    assert final.variation <= posed.initial_variation + 1e-9
    ends = np.array(data.span if posed.domain.period else [-50.0, 50.0])
    inflow = (
        0 if posed.domain.period else -posed.T * np.diff(posed.flux.f(np.array([data.left, data.right])))[0]
    )
    before, after = (np.diff(p.primitive(ends))[0] for p in (data.fine_profile[0], final))
    assert after == pytest.approx(before + inflow, abs=1e-8)


@pytest.mark.parametrize("integrator", ["euler", "ssprk2"])
def test_sleeping_blocks_change_only_the_last_bits(integrator):
    posed, options = problem(**BOXES | {"T": 0.6}), Options(integrator=integrator)
    lazy, eager = ParticleSystem(posed, 5501, options), ParticleSystem(posed, 5501, options)
    lazy.advance(posed.T)
    while (time := float(eager.run["time"])) < posed.T:
        eager._cells.block["awake"][1:-1] = eager._cells.block["count"][1:-1] > 0
        eager.advance(np.nextafter(time, 9))
    assert lazy.snapshot().x == pytest.approx(eager.snapshot().x, rel=0, abs=2e-15)
    assert lazy.run["updates"] < 0.8 * eager.run["updates"]


@pytest.mark.parametrize(
    ("flux", "shift", "a"),
    [
        ("underwood", None, lambda v: np.exp(-v)),
        ("richardson-zaki", None, lambda v: (1 - v) ** 4.65),
        ("exp(u)", None, lambda v: np.expm1(v) / v),
        ("log(1 + u)", None, lambda v: np.log1p(v) / v),
        ("1 - cos(u)", None, lambda v: 2 * np.sin(v / 2) ** 2 / v),
        ("u^3", -3, lambda v: v**2 - 9 * v + 27),
        ("u^1.5", None, np.sqrt),
    ],
)
def test_the_compiled_law_keeps_its_digits(flux, shift, a):
    """The first particle of a constant state moves at a(v)."""
    densities = np.r_[np.geomspace(1e-14, 0.01, 7), np.linspace(0.05, 0.95, 7)]
    for u in densities:
        initial = {"breaks": [1], "values": [u, 1 if shift is None else u + 0.01]}
        posed = problem(flux=flux, initial=initial, domain=[0, 2], T=1e-6)
        system = ParticleSystem(posed, 41, Options(shift=shift or "auto"))
        system.advance(posed.T)
        assert system._cells.block["lead_speed"][1] == pytest.approx(
            a(u - (shift or 0)), rel=1e-12, abs=1e-15
        )


def test_the_step_constants_of_burgers():
    law = velocity_law(problem(), "auto")
    assert (law.mass_speed, law.width_speed, law.lipschitz) == pytest.approx((4.5, 1.5, 0.5))


def test_blocks_fall_asleep_behind_a_wave():
    """By t = 60 the N-wave spans 16 units of length, and has passed through 38."""
    system = ParticleSystem(problem(initial="where(abs(x) < 1, x, 0)", domain=[-1, 1], T=60), 400, Options())
    system.advance(60.0)
    assert system._cells.block["awake"].sum() * 512 * system.start.dx < 30
