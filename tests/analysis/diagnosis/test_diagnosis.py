"""Right solvers get no warning, and bugs get their true cause, on seeded problems."""

from functools import partial

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import ppscheme
from tests.analysis.diagnosis import schemes
from tests.analysis.diagnosis.schemes import RIGHT, first_order, march
from tests.helpers import BUCKLEY, jump

COUNTS = [40, 80, 160]
RING = {"domain": [0, 1], "boundary": "periodic"}


def wave(rng):
    mean, phase, second = rng.uniform(0.3, 0.8), rng.uniform(0, 6), rng.uniform(0, 0.15)
    return f"{mean} + sin(2*pi*x + {phase}) + {second}*sin(4*pi*x)"


def smooth(rng):
    return {"flux": "burgers", "initial": wave(rng), **RING, "T": rng.uniform(0.06, 0.09)}


def shocked(rng):
    return smooth(rng) | {"T": rng.uniform(0.3, 0.4)}


def advected(rng):
    return smooth(rng) | {"flux": "u", "T": rng.uniform(0.2, 0.4)}


def one_sine(rng):
    """Here the error of a dispersive scheme is exactly a shift."""
    return advected(rng) | {"initial": "sin(2*pi*x)"}


def bump(rng):
    centre = rng.uniform(0.45, 0.55)
    return {
        "flux": "u",
        "initial": f"exp(-100*(x - {centre})^2)",
        "domain": [0, 1],
        "T": rng.uniform(0.5, 0.7),
    }


def fan(rng):
    """Here the error of a right scheme is much like a wrong time."""
    data = jump(rng.uniform(-1, -0.5), rng.uniform(0.5, 1))
    return {"flux": "burgers", "initial": data, "domain": [-1, 1], "T": rng.uniform(0.4, 0.6)}


def box(rng):
    return fan(rng) | {"initial": {"breaks": [-0.6, 0], "values": [0.2, rng.uniform(1, 1.3), 0.2]}}


def contact(rng):
    return box(rng) | {"flux": "u"}


def lone_shock(rng):
    return fan(rng) | {"initial": jump(1, 0)}


def two_phase(rng):
    return fan(rng) | {"flux": BUCKLEY, "initial": jump(1, rng.uniform(0, 0.1)), "T": 0.4}


def road(rng):
    inflow = f"0.2 + 0.15*sin({rng.uniform(6, 9)}*t)"
    ends = {"left": {"value": inflow}, "right": "open"}
    return {"flux": "lwr", "initial": "0.2", "domain": [0, 1], "boundary": ends, "T": rng.uniform(0.5, 0.7)}


def ripples(rng):
    """Too fine for the whole sweep."""
    return advected(rng) | {"initial": f"{wave(rng)} + 0.3*sin(80*pi*x)"}


PROBLEMS = [smooth, shocked, advected, one_sine, bump, fan, box, contact, two_phase, road, ripples]


def measured(solver, keys, **more):
    return ppscheme.run(ppscheme.load({"N": COUNTS} | keys | more), solver=solver).series[0]


@pytest.mark.parametrize("name", RIGHT)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_right_solver_gets_no_warning(problem, name):
    keys = problem(np.random.default_rng(len(name)))
    result = measured(RIGHT[name], keys, expect={"max_error": 10})
    assert (result.diagnosis, result.warnings, result.breakdown, result.passed) == ([], [], None, True)


@pytest.mark.parametrize("counts", [[10, 20, 40], COUNTS])
@pytest.mark.parametrize("problem", [smooth, one_sine, advected])
def test_dispersion_is_not_called_a_shift(problem, counts):
    assert not measured(schemes.lax_wendroff, problem(np.random.default_rng(0)), N=counts).warnings


@pytest.mark.parametrize(
    ("name", "initial", "boundary", "T", "counts"),
    [
        ("Rusanov", "0.2 + 0.6*max(0, 1 - abs(x)/0.5768)", "periodic", 1.24, [100, 215, 464]),
        ("Lax-Friedrichs", "0.1 + 0.8*exp(-(x/0.1425)^2)", "constant", 1.4366, [25, 50, 100]),
        ("Rusanov", "0.5 + 0.4*sin(pi*x)", "periodic", 3.96, COUNTS),
        ("Lax-Friedrichs", "0.5", {"left": {"value": "0.4 + 0.3*sin(26.7*t)"}}, 0.0377, [64, 128]),
    ],
)
def test_smearing_is_not_called_a_wrong_time_or_boundary(name, initial, boundary, T, counts):
    keys = {"flux": "underwood", "initial": initial, "domain": [-1, 1], "boundary": boundary, "T": T}
    compare = "points" if isinstance(boundary, str) else "averages"
    assert not measured(RIGHT[name], keys, N=counts, error={"compare": compare}).diagnosis


@pytest.mark.parametrize("name", ["Rusanov", "Lax-Friedrichs"])
def test_a_sawtooth_of_first_order_is_not_called_late(name):
    """Away from its shock, the error is that of a later time to within 1%."""
    assert not measured(RIGHT[name], {"flux": "burgers", "initial": "sin(2*pi*x)", **RING, "T": 1}).diagnosis


def on_edges(case):
    return march(case, u=case.initial(case.edges[:-1] + 0.0))


def stale_ghosts(case):
    """They wrap around, but are off by one cell."""
    return march(case, ghosts=lambda u: np.concatenate([u[-4:-1], u, u[1:4]]))


def leaking(case):
    return march(case) - 0.02


def without_boundary_data(case):
    return march(case, ghosts="edge")


def with_the_wrong_data(case):
    return march(case, u=case.averages + 0.05 * np.sin(6 * np.pi * case.centers))


def at_points(case):
    return schemes.RIGHT["WENO"](case, u=case.initial(case.centers), cfl=0.2)


# The bug, the problem, the kinds that must be named, the size of the first, and whether it converges.
BUGS = {
    "T is late": (partial(march, T=1.07), smooth, ["time"], 0.07, False),
    "T is late, after a shock": (partial(march, T=1.1), shocked, ["time"], 0.1, False),
    "T is early, at first order": (partial(first_order, T=0.7), shocked, ["time"], -0.3, False),
    "the flux is halved": (partial(march, flux=schemes.scaled_flux(0.5)), shocked, ["time"], -0.5, False),
    "the flux is doubled": (partial(march, flux=schemes.scaled_flux(2), cfl=0.2), smooth, ["time"], 1, False),
    "it returns u0": (lambda case: case.averages, shocked, ["time"], -1, False),
    "a linear flux is late": (partial(march, T=1.1), advected, ["time", "shift"], 0.1, False),
    "dx = L/(N - 1)": (
        lambda case: RIGHT["WENO"](case, dx=1 / (case.N - 1)),
        smooth,
        ["time"],
        -1 / 160,
        True,
    ),
    "that dx, after a shock": (
        lambda case: RIGHT["WENO"](case, dx=1 / (case.N - 1)),
        shocked,
        ["time"],
        -1 / 160,
        True,
    ),
    "values are on the edges": (on_edges, smooth, ["shift"], 0.5, True),
    "the same after a shock": (on_edges, shocked, ["shift"], 0.5, True),
    "indices are off by one": (lambda case: np.roll(march(case), -1), smooth, ["shift"], -1, True),
    "the domain is misplaced": (lambda case: np.roll(march(case), case.N // 4), smooth, ["shift"], 40, False),
    "`periodic` is forgotten": (partial(march, ghosts="wrap"), bump, ["periodic"], None, False),
    "ghost cells are fixed": (
        partial(march, ghosts=partial(np.pad, pad_width=3, constant_values=2)),
        advected,
        ["boundary"],
        None,
        False,
    ),
    "ghost cells are off by one": (stale_ghosts, advected, ["boundary"], None, True),
    "boundary data is ignored": (without_boundary_data, road, ["boundary"], None, False),
    "the step is too long": (partial(first_order, cfl=1.2), contact, ["unstable"], None, False),
    "it is not conservative": (schemes.without_conservation, box, ["mass"], None, False),
    "a lone shock stands still": (schemes.without_conservation, lone_shock, ["mass"], None, False),
    "it leaks": (leaking, smooth, ["mass"], -0.02, False),
    "Roe has no entropy fix": (partial(first_order, flux=schemes.roe_flux), fan, ["entropy"], None, False),
    "it starts from points": (at_points, smooth, ["points"], None, True),
    "it has other data": (with_the_wrong_data, advected, ["stalled"], None, False),
}


@pytest.mark.parametrize("bug", BUGS)
def test_a_bug_gets_its_true_cause(bug):
    seed = 1 + len(bug) % 2
    solver, problem, kinds, size, converges = BUGS[bug]
    result = measured(solver, problem(np.random.default_rng(seed)), expect={"max_error": 1e99})
    assert [finding.kind for finding in result.diagnosis] == kinds
    assert len(result.warnings) == len(kinds)
    assert size is None or result.diagnosis[0].size == pytest.approx(size, rel=0.1)
    assert (result.passed, "No convergence" not in result.verdict) == (converges, converges)


@pytest.mark.parametrize(("land", "sign"), [("after", 1), ("before", -1)])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_last_step_that_misses_T(land, sign, seed):
    keys, steps = smooth(np.random.default_rng(seed)), {}

    def solver(case):
        steps[case.N] = 0.45 * case.dx / case.max_speed
        return RIGHT["WENO"](case, cfl=0.45, land=land)

    (finding,) = measured(solver, keys).diagnosis
    missed_by = -keys["T"] % (sign * steps[160])
    assert (finding.kind, finding.size) == ("time", pytest.approx(missed_by / keys["T"], rel=0.05))


def test_a_solver_without_a_ring_is_told_both_where_and_what():
    result = measured(partial(march, ghosts="edge"), bump(np.random.default_rng(0)) | RING)
    assert [finding.kind for finding in result.diagnosis] == ["boundary", "periodic"]


def test_a_start_from_averages_where_points_are_compared():
    keys = smooth(np.random.default_rng(0))
    problem = ppscheme.load(keys).problem

    def solver(case):
        """The averages of u0 are its values plus dx^2 u0''/24. This solves that problem exactly."""
        x = np.linspace(0, 1, 8 * case.N + 1)
        u0 = (case.initial(x - case.dx / 12**0.5) + case.initial(x + case.dx / 12**0.5)) / 2
        spline = CubicSpline(x + problem.T * u0, u0, bc_type="periodic")
        return spline(case.centers)

    assert "`case.initial(x)`" in measured(solver, keys, error={"compare": "points"}).warnings[0]


def test_a_misplaced_shock_at_the_seam_is_no_wrong_boundary():
    keys = {"flux": "burgers", "initial": "where(0.6 < x < 0.85, 1.2, 0.2)", **RING, "T": 0.22}
    result = measured(schemes.without_conservation, keys, N=[100, 200, 400])
    assert [finding.kind for finding in result.diagnosis] == ["mass"]


def test_a_wrong_limiter_is_not_accused():
    result = measured(partial(march, faces=schemes.constant), smooth(np.random.default_rng(0)))
    assert (result.fit.order, result.diagnosis) == (pytest.approx(1, abs=0.1), [])


def test_single_precision_stays_out_of_the_fit():
    keys = one_sine(np.random.default_rng(0)) | {"N": [8, 12, 16, 80, 160]}
    result = measured(schemes.in_single_precision, keys)
    assert [finding.kind for finding in result.diagnosis] == ["precision"]
    assert [case.in_fit for case in result.cases] == [True] * 3 + [False] * 2
    assert result.fit.order == pytest.approx(5.8, abs=0.3)


def test_a_clock_in_single_precision_is_no_wrong_T():
    def solver(case):
        step, steps, clock = np.float32(case.dx / 12), 0, np.float32(0)
        while clock + step < case.T:
            steps, clock = steps + 1, clock + step
        reached = steps * float(step) + case.T - float(clock)
        return (np.sin(2 * np.pi * (case.centers - reached)) + 100 * case.dx**4).astype(np.float32)

    keys = one_sine(np.random.default_rng(0)) | {
        "T": 1,
        "N": [25, 50, 200, 400],
        "error": {"compare": "points"},
    }
    result = measured(solver, keys)
    assert [finding.kind for finding in result.diagnosis] == ["precision"]
    assert result.cases[-1].error > 2e-5
    assert not result.cases[-1].in_fit


def test_single_precision_that_limits_nothing_is_not_named():
    assert not measured(
        lambda case: march(case).astype(np.float32), smooth(np.random.default_rng(0))
    ).warnings


def test_an_overflow_is_an_instability():
    result = measured(
        lambda case: march(case) * 10.0 ** (1.5 * case.N * (case.N > 80)), smooth(np.random.default_rng(0))
    )
    assert [finding.kind for finding in result.diagnosis] == ["unstable"]
    assert "e+240: the solution has blown up" in result.cases[-1].failure.replace("e+239", "e+240")


def test_a_wrong_unit_is_no_instability():
    result = measured(lambda case: 1000 * march(case), smooth(np.random.default_rng(0)))
    assert result.breakdown == "elsewhere"
