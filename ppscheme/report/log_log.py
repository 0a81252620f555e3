"""What the figures of the error on logarithmic axes share: their frame, their labels and their legend."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ppscheme.report.axes import label_logarithmic, with_typeset_norms
from ppscheme.report.labels import study_title, when_measured, wrap
from ppscheme.report.style import RED, new_figure
from ppscheme.storage.results import Results, SeriesResult
from ppscheme.support.arrays import Floats

MOST_SERIES = 12
_LEGEND_LINE = 0.2  # inches
LABEL_WIDTH = 44  # characters, in the legend

Points = Floats  # a row of x above a row of y


def positive_points(pairs: list[tuple[float | None, float | None]]) -> Points:
    """Keep the points that logarithmic axes can show."""
    return np.array([(x, y) for x, y in pairs if x and y], float).reshape(-1, 2).T


def new_frame(results: Results) -> tuple[Figure, Axes]:
    figure = new_figure(6.6, 4.4)
    axes = figure.add_subplot(xscale="log", yscale="log")
    title = study_title(results, 110)
    if len(results.series) > MOST_SERIES:
        title += f" (the first {MOST_SERIES} of {len(results.series)} series)"
    axes.set_title(wrap(title, 65))
    if not any(case.error for series in results.series[:MOST_SERIES] for case in series.cases):
        axes.text(0.04, 0.95, wrap(results.series[0].verdict, 55), transform=axes.transAxes, va="top")
    return figure, axes


def label_axes(axes: Axes, results: Results, x_label: str, quantity: str) -> None:
    if not any(np.size(line.get_xdata()) for line in axes.lines):
        axes.set(xlim=(1e-3, 1), ylim=(1e-3, 1))  # empty logarithmic axes have no limits of their own
    times = {when_measured(series) for series in results.series}
    y_label = with_typeset_norms(quantity)
    if len(times) == 1:
        when = times.pop()
        y_label += f", {when}" if len(y_label + when) <= LABEL_WIDTH else f",\n{when}"
    axes.set(xlabel=x_label, ylabel=y_label)
    label_logarithmic(axes.xaxis)
    label_logarithmic(axes.yaxis)


def add_legend_below(
    figure: Figure, shown: list[SeriesResult], entries: list[Line2D], others: list[Line2D]
) -> None:
    """Put the series and the other entries under the axes, in two columns if they fit, and make room."""
    longest = max(len(line) for entry in entries for line in str(entry.get_label()).split("\n"))
    if others and longest <= LABEL_WIDTH:
        height = max(len(entries), len(others))
        columns = [_padded(entries, height), _padded(others, height)]
    else:
        columns = [entries + others]
    legend = figure.legend(
        handles=[entry for column in columns for entry in column],
        loc="outside lower center",
        ncols=len(columns),
        handlelength=2.6,
    )
    for series, text in zip(shown, legend.get_texts(), strict=False):
        if series.breakdown:
            text.set_color(RED)
    lines = sum(1 + str(entry.get_label()).count("\n") for entry in columns[0])
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE * lines)


def _padded(entries: list[Line2D], height: int) -> list[Line2D]:
    return entries + [Line2D([], [], ls="", label=" ") for _ in range(height - len(entries))]
