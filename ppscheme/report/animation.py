"""A GIF of the solution and its particles."""

import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ppscheme.report import content
from ppscheme.report.paths import wrapped
from ppscheme.report.style import BLUE, GREY, INK, caption, new_figure
from ppscheme.storage.pictures import Trace
from ppscheme.storage.results import Results
from ppscheme.support.arrays import centres

_FRAME_MILLISECONDS, _LAST_FRAME_MILLISECONDS = 70, 1200


def animation(results: Results, trace: Trace) -> bytes:
    figure = new_figure(7.2, 4.2)
    figure.set_dpi(100)
    axes = figure.add_subplot(xlabel="x", ylabel="u", xlim=tuple(trace.window))
    figure.suptitle(caption(content.series_title(results, trace.series), 70), fontsize=11)
    low, high = trace.density.min(), trace.density.max()
    span = high - low or abs(high) or 1.0
    axes.set_ylim(low - 0.15 * span, high + 0.05 * span)
    x = centres(trace.window, trace.density.shape[1])
    axes.plot(x, trace.density[0], color=GREY, lw=0.9, ls=":", label="at t = 0")
    (solution,) = axes.plot([], [], color=BLUE, drawstyle="steps-mid", label="solution")
    some = f", one in {trace.stride} shown" * (trace.stride > 1)
    (particles,) = axes.plot(
        [], [], ls="", marker="|", mew=0.7, color=INK, label=f"particles (N = {trace.N}{some})"
    )
    clock = axes.set_title("t = 0")
    figure.legend(loc="outside lower center", ncols=3)

    canvas, frames = FigureCanvasAgg(figure), []
    for time, density, positions in list(
        zip(np.linspace(0, trace.T, len(trace.paths)), trace.density, trace.paths, strict=True)
    )[:: len(trace.paths) // 48]:
        solution.set_data(x, density)
        particles.set_data(wrapped(trace, positions), np.full(positions.size, low - 0.08 * span))
        clock.set_text(f"t = {time:#.3g}")
        canvas.draw()
        figure.set_layout_engine(None)
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize(128))
    durations = [_FRAME_MILLISECONDS] * (len(frames) - 1) + [_LAST_FRAME_MILLISECONDS]
    file = io.BytesIO()
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return file.getvalue()
