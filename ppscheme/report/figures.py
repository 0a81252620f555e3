"""Every figure that a study's results allow, by file name."""

from ppscheme.report.animation import animation
from ppscheme.report.content import compares_methods
from ppscheme.report.convergence import convergence_figure, cost_figure
from ppscheme.report.paths import paths_figure
from ppscheme.report.solution import solution_figure
from ppscheme.report.style import house_style, render
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results
from ppscheme.support.arrays import quietly


@quietly
def draw_figures(results: Results, pictures: Pictures, animate: bool) -> dict[str, bytes]:
    with house_style():
        convergence = convergence_figure(results)
        drawn = {"convergence.png": render(convergence), "convergence.pdf": render(convergence, "pdf")}
        if compares_methods(results):
            drawn["cost.png"] = render(cost_figure(results))
        if pictures.panels:
            drawn["solution.png"] = render(solution_figure(results, pictures.panels))
        if pictures.traces:
            drawn["paths.png"] = render(paths_figure(results, pictures.traces))
        if pictures.traces and animate:
            drawn["animation.gif"] = animation(results, pictures.traces[-1])
    return drawn
