"""The figure of the error against the seconds that it cost."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ppscheme.report.columns import error_title
from ppscheme.report.labels import short_labels, wrap
from ppscheme.report.log_log import (
    LABEL_WIDTH,
    MOST_SERIES,
    add_legend_below,
    label_axes,
    new_frame,
    positive_points,
)
from ppscheme.report.style import GREY, series_look
from ppscheme.storage.results import Results
from ppscheme.support.arrays import Bools, Floats


def cost_figure(results: Results) -> Figure:
    figure, axes = new_frame(results)
    shown = results.series[:MOST_SERIES]
    entries = []
    has_noise = False
    for index, (series, label) in enumerate(zip(shown, short_labels(results), strict=False)):
        look = series_look(index)
        points = positive_points([(case.seconds, case.error) for case in series.cases])
        is_steady = _is_faster_than_all_later(points[0])
        entries += axes.plot(*points[:, is_steady], label=wrap(label, LABEL_WIDTH), **look)
        axes.plot(*points[:, ~is_steady], ls="", mfc="white", **look)
        has_noise |= not is_steady.all()
    label_axes(axes, results, "seconds for the solve, without compiling", error_title(results))
    noise = Line2D([], [], ls="", marker="o", color=GREY, mfc="white", label="no faster than a finer case")
    add_legend_below(figure, shown, entries, [noise] if has_noise else [])
    return figure


def _is_faster_than_all_later(seconds: Floats) -> Bools:
    """Find the cases to join by a line. Noise in the others' times would make it double back."""
    least_from_here = np.minimum.accumulate(seconds[::-1])[::-1]
    return seconds < np.append(least_from_here[1:], np.inf)
