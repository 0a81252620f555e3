"""The figures against x: the coarsest and the finest solution, and where their errors lie."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppscheme.report.axes import label_logarithmic
from ppscheme.report.labels import final_time
from ppscheme.report.panels import add_legend, figure_of_panels, name_series, name_study
from ppscheme.report.style import BLUE, GREY, VERMILION, draw_reference, new_figure
from ppscheme.storage.pictures import ErrorPanel, Panel
from ppscheme.storage.results import Results, SeriesResult

_COMPARED = {"function": "as functions", "averages": "by cell averages", "points": "at the points"}
_ROUND_OFF = 1e-12  # of the largest error
_BELOW_THE_TYPICAL = 1e-3  # how far the logarithmic axis reaches under the finest case's median error


def solution_figure(results: Results, panels: list[Panel]) -> Figure:
    figure = figure_of_panels(len(panels))
    for axes, panel in zip(figure.axes, panels, strict=True):
        series = results.series[panel.series]
        axes.plot(*panel.initial, color=GREY, lw=0.9, ls=":", label="initial data")
        draw_reference(axes, panel.reference)
        coarsest = _case_name(series, panel.coarsest_N, panel.coarsest_case)
        finest = _case_name(series, panel.finest_N, panel.finest_case)
        if coarsest != finest:
            axes.plot(*panel.coarsest, color=VERMILION, lw=1.1, label=coarsest)
        axes.plot(*panel.finest, color=BLUE, lw=1.1, label=finest)
        axes.set(xlabel="x", ylabel=f"u at t = {final_time(series)}", xlim=tuple(panel.window))
        name_series(axes, results, panel.series)
    name_study(figure, results, len(panels))
    add_legend(figure, figure.axes)
    return figure


def error_figure(results: Results, panels: list[ErrorPanel]) -> Figure:
    """Give each series a row: the finest error with its sign, and the sizes of the coarsest and finest."""
    figure = new_figure(10.0, 2.5 * len(panels) + 1.1)
    grid = figure.subplots(len(panels), 2, squeeze=False)
    for (signed, sizes), panel in zip(grid, panels, strict=True):
        series = results.series[panel.series]
        coarsest = series.case_name(series.cases[panel.coarsest_case])
        finest = series.case_name(series.cases[panel.finest_case])
        signed.axhline(0, color=GREY, lw=0.6)
        signed.plot(*panel.finest, color=BLUE, lw=0.9)
        subtracted = "next finer" if series.is_successive else "reference"
        signed.set(xlabel="x", ylabel=f"solution − {subtracted}", xlim=tuple(panel.window))
        signed.ticklabel_format(axis="y", scilimits=(-3, 4))
        signed.annotate(
            finest, (0.01, 0.97), xycoords="axes fraction", va="top", color=BLUE, fontsize="small"
        )
        name_series(signed, results, panel.series)

        if coarsest != finest:
            sizes.plot(*panel.coarsest_size, color=VERMILION, lw=2, label=coarsest)
        sizes.plot(*panel.finest_size, color=BLUE, lw=1.1, label=finest)
        sizes.set(xlabel="x", ylabel="mean |error| in each cell", xlim=tuple(panel.window))
        sizes.set_title(f"t = {final_time(series)}, compared {_COMPARED[series.measure.compare]}")
        _make_logarithmic(sizes, panel)
    name_study(figure, results, len(panels))
    add_legend(figure, list(grid[:, 1]))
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


def _case_name(series: SeriesResult, count: int, place: int) -> str:
    """Name a panel's case. One that an earlier release stored knows only its N."""
    return series.case_name(series.cases[place]) if series.refined_key else f"N = {count}"
