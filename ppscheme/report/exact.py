"""The picture of `ppscheme exact`: a curve for each of a few times, or a map over x and t for many."""

import re

import numpy as np
from matplotlib.axes import Axes

from ppscheme.config.series import Series
from ppscheme.problem.catalogue import FLUXES
from ppscheme.report.axes import SUPERSCRIPTS, label_time, time_text
from ppscheme.report.content import rounded_up
from ppscheme.report.labels import wrap
from ppscheme.report.style import (
    BLUE,
    GREY,
    SHADES,
    SIGNED_SHADES,
    add_fitting_legend,
    house_style,
    in_sequence,
    new_figure,
    render,
)
from ppscheme.storage.samples import MARK, Samples
from ppscheme.tables.detectors.clock import WallClock

_FLUX_NAMES = {
    "lwr": "LWR",
    "linear": "linear",
    "triangular": "triangular",
}  # the others are named after people
_MOST_CURVES = 8
_MOST_MARKED_POINTS = 60
_LONGEST_FORMULA = 40  # characters, in a title
_ARITHMETIC = re.compile(r"[\w.+\-*/^() ]+")  # no conditions, and no functions of two arguments
_LONGEST_SOURCE = 20  # characters, for the title


def draw_exact(
    samples: Samples, series: Series, name: str | None, *, at_points: bool, is_proved: bool, kind: str
) -> bytes:
    """Draw the samples as a "png" or "pdf" file, under the study's name if it has one."""
    clock = series.statement.clock
    with house_style():
        figure = new_figure(7.2, 4.6)
        axes = figure.add_subplot(xlabel="x")
        if samples.t.size <= _MOST_CURVES:
            _draw_curves(axes, samples, series, clock)
            add_fitting_legend(figure, axes.get_lines())
        else:
            _draw_map(axes, samples, clock)
        equation = _equation(series.statement.lines)
        figure.suptitle(f"{wrap(name, 80)}\n{equation}" if name else equation)
        axes.set_title(_accuracy(samples, at_points, is_proved), fontsize=9, color=GREY)
        return render(figure, kind, MARK)


def _draw_curves(axes: Axes, samples: Samples, series: Series, clock: WallClock | None) -> None:
    if samples.t[0] > 0:
        initial = series.problem.initial.fine_profile[0].curve(*series.problem.domain.span)
        axes.plot(*initial, color=GREY, lw=0.9, ls=":", label="initial data")
    marker = "." if samples.x.size <= _MOST_MARKED_POINTS else ""
    colours = [BLUE] if samples.t.size == 1 else in_sequence(samples.t.size)
    for t, u, colour in zip(samples.t, samples.u, colours, strict=True):
        axes.plot(samples.x, u, color=colour, marker=marker, label=time_text(t, clock))
    axes.set_ylabel("u")


def _draw_map(axes: Axes, samples: Samples, clock: WallClock | None) -> None:
    mesh = axes.pcolormesh(samples.x, samples.t, samples.u, cmap=SHADES, shading="nearest", rasterized=True)
    largest = float(np.abs(samples.u).max())
    if min(-samples.u.min(), samples.u.max()) > 1e-3 * largest:  # both signs can be seen, so white is zero
        mesh.set(cmap=SIGNED_SHADES, clim=(-largest, largest))
    axes.set_ylim(samples.t[0], samples.t[-1])
    label_time(axes.yaxis, clock)
    axes.figure.colorbar(mesh, label="u", pad=0.02)


def _equation(lines: dict[str, str]) -> str:
    """Write the equation as on paper, with its flux if that is short enough to read."""
    terms = []
    if "viscosity" in lines:
        terms.append(f"{float(lines['viscosity']):.4g} uₓₓ")
    if "source" in lines:
        is_short = len(lines["source"]) <= _LONGEST_SOURCE
        terms.append(f"({lines['source']})" if is_short else "s(u, x, t)")
    equation = f"The solution of uₜ + f(u)ₓ = {' + '.join(terms) or '0'}"

    formula = re.split(r", \w+ = ", lines["flux"])[0]  # without the values of its parameters
    names = [name for name, entry in FLUXES.items() if entry.formula == formula and entry.defaults]
    if names:
        return f"{equation} with the {_FLUX_NAMES.get(names[0], names[0].title())} flux"
    if len(formula) <= _LONGEST_FORMULA and _ARITHMETIC.fullmatch(formula):
        return f"{equation} with f(u) = {_typeset(formula)}"
    return equation


def _typeset(formula: str) -> str:
    text = formula.replace("**", "^")
    text = re.sub(r"\^(\d+)(?![\d.e^])", lambda power: power[1].translate(SUPERSCRIPTS), text)
    text = re.sub(r"(?<![eE])-", "−", text)
    text = re.sub(r" *\* *", "·", text)
    for word, symbol in {"pi": "π", "rho": "u", "sqrt": "√"}.items():
        text = re.sub(rf"\b{word}(?![A-Za-z0-9])", symbol, text)
    return text


def _accuracy(samples: Samples, at_points: bool, is_proved: bool) -> str:
    what = f"Values at {samples.x.size} points" if at_points else f"Averages on {samples.x.size} cells"
    if is_proved:
        return f"{what}, of a solution with a proved L¹ error of at most {rounded_up(samples.error)}"
    return f"{what}, of a solution with an estimated L¹ error of {samples.error:.1e}"
