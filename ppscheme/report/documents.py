"""Every table, figure and page of a study's results, by file name."""

from ppscheme.report import latex, page, tables
from ppscheme.storage.ownership import DOCUMENTS
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results


def render(results: Results, pictures: Pictures | None, animate: bool) -> dict[str, bytes]:
    figures = {}
    if pictures is not None:
        from ppscheme.report.figures import draw_figures  # matplotlib is slow to import

        figures = draw_figures(results, pictures, animate)
    texts = (
        tables.markdown(results),
        tables.comma_separated(results),
        latex.latex(results),
        page.page(results, figures, results.config_text()),
    )
    return figures | {
        name: text.encode(errors="replace") for name, text in zip(DOCUMENTS, texts, strict=True)
    }
