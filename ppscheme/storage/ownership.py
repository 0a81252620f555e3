"""The names of a results folder's files, and which of them ppscheme wrote and so may replace."""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import yaml

from ppscheme.config.resolved import DATA_FOLDER

RESULTS = "results.json"
PICTURES = f"{DATA_FOLDER}/pictures.npz"
MANIFEST = f"{DATA_FOLDER}/written.json"
CONFIG = "config.yaml"
OTHER_CONFIG = "config.resolved.yaml"  # where CONFIG is the user's own

MARKDOWN_TABLE = "table.md"
CSV_TABLE = "table.csv"
LATEX_TABLE = "table.tex"
PAGE = "report.html"
DOCUMENTS = (MARKDOWN_TABLE, CSV_TABLE, LATEX_TABLE, PAGE)

CONVERGENCE = "convergence.png"
CONVERGENCE_PDF = "convergence.pdf"
COST = "cost.png"
SOLUTION = "solution.png"
PATHS = "paths.png"
ANIMATION = "animation.gif"
ERROR_IN_SPACE = "error.png"
ERROR_IN_TIME = "error-in-time.png"
# A user's file with one of these names makes ppscheme refuse the folder.
REQUIRED_FIGURES = (CONVERGENCE, CONVERGENCE_PDF, COST, SOLUTION, PATHS, ANIMATION)
# Folders that earlier releases accepted may hold a user's file with one of these, so then it is left out.
OPTIONAL_FIGURES = (ERROR_IN_SPACE, ERROR_IN_TIME)
FIGURES = (*REQUIRED_FIGURES, *OPTIONAL_FIGURES)

_CHANGES_THE_COST = {"method", "reconstruction", "limiter", "step"}
_UNREADABLE = (OSError, ValueError, TypeError, KeyError)  # a JSON file that is missing, or has another shape

Written = dict[str, str]  # a checksum for each name; it is empty where edits are not looked for


def compares_costs(varied_keys: Iterable[str]) -> bool:
    """Tell whether a study that varies these keys gets the figure of the cost."""
    return any(key.split(".")[0] in _CHANGES_THE_COST for key in varied_keys)


def checksum(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()  # git may change the line ends


def manifest(written: Written) -> bytes:
    return json.dumps({"ppscheme_wrote": written}, indent=2, sort_keys=True).encode()


def content_of(path: Path) -> bytes | None:
    """Read a file, if there is one."""
    return path.read_bytes() if path.is_file() else None


def written_files(folder: Path) -> Written:
    """List our files in a folder: from its manifest or, if it has none, from what its results show."""
    always_ours = dict.fromkeys((RESULTS, PICTURES, MANIFEST), "")
    with suppress(*_UNREADABLE):
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["ppscheme_wrote"])
        names = (*FIGURES, *DOCUMENTS, CONFIG, OTHER_CONFIG)
        return always_ours | {name: listed[name] for name in names if name in listed}
    with suppress(*_UNREADABLE):
        results = json.loads((folder / RESULTS).read_bytes())
        if "ppscheme" in results["versions"] and "series" in results:
            return always_ours | dict.fromkeys(_recognised(folder, results["config"]), "")
    return {}


def _recognised(folder: Path, config: object) -> Iterator[str]:
    """Find our files without a manifest: the page embeds our figures, and the results hold our config."""
    yield from (name for name in DOCUMENTS if content_of(folder / name))
    page = content_of(folder / PAGE) or b""
    for name in FIGURES:
        embedded = CONVERGENCE if name == CONVERGENCE_PDF else name
        picture = content_of(folder / embedded)
        if picture and base64.b64encode(picture) in page:
            yield name
    for name in (CONFIG, OTHER_CONFIG):
        with suppress(yaml.YAMLError):
            if yaml.safe_load(content_of(folder / name) or b"") == config:
                yield name
