import numpy as np
import pytest
from scipy.stats import wasserstein_distance

import ppscheme
from ppscheme.analysis.cells import Region
from ppscheme.analysis.wasserstein import wasserstein_norm
from ppscheme.formula.profile import Profile
from tests.helpers import PAPER, jump, problem, series

W1 = {"norm": "W1"}
RING = {"initial": "2 + sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic", "T": 0.4}
NOTHING = np.empty(0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_ring", [False, True])
@pytest.mark.parametrize("skips", [(NOTHING, NOTHING), (np.array([0.2, 0.61]), np.array([0.33, 0.7]))])
def test_against_sampling(seed, is_ring, skips):
    rng = np.random.default_rng(seed)
    x = np.r_[0, np.sort(rng.integers(1, 20, 14)) / 20, 1]
    difference = Profile(x, rng.normal(size=x.size) * (rng.random(x.size) > 0.3))
    region = Region(0.0, 1.0, *skips)

    fine = (np.arange(100_000) + 0.5) / 100_000
    mass = difference.primitive(fine)[~region.skips(fine)]
    expected = np.abs(mass - (np.median(mass) if is_ring else 0)).sum() / fine.size
    assert wasserstein_norm(difference, region, is_ring) == pytest.approx(expected, rel=1e-7)


def test_a_box_on_a_ring_goes_the_short_way_round():
    difference = Profile.steps(np.array([0, 0.1, 0.8, 0.9, 1]), np.array([1.0, 0, -1, 0]), 0, 0)
    region = Region(0.0, 1.0, NOTHING, NOTHING)
    assert wasserstein_norm(difference, region, is_ring=False) == pytest.approx(0.1 * 0.8, rel=1e-14)
    assert wasserstein_norm(difference, region, is_ring=True) == pytest.approx(0.1 * 0.2, rel=1e-14)


def test_against_the_cost_of_transport():
    keys = {"initial": "box", "domain": [-1, 3], "T": 1}
    posed = problem(**keys)
    edges = np.linspace(-1, 3, 40_001)
    centres = (edges[:-1] + edges[1:]) / 2
    given = np.diff(ppscheme.solve(posed, 41).profile(posed).primitive(edges))
    exact = ppscheme.exact(posed).averages(edges) * np.diff(edges)
    expected = exact.sum() * wasserstein_distance(centres, centres, np.abs(given), np.abs(exact))
    result = series(**keys, N=41, error=W1)
    assert result.cases[0].error == pytest.approx(expected, rel=1e-5)
    assert not result.warnings


def test_the_papers_example():
    assert series(N=100, error=W1).cases[0].error == pytest.approx(7.08e-2, abs=5e-5)


@pytest.mark.parametrize(
    ("flux", "right", "orders"), [("min(u, (1 - u)/3)", 0.9, [0.5, 1]), ("lwr", 1, [1, 2])]
)
def test_a_smeared_jump_has_twice_the_order_in_w1(flux, right, orders):
    keys = {"flux": flux, "initial": jump(0.4, right), "domain": [-1, 1], "T": 1}
    fits = series(**keys, N="100..3000", error={"norm": ["L1", "W1"]}).fits
    assert [fits["L1"].order, fits["W1"].order] == pytest.approx(orders, abs=0.03)


def test_on_a_ring_it_does_not_depend_on_the_seam():
    here, there = (series(**RING, N=50, error=W1 | {"window": [a, a + 1]}) for a in (0, 0.37))
    assert here.cases[0].error == pytest.approx(there.cases[0].error, rel=1e-6)
    assert not here.warnings


def test_the_reference_keeps_within_its_stated_share():
    keys = {"initial": "1 + exp(-4*x^2)", "T": 0.3, "N": [40, 160], "error": W1}
    fronts, formula = (series(**keys, reference=name).cases for name in ("front-tracking", "lax-oleinik"))
    for one, other in zip(fronts, formula, strict=True):
        assert abs(one.error - other.error) <= one.error_doubt + other.error_doubt
        assert one.error_doubt <= 0.01 * one.error


def test_unequal_masses_are_pointed_out():
    def leaky(case):
        return ppscheme.exact(problem()).averages(case.edges) - 0.01

    (result,) = ppscheme.run(ppscheme.load(PAPER | {"N": 50, "error": W1}), solver=leaky).series
    assert result.cases[0].error == pytest.approx(0.01 * 5**2 / 2)
    assert any("mass differs" in warning and "-0.05 at N = 50" in warning for warning in result.warnings)


@pytest.mark.parametrize("compare", ["averages", "points"])
@pytest.mark.parametrize(("normalize", "expected"), [(None, 2.5), ("length", 2.5 / 3)])
def test_skipped_cells_are_left_out_whole(compare, normalize, expected):
    # E rises to 1 in the first of four unit cells, and stays so in the second. The third holds the shock.
    keys = {"initial": jump(1, 0), "domain": [-2, 2], "T": 1, "N": 4}
    error = W1 | {"compare": compare, "skip_shocks": 0.01} | ({"normalize": normalize} if normalize else {})
    in_the_shock = 0.5
    if compare == "points":
        keys["T"], in_the_shock = 0.5, 0.0
    results = ppscheme.run(
        ppscheme.load(PAPER | keys | {"error": error}), solver=lambda case: np.array([2, 1, in_the_shock, 0])
    )
    assert results.series[0].cases[0].error == pytest.approx(expected)
