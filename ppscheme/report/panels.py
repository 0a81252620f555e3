"""Figures with a panel for each series: their layout, their titles and their legend."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppscheme.report import content
from ppscheme.report.labels import short_labels, study_title, wrap
from ppscheme.report.style import INK, RED, add_fitting_legend, new_figure
from ppscheme.storage.results import Results


def figure_of_panels(count: int) -> Figure:
    """Make a figure with this many axes, in rows of two or three."""
    if count == 1:
        figure = new_figure(7.2, 4.6)
        figure.add_subplot()
        return figure
    columns = 2 if count in (2, 4) else 3
    rows = math.ceil(count / columns)
    figure = new_figure(4.4 * columns, 3.3 * rows + 0.5)
    for place in range(1, count + 1):
        figure.add_subplot(rows, columns, place)
    return figure


def name_series(axes: Axes, results: Results, index: int) -> None:
    series = results.series[index]
    title = wrap(short_labels(results)[index], 42)
    if word := content.standing(series).word:
        title += f"\n{word}"
    axes.set_title(title, color=RED if series.breakdown else INK)


def name_study(figure: Figure, results: Results, shown: int) -> None:
    title = study_title(results, 110)
    if shown < len(results.series):
        title += f" ({shown} of {len(results.series)} series)"
    figure.suptitle(wrap(title, 70))


def add_legend(figure: Figure, panels: list[Axes]) -> None:
    """Give the figure one legend, or each panel its own if they do not all show the same cases."""
    labels = {tuple(axes.get_legend_handles_labels()[1]) for axes in panels}
    if len(labels) == 1:
        handles, _ = panels[0].get_legend_handles_labels()
        add_fitting_legend(figure, handles)
        return
    for axes in panels:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2)
