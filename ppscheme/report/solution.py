"""The figures against x: the coarsest and the finest solution, and where their errors lie."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppscheme.report import content
from ppscheme.report.axes import label_logarithmic
from ppscheme.report.labels import short_labels, study_title, wrap
from ppscheme.report.style import BLUE, GREY, INK, RED, VERMILION, draw_reference, new_figure
from ppscheme.storage.pictures import ErrorPanel, Panel
from ppscheme.storage.results import Results, SeriesResult

_COMPARED = {"function": "as functions", "averages": "by cell averages", "points": "at the points"}
_ROUND_OFF = 1e-12  # of the largest error
_BELOW_THE_TYPICAL = 1e-3  # how far the logarithmic axis reaches under the finest case's median error


def solution_figure(results: Results, panels: list[Panel]) -> Figure:
    if len(panels) == 1:
        columns = 1
        figure = new_figure(7.2, 4.6)
    else:
        columns = 2 if len(panels) in (2, 4) else 3
        figure = new_figure(4.4 * columns, 3.3 * math.ceil(len(panels) / columns) + 0.5)
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(math.ceil(len(panels) / columns), columns, place)
        series = results.series[panel.series]
        axes.plot(*panel.initial, color=GREY, lw=0.9, ls=":", label="initial data")
        draw_reference(axes, panel.reference)
        coarsest = _case_name(series, panel.coarsest_N, panel.coarsest_case)
        finest = _case_name(series, panel.finest_N, panel.finest_case)
        if coarsest != finest:
            axes.plot(*panel.coarsest, color=VERMILION, lw=1.1, label=coarsest)
        axes.plot(*panel.finest, color=BLUE, lw=1.1, label=finest)
        axes.set(xlabel="x", ylabel=f"u at t = {_final_time(series)}", xlim=tuple(panel.window))
        _name_series(axes, results, panel.series)
    _name_study(figure, results, len(panels))
    _add_legend(figure, figure.axes)
    return figure


def error_figure(results: Results, panels: list[ErrorPanel]) -> Figure:
    """Give each series a row: the finest error with its sign, and the sizes of the coarsest and finest."""
    figure = new_figure(10.0, 2.5 * len(panels) + 1.1)
    grid = figure.subplots(len(panels), 2, squeeze=False)
    for (signed, sizes), panel in zip(grid, panels, strict=True):
        series = results.series[panel.series]
        coarsest = _case_name(series, series.cases[panel.coarsest_case].N, panel.coarsest_case)
        finest = _case_name(series, series.cases[panel.finest_case].N, panel.finest_case)
        signed.axhline(0, color=GREY, lw=0.6)
        signed.plot(*panel.finest, color=BLUE, lw=0.9)
        signed.set(xlabel="x", ylabel="solution − reference", xlim=tuple(panel.window))
        signed.ticklabel_format(axis="y", scilimits=(-3, 4))
        _name_series(signed, results, panel.series)

        if coarsest != finest:
            sizes.plot(*panel.coarsest_size, color=VERMILION, lw=2, label=coarsest)
        sizes.plot(*panel.finest_size, color=BLUE, lw=1.1, label=finest)
        sizes.set(xlabel="x", ylabel="absolute error", xlim=tuple(panel.window))
        sizes.set_title(f"t = {_final_time(series)}, compared {_COMPARED[series.measure.compare]}")
        _make_logarithmic(sizes, panel)
    _name_study(figure, results, len(panels))
    _add_legend(figure, list(grid[:, 1]))
    return figure


def _make_logarithmic(axes: Axes, panel: ErrorPanel) -> None:
    """Use a logarithmic scale for the sizes, unless they are all zero."""
    curves = [
        curve[1][np.isfinite(curve[1]) & (curve[1] > 0)] for curve in (panel.coarsest_size, panel.finest_size)
    ]
    curves = [sizes for sizes in curves if sizes.size]
    if not curves:
        return
    typical = min(np.median(sizes[sizes > _ROUND_OFF * sizes.max()]) for sizes in curves)
    every_size = np.concatenate(curves)
    axes.set_yscale("log")
    axes.set_ylim(max(every_size.min() / 2, _BELOW_THE_TYPICAL * typical), 2 * every_size.max())
    label_logarithmic(axes.yaxis)


def _case_name(series: SeriesResult, count: int, index: int) -> str:
    return f"N = {count}"


def _final_time(series: SeriesResult) -> str:
    return series.problem.get("final time", "T")


def _name_series(axes: Axes, results: Results, index: int) -> None:
    series = results.series[index]
    title = wrap(short_labels(results)[index], 42)
    if word := content.standing(series).word:
        title += f"\n{word}"
    axes.set_title(title, color=RED if series.breakdown else INK)


def _name_study(figure: Figure, results: Results, shown: int) -> None:
    title = study_title(results, 110)
    if shown < len(results.series):
        title += f" ({shown} of {len(results.series)} series)"
    figure.suptitle(wrap(title, 70))


def _add_legend(figure: Figure, panels: list[Axes]) -> None:
    """Give the figure one legend, or each panel its own if they do not all show the same cases."""
    labels = {tuple(axes.get_legend_handles_labels()[1]) for axes in panels}
    if len(labels) == 1:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        return
    for axes in panels:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2)
