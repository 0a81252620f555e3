"""The demand that cannot enter, against closed forms. The capacity of u (1 - u) is 1/4."""

import math

import pytest

import ppscheme

METHODS = ["particles", "godunov", "front-tracking"]


def road(demand, initial=0.1, T=2, **keys):
    boundary = {"left": {"flow": demand}, "right": keys.pop("right", "open")}
    return {"flux": "u*(1 - u)", "initial": initial, "domain": [0, 1], "boundary": boundary, "T": T, **keys}


def unserved(config, N, method):
    return ppscheme.solve(ppscheme.load(config).problem, N, method=method).unserved


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("demand", "expected"), [(0.4, 0.3), ("0.25*t", 0.125), ("0.25 + 0.1*sin(pi*t)", 0.2 / math.pi)]
)
def test_demand_above_the_capacity_is_lost(method, demand, expected):
    assert unserved(road(demand), 12, method) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_queue_that_reaches_the_entrance_turns_demand_away(method):
    # At a wall the road fills up: of the demand 0.16 T, only 1 - 0.2 finds room.
    config = road(0.16, initial=0.2, T=10, right={"flow": 0})
    assert unserved(config, 200, method) == pytest.approx(1.6 - 0.8, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "config",
    [
        road("0.2*sin(3*t)^2"),
        road("0.05*t^2", right={"flow": 0}),
        road(0.16, initial=0.2, T=4.9, right={"flow": 0}),  # the queue arrives at t = 5
    ],
)
def test_a_discretisation_error_is_no_loss(method, config):
    assert unserved(config, 5, method) == 0


def test_a_source_leaves_the_decision_to_each_case():
    keys = {"source": "0.01", "right": {"flow": 0}, "method": "godunov"}
    assert unserved(road("0.05*t^2", **keys), 20, "godunov") == 0
    # The road fills up, and the source takes less than 0.1 of the room.
    full = road(0.16, initial=0.2, T=10, **keys | {"source": "0.01*(1 - u)"})
    assert 0.8 < unserved(full, 50, "godunov") < 0.9


def test_only_a_demand_can_be_unserved():
    assert unserved(road(0.1) | {"boundary": {"left": {"value": 0.9}}}, 10, "godunov") is None


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (road(0.4), "Of a demand of 0.8, 0.3 (37.5%) could not enter: it was above the capacity"),
        (road(0.16, initial=0.2, T=10, right={"flow": 0}), "(50%) could not enter: a queue reached"),
        (road("0.2*sin(3*t)^2"), None),
    ],
)
def test_a_note_tells_of_lost_demand(config, words):
    (series,) = ppscheme.run(ppscheme.load(config | {"N": [10, 20], "method": "godunov"})).series
    notes = [note for note in series.notes if "could not enter" in note]
    assert len(notes) == (1 if words else 0)
    assert all(words in note for note in notes)
    assert (series.cases[-1].unserved > 0) == bool(words)
