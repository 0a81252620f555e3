import numpy as np
import pytest

import ppscheme
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.system import ParticleSystem
from tests.helpers import BUCKLEY, ROOT, errors, problem, random_flux, random_steps, series

ROAD = {"flux": "u*(1 - u)", "domain": [0, 1]}
QUEUE = ROAD | {"initial": 0.2, "boundary": {"left": {"value": 0.2}, "right": {"flow": 0}}}
SIGNAL = ROAD | {
    "initial": 0.2,
    "boundary": {"left": {"value": "0.3 + 0.2*sin(4*t)"}, "right": {"flow": "where(mod(t, 2) < 1, 0, 1)"}},
}
# Each with u(x) at T, and the mass that crossed the left and the right end.
KNOWN = {
    "advection": (
        {
            "flux": "u",
            "domain": [0, 1],
            "initial": 1,
            "boundary": {"left": {"value": "1 + sin(10*t)"}},
            "T": 0.8,
        },
        lambda x: np.where(x < 0.8, 1 + np.sin(10 * (0.8 - x)), 1),
        (0.8 + (1 - np.cos(8)) / 10, 0.8),
    ),
    "a queue": (QUEUE | {"T": 3}, lambda x: np.where(x < 0.4, 0.2, 1), (0.48, 0)),
    "a full road": (QUEUE | {"T": 7}, lambda x: np.ones(x.size), (0.8, 0)),
    "a value that is not attained": (
        ROAD | {"initial": 0, "boundary": {"left": {"value": 0.8}}, "T": 0.8},
        lambda x: np.maximum(1 - x / 0.8, 0) / 2,
        (0.2, 0),
    ),
    "a demand above the capacity": (
        ROAD | {"initial": 0, "boundary": {"left": {"flow": 9}}, "T": 2},
        lambda x: (1 - x / 2) / 2,
        (0.5, 0.125),
    ),
    "a wave from the right": (
        {"flux": "burgers", "domain": [0, 1], "initial": 0, "boundary": {"right": {"value": -1}}, "T": 1},
        lambda x: np.where(x < 0.5, 0, -1),
        (0, 0.5),
    ),
}
METHODS = [
    {},
    {"reconstruction": "linear"},
    {"shift": "none", "integrator": "ssprk2"},
    {"shift": -1, "placement": "uniform"},
    {"method": "godunov"},
    {"method": "front-tracking"},
]
X = (np.arange(20000) + 0.5) / 20000


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("options", METHODS, ids=str)
def test_closed_forms(name, options):
    keys, exact, flows = KNOWN[name]
    posed = problem(**keys)
    solution = ppscheme.solve(posed, 1100, **options)
    assert solution.x[[0, -1]].tolist() == [0, 1]
    assert np.abs(solution.profile(posed)(X) - exact(X)).mean() < 3e-3
    assert (solution.inflow, solution.outflow) == pytest.approx(flows, abs=2e-3)
    gained = solution.v @ np.diff(solution.x) - keys["initial"]
    assert gained == pytest.approx(solution.inflow - solution.outflow, abs=1e-11)


@pytest.mark.parametrize("name", KNOWN)
def test_the_reference_keeps_its_bound(name):
    keys, exact, _ = KNOWN[name]
    u = ppscheme.exact(problem(**keys), tolerance=1e-5)
    assert np.abs(u(X) - exact(X)).mean() <= u.error <= 1e-5


@pytest.mark.parametrize("options", METHODS, ids=str)
def test_open_ends_are_the_line_seen_on_the_domain(options):
    keys = {"initial": "sin(3*x) + 0.3", "domain": [-1, 1], "T": 0.9, "N": 200, **options}
    (with_ends,) = series(**keys, boundary={"left": "open", "right": "open"}).cases
    assert with_ends.error == pytest.approx(
        series(**keys, error={"window": [-1, 1]}).cases[0].error, rel=0.02
    )


@pytest.mark.parametrize("seed", range(16))
def test_random_problems_agree_with_godunov(seed):
    """Both are measured against front tracking. Mass and the maximum principle are checked in every solve."""
    rng = np.random.default_rng(seed)
    low = -1.0 * (seed % 3 == 0)

    def end():
        return {"value": {"breaks": np.sort(rng.uniform(0, 0.8, 2)), "values": rng.uniform(low, 1, 3)}}

    keys = {
        "flux": [random_flux(rng)[0], BUCKLEY, "u*(1 - u)", "burgers"][seed % 4],
        "initial": random_steps(rng, low),
        "domain": [-1, 1],
        "boundary": {"left": end() if seed % 5 else "open", "right": end() if seed % 5 != 1 else "open"},
        "T": 1,
        "N": [100, 1200],
    }
    options = {
        "shift": "none" if seed % 6 == 0 else "auto",
        "placement": ("aligned", "uniform", "equal-mass")[seed // 2 % 3],
        "integrator": ("euler", "ssprk2")[seed // 4 % 2],
        "reconstruction": ("constant", "linear")[seed // 8],
    }
    ours, godunov = errors(**keys, **options, cfl=1), errors(**keys, method="godunov")
    assert godunov[1] < godunov[0] / 3
    assert ours[1] < min(ours[0] / 3, 4 * godunov[1])


@pytest.mark.parametrize(("flux", "counts", "order"), [("u", [200, 800], 1.9), ("u*(1 - u)", [50, 200], 1.7)])
def test_linear_cells_follow_a_smooth_inflow(flux, counts, order):
    keys = {"initial": 0.2, "boundary": {"left": {"value": "0.2 + 0.05*sin(3*t)^3"}}, "T": 1}
    coarse, fine = errors(flux=flux, domain=[0, 1], **keys, reconstruction="linear", N=counts)
    assert fine < coarse / 4**order


def test_a_long_run_keeps_its_cells_and_its_step():
    system, counts = ParticleSystem(problem(**SIGNAL, T=200), 100, Options()), []
    for time in (20, 200):
        system.advance(time)
        counts.append((system.run["steps"] / time, system.snapshot().mass.size, system._cells.mass.size))
    assert counts[1] == pytest.approx(counts[0], rel=0.2)


def test_the_report_states_the_ends_and_claims_no_bound():
    found = series(**SIGNAL, T=2.5, N=[50, 100, 200])
    assert "0.3 + 0.2*sin(4*t)" in found.problem["left end"]
    assert "supply" in found.problem["right end"]
    assert {(case.bound_a_priori, case.bound_a_posteriori) for case in found.cases} == {(None, None)}
    assert all(case.in_fit and set(case.invariants) == {"mass", "maximum_principle"} for case in found.cases)
    assert "proved" not in found.verdict


def test_an_outside_solver_gets_the_boundary_data():
    study = ppscheme.load(SIGNAL | {"T": 2.5, "N": [100, 200, 400]})
    (found,) = ppscheme.run(study, solver=f"{ROOT / 'examples' / 'solvers.py'}:rusanov").series
    assert found.fit.order > 0.6
    assert found.warnings == []


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"flux": "burgers", "boundary": {"right": {"flow": 0.1}}}, "no such branch.*`value`"),
        ({"flux": "-u", "boundary": {"left": {"flow": 0.1}}}, "no such branch.*`value`"),
        ({"flux": "underwood", "boundary": {"right": {"flow": 0}}}, "no jam"),
        ({"boundary": {"left": {"flow": "0.1 - t"}}}, "demand is negative"),
        ({"boundary": {"left": {"value": "1/(t - 0.25)"}}}, "not finite at"),
        ({"boundary": {"left": {"value": 1, "flow": 1}}}, "either `value` or `flow`"),
        ({"boundary": {"left": 0.3}}, "expected `open`"),
        ({"boundary": {"left": {"value": "x"}}}, "`x`"),
        ({"boundary": {"left": {"value": {"file": "short.csv"}}}}, "stops at t = 0.4, before T"),
        (
            {"flux": {"file": "short.csv"}, "boundary": {"left": {"value": 0.9}}},
            "table covers.*boundary values",
        ),
        ({"boundary": {"left": {"value": 0}}, "reference": "lax-oleinik"}, "takes no boundary data"),
    ],
)
def test_bad_ends_are_refused_with_their_cause(keys, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.csv").write_text("0,0\n0.2,0.1\n0.4,0.15\n")
    with pytest.raises(ppscheme.InputError, match=cause):
        problem(**ROAD | {"initial": 0.1} | keys)


def test_exact_serves_a_road_over_x_and_t(ppscheme_cli):
    config = ROOT / "configs" / "signal-road.yaml"
    assert (
        ppscheme_cli("exact", config, "--times", "0..0.01:3", "--cells", 50, "--out", "u.npz").exit_code == 0
    )
    with np.load("u.npz") as file:  # the light is still red, and 720 vehicles an hour arrive
        assert file["u"].mean(axis=1) / 2 == pytest.approx(7.5 + 720 * file["t"], abs=float(file["error"]))


@pytest.mark.parametrize(
    "keys",
    [
        {"T": 30, "boundary": {"left": {"flow": 0.2}, "right": {"flow": "where(mod(t, 2) < 1, 0, 1)"}}},
        {"T": 2, "boundary": {"left": {"value": "0.8 + 0.2*sin(5*t)"}, "right": {"value": "0.2*sin(3*t)^2"}}},
    ],
    ids=["many cycles", "values that are not attained"],
)
def test_the_reference_is_within_reach(keys):
    assert all(case.in_fit for case in series(**ROAD, initial=0.1, **keys, N=[100, 400]).cases)
