from dataclasses import replace

import numpy as np
import pytest

import ppscheme
from ppscheme.methods.godunov import Godunov
from ppscheme.methods.terms.step import (
    DIFFUSED_IN,
    DIFFUSED_OUT,
    PRODUCED,
    apply_terms,
    require_within_bounds,
    terms_for,
)
from ppscheme.support.progress import ignore
from tests.terms.problems import BENCHMARK, PAPER, RING, ends, problem, study

STILL = {"flux": "0*u", "initial": 1, "domain": [0, 1], "T": 1}
METHODS = ["godunov", "particles"]


@pytest.mark.parametrize("boundary", [RING, ends(2, -1), ends(None, -1), {}])
@pytest.mark.parametrize("count", [1, 2, 3, 30])
def test_diffusion_is_backward_euler_on_uneven_cells(boundary, count):
    heat = problem(**STILL | boundary, viscosity=0.3)
    rng = np.random.default_rng(count)
    width, u = 10 ** rng.uniform(-4, 0, count), rng.normal(size=count)
    matrix, right_side = np.diag(width), width * u
    for i in range(count if heat.domain.period else count - 1):
        j = (i + 1) % count
        difference = np.eye(count)[i] - np.eye(count)[j]
        matrix += 0.03 / ((width[i] + width[j]) / 2) * np.outer(difference, difference)
    for cell, end, value in zip((0, -1), heat.domain.ends, (2, -1), strict=True):
        if end:
            matrix[cell, cell] += 0.03 / (width[cell] / 2)
            right_side[cell] += 0.03 / (width[cell] / 2) * value

    terms, mass = terms_for(heat, count), width * u
    apply_terms(terms, mass, width, count, 0.0, 0.0, 0.1, 2.0, -1.0)
    assert mass / width == pytest.approx(np.linalg.solve(matrix, right_side), rel=1e-9)
    assert mass.sum() - width @ u == pytest.approx(
        terms.tally[DIFFUSED_IN] - terms.tally[DIFFUSED_OUT], abs=1e-12
    )


def test_cells_without_width_or_mass_keep_the_maximum_principle():
    width = np.array([0.3, 0, 0, 1e-15, 0.2, 0.5])
    mass = width * [0, 0, 0, 1, 1, 0]
    apply_terms(terms_for(problem(**STILL | RING, viscosity=1), 6), mass, width, 6, 0.0, 0.0, 0.01, 0.0, 0.0)
    assert np.all((mass >= 0) & (mass <= width))
    assert mass.sum() == pytest.approx(0.2, rel=1e-13)


def test_a_source_is_cut_at_its_jumps_also_across_the_seam():
    terms = terms_for(problem(**STILL | RING, source="where(x < 0.1, 3, 0) + where(0.5 < x < 0.51, t, 0)"), 2)
    mass = np.zeros(2)
    apply_terms(terms, mass, np.array([0.3, 0.7]), 2, -2.25, 0.2, 0.2, 0.0, 0.0)
    assert mass == pytest.approx([0.2 * 3 * 0.05, 0.2 * (3 * 0.05 + 0.3 * 0.01)])
    assert terms.tally[PRODUCED] == pytest.approx(mass.sum())


def test_a_source_with_a_part_that_overflows():
    terms = terms_for(problem(**STILL | RING, source="sinh(2000*x)/cosh(2000*x)"), 2)
    mass = np.zeros(2)
    apply_terms(terms, mass, np.full(2, 0.5), 2, 0.0, 0.0, 1.0, 0.0, 0.0)
    assert mass == pytest.approx([0.5 - np.log(2) / 2000, 0.5], abs=1e-5)  # the integrals of tanh(2000 x)


def test_a_solution_beyond_the_estimated_range_fails_its_case():
    decay = problem(**PAPER, source="-u")
    require_within_bounds(decay, np.array([0.6, 3.001]), 1000)
    with pytest.raises(ppscheme.SolveError, match=r"u reached 3\.5, beyond the range"):
        require_within_bounds(decay, np.array([0.6, 3.5]), 1000)


@pytest.mark.parametrize(
    "keys",
    [
        BENCHMARK | {"viscosity": 0.02, "T": 0.6},
        PAPER | {"flux": "u^2/8", "initial": "1 + exp(-9*x^2)", "domain": [-2, 2], "source": "sin(3*t) - u"},
        STILL | {"initial": "sin(pi*x)", "viscosity": 0.1, "T": 0.5} | ends(0, "t"),
        STILL
        | {"flux": "lwr", "initial": 0, "source": "where(t < 0.33, exp(-40*(x - 0.5)^2)/4, 0)", "T": 0.4},
    ],
)
def test_each_method_is_of_first_order_in_order_n_steps(keys):
    results = ppscheme.run(study(**keys, vary={"method": METHODS}, N=[100, 400]))
    assert len(results.series) == len(METHODS)
    for series in results.series:
        coarse, fine = series.cases
        assert 3.3 < coarse.l1_error / fine.l1_error < 4.7
        assert fine.steps < 4.5 * coarse.steps
        assert fine.bound_a_priori is fine.bound_a_posteriori is fine.flow_error is None
        assert any("our addition" in note for note in series.notes)


@pytest.mark.parametrize("method", METHODS)
def test_the_mass_balances_with_the_source_and_both_ends(method):
    road = problem(
        **STILL | {"flux": "lwr", "initial": 0.2},
        viscosity=0.05,
        source="where(0.31 < x < 0.42, t, 0)",
        **ends(0.1, 0.6),
    )
    solution = ppscheme.solve(road, 50, method=method)
    expected = 0.2 + 0.11 / 2 + solution.inflow - solution.outflow
    assert np.diff(solution.x) @ solution.v == pytest.approx(expected, abs=1e-12)


def test_godunov_gives_several_times_from_one_run():
    road = problem(
        **STILL | {"flux": "lwr", "initial": "0.5*x"}, viscosity=0.01, source="0.1 - u", **ends(0.3, None)
    )
    times = [0.0, 0.3001, 0.3002, 1.0]
    found = [solved.solution for solved in Godunov().solve_at(road, 200, times, ignore)]
    assert found[0].v == pytest.approx((np.arange(200) + 0.5) / 400)
    assert 0 < np.abs(found[2].v - found[1].v).max() < 1e-3
    assert found[1].v == pytest.approx(
        ppscheme.solve(replace(road, T=0.3001), 200, method="godunov").v, abs=1e-3
    )
    assert np.array_equal(found[-1].v, ppscheme.solve(road, 200, method="godunov").v)
