"""Every registered method on every kind of problem: it converges, or refuses by name."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import ppscheme
from ppscheme.methods.registry import METHODS
from ppscheme.problem.features import Feature
from tests.helpers import problem

# Each feature changes the solution by far more than a method's error, so none can be ignored.
DOMAINS = {
    "line": "constant",
    "ring": "periodic",
    "open ends": {"left": "open", "right": "open"},
    "boundary data": {"left": {"value": "1 + sin(4*t)"}, "right": {"value": 1}},
}
EQUATIONS = {"conservation law": {}, "viscosity": {"viscosity": 0.05}, "source": {"source": "0.5 - u"}}
KINDS = list(product(DOMAINS, EQUATIONS))
X = np.linspace(-1, 1, 8001)[1::2]


@cache
def problem_of(domain, equation):
    keys = {"initial": "1 + 0.5*cos(pi*x/2)^4", "domain": [-1, 1], "T": 0.4}
    return problem(**keys, boundary=DOMAINS[domain], **EQUATIONS[equation])


@cache
def exact_values(domain, equation):
    return ppscheme.exact(problem_of(domain, equation), tolerance=1e-4)(X)


def test_the_kinds_cover_every_feature():
    assert frozenset.union(*(problem_of(*kind).features for kind in KINDS)) == set(Feature)


@pytest.mark.parametrize(("domain", "equation"), KINDS)
@pytest.mark.parametrize("name", METHODS)
def test_it_converges_or_refuses(name, domain, equation):
    posed = problem_of(domain, equation)
    if unsupported := posed.features - METHODS[name].supports:
        with pytest.raises(ppscheme.InputError, match=f"`{name}` cannot solve") as refusal:
            ppscheme.solve(posed, 50, method=name)
        assert all(feature.value in str(refusal.value) for feature in unsupported)
        return
    solutions = (ppscheme.solve(posed, count, method=name) for count in (50, 400))
    coarse, fine = (
        np.abs(each.profile(posed)(X) - exact_values(domain, equation)).mean() for each in solutions
    )
    assert fine < coarse / 4


@pytest.mark.parametrize("name", METHODS)
def test_earlier_times_are_those_of_shorter_runs_and_change_nothing_at_T(name):
    posed = problem_of("ring", "conservation law")
    method = METHODS[name]()
    start, middle, end = (
        each.solution for each in method.solve_at(posed, 200, [0, 0.25, 0.4], lambda _: None)
    )
    assert np.abs(start.profile(posed)(X) - posed.initial(X)).mean() < 3e-3
    assert np.abs(middle.profile(posed)(X) - ppscheme.exact(posed, 0.25)(X)).mean() < 3e-3
    assert np.array_equal(end.v, ppscheme.solve(posed, 200, method=name).v)
