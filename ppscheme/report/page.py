"""report.html: one page that needs no other file."""

import base64
import math
from collections.abc import Mapping
from importlib.resources import files
from pathlib import PurePath

from jinja2 import Environment, StrictUndefined

from ppscheme.report import content, labels
from ppscheme.report.columns import Column, all_cases, rows, table_of
from ppscheme.storage import ownership
from ppscheme.storage.results import Results

_CAPTIONS = {
    ownership.CONVERGENCE: "The error of each case, with the fitted order, on logarithmic axes.",
    ownership.SOLUTION: "The coarsest and the finest solution at the final time.",
    ownership.ERROR_IN_SPACE: "Where the error lies at the final time: with its sign, and by its size.",
    ownership.ERROR_IN_TIME: "The error of each case at each time that was measured.",
    ownership.COST: "The error against the time that each solve took.",
    ownership.PATHS: (
        "Particle paths over the shaded solution. They come from two separate runs with few particles, "
        "whose collisions and merges are not those of the table."
    ),
    ownership.ANIMATION: "The solution and its particles, from a separate run with few particles.",
}
# The sizes in the page's style sheet, in rem. A character's is on the wide side of the common fonts.
_CHARACTER = 0.58
_CELL_PADDING = 1.0
_PAGE_PADDING = 2.0
_WIDEST_PAGE = 66


def page(results: Results, figures: Mapping[str, bytes]) -> str:
    columns = table_of(results).columns
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    table_width = _table_width(results, columns)
    return template.render(
        results=results,
        content=content,
        title=labels.study_title(results),
        labelled_series=list(zip(results.series, labels.short_labels(results), strict=True)),
        problem=_problem(results),
        columns=columns,
        rows=rows,
        scrolls_below=math.ceil(table_width + _PAGE_PADDING),
        always_scrolls=table_width > _WIDEST_PAGE,
        images=[
            (_data_address(name, figures[name]), text) for name, text in _CAPTIONS.items() if name in figures
        ],
    )


def _problem(results: Results) -> dict[str, list[str]]:
    """Collect the values that each line of the problem takes over the series."""
    values: dict[str, dict[str, None]] = {}
    for series in results.series:
        for key, text in series.problem.items():
            values.setdefault(key, {})[text] = None
    return {key: list(texts) for key, texts in values.items()}


def _table_width(results: Results, columns: list[Column]) -> float:
    """Estimate the least width of the table, since a page without scripts cannot ask whether it fits."""
    width = 0.0
    for column in columns:
        unbroken = [*column.title.split(), *(column.text(case) for case in all_cases(results))]
        width += _CHARACTER * max(map(len, unbroken)) + _CELL_PADDING
    return width


def _data_address(name: str, picture: bytes) -> str:
    kind = PurePath(name).suffix.removeprefix(".")
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"
