"""The look that all figures share. The colours are Okabe and Ito's, which colour-blind readers tell apart."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ppscheme.support.arrays import Floats

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
INK = "#1A1A1A"
GREY = "#777777"
LIGHT_GREY = "#C4C4C4"
RED = "#B3261E"  # for words about a wrong solver, as on the page
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
MARKERS = "osD^vPX"  # one more than the colours, so that no pair of them repeats soon
SHADES = LinearSegmentedColormap.from_list("density", ["#FFFFFF", "#C6E3F5", SKY, "#2B8FCB"])
SIGNED_SHADES = LinearSegmentedColormap.from_list("signed", ["#F5BF8E", "#FFFFFF", "#9CD2F2"])

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a label is the user's text
    "font.size": 10,
    "figure.titlesize": 11,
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
    "figure.constrained_layout.w_pad": 0.08,  # inches; a tick label at the edge needs the room
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in our own style, whatever the user's matplotlibrc says."""
    defaults: dict[Any, Any] = {
        key: value for key, value in matplotlib.rcParamsDefault.copy().items() if key != "backend"
    }
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        matplotlib.rcParams.update(defaults)
        matplotlib.rcParams.update(_SETTINGS)
        yield


def new_figure(width: float, height: float) -> Figure:
    """Make a figure of this size in inches, which needs no display."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def render(figure: Figure, kind: str = "png", maker: str = "ppscheme") -> bytes:
    """Return the figure as a PNG or PDF file. The first call lays it out, and later ones keep that layout."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    file = io.BytesIO()
    if kind == "png":
        figure.savefig(file, format=kind, metadata={"Software": maker}, pil_kwargs={"compress_level": 3})
    else:
        figure.savefig(file, format=kind, metadata={"CreationDate": None, "Creator": maker})
    return file.getvalue()


def add_fitting_legend(figure: Figure, handles: Sequence[Artist], most_columns: int = 5) -> None:
    """Put a legend under the figure, in as many columns as its width has room for."""
    for columns in range(min(most_columns, len(handles)), 0, -1):
        legend = figure.legend(handles=handles, loc="outside lower center", ncols=columns)
        if columns == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()


def draw_reference(axes: Axes, curve: Floats) -> None:
    """Draw the reference as a thick line, if there is one."""
    if curve.size:
        # A mitred corner of a thick line sticks out, and looks like an overshoot.
        axes.plot(*curve, color=LIGHT_GREY, lw=4, solid_joinstyle="round", label="reference")


def series_look(index: int) -> dict[str, Any]:
    """Return the colour and the marker of a series."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 5.5,
    }


def in_sequence(count: int) -> list[Any]:
    """Return colours that run from light to dark, for curves that have an order."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0.85, 0, count)))
