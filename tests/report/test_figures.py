"""What the figures show, read back from their lines."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import ppscheme
from ppscheme.config.study import with_solver
from ppscheme.report import exact
from ppscheme.report.convergence import convergence_figure
from ppscheme.report.cost import cost_figure
from ppscheme.report.over_time import time_figure
from ppscheme.report.solution import error_figure
from ppscheme.storage.pictures import Pictures
from ppscheme.study.figure_data import observe
from ppscheme.study.runner import Runner
from tests.helpers import PAPER, ROOT

# Its solution at T is sin(2*pi*(x - 0.25)).
WAVE = {"flux": "u", "initial": "sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic", "T": 0.25}


def observed(keys, solver=None):
    study = ppscheme.load(keys)
    if solver:
        study = with_solver(study, solver)
    pictures = Pictures()
    return Runner(observe=partial(observe, pictures, study)).run(study), pictures


def wave(x):
    return np.sin(2 * np.pi * (x - 0.25))


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize("N", [50, 20_000])
def test_the_error_is_drawn_where_it_is_with_its_sign(N):
    def with_one_wrong_value(case):
        x = (np.arange(case.N) + 0.5) / case.N
        u = wave(x)
        u[int(0.7 * case.N)] -= 0.125
        return x, u

    results, pictures = observed(WAVE | {"N": N, "error": {"compare": "points"}}, with_one_wrong_value)
    signed, sizes = error_figure(results, pictures.errors).axes
    x, error = signed.lines[-1].get_data()
    assert (x[error.argmin()], error.min()) == pytest.approx((0.7, -0.125), abs=0.011)
    assert np.abs(error[np.abs(x - 0.7) > 0.02]).max() < 1e-7
    places, size = sizes.lines[-1].get_data()
    assert size @ np.gradient(places) == pytest.approx(0.125 / N, rel=0.05)
    assert x.size < 3000


@pytest.mark.parametrize("N", [201, 30_001])
def test_the_area_under_the_size_of_the_error_is_the_l1_error(N):
    results, pictures = observed(WAVE | {"N": N, "T": 1e-3, "method": "godunov"})
    x, size = pictures.errors[0].finest_size
    assert size @ np.gradient(x) == pytest.approx(results.series[0].cases[0].l1_error, rel=0.02)


def test_jumps_that_coincide_show_no_error():
    keys = {"flux": "0.3*u", "initial": {"breaks": [0.1, 0.7], "values": [1, 3, 1]}, "T": 0.7, "N": 21}
    _, pictures = observed(PAPER | keys)
    assert np.abs(pictures.errors[0].finest[1]).max() < 1e-9


def test_what_is_skipped_around_a_shock_is_a_gap():
    _, pictures = observed(PAPER | {"N": 41, "error": {"skip_shocks": 0.2}})
    x, error = pictures.errors[0].finest
    assert np.array_equal(np.isnan(error), np.abs(x - 2) < 0.2)


def test_elements_are_drawn_as_their_polynomials():
    def cubics(case):
        x = (np.arange(case.N)[:, None] + np.linspace(0, 1, 4)) / case.N
        return x, wave(x)

    _, pictures = observed(WAVE | {"N": 8, "error": {"compare": "function"}}, cubics)
    x, u = pictures.panels[0].finest
    between_nodes = np.linspace(0, 1, 999)
    assert np.interp(between_nodes, x, u) == pytest.approx(wave(between_nodes), abs=2e-3)
    assert 1e-5 < np.abs(pictures.errors[0].finest[1]).max() < 1e-3


def test_second_order_particles_are_smooth_across_the_seam():
    keys = {"flux": "burgers", "initial": "2 + sin(2*pi*x)", "T": 0.1, "N": 100, "reconstruction": "linear"}
    _, pictures = observed(WAVE | keys)
    x, u = pictures.panels[0].finest
    assert np.abs(np.diff(u))[np.diff(x) == 0].max() < 5e-3


def test_the_cost_never_doubles_back():
    results = ppscheme.run(ppscheme.load(PAPER | {"N": [20, 40, 80, 160]}))
    (series,) = results.series
    noisy = [replace(case, seconds=s) for case, s in zip(series.cases, [1.0, 3.0, 2.0, 5.0], strict=True)]
    joined, apart = cost_figure(replace(results, series=[replace(series, cases=noisy)])).axes[0].lines
    assert (list(joined.get_xdata()), list(apart.get_xdata())) == ([1, 2, 5], [3])


def test_each_norm_has_its_curve_and_the_bounds_are_the_only_dashes():
    results = ppscheme.run(ppscheme.load(PAPER | {"N": [20, 40, 80], "error": {"norm": ["L1", "L2"]}}))
    figure = convergence_figure(results)
    drawn = [list(line.get_ydata()) for line in figure.axes[0].lines]
    for norm in ("L1", "L2"):
        assert [case.errors[norm] for case in results.series[0].cases] in drawn
    dashes = [
        line.get_linestyle() for line in figure.axes[0].lines if line.get_linestyle() not in ("-", "None")
    ]
    assert sorted(dashes) == ["--", ":"]


def test_figures_go_by_a_refined_key():
    keys = {"N": 40, "refine": {"cfl": [0.4, 0.2, 0.1]}, "reference": "successive"}
    results, pictures = observed(PAPER | keys)
    (axes,) = convergence_figure(results).axes
    assert (axes.get_xlabel(), list(axes.lines[0].get_xdata())) == ("cfl, at N = 40", [0.4, 0.2])
    assert legend_of(error_figure(results, pictures.errors)) == ["cfl = 0.4", "cfl = 0.2"]


def test_the_error_against_time():
    results = ppscheme.run(ppscheme.load(PAPER | {"N": [21, 41], "error": {"times": "0..0.5:6"}}))
    figure = time_figure(results, None)
    t, errors = figure.axes[0].lines[-1].get_data()
    assert list(t) == pytest.approx(np.linspace(0, 0.5, 6))
    assert errors[-1] == pytest.approx(
        ppscheme.run(ppscheme.load(PAPER | {"N": 41})).series[0].cases[0].error
    )
    assert legend_of(figure) == ["N = 21", "N = 41"]


@pytest.fixture
def exact_figure(ppscheme_cli, monkeypatch):
    """Runs `exact` for a picture, and returns its figure."""

    def drawn_for(*arguments):
        figures = []
        monkeypatch.setattr(exact, "render", lambda figure, *_: figures.append(figure) or b"")
        assert ppscheme_cli("exact", *arguments, "--out", "u.png").exit_code == 0
        return figures[0]

    return drawn_for


def test_exact_draws_curves_for_a_few_times_under_a_typeset_title(exact_figure):
    figure = exact_figure("--times", "0.1,0.2,0.4")
    assert legend_of(figure) == ["initial data", "t = 0.1", "t = 0.2", "t = 0.4"]
    assert figure.get_suptitle().endswith("f(u) = u²/2")


def test_a_map_of_a_road_shows_its_clock(exact_figure):
    axes = exact_figure(ROOT / "configs" / "signal-road.yaml", "--times", "0..0.1:13").axes[0]
    assert axes.collections
    ticks = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert (ticks["07:30"], ticks["07:33"]) == pytest.approx((0, 0.05))


@pytest.mark.parametrize("compare", ["function", "points"])
def test_an_elements_edges_count_towards_its_own_size(compare):
    def solver(case):
        x = case.centers[:, None] + case.dx / 2 * np.array([-1, 0, 1])
        return x, 1 + np.array([[1e-3], [1], [1e-3], [1e-3]]) * np.ones(3)

    _, pictures = observed(WAVE | {"initial": 1, "N": 4, "error": {"compare": compare}}, solver)
    x, sizes = pictures.errors[0].finest_size
    assert x == pytest.approx([0.125, 0.375, 0.625, 0.875])
    assert sizes == pytest.approx([1e-3, 1, 1e-3, 1e-3])


def test_a_legend_of_long_names_stays_within_the_figure():
    keys = {"N": 4, "refine": {"parameters.degree": [1, 2, 3, 4, 5]}, "error": {"times": [0.1, 0.2]}}
    results, _ = observed(WAVE | keys, lambda case: case.averages)
    figure = time_figure(results, None)
    (legend,) = figure.legends
    assert len(legend.get_texts()) == 5
    assert legend.get_window_extent().width <= figure.bbox.width
