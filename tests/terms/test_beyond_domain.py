"""What a source does beyond an open end, and far out on the line."""

import numpy as np
import pytest

import ppscheme
from tests.terms.problems import ends, problem, study

UNIT = {"domain": [0, 1], "T": 0.5}


@pytest.mark.parametrize(
    ("formula", "boundary", "method"),
    [
        ("2 + sin(3*x - t)", ends("2 - sin(t)", None), "particles"),
        ("-2 - sin(3 - 3*x - t)", ends(None, "sin(t) - 2"), "godunov"),
    ],
)
def test_a_manufactured_solution_leaves_through_an_open_end(formula, boundary, method):
    keys = {"flux": "burgers", "source": "manufactured", "reference": {"exact": formula}, "N": [30, 60]}
    (series,) = ppscheme.run(study(**keys, **UNIT, **boundary, method=method)).series
    assert series.fit.order == pytest.approx(1, abs=0.1)
    assert series.warnings == []


def test_a_blow_up_beyond_an_exit_does_not_matter():
    # Beyond the end u = tan(t), and on the domain u = tan(x) from t = 1 on.
    late = problem(flux="u", initial=0, source="1 + u^2", **UNIT | {"T": 2}, **ends(0, None))
    solution = ppscheme.solve(late, 200, method="godunov")
    assert solution.v == pytest.approx(np.tan(solution.x[1:]), abs=0.03)


def test_a_source_that_sends_waves_back_acts_beyond_an_open_end():
    # Beyond the end u falls to -1, so the waves there turn round.
    turning = problem(flux="burgers", initial=1, source="where(x > 1, -4, 0)", **UNIT, **ends(1, None))
    assert turning.far_field[1] == pytest.approx(-1)


def test_a_source_is_followed_several_lengths_away():
    far = study(flux="u", initial=0, source="exp(-20*(x + 6)^2)", **UNIT | {"T": 8}).series[0]
    assert far.statement.warnings == []
    solution = ppscheme.solve(far.problem, 20, method="godunov")
    assert np.interp(0.5, solution.x[1:], solution.v) == pytest.approx(np.sqrt(np.pi / 20), rel=0.02)


def test_the_tail_of_a_source_that_is_cut_off_does_not_blow_up():
    source = "exp(-1.8*(x + 20)^2)"  # 2e-313 at x = 0
    (warning,) = study(flux="u", initial=0, source=source, **UNIT).series[0].statement.warnings
    assert "so for x < 0 it is taken" in warning


def test_a_short_domain_takes_the_blame_for_a_manufactured_solution():
    with pytest.raises(ppscheme.InputError, match="reference: `domain` is too short"):
        study(flux="burgers", source="manufactured", reference={"exact": "1/(1 + (x - t)^2)"}, **UNIT)
