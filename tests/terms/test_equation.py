import pickle

import numpy as np
import pytest
from scipy.special import erf

import ppscheme
from ppscheme.problem.features import Feature
from ppscheme.problem.source import NO_SOURCE
from tests.terms.problems import PAPER, RING, ends, problem, study

SINE = {"flux": "burgers", "initial": "sin(2*pi*x)", "T": 1, **RING}
MANUFACTURED = {"flux": "burgers", "source": "manufactured", "T": 1, **RING}


def test_terms_that_are_zero_leave_a_conservation_law():
    plain = study(**PAPER).series[0]
    with_zeros = study(**PAPER, viscosity=0, source="0*u").series[0]
    assert with_zeros.problem.features == {Feature.LINE}
    assert with_zeros.problem_key == plain.problem_key


def test_each_term_makes_another_problem():
    changes = [
        {},
        {"viscosity": 0.1},
        {"viscosity": 0.2},
        {"source": "-u"},
        {"source": "-x"},
        {"source": "-t"},
    ]
    keys = {study(**SINE | change).series[0].problem_key for change in changes}
    assert len(keys) == len(changes)


def test_a_source_broadcasts_wraps_and_survives_pickling():
    source = pickle.loads(pickle.dumps(problem(**SINE, source="x*t - rho").equation.source))
    assert source(np.array([[1.0], [2.0]]), [0.25, 1.5], 2).tolist() == [[-0.5, 0.0], [-1.5, -1.0]]
    assert NO_SOURCE(np.ones(3), np.ones(3), 0.5).tolist() == [0, 0, 0]


def test_the_far_field_follows_the_source():
    logistic = problem(flux="lwr", initial="where(x < 0, 0.1, 0.6)", source="u*(1 - u)", domain=[-1, 1], T=2)
    for t in (0.5, 2, 5):
        expected = [1 / (1 + (1 / start - 1) * np.exp(-t)) for start in (0.1, 0.6)]
        later = logistic.at_time(t)
        assert later.far_field == pytest.approx(expected, abs=1e-12)
        assert expected[1] <= later.range[1] < 1.1


def test_a_source_is_followed_beyond_the_domain_or_cut_off_with_a_warning():
    line = {"flux": "0*u", "initial": 0, "domain": [-1, 1], "T": 1}
    followed = study(**line, source="exp(-x^2)").series[0]
    assert not followed.statement.warnings
    assert ppscheme.exact(followed.problem)(2.0) == pytest.approx(np.exp(-4), abs=1e-8)
    cut = study(**line, source="sin(x)").series[0]
    assert "does not settle" in cut.statement.warnings[0]
    with pytest.warns(UserWarning, match="does not settle"):
        ppscheme.exact(cut.problem, tolerance=1e-2)
    with pytest.warns(UserWarning, match="does not settle"):
        ppscheme.solve(cut.problem, 10)
    assert cut.problem.far_field == pytest.approx((-np.sin(1), np.sin(1)))


def test_the_range_allows_for_what_the_flux_carries_away():
    # The ramp adds 5 to the density by T, but the queue settles where f(u) = 1/4 - 1/8.
    ramp = problem(
        flux="lwr", initial=0.2, source="where(4 < x < 4.5, 0.25, 0)", domain=[0, 10], T=20, **ends(0.2, None)
    )
    assert (1 + np.sqrt(0.5)) / 2 < ramp.range[1] < 1.1


def test_growth_that_a_shock_stops_is_no_blow_up():
    # Along a characteristic, u' = u^2 would blow up at t = 1.
    assert problem(**SINE | {"T": 2}, source="u^2").range[1] < 3


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (SINE | {"viscosity": -0.1}, "viscosity: it must be at least 0"),
        (SINE | {"source": "1/(x - 0.3)"}, "source: it is not finite at x = 0.3"),
        (SINE | {"source": "log(abs(t - 0.7))"}, "source: it is not finite at t = 0.7"),
        (SINE | {"source": "sqrt(u)"}, "source: it is not finite at u = -1"),
        (SINE | {"source": "where(u < 0.5, 1, 0)"}, "Lipschitz in u .* jumps at u = 0.5"),
        (SINE | {"source": "-sqrt(abs(u))"}, "Lipschitz in u .* unbounded at u = 0"),
        (SINE | {"source": "y"}, "source: .*unknown name `y`"),
        (PAPER | {"source": "u^2", "T": 2}, "blows up.* at t = 1, far to the left"),
        (SINE | {"source": "u^2", "initial": "1 + 0.1*sin(2*pi*x)", "flux": "u"}, "blows up .* near t = 0.9"),
        (SINE | {"source": -1, "initial": 0.5, "flux": "greenberg"}, "flux: .*not finite.*the solution"),
        (
            SINE
            | {
                "flux": "lwr",
                "initial": 0,
                "viscosity": 1,
                "boundary": {"left": {"flow": 0.1}, "right": "open"},
            },
            "boundary.left.flow: .*cannot be combined with `viscosity`",
        ),
        (SINE | {"source": "manufactured"}, "needs the solution"),
        (MANUFACTURED | {"reference": {"exact": "where(0.2 + t/9 < x < 0.7, 1, 0)"}}, "jumps at x = 0.2"),
        (MANUFACTURED | {"reference": {"exact": "where(t < 0.5, 1, 2)"}}, "jumps at t = 0.5"),
        (MANUFACTURED | {"reference": {"exact": "t*sin(x)"}}, "does not fit the ring"),
        (MANUFACTURED | {"reference": {"exact": "x*(1 - x)"}, "viscosity": 1}, "ring: .*its slope"),
        (MANUFACTURED | {"reference": {"exact": "abs(x - 0.5)"}, "viscosity": 1}, "kink at x = 0.5"),
        (MANUFACTURED | {"reference": {"exact": "1 + t"}, "initial": 2}, "initial: .*starts at 1"),
        (SINE | {"viscosity": 1, "method": "front-tracking"}, "`front-tracking` .* viscosity"),
        (SINE | {"source": 1, "method": "front-tracking"}, "`front-tracking` .* a source"),
        (SINE | {"viscosity": 1, "reference": "lax-oleinik"}, "`lax-oleinik` .* viscosity"),
        ({"flux": "burgers", "T": 1, **RING}, "initial: this key is required"),
    ],
)
def test_bad_input_gets_its_cause(keys, cause):
    with pytest.raises(ppscheme.InputError, match=cause):
        study(**keys)


def test_a_flux_table_must_cover_what_the_source_makes(tmp_path):
    table = tmp_path / "flux.csv"
    table.write_text("0,0\n0.5,0.25\n1,0\n")
    road = {"flux": {"file": table}, "initial": "0.5 + 0.2*sin(2*pi*x)", **RING}
    assert problem(**road, source="5*u*(1 - u)", T=5).range[1] == pytest.approx(1, abs=1e-4)
    with pytest.raises(ppscheme.InputError, match=r"table covers \[0, 1\], not the range of the solution"):
        problem(**road, source=0.3, T=2)


@pytest.mark.parametrize(
    ("formula", "start"),
    [
        ("clip(x/t, 0, 1)", [0, 1]),
        ("where(x < 0, 0, where(x < t, x/t, 1))", [0, 1]),
        ("erf(x/sqrt(0.04*t))", [-1, 1]),
        ("erf(x - t)", erf([-0.5, 0.5])),
    ],
)
def test_an_exact_formula_gives_the_initial_data(formula, start):
    found = problem(flux="burgers", domain=[-9, 9], T=1, reference={"exact": formula})
    assert found.initial(np.array([-0.5, 0.5])) == pytest.approx(start)


def test_a_reaction_front_stays_within_reach():
    # The front of Fisher's equation moves at 2 sqrt(viscosity * growth) = 2, far faster than diffusion alone.
    fisher = problem(
        flux="0*u", viscosity=0.01, source="100*u*(1 - u)", initial="riemann", domain=[-1, 1], T=5
    )
    assert 1 + 10 < fisher.reach[1] < 1 + 12
    assert fisher.range[0] == 0
