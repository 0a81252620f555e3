"""Viscosity and sources, against closed forms."""

import numpy as np
import pytest

import ppscheme
from tests.helpers import problem, series

RING = {"domain": [0, "2*pi"], "boundary": "periodic", "T": 1}
FRONT = "1 - tanh((x - t)/0.2)"
# Each with u(x) at T.
KNOWN = {
    "a viscous front on the line": (
        {"viscosity": 0.1, "initial": "1 - tanh(x/0.2)", "domain": [-4, 4], "T": 1},
        lambda x: 1 - np.tanh((x - 1) / 0.2),
    ),
    "the same between ends": (
        {
            "viscosity": 0.1,
            "initial": "1 - tanh(x/0.2)",
            "domain": [-1, 1],
            "boundary": {
                "left": {"value": FRONT.replace("x", "-1")},
                "right": {"value": FRONT.replace("x", "1")},
            },
            "T": 1,
        },
        lambda x: 1 - np.tanh((x - 1) / 0.2),
    ),
    "heat on a ring, where no wave limits the step": (
        RING | {"flux": "u", "viscosity": 0.5, "initial": "sin(x)"},
        lambda x: np.exp(-0.5) * np.sin(x - 1),
    ),
    "a source that depends on x and t": (
        RING | {"flux": "u", "source": "-cos(x - 2*t)", "initial": "2 + sin(x)"},
        lambda x: 2 + np.sin(x - 2),
    ),
    "a damped shock, whose far field decays": (
        {"source": "-u", "initial": {"breaks": [0], "values": [2, 1]}, "domain": [-1, 1.5], "T": 1},
        lambda x: np.exp(-1) * np.where(x < 1.5 * (1 - np.exp(-1)), 2, 1),
    ),
    "a ramp onto an empty line": (
        {"flux": "u", "source": "0 < x < 0.5", "initial": 0, "domain": [-1, 2], "T": 1},
        lambda x: np.interp(x, [0, 0.5, 1, 1.5], [0, 0.5, 0.5, 0]),
    ),
}


def l1_error(name, count, **options):
    keys, exact = KNOWN[name]
    posed = problem(**keys)
    solution = ppscheme.solve(posed, count, **options)
    assert solution.steps < 12 * count
    x = np.linspace(*posed.domain.span, 40001)[1::2]
    return np.abs(solution.profile(posed)(x) - exact(x)).mean()


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("options", [{}, {"reconstruction": "linear"}], ids=str)
def test_closed_forms_are_met_at_first_order(name, options):
    """The balance of mass is checked in every solve."""
    coarse, fine = l1_error(name, 100, **options), l1_error(name, 800, **options)
    assert fine < coarse / 8**0.75
    assert fine < 3e-3


def test_a_ramp_fills_the_vacuum_that_opens_behind_a_platoon():
    keys = {"flux": "lwr", "source": "0.3*(-0.4 < x < -0.2)", "initial": "0.5*(0 < x < 0.5)"}
    posed = problem(**keys, domain=[-1, 1], boundary="periodic", T=3)
    x = np.linspace(-1, 1, 4001)[1::2]
    ours, godunov = (ppscheme.solve(posed, 1000, method=name) for name in ("particles", "godunov"))
    assert np.abs(ours.profile(posed)(x) - godunov.profile(posed)(x)).mean() < 2e-3
    assert ours.v @ np.diff(ours.x) == pytest.approx(0.25 + 0.3 * 0.2 * 3, abs=1e-10)


def test_the_flows_through_the_ends_include_diffusion():
    posed = problem(**KNOWN["the same between ends"][0])
    solution = ppscheme.solve(posed, 300)
    gained = solution.v @ np.diff(solution.x) - 2
    assert gained == pytest.approx(solution.inflow - solution.outflow, abs=1e-10)


def test_nothing_is_claimed_for_the_terms():
    found = series(viscosity=0.05, N=[50, 100, 200])
    assert {(case.bound_a_priori, case.bound_a_posteriori, case.flow_error) for case in found.cases} == {
        (None, None, None)
    }
    assert set(found.cases[0].invariants) == {"mass", "maximum_principle"}
    assert any("our addition" in note for note in found.notes)
    assert not any("Proposition" in note for note in found.notes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"step": "local"}, "step: `local` cannot .* viscosity"), ({"shift": "none"}, "signed .* viscosity")],
)
def test_pairs_that_cannot_work_are_refused_by_name(options, cause):
    with pytest.raises(ppscheme.InputError, match=cause):
        problem(viscosity=0.1, initial="sin(x)", **options)
