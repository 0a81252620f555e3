"""Which files in a folder ppscheme wrote. It replaces and removes no others."""

import base64
import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import yaml

from ppscheme.config.resolved import DATA_FOLDER

RESULTS, PICTURES, MANIFEST = "results.json", f"{DATA_FOLDER}/pictures.npz", f"{DATA_FOLDER}/written.json"
ANIMATION = "animation.gif"
FIGURES = ("convergence.png", "convergence.pdf", "cost.png", "solution.png", "paths.png", ANIMATION)
COMPARED_BY_COST = {"method", "reconstruction", "limiter"}  # varying one of these keys gives cost.png
DOCUMENTS = ("table.md", "table.csv", "table.tex", "report.html")
CONFIGS = ("config.yaml", "config.resolved.yaml")
Written = dict[str, str]  # a checksum for each name; empty where edits are not looked for


def checksum(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()  # git may change the line ends


def manifest(written: Written) -> bytes:
    return json.dumps({"ppscheme_wrote": written}, indent=2, sort_keys=True).encode()


def written_files(folder: Path) -> Written:
    """As the folder's manifest lists them or, without one, as its results show."""
    ours = dict.fromkeys((RESULTS, PICTURES, MANIFEST), "")
    with suppress(OSError, ValueError, TypeError, KeyError):
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["ppscheme_wrote"])
        return ours | {name: listed[name] for name in (*FIGURES, *DOCUMENTS, *CONFIGS) if name in listed}
    with suppress(OSError, ValueError, TypeError, KeyError):
        results = json.loads((folder / RESULTS).read_bytes())
        if "ppscheme" in results["versions"] and "series" in results:
            return ours | dict.fromkeys(_shown_by(folder, results["config"]), "")
    return {}


def _shown_by(folder: Path, config: object) -> Iterable[str]:
    """The page embeds every figure that was drawn with it, and the results hold the config."""

    def read(name: str) -> bytes:
        return (folder / name).read_bytes() if (folder / name).is_file() else b""

    yield from (name for name in DOCUMENTS if read(name))
    page = read("report.html")
    for name in FIGURES:
        if (picture := read(name.replace(".pdf", ".png"))) and base64.b64encode(picture) in page:
            yield name
    for name in CONFIGS:
        with suppress(yaml.YAMLError):
            if yaml.safe_load(read(name)) == config:
                yield name
