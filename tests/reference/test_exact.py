"""`ppscheme.exact` and `ppscheme exact`, against closed forms and against each other's methods."""

import io
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.optimize import brentq

import ppscheme
from ppscheme.analysis.distance import l1_distance
from ppscheme.reference.characteristics import characteristics, waves_of
from ppscheme.reference.front_tracking import front_tracking
from tests.helpers import BUCKLEY, QUARTIC, jump, problem, random_flux, series

RING = {"initial": "2 + sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic"}


def test_the_papers_example_at_any_time():
    u = ppscheme.exact(problem(), t=4)
    assert u([[0, 6], [7.9, 8.1]]) == pytest.approx(np.array([[1, 1.5], [1.975, 1]]))
    assert u.shocks == pytest.approx([8])
    assert u.averages([-100, 4, 8, 9]) == pytest.approx([1, 1.5, 1])
    start = ppscheme.exact(problem(), t=0)
    assert (start(0), start(1), start.shocks.tolist()) == (3, 1, [0, 1])


@pytest.mark.parametrize(
    ("flux", "states", "shocks", "inverse"),
    [
        (BUCKLEY, (1, 0), [(1 + 3**0.5) / 2], lambda u: u * (1 - u) / (u**2 + 0.5 * (1 - u) ** 2) ** 2),
        ("u^3", (2, -2), [3], lambda u: 3 * u**2),
        ("u^3", (4, -2), [12], None),
        (
            QUARTIC,
            (2, -2),
            np.array([-1, 1]) * (2.5 * (p := (7**0.5 - 2) / 3) - p**3),
            lambda u: u**3 - 2.5 * u,
        ),
    ],
)
def test_riemann_problems_to_round_off(flux, states, shocks, inverse):
    posed = problem(flux=flux, initial=jump(*states), domain=[-1, 1], T=1)
    u = ppscheme.exact(posed, tolerance=1e-11)
    assert u.shocks == pytest.approx(shocks, abs=1e-13)
    if inverse:
        fan = {BUCKLEY: (0.58, 0.999), "u^3": (-1.99, -1.01), QUARTIC: (-0.21, 0.21)}[flux]
        values = np.linspace(*fan, 50)
        assert u(inverse(values)) == pytest.approx(values, abs=1e-13)
    mass = u.averages([-20, 20])[0] * 40
    assert mass == pytest.approx(
        20 * sum(states) - np.diff(posed.flux.f(np.array(states, float)))[0], abs=1e-12
    )


def test_smooth_data_for_a_flux_that_is_not_convex_to_round_off():
    """Averages follow from the potential U0(y) + t (u f' - f) at the feet y."""
    t, edges = 0.02, np.linspace(-1.3, 2.4, 75)
    u = ppscheme.exact(problem(flux="u^3", initial="sin(2*pi*x)", domain=[0, 1], boundary="periodic", T=t))
    feet = np.array(
        [brentq(lambda y, x=x: y + 3 * t * np.sin(2 * np.pi * y) ** 2 - x, -3, 3, xtol=1e-16) for x in edges]
    )
    values = np.sin(2 * np.pi * feet)
    masses = np.diff(-np.cos(2 * np.pi * feet) / (2 * np.pi) + 2 * t * values**3)
    assert np.abs(u.averages(edges) * np.diff(edges) - masses).sum() <= 4 * u.error <= 1e-12
    assert u(edges) == pytest.approx(values, abs=1e-13)
    assert not u.shocks.size


@pytest.mark.parametrize("seed", range(16))
def test_characteristics_agree_with_front_tracking(seed):
    rng = np.random.default_rng(seed)
    flux = random_flux(rng)[0] + " + abs(u - 0.3)" * (seed % 8 == 1)
    steps = {"breaks": [-0.6, 0.1, 0.5], "values": rng.uniform(-1, 1, 4)}
    boundary = ("constant", "periodic")[seed // 2 % 2]
    posed = problem(
        flux=flux, initial=steps if seed % 2 else "sin(pi*x)", domain=[-1, 1], T=0.01, boundary=boundary
    )
    sharp, tracked = characteristics(posed, 1e-8), front_tracking(posed, 3e-5)
    assert l1_distance(sharp.profile, tracked.profile, posed.domain.period) <= sharp.error + tracked.error
    potentials = [r.potential + r.profile.primitive(np.array([0.3]))[0] for r in (sharp, tracked)]
    assert potentials[0] == pytest.approx(potentials[1], abs=sharp.potential_error + tracked.potential_error)


def test_characteristics_stop_where_they_cross():
    breaks = 1 / (2 * np.pi)
    assert [waves_of(problem(**RING, T=breaks * share)) is None for share in (0.999, 1.001)] == [False, True]
    assert [waves_of(problem(T=T)) is None for T in (0.999, 1.001)] == [False, True]
    assert (
        waves_of(problem(flux="u^3", initial="tanh(5*x)", domain=[-1, 1], boundary="periodic", T=0.02))
        is None
    )


def test_a_shock_on_a_ring_and_values_in_other_laps():
    u = ppscheme.exact(problem(**RING, T=0.4))
    assert u.shocks == pytest.approx([0.3])
    assert u([-2.75, 5.25]) == pytest.approx([u(0.25)] * 2)
    assert u.averages([-0.3, 2.7]) == pytest.approx([2], abs=3 * u.error)


def test_a_single_shock_of_a_cubic_is_proved_exact():
    assert series(flux="u^3", initial=jump(4, -2), T=0.1, N="100..400").exact


def test_a_tolerance_out_of_reach_says_what_is_within_it(monkeypatch):
    monkeypatch.setattr("ppscheme.reference.rounding.MAX_LEVELS", 10**5)
    posed = problem(flux=BUCKLEY, initial="box", T=3)
    assert ppscheme.exact(posed).error <= 1e-4 * 5
    with pytest.raises(ppscheme.SolveError, match="can be reached") as refusal:
        ppscheme.exact(posed, tolerance=1e-12)
    within = float(str(refusal.value).split("tolerance of ")[1].split()[0])
    assert ppscheme.exact(posed, tolerance=within).error <= within


@pytest.mark.parametrize(
    "call", [{"t": -1}, {"t": np.nan}, {"tolerance": 0}, {"t": [1, 2]}], ids=lambda call: str(call)
)
def test_bad_arguments(call):
    with pytest.raises(ppscheme.InputError, match=f"^{next(iter(call))}: "):
        ppscheme.exact(problem(), **call)


def test_the_command_writes_csv_to_standard_output(ppscheme_cli):
    result = ppscheme_cli("exact", "--cells", "5")
    assert result.stdout.splitlines()[0] == "x,u"
    assert np.loadtxt(io.StringIO(result.stdout), delimiter=",", skiprows=1)[:, 1] == pytest.approx(
        [1, 1.25, 2.75, 1, 1]
    )
    assert "L1 error is at most" in result.stderr
    assert "only estimated" in ppscheme_cli("exact", "--points", "6").stderr


@pytest.mark.parametrize("flux", ["burgers", BUCKLEY])
def test_several_times_in_every_format(ppscheme_cli, flux):
    flags = ("exact", "--flux", flux, "--initial", "box", "--times", "0..3:4", "--cells", "50", "--out")
    for _ in range(2):  # its own files may be replaced
        assert [
            ppscheme_cli(*flags, f"u.{kind}").exit_code for kind in ("csv", "npz", "mat", "png", "pdf")
        ] == [0] * 5
    stored, table = np.load("u.npz"), np.loadtxt("u.csv", delimiter=",", skiprows=1)
    assert np.array_equal(stored["u"], loadmat("u.mat")["u"])
    assert np.array_equal(
        table, np.c_[np.repeat(stored["t"], 50), np.tile(stored["x"], 4), stored["u"].ravel()]
    )
    for t, row in zip([0, 1, 2, 3], stored["u"], strict=True):
        alone = ppscheme.exact(problem(flux=flux, initial="box"), t)
        assert (
            np.abs(row - alone.averages(np.linspace(-1, 4, 51))).sum() / 10 <= stored["error"] + alone.error
        )


@pytest.mark.parametrize("name", ["u.csv", "u.png", "u.npz"])
def test_the_users_file_is_replaced_only_by_force(ppscheme_cli, name):
    Path(name).write_text("x,u\n0,1\n1,2\n")
    assert (ppscheme_cli("exact", "--out", name).exit_code, Path(name).read_text()) == (2, "x,u\n0,1\n1,2\n")
    assert ppscheme_cli("exact", "--out", name, "--force").exit_code == 0


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        (("--times", "0..1"), 2),
        (("--times", "-1"), 2),
        (("--out", "u.xls"), 2),
        (("--tolerance", "1e-30"), 1),
    ],
)
def test_the_commands_refusals(ppscheme_cli, flags, code):
    result = ppscheme_cli("exact", *flags)
    assert (result.exit_code, result.stdout) == (code, "")
