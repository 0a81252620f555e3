"""report.html: one page that needs no other file."""

import base64
from collections.abc import Mapping
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from ppscheme.report import content
from ppscheme.storage.results import Results

_CAPTIONS = {
    "convergence.png": (
        "The error against the spacing, with its fit, guides, and the paper's bounds where they apply."
    ),
    "cost.png": "The error against the time that each solve took.",
    "solution.png": "The coarsest and the finest solution over the reference.",
    "paths.png": "Particle paths over the shaded solution, from separate runs with few particles.",
    "animation.gif": "The solution and its particles, from a separate run with few particles.",
}


def page(results: Results, figures: Mapping[str, bytes], config: str) -> str:
    images = [
        (f"data:image/{name[-3:]};base64,{base64.b64encode(figures[name]).decode()}", caption)
        for name, caption in _CAPTIONS.items()
        if name in figures
    ]
    keys = dict.fromkeys(key for series in results.series for key in series.problem)
    problem = {
        key: list(dict.fromkeys(s.problem[key] for s in results.series if key in s.problem)) for key in keys
    }
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(results=results, content=content, problem=problem, images=images, config=config)
