"""Every table, figure and page of a study's results, by file name."""

from ppscheme.report.latex import latex
from ppscheme.report.page import page
from ppscheme.report.tables import comma_separated, markdown
from ppscheme.storage import ownership
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results


def documents(results: Results, pictures: Pictures | None, animate: bool) -> dict[str, bytes]:
    """Make the files of the report. Without `pictures` it has no figures."""
    figures = {}
    if pictures is not None:
        from ppscheme.report.figures import draw_figures  # matplotlib is slow to import

        figures = draw_figures(results, pictures, animate)
    texts = {
        ownership.MARKDOWN_TABLE: markdown(results),
        ownership.CSV_TABLE: comma_separated(results),
        ownership.LATEX_TABLE: latex(results),
        ownership.PAGE: page(results, figures),
    }
    return figures | {name: text.encode(errors="replace") for name, text in texts.items()}
