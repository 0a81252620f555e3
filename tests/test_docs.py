"""The manual's configs, commands and numbers. Blocks marked `bash` or `py` need more than this machine."""

import re
import shlex
import shutil
from functools import cache
from pathlib import Path

import pytest

import ppscheme
from ppscheme.config.schema import config_keys
from ppscheme.storage import ownership
from ppscheme.storage.results import CaseResult, Results, SeriesResult
from tests.helpers import ROOT, series

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
WAYS_IN = ("first-study.md", "first-solver.md", "first-exact.md")  # their `text` blocks are real output


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", TEXTS[page], re.DOTALL | re.MULTILINE)
    return [code for language, code in found if language in languages]


@cache
def run_shipped(name):
    return ppscheme.run(ppscheme.load(ROOT / "configs" / f"{name}.yaml"))


def comparable(output):
    """Drop what differs between machines: line breaks, timings, round-off and the last digits."""
    output = re.sub(r"\d+\.\d{4}$", "TIME", output, flags=re.MULTILINE)
    output = re.sub(r"-?\d\.\d+e-1[3-9]|0\.0e\+00", "ROUND-OFF", output)
    output = re.sub(r"(\.\d{9})\d+", r"\1", output)
    output = re.sub(r"-{3,}", "---", output)
    return " ".join(output.split())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml", "sh", "python")])
def test_examples_run_and_print_what_is_shown(page, ppscheme_cli):
    shutil.copytree(ROOT / "configs", "configs")
    shutil.copytree(ROOT / "examples", "examples")
    for content in blocks(page, "yaml", "csv") + [c for c in blocks(page, "python") if c.startswith("# ")]:
        mark, name = content.split()[:2]
        assert mark == "#", "the first line of a file's block must be `# name`"
        Path(name).write_text(content, encoding="utf-8")

    commands = "".join(blocks(page, "sh")).replace("\\\n", "")
    printed = ""
    for line in commands.splitlines():
        program, *arguments = shlex.split(line)
        if arguments[0] in ("run", "sweep"):
            arguments.append("--no-plots")  # drawing is most of the cost, and has tests of its own
        result = ppscheme_cli(*arguments)
        assert (program, result.exit_code) == ("ppscheme", 0)
        printed += result.output
    for config in Path().glob("*.yaml"):
        if config.name not in commands:
            assert ppscheme.run(ppscheme.load(config)).passed
    for code in blocks(page, "python"):
        exec(code, {})

    if page in WAYS_IN:
        shown = "\n".join(blocks(page, "text")).split("\n\n")
        assert [part for part in shown if comparable(part) not in comparable(printed)] == []


def test_the_readme_shows_the_real_verdict():
    (found,) = run_shipped("paper-burgers").series
    assert blocks("README.md", "text") == [found.verdict + "\n"]


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if f"(docs/{page})" not in TEXTS["README.md"]] == ["README.md"]


def test_every_shipped_study_is_shown_with_its_picture():
    shipped = sorted(config.stem for config in (ROOT / "configs").glob("*.yaml"))
    headings = re.findall(r"^### (.*)", TEXTS["studies.md"], re.MULTILINE)
    assert sorted(headings) == shipped
    assert re.findall(r"pictures/(.*)\.png", TEXTS["studies.md"]) == headings


def test_every_picture_is_used_and_small():
    used = {name for text in TEXTS.values() for name in re.findall(r"pictures/([\w-]+\.png)", text)}
    sizes = {picture.name: picture.stat().st_size for picture in (ROOT / "docs/pictures").iterdir()}
    assert used == set(sizes)
    assert sum(sizes.values()) / len(sizes) < 30_000


def test_the_table_of_orders_is_current():
    rows = re.findall(r"^\| `([\w-]+)` \|[^|]*\| ([\d.]+) \| ([\d.]+) \|$", TEXTS["method.md"], re.MULTILINE)
    assert len(rows) > 5
    for name, *orders in rows:
        (found,) = run_shipped(name).series
        assert [found.fit.order, found.flow_fit.order] == pytest.approx(list(map(float, orders)), abs=0.006)


def test_the_table_of_signed_particles_is_current():
    rows = re.findall(r"^\| `(.+?)` \| `(.+?)` \| (\w+) \| (.+) \|$", TEXTS["additions.md"], re.MULTILINE)
    assert len(rows) > 3
    for flux, initial, place, numbers in rows:
        T, *shown = map(float, numbers.split(" | "))
        boundary = {"ring": "periodic", "line": "constant"}[place]
        keys = {"flux": flux, "initial": initial, "domain": [-1, 1], "boundary": boundary, "T": T}
        found = [series(**keys, shift=shift, N=[200, 400, 800, 1600]) for shift in ("auto", "none")]
        measured = [number for each in found for number in (each.cases[-1].error, each.fit.order)]
        assert measured == pytest.approx(shown, rel=0.04)


def test_every_key_is_documented():
    assert [key for key in config_keys().model_fields if f"`{key}`" not in TEXTS["config.md"]] == []
    keys = [key for kind in (Results, SeriesResult, CaseResult) for key in kind.__dataclass_fields__]
    assert [key for key in keys if f"`{key}`" not in TEXTS["results.md"]] == []


def test_every_file_of_a_results_folder_is_documented():
    files = (ownership.RESULTS, ownership.CONFIG, *ownership.DOCUMENTS, *ownership.FIGURES)
    assert [name for name in files if f"`{name}`" not in TEXTS["results.md"]] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
