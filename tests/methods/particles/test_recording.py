"""The recorded paths, from which paths.png is drawn."""

from itertools import combinations

import numpy as np
import pytest

import ppscheme

ROAD = {"flux": "lwr", "initial": 0.2, "domain": [0, 1], "N": 31}
INFLOW = {"value": 0.2}


def coarse_run(**keys):
    (series,) = ppscheme.load(ROAD | keys).series
    return series.method.record(series.problem, series.counts)[0]


def test_paths_from_an_inlet_never_turn_back():
    slugs = {"left": {"value": "where(mod(t, 0.4) < 0.15, 1, 0)"}}
    run = coarse_run(flux="buckley-leverett", initial=0, boundary=slugs, T=0.7)
    assert np.nanmin(np.diff(run["paths"], axis=0)) > -1e-12


@pytest.mark.parametrize("T", [3, 300])
def test_steady_traffic_crosses_the_whole_road_at_its_speed(T):
    run = coarse_run(boundary={"left": INFLOW}, T=T)
    paths = run["paths"]
    speeds = np.diff(paths, axis=0) * (len(paths) - 1) / T
    assert speeds[np.isfinite(speeds)] == pytest.approx(0.8)
    lies_within_the_run = np.isnan(paths[:4]).all(axis=0) & np.isnan(paths[-4:]).all(axis=0)
    whole = paths[:, lies_within_the_run]
    assert whole.shape[1] > 5
    assert np.nanmin(whole, axis=0).max() <= 1e-12
    assert np.nanmax(whole, axis=0).min() >= 1 - 1e-12
    assert run["merges"].size == run["collisions"].size == 0


def test_paths_do_not_cross_at_a_red_light():
    run = coarse_run(initial=0.1, boundary={"left": {"value": 0.1}, "right": {"flow": "t > 1"}}, T=1.3)
    for one, other in combinations(run["paths"].T, 2):
        gap = (one - other)[(one <= 1) & (other <= 1)]
        assert np.all(gap >= 0) or np.all(gap <= 0)


def test_paths_that_are_faster_than_the_frames_are_left_out():
    run = coarse_run(boundary={"left": INFLOW}, T=1000)
    assert run["paths"].size == run["merges"].size == 0
