"""A results folder: where it goes, what it holds, and what must not be overwritten."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ppscheme.config.resolved import DATA_FOLDER
from ppscheme.config.study import Study
from ppscheme.storage.files import Content, archive, require_writable, write_files
from ppscheme.storage.ownership import (
    ANIMATION,
    CONFIG,
    DOCUMENTS,
    FIGURES,
    MANIFEST,
    OPTIONAL_FIGURES,
    OTHER_CONFIG,
    PAGE,
    PICTURES,
    REQUIRED_FIGURES,
    RESULTS,
    Written,
    checksum,
    content_of,
    manifest,
    written_files,
)
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results, read_json, to_json
from ppscheme.storage.solutions import SOLUTIONS_FOLDER
from ppscheme.support.errors import InputError

_WINDOWS_DEVICE = re.compile(r"^(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)
_LONGEST_NAME = 120  # bytes; file systems allow 255


def folder_name(study_name: str) -> str:
    """Make one harmless path component, as near to the study's name as it can be."""
    name = re.sub(r" *[^\w. -][^\w.]*", "-", study_name)  # a run of other characters becomes a hyphen
    name = re.sub(r"\.{2,}", ".", name)
    encoding = sys.getfilesystemencoding()
    name = name.encode(encoding, "ignore")[:_LONGEST_NAME].decode(encoding, "ignore")
    name = name.strip(".- ") or "study"
    return _WINDOWS_DEVICE.sub(r"\1_", name)


@dataclass(frozen=True)
class Folder:
    """A results folder. `config_name` is where the resolved config goes, or None if that is the input."""

    path: Path
    config_name: str | None = None

    @classmethod
    def claim(cls, path: Path, inputs: Sequence[Path], figures: Collection[str]) -> "Folder":
        """Refuse a folder where results would take the place of the user's files. Changes nothing."""
        data_and_documents = [RESULTS, PICTURES, MANIFEST, *DOCUMENTS]
        for name in (*data_and_documents, *REQUIRED_FIGURES):
            if _is_among(path / name, inputs):
                cause = "this is an input of the study, where a result would go; use another --out"
                raise InputError(cause, place=str(path / name))
        written = written_files(path)
        config_name = _config_name(path, inputs, written)
        # A folder that is new to us must be free for the figures of later runs too.
        needed = [*data_and_documents, *(figures if written else REQUIRED_FIGURES)]
        if config_name:
            needed.append(config_name)
        _require_ours(path, needed, written)
        return cls(path, config_name)

    def prepare(self) -> None:
        """Make sure now that the results can be written later."""
        for part in (self.path, self.path / SOLUTIONS_FOLDER, self.path / DATA_FOLDER):
            require_writable(part)

    def write(
        self, study: Study, results: Results, pictures: Pictures, report: Mapping[str, bytes]
    ) -> list[str]:
        """Store a run, and return any warnings.

        Our figures that are not drawn again are removed, since they would show other results.
        """
        files: dict[str, bytes | None] = {**dict.fromkeys(FIGURES), **report}
        if self.config_name:
            files[self.config_name] = results.config_text().encode()
        data: dict[str, Content] = {
            name: copy for name, copy in study.copies.items() if content_of(self.path / name) != copy
        }
        data[PICTURES] = archive(pictures.arrays(results), compressed=True)
        data[RESULTS] = to_json(results).encode()
        return self.replace(files, data)

    def read(self) -> tuple[Results, Pictures | None]:
        results = read_json(self.path / RESULTS, Results, "results file")
        if not results.series or not all(series.cases for series in results.series):
            raise InputError("it holds no cases", place=str(self.path / RESULTS))
        return results, Pictures.read(self.path / PICTURES, results)

    @property
    def is_animated(self) -> bool:
        return ANIMATION in written_files(self.path) and (self.path / ANIMATION).is_file()

    def replace(self, files: Mapping[str, bytes | None], data: Mapping[str, Content]) -> list[str]:
        """Write the report's files, or remove those that are None, along with the data. Returns warnings."""
        written = written_files(self.path)
        changes = {name: content for name, content in files.items() if content is not None or name in written}
        warnings = []
        for name in OPTIONAL_FIGURES:
            if name in changes and _is_taken(self.path, name, written):
                del changes[name]
                warnings.append(f"{name} is not ppscheme's and was left alone; that figure is in {PAGE}.")
        _require_ours(self.path, [*changes, MANIFEST], written)

        edited = {}
        for name in changes:
            old = content_of(self.path / name)
            if old and written.get(name) and written[name] != checksum(old):
                copy = f"{Path(name).stem}.edited-{checksum(old)[:8]}{Path(name).suffix}"
                edited[copy] = old
                warnings.append(f"{name} was edited after ppscheme wrote it; that version is kept as {copy}.")

        listed = {name: stored for name, stored in written.items() if name not in changes}
        listed |= {name: checksum(content) for name, content in changes.items() if content is not None}
        everything: dict[str, Content | None] = {**edited, **changes, MANIFEST: manifest(listed), **data}
        write_files({self.path / name: content for name, content in everything.items()})
        return warnings


def _is_among(path: Path, files: Sequence[Path]) -> bool:
    return path.exists() and any(path.samefile(file) for file in files)


def _config_name(folder: Path, inputs: Sequence[Path], written: Written) -> str | None:
    """Choose where the resolved config goes, so that it replaces no config of the user's."""
    if _is_among(folder / OTHER_CONFIG, inputs):
        return None
    if _is_among(folder / CONFIG, inputs):
        return OTHER_CONFIG
    was_an_earlier_input = written and CONFIG not in written and (folder / CONFIG).exists()
    return OTHER_CONFIG if was_an_earlier_input else CONFIG


def _is_taken(folder: Path, name: str, written: Written) -> bool:
    """Tell whether something that ppscheme did not write has this name."""
    path = folder / name
    return path.is_dir() or (os.path.lexists(path) and name not in written)


def _require_ours(folder: Path, names: Iterable[str], written: Written) -> None:
    taken = [name for name in names if _is_taken(folder, name, written)]
    if taken:
        raise InputError(
            f"results would replace {', '.join(taken)}, which ppscheme did not write. Nothing was changed; "
            "use another --out, or move what is in the way",
            place=str(folder),
        )
