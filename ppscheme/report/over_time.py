"""The figure of the error against t."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppscheme.report.axes import label_logarithmic, label_time, with_typeset_norms
from ppscheme.report.panels import add_legend, figure_of_panels, name_series, name_study
from ppscheme.report.style import BLUE, in_sequence
from ppscheme.storage.pictures import MOST_PANELS
from ppscheme.storage.results import Results, SeriesResult
from ppscheme.tables.detectors.clock import WallClock

_MOST_CASES = 8
_MOST_MARKED_TIMES = 30
_ROUND_OFF = 1e-9  # of a case's largest error: a smaller one would only stretch the axis


def has_errors_over_time(series: SeriesResult) -> bool:
    return any(len(case.errors_over_time) > 1 for case in series.cases)


def time_figure(results: Results, clock: WallClock | None) -> Figure:
    shown = [index for index, series in enumerate(results.series) if has_errors_over_time(series)]
    shown = shown[:MOST_PANELS]
    figure = figure_of_panels(len(shown))
    for axes, index in zip(figure.axes, shown, strict=True):
        series = results.series[index]
        _draw_cases(axes, series)
        title = series.measure.title
        if series.is_successive:
            title = title.replace("error", "difference")
        axes.set_ylabel(with_typeset_norms(title))
        axes.margins(x=0)
        label_time(axes.xaxis, clock)
        name_series(axes, results, index)
    name_study(figure, results, len(shown))
    add_legend(figure, figure.axes)
    return figure


def _draw_cases(axes: Axes, series: SeriesResult) -> None:
    cases = [case for case in series.cases if case.errors_over_time]
    spread = np.unique(np.linspace(0, len(cases) - 1, _MOST_CASES).round().astype(int))
    cases = [cases[place] for place in spread]
    times = series.measure.times
    marker = "." if len(times) <= _MOST_MARKED_TIMES else ""
    colours = in_sequence(len(cases)) if len(cases) > 1 else [BLUE]
    for case, colour in zip(cases, colours, strict=True):
        axes.plot(times, case.errors_over_time, color=colour, marker=marker, label=series.case_name(case))

    errors = np.array([case.errors_over_time for case in cases], float)
    visible = errors[errors > _ROUND_OFF * errors.max(axis=1, keepdims=True)]
    if visible.size:
        axes.set_yscale("log")
        axes.set_ylim(visible.min() / 2, 2 * visible.max())
        label_logarithmic(axes.yaxis)
