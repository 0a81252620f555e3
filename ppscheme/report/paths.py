"""The paper's Figure 1: the solution beside the particle paths in the x-t plane."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ppscheme.report import content
from ppscheme.report.style import (
    BLUE,
    INK,
    PURPLE,
    SHADES,
    SIGNED_SHADES,
    VERMILION,
    caption,
    draw_reference,
    new_figure,
)
from ppscheme.storage.pictures import Trace
from ppscheme.storage.results import Results
from ppscheme.support.arrays import Floats

_MOST_LAPS = 40
_BY_SIGN = {
    1: (BLUE, "paths of u > 0"),
    -1: (VERMILION, "paths of u < 0"),
    0: (INK, "sign changes and vacuum"),
}


def paths_figure(results: Results, traces: list[Trace]) -> Figure:
    figure = new_figure(10.5, 3.2 * len(traces) + 0.8)
    grid = figure.subplots(len(traces), 2, squeeze=False, width_ratios=[2, 3])
    shades = min(trace.density.min() for trace in traces), max(trace.density.max() for trace in traces)
    if traces[0].signs.size:
        shades = -max(map(abs, shades)), max(map(abs, shades))
    for (left, right), trace in zip(grid, traces, strict=True):
        draw_reference(left, trace.reference)
        left.plot(*trace.solution, color=BLUE, lw=1.1, label="solution")
        left.set(
            xlabel="x", ylabel="u", xlim=tuple(trace.window), title=f"N = {trace.N}, at t = {trace.T:.6g}"
        )
        image = _draw_paths(right, trace, shades)
    figure.colorbar(image, ax=grid[:, 1], label="u", aspect=15 * len(traces), pad=0.02)
    figure.suptitle(caption(content.series_title(results, traces[0].series), 90), fontsize=11)
    entries = {line.get_label(): line for axes in grid.flat for line in axes.lines}
    figure.legend(handles=list(entries.values()), loc="outside lower center", ncols=len(entries))
    return figure


def _draw_paths(axes: Axes, trace: Trace, shades: tuple[float, float]) -> AxesImage:
    half_frame = trace.T / (len(trace.density) - 1) / 2
    extent = (trace.window[0], trace.window[1], -half_frame, trace.T + half_frame)
    image = axes.imshow(
        trace.density,
        SIGNED_SHADES if trace.signs.size else SHADES,
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=extent,
    )
    image.set_clim(*shades)
    few = trace.N <= 60
    shown = "every path" if trace.stride == 1 else f"one path in {trace.stride}"
    signs = trace.signs if trace.signs.size else np.zeros(trace.paths.shape[1])
    for sign, (colour, label) in _BY_SIGN.items():
        if np.any(signs == sign):
            lines, name = (
                _as_one_line(trace, trace.paths[:, signs == sign]),
                label if trace.signs.size else "particle paths",
            )
            axes.plot(*lines, color=colour, lw=(0.55 if few else 0.4) + 0.25 * abs(sign), label=name)
    if np.isfinite(trace.exact_paths[1:]).any():
        axes.plot(
            *_as_one_line(trace, trace.exact_paths), color=VERMILION, lw=1.4, ls="--", label="exact paths"
        )
    marks: tuple[tuple[str, Floats, dict[str, Any]], ...] = (
        ("collisions", trace.collisions, {"marker": "o", "mfc": "#F0E442", "mec": INK, "mew": 0.6}),
        ("merges", trace.merges, {"marker": "^", "mfc": PURPLE, "mec": INK, "mew": 0.4}),
    )
    for label, (x, t), look in marks:
        if x.size:
            axes.plot(wrapped(trace, x), t, ls="", markersize=5.5 if few else 3.8, label=label, **look)
    axes.set(
        xlabel="x", ylabel="t", xlim=tuple(trace.window), ylim=(0, trace.T), title=f"N = {trace.N}, {shown}"
    )
    return image


def wrapped(trace: Trace, x: Floats) -> Floats:
    return trace.window[0] + (x - trace.window[0]) % trace.period if trace.period else x


def _as_one_line(trace: Trace, paths: Floats) -> tuple[Floats, Floats]:
    """With NaN between the paths. On a ring each is drawn once for every lap that it touches."""
    if trace.period:
        laps = np.floor((np.array([np.nanmin(paths), np.nanmax(paths)]) - trace.window[0]) / trace.period)
        nearest_first = sorted(np.arange(max(laps[0], -_MOST_LAPS), min(laps[1], _MOST_LAPS) + 1), key=abs)
        paths = np.hstack([paths - lap * trace.period for lap in nearest_first])
    times = np.append(np.linspace(0, trace.T, len(paths)), np.nan)
    return np.vstack([paths, np.full(paths.shape[1], np.nan)]).T.ravel(), np.tile(times, paths.shape[1])
