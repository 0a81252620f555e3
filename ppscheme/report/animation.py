"""A GIF of the solution and its particles."""

import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ppscheme.report.axes import time_text
from ppscheme.report.labels import series_title, wrap
from ppscheme.report.paths import wrapped_into_window
from ppscheme.report.style import BLUE, GREY, INK, new_figure
from ppscheme.storage.pictures import Trace
from ppscheme.storage.results import Results
from ppscheme.support.arrays import centres
from ppscheme.tables.detectors.clock import WallClock

_INTERVALS = 48  # between the frames that are shown
_FRAME_MILLISECONDS = 70
_LAST_FRAME_MILLISECONDS = 1200
_COLOURS = 128


def animation(results: Results, trace: Trace, clock: WallClock | None) -> bytes:
    figure = new_figure(7.2, 4.2)
    figure.set_dpi(100)
    figure.suptitle(wrap(series_title(results, trace.series), 70))
    axes = figure.add_subplot(xlabel="x", ylabel="u", xlim=tuple(trace.window))
    low, high = trace.density.min(), trace.density.max()
    height = high - low or abs(high) or 1.0
    axes.set_ylim(low - 0.15 * height, high + 0.05 * height)
    under_the_curve = np.full(trace.paths.shape[1], low - 0.08 * height)

    x = centres(trace.window, trace.density.shape[1])
    axes.plot(x, trace.density[0], color=GREY, lw=0.9, ls=":", label="at t = 0")
    (solution,) = axes.plot([], [], color=BLUE, drawstyle="steps-mid", label=f"solution (N = {trace.N})")
    (particles,) = axes.plot([], [], ls="", marker="|", mew=0.7, color=INK)
    if trace.paths.size:
        particles.set_label("particles" if trace.stride == 1 else f"one particle in {trace.stride}")
    title = axes.set_title("t = 0")
    figure.legend(loc="outside lower center", ncols=3)

    canvas = FigureCanvasAgg(figure)
    times = np.linspace(0, trace.T, len(trace.density))
    frames = []
    for frame in range(0, times.size, times.size // _INTERVALS):
        solution.set_data(x, trace.density[frame])
        particles.set_data(wrapped_into_window(trace, trace.paths[frame]), under_the_curve)
        title.set_text(time_text(times[frame], clock) if clock else f"t = {times[frame]:#.3g}")
        canvas.draw()
        figure.set_layout_engine(None)  # so that the axes stay where the first frame has them
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize(_COLOURS))
    return _as_gif(frames)


def _as_gif(frames: list[Image.Image]) -> bytes:
    durations = [_FRAME_MILLISECONDS] * len(frames)
    durations[-1] = _LAST_FRAME_MILLISECONDS
    file = io.BytesIO()
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return file.getvalue()
