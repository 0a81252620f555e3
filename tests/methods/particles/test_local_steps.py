"""`step: local`. Mass, the maximum principle and total variation are also checked in every solve."""

import numpy as np
import pytest

import ppscheme
from ppscheme.analysis.distance import l1_distance
from ppscheme.methods.particles.invariants import Invariants
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.study.warnings import early_warnings
from tests.helpers import BOXES, BUCKLEY, PAPER, errors, problem, random_flux, random_steps, series

LOCAL = {"step": "local"}
RING = {"domain": [0, 1], "boundary": "periodic"}
WATER = RING | {"flux": BUCKLEY, "initial": "0.5 + 0.4*sin(2*pi*x)", "T": 0.3}
BOTH = ["constant", "linear"]


@pytest.mark.parametrize("reconstruction", BOTH)
def test_it_saves_most_updates_at_no_larger_error(reconstruction):
    updates = []
    for step in ("global", "local"):
        system = ParticleSystem(problem(**WATER), 2000, Options(reconstruction=reconstruction, step=step))
        system.advance(0.3)
        updates.append(system.run["updates"])
    assert updates[1] < updates[0] / 4
    keys = WATER | {"reconstruction": reconstruction, "N": [700, 900, 1100]}
    assert errors(**keys, **LOCAL).sum() < 1.05 * errors(**keys).sum()


@pytest.mark.parametrize(
    "keys",
    [
        {"flux": "u*exp(-u)", "initial": "1 + 0.9*sin(2*pi*x)", "T": 0.15},
        {"flux": BUCKLEY, "initial": "0.5 + 0.3*sin(2*pi*x)", "T": 0.04, "cfl": 1},
    ],
)
def test_borders_between_levels_keep_second_order(keys):
    """With ghosts that lag behind, these errors are several times as large."""
    keys = RING | keys | {"reconstruction": "linear", "N": [1000, 2000, 4000, 8000]}
    found = series(**keys, **LOCAL)
    assert found.fit.order > 1.9
    assert found.cases[-2].l1_error < 1.5 * errors(**keys | {"N": 4000})[0]


@pytest.mark.parametrize("seed", range(24))
def test_every_epoch_keeps_the_invariants_and_the_result_is_that_of_global_steps(seed):
    """Shocks must not overrun a slow block: here they meet vacuum, sign changes, light cells and ends."""
    rng = np.random.default_rng(seed)
    low = -1.0 if seed % 3 == 0 else 0.0
    ends = {"left": {"value": "0.5 + 0.4*sin(5*t)"}, "right": {"value": 0.1} if seed % 8 == 3 else "open"}
    posed = problem(
        flux=[random_flux(rng)[0], BUCKLEY, "u*(1 - u)", "abs(u)^1.5", "u*exp(-3*u)"][seed % 5],
        initial=random_steps(rng, low) if seed % 7 < 4 else f"{low / 2} + exp(-30*x^2)",
        boundary=["constant", "vacuum", "periodic", ends][seed % 4],
        domain=[-1, 1],
        T=0.5,
    )
    options = {"shift": "none", "reconstruction": BOTH[seed // 12], "cfl": 1.0}
    system = ParticleSystem(posed, 600, Options(**options, **LOCAL))
    invariants = Invariants(system)
    while system.time < posed.T:
        system.advance(np.nextafter(system.time, 1))
        invariants.check(system.snapshot())
    if posed.domain.period:
        assert system.snapshot().width.sum() == pytest.approx(2, abs=1e-12)
    local, usual = (ppscheme.solve(posed, 600, **options, **keys).profile(posed) for keys in (LOCAL, {}))
    assert l1_distance(local, usual, posed.domain.is_bounded) < 4 / 600


def test_every_gap_still_closes_and_the_bounds_still_hold():
    case = series(**BOXES, **LOCAL, N=1601).cases[0]
    assert case.collisions == 1600 / 5
    assert case.l1_error < case.bound_a_posteriori < case.bound_a_priori
    assert case.residual == pytest.approx(series(**BOXES, N=1601).cases[0].residual, rel=0.05)


def test_it_is_named_as_our_addition_and_refuses_ssprk2():
    assert any("Local time steps are our addition" in note for note in series(**LOCAL, N=50).notes)
    with pytest.raises(ppscheme.InputError, match="`local` cannot be combined with `integrator: ssprk2`"):
        ppscheme.solve(problem(), 50, **LOCAL, integrator="ssprk2")


@pytest.mark.parametrize(
    ("keys", "is_hinted"),
    [
        (WATER | {"N": 40_000}, True),
        (WATER | {"N": 1000}, False),
        (WATER | LOCAL | {"N": 40_000}, False),
        (RING | {"initial": "2 + 0.2*sin(2*pi*x)", "N": 40_000}, False),
    ],
)
def test_a_long_study_that_would_gain_much_gets_a_hint(keys, is_hinted):
    (warnings,) = early_warnings(ppscheme.load(PAPER | keys)).values()
    assert any("`step: local`" in warning for warning in warnings) == is_hinted
