"""Every reference solver on every kind of problem: it converges, or it is not chosen."""

from dataclasses import replace

import numpy as np
import pytest

import ppscheme
from ppscheme.problem.features import EVERY_DOMAIN, Feature
from ppscheme.reference import registry
from ppscheme.reference.choice import choose_reference
from ppscheme.reference.front_tracking import FRONT_TRACKING
from ppscheme.reference.reference import OutOfReach
from ppscheme.support.progress import ignore
from tests.helpers import BUCKLEY, problem

T = 0.2
BOUNDARIES = {
    "line": "constant",
    "ring": "periodic",
    "open ends": {"left": "open", "right": "open"},
    "inflow": {"left": {"value": 1}},
}


def bump(x):
    return 1 + np.where(np.abs(x) < 0.5, np.cos(np.pi * x) ** 4 / 4, 0)


def by_characteristics(speed, x):
    """The bump stays smooth and inside the domain, so it is the solution with every boundary."""
    u = np.ones_like(x)
    for _ in range(60):
        u = bump(x - T * speed(u))
    return u


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("flux", "speed"), [("u^2/2", lambda u: u), ("u/2", lambda u: 0.5)])
def test_every_solver_that_claims_a_problem_solves_it(boundary, flux, speed):
    initial = "1 + where(abs(x) < 0.5, cos(pi*x)^4/4, 0)"
    posed = problem(flux=flux, initial=initial, domain=[-1, 1], T=T, boundary=BOUNDARIES[boundary])
    x = np.linspace(-1, 1, 2001)
    claiming = [
        solver
        for solver in registry.SOLVERS + registry.ESTIMATORS
        if posed.features <= solver.supports and solver.applies(posed)
    ]
    assert len(claiming) >= 2
    for solver in claiming:
        reference = solver.solve(posed, 1e-4, ignore)
        distance = 2 * np.abs(reference.values(x) - by_characteristics(speed, x)).mean()
        assert distance <= reference.sharp_error <= 1.05e-4, solver.name


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"reference": "lax-oleinik", "boundary": BOUNDARIES["inflow"]}, "takes no boundary data"),
        ({"reference": "lax-oleinik", "flux": "sin(u)*u"}, "needs a flux that is convex or concave"),
        ({"reference": "front-tracking", "viscosity": 0.1}, "takes no viscosity"),
        ({"reference": "lax-oleinik", "source": "-u"}, "takes no source"),
    ],
)
def test_a_named_reference_refuses_by_name(keys, words):
    with pytest.raises(ppscheme.InputError, match=words):
        problem(**keys)


def test_a_feature_that_no_solver_supports_is_named(monkeypatch):
    only = replace(FRONT_TRACKING, supports=EVERY_DOMAIN - {Feature.RING})
    monkeypatch.setattr(registry, "SOLVERS", (only,))
    with pytest.raises(ppscheme.InputError, match="supports a ring"):
        problem(boundary="periodic")


def test_several_times_come_from_one_run_of_the_first_solver_that_serves_them():
    posed = problem(flux=BUCKLEY, initial="box", T=3)
    times = [0, 0.1, 2, 3]
    references = choose_reference(posed).at_times(times, 1e-3, lambda reference: reference)
    assert [reference.problem.T for reference in references] == times
    assert [reference.name for reference in references] == ["riemann"] * 2 + ["front-tracking"] * 2
    edges = np.linspace(-1, 4, 101)
    for reference in references:
        alone = ppscheme.exact(posed, reference.problem.T)
        distance = np.abs(reference.averages(edges) - alone.averages(edges)) @ np.diff(edges)
        assert distance <= reference.error + alone.error
        assert reference.error <= 1e-3


def test_a_run_that_is_predicted_to_be_long_is_not_started():
    method = replace(choose_reference(problem(flux=BUCKLEY, initial="box", T=3)), most_seconds=0.2)
    assert method(1e-2).error <= 1e-2
    with pytest.raises(OutOfReach):
        method(1e-5)


def test_a_miss_is_accepted_if_the_next_run_would_be_too_long(monkeypatch):
    monkeypatch.setattr("ppscheme.reference.front_tracking._AIM", 2.0)  # the first run is then too coarse
    posed = problem(flux="u^3", initial="sin(pi*x)", domain=[-1, 1], boundary="periodic", T=0.5)
    tolerance = 1e-4
    method = choose_reference(posed, "front-tracking")
    met = method(tolerance)
    missed = replace(method, most_seconds=FRONT_TRACKING.seconds(posed, tolerance))(tolerance)
    assert met.error <= tolerance < missed.error
    edges = np.linspace(-1, 1, 101)
    assert np.abs(met.averages(edges) - missed.averages(edges)) @ np.diff(edges) <= met.error + missed.error
