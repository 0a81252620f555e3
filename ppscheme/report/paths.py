"""The paper's Figure 1: the solution beside the particle paths in the x-t plane."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ppscheme.report.axes import label_time, time_text
from ppscheme.report.labels import series_title, wrap
from ppscheme.report.style import (
    BLUE,
    INK,
    PURPLE,
    SHADES,
    SIGNED_SHADES,
    VERMILION,
    YELLOW,
    add_fitting_legend,
    draw_reference,
    new_figure,
)
from ppscheme.storage.pictures import Trace
from ppscheme.storage.results import Results
from ppscheme.support.arrays import Floats
from ppscheme.tables.detectors.clock import WallClock

_MOST_LAPS = 40  # around a ring, each way
_FEW_PARTICLES = 60  # up to this many leave room for bolder lines and marks
_BY_SIGN = {
    1: (BLUE, "paths of u > 0"),
    -1: (VERMILION, "paths of u < 0"),
    0: (INK, "sign changes and vacuum"),
}
_COLLISION: dict[str, Any] = {"marker": "o", "mfc": YELLOW, "mew": 0.6, "label": "collisions in this run"}
_MERGE: dict[str, Any] = {"marker": "^", "mfc": PURPLE, "mew": 0.4, "label": "merges in this run"}


def paths_figure(results: Results, traces: list[Trace], clock: WallClock | None = None) -> Figure:
    figure = new_figure(10.5, 3.2 * len(traces) + 0.8)
    grid = figure.subplots(len(traces), 2, squeeze=False, width_ratios=[2, 3])
    for (left, right), trace in zip(grid, traces, strict=True):
        draw_reference(left, trace.reference)
        left.plot(*trace.solution, color=BLUE, lw=1.1, label="solution")
        left.set(xlabel="x", ylabel="u", xlim=tuple(trace.window))
        left.set_title(f"N = {trace.N}, at {time_text(trace.T, clock)}")

        image = _draw_density(right, trace)
        image.set_clim(*_range_of_shades(traces))
        _draw_paths(right, trace)
        _draw_marks(right, trace)
        right.set(xlabel="x", xlim=tuple(trace.window), ylim=(0, trace.T))
        right.set_title(f"N = {trace.N}, {_which_paths(trace)}")
        label_time(right.yaxis, clock)
    figure.colorbar(image, ax=grid[:, 1], label="u", aspect=15 * len(traces), pad=0.02)
    figure.suptitle(wrap(series_title(results, traces[0].series), 90))
    entries = {line.get_label(): line for axes in grid.flat for line in axes.lines}
    add_fitting_legend(figure, list(entries.values()), most_columns=6)
    return figure


def wrapped_into_window(trace: Trace, x: Floats) -> Floats:
    """Bring positions on a ring into the period that is shown."""
    if not trace.period:
        return x
    return trace.window[0] + (x - trace.window[0]) % trace.period


def _range_of_shades(traces: list[Trace]) -> tuple[float, float]:
    """Return the range of u. For signed particles it is symmetric, so that white is zero."""
    low = min(trace.density.min() for trace in traces)
    high = max(trace.density.max() for trace in traces)
    if traces[0].is_signed:
        largest = max(abs(low), abs(high))
        return -largest, largest
    return low, high


def _which_paths(trace: Trace) -> str:
    if not trace.paths.size:
        return "without its paths, which would lie flat"
    return "every path" if trace.stride == 1 else f"one path in {trace.stride}"


def _draw_density(axes: Axes, trace: Trace) -> AxesImage:
    half_frame = trace.T / (len(trace.density) - 1) / 2
    return axes.imshow(
        trace.density,
        SIGNED_SHADES if trace.is_signed else SHADES,
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(trace.window[0], trace.window[1], -half_frame, trace.T + half_frame),
    )


def _draw_paths(axes: Axes, trace: Trace) -> None:
    width = 0.55 if trace.N <= _FEW_PARTICLES else 0.4
    if trace.is_signed:
        for sign, (colour, label) in _BY_SIGN.items():
            paths = trace.paths[:, trace.signs == sign]
            if paths.size:
                axes.plot(*_as_one_line(trace, paths), color=colour, lw=width + 0.25 * abs(sign), label=label)
    elif trace.paths.size:
        axes.plot(*_as_one_line(trace, trace.paths), color=INK, lw=width, label="particle paths")
    if np.isfinite(trace.exact_paths[1:]).any():
        exact = _as_one_line(trace, trace.exact_paths)
        axes.plot(*exact, color=VERMILION, lw=1.4, ls="--", label="exact paths")


def _draw_marks(axes: Axes, trace: Trace) -> None:
    size = 5.5 if trace.N <= _FEW_PARTICLES else 3.8
    for (x, t), look in ((trace.collisions, _COLLISION), (trace.merges, _MERGE)):
        if x.size:
            axes.plot(wrapped_into_window(trace, x), t, ls="", markersize=size, mec=INK, **look)


def _as_one_line(trace: Trace, paths: Floats) -> tuple[Floats, Floats]:
    """Join the paths into x and t of one line, with NaN between them, which is much faster to draw."""
    if trace.period:
        paths = np.hstack([paths - lap * trace.period for lap in _laps(trace, paths)])
    times = np.append(np.linspace(0, trace.T, len(paths)), np.nan)
    separated = np.vstack([paths, np.full(paths.shape[1], np.nan)])
    return separated.T.ravel(), np.tile(times, paths.shape[1])


def _laps(trace: Trace, paths: Floats) -> range:
    """Find the laps of a ring that the paths touch. Each path is drawn once for each."""
    extremes = np.array([np.nanmin(paths), np.nanmax(paths)])
    first, last = np.clip(np.floor((extremes - trace.window[0]) / trace.period), -_MOST_LAPS, _MOST_LAPS)
    return range(int(first), int(last) + 1)
