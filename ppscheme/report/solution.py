"""The coarsest and the finest solution over the reference."""

from matplotlib.figure import Figure

from ppscheme.report import content
from ppscheme.report.style import BLUE, GREY, VERMILION, caption, draw_reference, new_figure
from ppscheme.storage.pictures import Panel
from ppscheme.storage.results import Results


def solution_figure(results: Results, panels: list[Panel]) -> Figure:
    columns = 1 if len(panels) == 1 else 2 if len(panels) in (2, 4) else 3
    rows = -(-len(panels) // columns)
    figure = new_figure(7.2 if columns == 1 else 4.4 * columns, (4.2 if columns == 1 else 3.3) * rows + 0.4)
    for i, panel in enumerate(panels):
        axes, series = figure.add_subplot(rows, columns, i + 1), results.series[panel.series]
        axes.plot(*panel.initial, color=GREY, lw=0.9, ls=":", label="initial data")
        draw_reference(axes, panel.reference)
        if panel.coarsest_N != panel.finest_N:
            axes.plot(*panel.coarsest, color=VERMILION, lw=1.1, label=f"N = {panel.coarsest_N}")
        axes.plot(*panel.finest, color=BLUE, lw=1.1, label=f"N = {panel.finest_N}")
        axes.set(
            xlabel="x", ylabel=f"u at t = {series.problem.get('final time', 'T')}", xlim=tuple(panel.window)
        )
        axes.set_title(caption(series.label, 70 if columns == 1 else 42))
    if len(results.series) > 1:
        part = f" ({len(panels)} of {len(results.series)} series)" * (len(panels) < len(results.series))
        figure.suptitle(caption(content.title(results, 110) + part, 70), fontsize=11)
    figure.legend(handles=list(figure.axes[0].lines), loc="outside lower center", ncols=4)
    return figure
