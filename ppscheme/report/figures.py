"""Every figure that a study's results allow, by file name."""

from ppscheme.report.animation import animation
from ppscheme.report.convergence import convergence_figure
from ppscheme.report.cost import cost_figure
from ppscheme.report.over_time import has_errors_over_time, time_figure
from ppscheme.report.paths import paths_figure
from ppscheme.report.solution import error_figure, solution_figure
from ppscheme.report.style import house_style, render
from ppscheme.storage import ownership
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results
from ppscheme.support.arrays import quietly


@quietly
def draw_figures(results: Results, pictures: Pictures, animate: bool) -> dict[str, bytes]:
    drawn = {}
    with house_style():
        convergence = convergence_figure(results)
        drawn[ownership.CONVERGENCE] = render(convergence)
        drawn[ownership.CONVERGENCE_PDF] = render(convergence, "pdf")
        if len(results.series) > 1 and ownership.compares_costs(results.series[0].settings):
            drawn[ownership.COST] = render(cost_figure(results))
        if pictures.panels:
            drawn[ownership.SOLUTION] = render(solution_figure(results, pictures.panels))
        if pictures.errors:
            drawn[ownership.ERROR_IN_SPACE] = render(error_figure(results, pictures.errors))
        if any(map(has_errors_over_time, results.series)):
            drawn[ownership.ERROR_IN_TIME] = render(time_figure(results, pictures.clock))
        if pictures.traces:
            drawn[ownership.PATHS] = render(paths_figure(results, pictures.traces, pictures.clock))
        if pictures.traces and animate:
            drawn[ownership.ANIMATION] = animation(results, pictures.traces[-1], pictures.clock)
    return drawn
