"""Solutions at several times, from one run."""

import numpy as np
import pytest

import ppscheme
from ppscheme.analysis.distance import l1_distance
from ppscheme.methods.particles.method import Particles
from ppscheme.support.progress import ignore
from tests.helpers import BOXES, problem

ROAD = {"flux": "lwr", "initial": 0.2, "domain": [0, 1], "T": 1.5}
SIGNAL = {"left": {"value": "0.3 + 0.2*sin(4*t)"}, "right": {"flow": "where(t < 0.75, 0, 1)"}}


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        (BOXES, {}),
        (BOXES, {"reconstruction": "linear", "integrator": "ssprk2"}),
        (BOXES, {"step": "local"}),
        (ROAD | {"boundary": SIGNAL}, {}),
        (ROAD | {"boundary": {"left": SIGNAL["left"]}, "viscosity": 0.01, "source": "0.1*u"}, {}),
    ],
)
def test_each_time_is_that_of_a_run_that_ends_there(keys, options):
    posed, times = problem(**keys), [0.2, 0.201, 0.75, 1.1, 1.5]
    found = Particles(**options).solve_at(posed, 200, times, ignore)
    assert np.array_equal(found[-1].solution.x, ppscheme.solve(posed, 200, **options).x)
    # With the terms, the longest step depends on T.
    tolerance = 1e-3 if posed.equation.has_terms else 1e-5
    for time, solved in zip(times, found, strict=True):
        earlier = posed.at_time(time)
        alone = ppscheme.solve(earlier, 200, **options)
        profiles = solved.solution.profile(earlier), alone.profile(earlier)
        assert l1_distance(*profiles, posed.domain.is_bounded) < tolerance
        assert solved.solution.inflow == pytest.approx(alone.inflow, abs=tolerance)
