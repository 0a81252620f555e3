"""The figure of the error against the spacing, with its fits, guides and bounds."""

import re
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ppscheme.analysis.norms import Norm
from ppscheme.analysis.order import PROVED_ORDER, Fit
from ppscheme.report import content
from ppscheme.report.axes import with_typeset_norms
from ppscheme.report.columns import error_title, has_bounds
from ppscheme.report.labels import short_labels, wrap
from ppscheme.report.log_log import (
    LABEL_WIDTH,
    MOST_SERIES,
    Points,
    add_legend_below,
    label_axes,
    new_frame,
    positive_points,
)
from ppscheme.report.style import GREY, series_look
from ppscheme.storage.results import Results, SeriesResult, spacing

_SPACING_LABELS = {"dx": "Δx, the largest initial spacing", "N": "1/N, since Δx does not shrink like it"}
_BOUNDS = {
    "bound_a_priori": ("a priori bound (semidiscrete)", "dashed"),
    "bound_a_posteriori": ("a posteriori bound (semidiscrete)", "dotted"),
}
_NEAR_A_HALF = 0.2  # an order this near 1/2 gets that guide
_GUIDE_OFFSET = 1.5  # the factor by which a guide keeps clear of the errors
_ROOM_FOR_GUIDE_LABELS = 0.17  # of the axis


class _Curve(NamedTuple):
    """The errors of one series in one norm."""

    series: SeriesResult
    label: str
    look: dict[str, Any]
    fit: Fit
    fitted: Points
    left_out: Points
    is_first_norm: bool

    @property
    def points(self) -> Points:
        points = np.hstack([self.fitted, self.left_out])
        return points[:, points[0].argsort()]


def convergence_figure(results: Results) -> Figure:
    figure, axes = new_frame(results)
    against = _against(results.series[:MOST_SERIES])
    curves = _curves(results, against)
    entries = []
    other_entries: dict[str, dict[str, Any]] = {}
    for curve in curves:
        colour = curve.look["color"]
        axes.plot(*curve.fitted, ls="", zorder=3, **curve.look)
        axes.plot(*curve.left_out, ls="", mfc="white", **curve.look)
        if curve.left_out.size:
            other_entries["left out of the fit"] = {"ls": "", "marker": "o", "mfc": "white", "color": GREY}
        if curve.series.breakdown:  # a straight fit would suggest that it converges
            axes.plot(*curve.points, color=colour, lw=0.8)
        elif curve.fit.order is not None and curve.fitted.size:
            axes.plot(*_fitted_line(curve.fitted, curve.fit.order), color=colour)
        if curve.is_first_norm:
            for label, look in _draw_bounds(axes, curve.series, against, colour).items():
                # Bounds of several series share one entry, which is then grey.
                other_entries[label] = look | {"color": GREY if label in other_entries else colour}
        entries.append(Line2D([], [], label=f"{curve.label}: {_outcome(curve)}", **curve.look))

    _draw_guides(axes, curves, against)
    quantity = error_title(results)
    if not all(curve.is_first_norm for curve in curves):
        # The legend names the norms, and not each of them is a mean.
        quantity = re.sub(r"\b(L1|L2|Linf|W1) ", "", quantity).replace("mean", "normalised")
    label_axes(axes, results, _spacing_label(results.series[0], against), quantity)
    others = [Line2D([], [], label=label, **look) for label, look in other_entries.items()]
    add_legend_below(figure, [curve.series for curve in curves], entries, others)
    return figure


def _curves(results: Results, against: str) -> list[_Curve]:
    """Make a curve for each series and each of its norms or, if that is too many, for its first norm."""
    shown = results.series[:MOST_SERIES]
    has_room = sum(len(series.measure.norms) for series in shown) <= MOST_SERIES
    curves: list[_Curve] = []
    for index, (series, label) in enumerate(zip(shown, short_labels(results), strict=False)):
        norms = series.measure.norms if has_room else series.measure.norms[:1]
        for place, norm in enumerate(norms):
            name = wrap(label, LABEL_WIDTH)
            look = series_look(index)
            if len(norms) > 1:
                name += f", {with_typeset_norms(norm)}"
                look = series_look(place)
            if len(shown) > 1:  # the colour then tells the series, and the marker the norm
                look["color"] = series_look(index)["color"]
            fit = series.fit if place == 0 else series.fits.get(norm, Fit())
            curves.append(_Curve(series, name, look, fit, *_split_by_fit(series, norm, against), place == 0))
    return curves


def _split_by_fit(series: SeriesResult, norm: Norm, against: str) -> tuple[Points, Points]:
    """Return the points that were fitted in this norm, and those that were left out."""
    cases = series.cases
    if norm == series.measure.norm:
        errors = [case.error for case in cases]
        is_fitted = [case.in_fit for case in cases]
    else:
        errors = [case.errors.get(norm) for case in cases]
        # A case has an order only if both it and the one before it are fitted.
        has_order = [case.orders.get(norm) is not None for case in cases]
        is_fitted = [
            own or following for own, following in zip(has_order, [*has_order[1:], False], strict=True)
        ]
    points = [(spacing(case, against), error) for case, error in zip(cases, errors, strict=True)]
    fitted = [point for point, is_in in zip(points, is_fitted, strict=True) if is_in]
    left_out = [point for point, is_in in zip(points, is_fitted, strict=True) if not is_in]
    return positive_points(fitted), positive_points(left_out)


def _spacing_label(series: SeriesResult, against: str) -> str:
    if against in _SPACING_LABELS:
        return _SPACING_LABELS[against]
    key = f"1/{against}" if series.goes_by_inverse else against
    return f"{key}, at N = {series.cases[0].N}"


def _against(shown: list[SeriesResult]) -> str:
    """Choose one horizontal axis for all the series."""
    return "N" if any(series.against == "N" for series in shown) else shown[0].against


def _fitted_line(fitted: Points, order: float) -> Points:
    """Return the ends of the least-squares line, which passes through the points' geometric mean."""
    mean_x, mean_y = np.exp(np.log(fitted).mean(axis=1))
    ends = np.array([fitted[0].min(), fitted[0].max()])
    return np.array([ends, mean_y * (ends / mean_x) ** order])


def _outcome(curve: _Curve) -> str:
    series, fit = curve.series, curve.fit
    if series.breakdown:
        return content.standing(series).word
    if fit.order is None:
        return "exact" if series.exact else "no order"
    if fit.high is None:
        return f"order {fit.order:z.2f}"
    margin = max(fit.high - fit.order, 0.01)  # "± 0.00" would claim too much
    return f"order {fit.order:z.2f} ± {margin:.2f}"


def _draw_bounds(axes: Axes, series: SeriesResult, against: str, colour: str) -> dict[str, dict[str, Any]]:
    """Draw the paper's bounds, and return their looks by their labels."""
    looks: dict[str, dict[str, Any]] = {}
    for key, (label, dashes) in _BOUNDS.items():
        bound = positive_points([(spacing(case, against), getattr(case, key)) for case in series.cases])
        if bound.size:
            is_one_point = bound.shape[1] == 1
            looks[label] = {"ls": dashes, "lw": 1.1, "marker": "_" if is_one_point else ""}
            axes.plot(*bound, color=colour, **looks[label])
    return looks


def _guide_slopes(curve: _Curve, against: str) -> list[float]:
    """Choose 1/2 and 1 for the paper's scheme, and for any other the round order nearest to its own."""
    order = curve.fit.order
    if _has_proved_rate(curve, against):
        return [PROVED_ORDER, 1.0]
    if order is None or order < PROVED_ORDER - _NEAR_A_HALF or curve.series.breakdown:
        return []
    return [PROVED_ORDER] if order < PROVED_ORDER + _NEAR_A_HALF else [float(round(order))]


def _has_proved_rate(curve: _Curve, against: str) -> bool:
    return against == "dx" and curve.is_first_norm and has_bounds(curve.series)


def _draw_guides(axes: Axes, curves: list[_Curve], against: str) -> None:
    """Draw a grey line for each round slope, beside the errors that it is about, and name it at its end."""
    errors_by_slope: dict[float, list[Points]] = {}
    for curve in curves:
        for slope in _guide_slopes(curve, against):
            errors_by_slope.setdefault(slope, []).append(curve.fitted)
    has_guides = False
    for slope, errors in errors_by_slope.items():
        x, y = np.hstack(errors)
        if np.unique(x).size < 2:
            continue
        constants = y / (x / x.max()) ** slope
        # The proved rate is a ceiling, so it goes above all its errors, and the other slopes below theirs.
        constant = (
            constants.max() * _GUIDE_OFFSET if slope == PROVED_ORDER else constants.min() / _GUIDE_OFFSET
        )
        ends = np.array([x.min(), x.max()])
        heights = constant * (ends / x.max()) ** slope
        axes.plot(ends, heights, color=GREY, lw=0.8)
        label = "slope ½" if slope == PROVED_ORDER else f"slope {slope:g}"
        if slope == PROVED_ORDER and any(_has_proved_rate(curve, against) for curve in curves):
            label += "\n(proved)"
        place: dict[str, Any] = {
            "xytext": (-5, 0),
            "textcoords": "offset points",
            "ha": "right",
            "va": "center",
        }
        axes.annotate(label, (ends[0], heights[0]), color=GREY, fontsize=9, **place)
        has_guides = True
    if has_guides:
        left, right = axes.get_xlim()
        axes.set_xlim(left * (left / right) ** _ROOM_FOR_GUIDE_LABELS, right)
