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
    CONFIGS,
    DOCUMENTS,
    FIGURES,
    MANIFEST,
    PICTURES,
    RESULTS,
    checksum,
    manifest,
    written_files,
)
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results, read_json, to_json
from ppscheme.storage.solutions import SOLUTIONS_FOLDER
from ppscheme.support.errors import InputError

_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)  # on Windows


def folder_name(name: str) -> str:
    """One harmless path component, as near to the study's name as it can be."""
    encoding = sys.getfilesystemencoding()
    kept = re.sub(r"\.{2,}", ".", re.sub(r" *[^\w. -][^\w.]*", "-", name))
    kept = kept.encode(encoding, "ignore")[:120].decode(encoding, "ignore").strip(".- ") or "study"
    return _DEVICE.sub(r"\1_", kept, count=1) if _DEVICE.match(kept) else kept


@dataclass(frozen=True)
class Folder:
    """`config_name` is where the resolved config goes: nowhere if that file is the study's input."""

    path: Path
    config_name: str | None = None

    @classmethod
    def claim(cls, path: Path, inputs: Sequence[Path], figures: Collection[str]) -> "Folder":
        """Refuse a folder where results would take the place of the user's files. Changes nothing."""

        def is_input(name: str) -> bool:
            return (path / name).exists() and any((path / name).samefile(file) for file in inputs)

        written = written_files(path)
        is_users = is_input(CONFIGS[0]) or (
            written and CONFIGS[0] not in written and (path / CONFIGS[0]).exists()
        )
        config_name = None if is_input(CONFIGS[1]) else CONFIGS[bool(is_users)]
        names = [RESULTS, PICTURES, MANIFEST, *DOCUMENTS, *(figures if written else FIGURES)]
        for name in filter(is_input, [*names, *FIGURES]):
            raise InputError(
                "this is an input of the study, where a result would go; use another --out",
                (),
                str(path / name),
            )
        _require_ours(path, [*names, config_name] if config_name else names, written)
        return cls(path, config_name)

    def prepare(self) -> None:
        """Make sure now that the results can be written later."""
        for part in (self.path, self.path / SOLUTIONS_FOLDER, self.path / DATA_FOLDER):
            require_writable(part)

    def write(
        self, study: Study, results: Results, pictures: Pictures, report: Mapping[str, bytes]
    ) -> list[str]:
        """Our figures that are not drawn again are removed, since they would show other results."""
        files: dict[str, bytes | None] = {**dict.fromkeys(FIGURES), **report}
        if self.config_name:
            files[self.config_name] = results.config_text().encode()
        data: dict[str, Content] = {
            name: copy for name, copy in study.copies.items() if self._read(name) != copy
        }
        data |= {
            PICTURES: archive(pictures.arrays(results), compressed=True),
            RESULTS: to_json(results).encode(),
        }
        return self.replace(files, data)

    def read(self) -> tuple[Results, Pictures | None]:
        results = read_json(self.path / RESULTS, Results, "results file")
        if not results.series or not all(series.cases for series in results.series):
            raise InputError("it holds no cases", place=str(self.path / RESULTS))
        return results, Pictures.read(self.path / PICTURES, results)

    @property
    def is_animated(self) -> bool:
        return ANIMATION in written_files(self.path) and (self.path / ANIMATION).is_file()

    def _read(self, name: str) -> bytes | None:
        return (self.path / name).read_bytes() if (self.path / name).is_file() else None

    def replace(self, files: Mapping[str, bytes | None], data: Mapping[str, Content]) -> list[str]:
        """A file of ours that the user has edited since is kept under another name, with a warning."""
        written, warnings = written_files(self.path), []
        changes = {name: content for name, content in files.items() if content is not None or name in written}
        _require_ours(self.path, [*changes, MANIFEST], written)
        kept = {}
        for name in changes:
            if (old := self._read(name)) and written.get(name) not in (None, "", checksum(old)):
                copy = Path(name).with_suffix(f".edited-{checksum(old)[:8]}{Path(name).suffix}").name
                kept[copy] = old
                warnings.append(f"{name} was edited after ppscheme wrote it; that version is kept as {copy}.")
        now = {name: mark for name, mark in written.items() if name not in changes}
        now |= {name: checksum(content) for name, content in changes.items() if content is not None}
        everything: dict[str, Content | None] = {**kept, **changes, MANIFEST: manifest(now), **data}
        write_files({self.path / name: content for name, content in everything.items()})
        return warnings


def _require_ours(folder: Path, names: Iterable[str], written: Collection[str]) -> None:
    taken = [n for n in names if (folder / n).is_dir() or (os.path.lexists(folder / n) and n not in written)]
    if taken:
        raise InputError(
            f"results would replace {', '.join(taken)}, which ppscheme did not write. Nothing was changed; "
            "use another --out, or move what is in the way",
            place=str(folder),
        )
