"""A results folder: where it goes, what it holds, and what must not be overwritten."""

import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from ppscheme.config.resolved import DATA_FOLDER
from ppscheme.config.study import Study
from ppscheme.errors import InputError
from ppscheme.report import latex, page, tables
from ppscheme.study.files import Content, archive, require_writable, write_files
from ppscheme.study.pictures import Pictures
from ppscheme.study.results import Results, read_json, to_json
from ppscheme.study.store import SOLUTIONS_FOLDER

RESULTS, PICTURES, ANIMATION = "results.json", f"{DATA_FOLDER}/pictures.npz", "animation.gif"
_FIGURES = ("convergence.png", "convergence.pdf", "cost.png", "solution.png", "paths.png", ANIMATION)
_DOCUMENTS = ("table.md", "table.csv", "table.tex", "report.html")


def folder_name(name: str) -> str:
    """One harmless path component, as near to the study's name as it can be."""
    encoding = sys.getfilesystemencoding()
    kept = re.sub(r"\.{2,}", ".", re.sub(r" *[^\w. -][^\w.]*", "-", name))
    return kept.encode(encoding, "ignore")[:120].decode(encoding, "ignore").strip(".- ") or "study"


@dataclass(frozen=True)
class Folder:
    path: Path
    config_name: str | None = None

    @classmethod
    def prepare(cls, path: Path, inputs: Iterable[Path]) -> "Folder":
        """Make sure now that the results can be written later, and at no cost to an input."""
        for part in (path, path / SOLUTIONS_FOLDER, path / DATA_FOLDER):
            require_writable(part)

        def is_input(name: str) -> bool:
            return (path / name).exists() and any((path / name).samefile(file) for file in inputs)

        config_name = "config.resolved.yaml" if is_input("config.yaml") else "config.yaml"
        for name in (RESULTS, PICTURES, config_name, *_DOCUMENTS, *_FIGURES):
            if (path / name).is_dir() or (name != config_name and is_input(name)):
                what = "a folder" if (path / name).is_dir() else "an input of the study"
                raise InputError(
                    f"this is {what}, where a result would go; use another --out", place=str(path / name)
                )
        return cls(path, None if is_input("config.resolved.yaml") else config_name)

    def write(self, study: Study, results: Results, pictures: Pictures, plots: bool, animate: bool) -> None:
        """Figures that are not drawn are removed, since they would show other results."""
        files: dict[str, Content | None] = dict.fromkeys(_FIGURES)
        files |= _report(results, pictures if plots else None, animate)
        files |= {name: content for name, content in study.copies.items() if not self._holds(name, content)}
        if self.config_name:
            files[self.config_name] = _config_text(results).encode()
        self._write(
            files
            | {
                PICTURES: archive(pictures.arrays(results), compressed=True),
                RESULTS: to_json(results).encode(),
            }
        )

    def redraw(self, animate: bool) -> tuple[Results, bool]:
        """Also says whether the data for the pictures was there."""
        results = read_json(self.path / RESULTS, Results, "results file")
        if not results.series or not all(series.cases for series in results.series):
            raise InputError("it holds no cases", place=str(self.path / RESULTS))
        pictures = Pictures.read(self.path / PICTURES, results)
        self._write(_report(results, pictures or Pictures(), animate or (self.path / ANIMATION).is_file()))
        return results, pictures is not None

    def _holds(self, name: str, content: bytes) -> bool:
        return (self.path / name).is_file() and (self.path / name).read_bytes() == content

    def _write(self, files: Mapping[str, Content | None]) -> None:
        write_files({self.path / name: content for name, content in files.items()})


def _report(results: Results, pictures: Pictures | None, animate: bool) -> dict[str, bytes]:
    figures = {}
    if pictures is not None:
        from ppscheme.report.figures import draw_figures  # matplotlib is slow to import

        figures = draw_figures(results, pictures, animate)
    texts = (
        tables.markdown(results),
        tables.comma_separated(results),
        latex.latex(results),
        page.page(results, figures, _config_text(results)),
    )
    return figures | {
        name: text.encode(errors="replace") for name, text in zip(_DOCUMENTS, texts, strict=True)
    }


def _config_text(results: Results) -> str:
    return yaml.safe_dump(
        results.config, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
