"""The look that all figures share. The colours are Okabe and Ito's, which colour-blind readers tell apart."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter

from ppscheme.report.content import one_line
from ppscheme.support.arrays import Floats

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
MARKERS = "osD^vPX"
INK, GREY = "#1A1A1A", "#777777"
SHADES = LinearSegmentedColormap.from_list("density", ["#FFFFFF", "#C6E3F5", SKY, "#2B8FCB"])
SIGNED_SHADES = LinearSegmentedColormap.from_list("signed", ["#F5BF8E", "#FFFFFF", "#9CD2F2"])

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a label is the user's text
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,  # or each layout and drawing measures every tick label again to place the title
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#E8E8E8",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.4,
    "figure.dpi": 150,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the user's matplotlibrc says."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        matplotlib.rcParams.update(
            {k: v for k, v in matplotlib.rcParamsDefault.copy().items() if k != "backend"}
        )
        matplotlib.rcParams.update(_SETTINGS)
        yield


def new_figure(width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def render(figure: Figure, kind: str = "png", maker: str = "ppscheme") -> bytes:
    """The first call lays the figure out, and later ones keep that layout."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    file = io.BytesIO()
    if kind == "png":
        figure.savefig(file, format=kind, metadata={"Software": maker}, pil_kwargs={"compress_level": 3})
    else:
        figure.savefig(file, format=kind, metadata={"CreationDate": None, "Creator": maker})
    return file.getvalue()


def caption(text: object, width: int) -> str:
    """Users' text, on at most two lines."""
    return "\n".join(textwrap.wrap(one_line(text), width, max_lines=2, placeholder=" ..."))


def draw_reference(axes: Axes, curve: Floats) -> None:
    axes.plot(*curve, color="#C4C4C4", lw=4, solid_joinstyle="miter", label="reference")


def log_axes(axes: Axes, x_label: str, y_label: str) -> None:
    """Call it once the data is drawn. Short ranges get labels between the powers of ten too."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(True)
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        decades = np.log10(high / low)
        powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)))
        steps = [1] if decades > 2 else [1, 2, 5] if decades > 0.7 else [1, 1.5, 2, 3, 5, 7]
        ticks = np.outer(powers[:: int(decades // 8) + 1], steps).ravel()
        axis.set_major_locator(FixedLocator(ticks[(ticks >= low) & (ticks <= high)].tolist()))
        axis.set_major_formatter(FuncFormatter(_power_of_ten))
        axis.set_minor_formatter(NullFormatter())


def _power_of_ten(value: float, _: object) -> str:
    factor, exponent = f"{value:.1e}".split("e")
    return f"{float(factor):g}×" * (factor != "1.0") + "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
