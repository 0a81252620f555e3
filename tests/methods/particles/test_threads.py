"""One case on several threads. No result may depend on their number, or on when they run."""

import threading

import numpy as np
import pytest

import ppscheme
from ppscheme.methods.particles import helpers
from ppscheme.methods.particles.method import Particles
from ppscheme.study import executor
from ppscheme.support.cores import SpareCores, lending
from ppscheme.support.progress import ignore
from tests.helpers import BUCKLEY, PAPER, problem

WAVES = {"flux": BUCKLEY, "initial": "max(0, 0.3 + 0.6*sin(300*x))", "domain": [0, 1], "T": 0.002}
RING = WAVES | {"boundary": "periodic"}
SIGNS_AND_ENDS = WAVES | {"flux": "burgers", "initial": "sin(900*x)", "boundary": {"left": {"value": 0.5}}}


@pytest.fixture
def shared_stages(monkeypatch):
    """Counts, for each batch with helpers, the stages that were shared out."""
    counts, dismiss = [], helpers.dismiss

    def spy(crew):
        counts.append(int(crew.signals[0]))
        dismiss(crew)

    monkeypatch.setattr(helpers, "dismiss", spy)
    return counts


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        (RING, {}),
        (RING, {"reconstruction": "linear", "integrator": "ssprk2"}),
        (WAVES, {"reconstruction": "linear", "step": "local"}),
        (SIGNS_AND_ENDS, {"shift": "none"}),
    ],
)
def test_results_are_the_same_to_the_bit(keys, options, shared_stages):
    posed, method = problem(**keys), Particles(**options)
    alone = method.solve(posed, 19_000, ignore)
    assert not shared_stages
    with lending(SpareCores(2)):
        together = method.solve(posed, 19_000, ignore)
    assert sum(shared_stages) > 3
    assert np.array_equal(together.solution.x, alone.solution.x)
    assert np.array_equal(together.solution.v, alone.solution.v)
    assert together.facts == alone.facts
    for tally in ("steps", "merges", "collisions", "cancelled", "inflow"):
        assert getattr(together.solution, tally) == getattr(alone.solution, tally)


def test_a_helper_that_never_runs_holds_nobody_up_and_is_soon_left_out(shared_stages, monkeypatch):
    def kept_off_its_core(cells, rules, faces, crew, number):
        while crew.signals[0] < 2**62:
            threading.Event().wait(0.001)
        threading.Event().wait(0.02)

    posed = problem(**RING)
    alone = Particles().solve(posed, 19_000, ignore).solution
    monkeypatch.setattr(helpers, "help_until_dismissed", kept_off_its_core)
    monkeypatch.setattr(helpers, "_TELLING_UPDATES", 1)
    monkeypatch.setattr("ppscheme.methods.particles.system.BATCH", 1)
    with lending(SpareCores(1)):
        together = Particles().solve(posed, 19_000, ignore).solution
    assert np.array_equal(together.v, alone.v)
    assert 0 < sum(shared_stages) < together.steps / 4


@pytest.mark.parametrize(
    ("jobs", "count", "has_helpers"), [(2, 19_000, True), (1, 19_000, False), (2, 3000, False)]
)
def test_only_a_large_case_borrows_and_only_what_jobs_allows(
    jobs, count, has_helpers, shared_stages, monkeypatch
):
    monkeypatch.setattr(executor, "core_count", lambda: 2)
    ppscheme.run(ppscheme.load(PAPER | {"initial": "2 + sin(x)", "T": 0.01, "N": count}), jobs=jobs)
    assert bool(shared_stages) == has_helpers


def test_an_interrupted_case_leaves_no_helper_and_gives_its_cores_back():
    def interrupt(share):
        raise KeyboardInterrupt

    spare, before = SpareCores(1), threading.active_count()
    with lending(spare), pytest.raises(KeyboardInterrupt):
        Particles().solve(problem(**RING), 19_000, interrupt)
    assert threading.active_count() <= before
    assert spare.take(5) == 1
