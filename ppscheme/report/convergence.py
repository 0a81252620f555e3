"""The log-log figures: error against dx, and error against time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ppscheme.report import content
from ppscheme.report.style import COLOURS, GREY, INK, MARKERS, caption, log_axes, new_figure
from ppscheme.storage.results import CaseResult, Results, SeriesResult, spacing
from ppscheme.support.arrays import Floats

_MOST_SERIES = 12
_SPACINGS = {"dx": "Δx, the largest initial spacing", "N": "1/N, since Δx does not shrink like it"}
_RAISED = str.maketrans("123456789", "¹²³⁴⁵⁶⁷⁸⁹")
_DASHES = ((0, (8, 3)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
_BOUNDS: dict[str, tuple[str, Any]] = {
    "bound_a_priori": ("a priori bound (semidiscrete)", (0, (6, 2, 1, 2))),
    "bound_a_posteriori": ("a posteriori bound (semidiscrete)", (0, (3, 1.5))),
}


def convergence_figure(results: Results) -> Figure:
    figure, axes, shown = _frame(results)
    data, others = [], {}
    x = "N" if any(series.against == "N" for series in shown) else "dx"
    for i, series in enumerate(shown):
        data.append(_draw_series(axes, series, i, x, len(results.series) > 1))
        if _points([case for case in series.cases if not case.in_fit], x, "error").size:
            others["left out of the fit"] = Line2D([], [], ls="", marker="o", color=GREY, mfc="white")
        for key, (label, dashes) in _BOUNDS.items():
            if (bound := _points(series.cases, x, key)).size:
                look = {"ls": dashes, "lw": 1.0, "marker": "_" if bound.shape[1] == 1 else ""}
                axes.plot(*bound, color=_look(i)["color"], **look)
                others[label] = Line2D([], [], color=GREY if len(shown) > 1 else COLOURS[0], **look)

    for label, handle in others.items():
        handle.set_label(label)
    guides, rest = _draw_guides(axes, shown, x), list(others.values())
    columns = (data + guides, rest) if len(shown) == 1 else (data, guides + rest)
    _finish(figure, axes, results, _SPACINGS[x], *columns)
    return figure


def _draw_guides(axes: Axes, shown: list[SeriesResult], x: str) -> list[Line2D]:
    """1/2 and 1 for the paper's scheme, and for any other series the round order nearest to its own."""
    near: dict[float, list[SeriesResult]] = {}
    for series in shown:
        order = series.fit.order or 0.0
        if content.has_bounds(series):
            near.setdefault(0.5, []).append(series)
            order = 1.0
        near.setdefault(0.5 if 0.3 < order < 0.7 else float(min(max(round(order), 1), 9)), []).append(series)

    guides = []
    for (order, group), dashes in zip(sorted(near.items()), _DASHES, strict=False):
        dx, error = np.hstack([_points(series.cases, x, "error") for series in group])
        if not dx.size or dx.min() == dx.max():
            continue
        # The one for 1/2 starts just above the coarsest errors, and the others just below.
        ends, coarsest = np.array([dx.min(), dx.max()]), error[dx > 0.7 * dx.max()]
        start = 1.5 * coarsest.max() if order == 0.5 else coarsest.min() / 1.5**order
        power = "" if order <= 1 else f"{order:g}".translate(_RAISED)
        label = (
            ("∝ √Δx" if order == 0.5 else f"∝ Δx{power}") if x == "dx" else f"∝ 1/{'√' * (order < 1)}N{power}"
        )
        label += ", the proved rate" * (order == 0.5 and x == "dx" and any(map(content.has_bounds, group)))
        guides += axes.plot(
            ends, start * (ends / ends[1]) ** order, color=INK, lw=0.9, ls=dashes, label=label
        )
    return guides


def cost_figure(results: Results) -> Figure:
    figure, axes, shown = _frame(results)
    handles = []
    for i, series in enumerate(shown):
        points = _points(series.cases, "seconds", "error")
        handles += axes.plot(*points, label=caption(series.label, 70), **_look(i))
    _finish(figure, axes, results, "seconds for the solve, without compiling", handles, [])
    return figure


def _frame(results: Results) -> tuple[Figure, Axes, list[SeriesResult]]:
    shown = results.series[:_MOST_SERIES]
    legend_lines = max(4, sum(1 + (len(series.label) > 26) + (len(series.label) > 40) for series in shown))
    figure = new_figure(6.6, 4.3 + 0.2 * legend_lines)
    axes = figure.add_subplot(xscale="log", yscale="log")
    part = f" (the first {len(shown)} of {len(results.series)} series)" * (len(shown) < len(results.series))
    axes.set_title(caption(content.title(results, 110) + part, 65))
    if not any(case.error for series in shown for case in series.cases):
        axes.text(0.04, 0.95, caption(shown[0].verdict, 40), transform=axes.transAxes, va="top")
    return figure, axes, shown


def _finish(
    figure: Figure, axes: Axes, results: Results, x_label: str, left: list[Line2D], right: list[Line2D]
) -> None:
    """`left` and `right` are the legend's columns."""
    if not any(np.size(line.get_xdata()) for line in axes.lines):
        axes.set(xlim=(1e-3, 1), ylim=(1e-3, 1))
    log_axes(
        axes,
        x_label,
        content.error_title(results).translate(_RAISED).replace("inf", "∞") + " at the final time",
    )
    blank = [Line2D([], [], ls="", label=" ")]
    handles = left + blank * (len(right) - len(left)) + right + blank * (len(left) - len(right)) * bool(right)
    figure.legend(handles=handles, loc="outside lower center", ncols=1 + bool(right), handlelength=2.8)


def _look(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 5.5,
    }


def _points(cases: list[CaseResult], x: str, y: str) -> Floats:
    """Those that a log scale can show."""
    pairs = [(spacing(case, x) if x in _SPACINGS else getattr(case, x), getattr(case, y)) for case in cases]
    return np.array([pair for pair in pairs if all(pair)], float).reshape(-1, 2).T


def _draw_series(axes: Axes, series: SeriesResult, index: int, x: str, named: bool) -> Line2D:
    look, fit = _look(index), series.fit
    fitted = _points([case for case in series.cases if case.in_fit], x, "error")
    axes.plot(*fitted, ls="", zorder=3, **look)
    axes.plot(*_points([c for c in series.cases if not c.in_fit], x, "error"), ls="", mfc="white", **look)
    outcome = "exact" if series.exact else "no order"
    if fit.order is not None:
        centre, ends = np.exp(np.log(fitted).mean(axis=1)), np.array([fitted[0].min(), fitted[0].max()])
        axes.plot(ends, centre[1] * (ends / centre[0]) ** fit.order, color=look["color"])
        outcome = f"order {fit.order:.2f}" + ("" if fit.high is None else f" ± {fit.high - fit.order:.2f}")
    name = caption(series.label, 40) if named else "error and fit"
    return Line2D([], [], label=name + (":\n" if len(name) > 26 else ": ") + outcome, **look)
