"""The manual's configs, commands and numbers. Blocks marked `bash` or `py` need more than this machine."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import ppscheme
from ppscheme.config.schema import config_keys
from ppscheme.report.terminal import terminal
from ppscheme.storage.results import CaseResult, Results, SeriesResult
from tests.helpers import ROOT, series

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", TEXTS[page], re.DOTALL | re.MULTILINE)
    return [code for language, code in found if language in languages]


def run_shipped(name):
    return ppscheme.run(ppscheme.load(ROOT / "configs" / f"{name}.yaml"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml", "sh", "python")])
def test_configs_and_commands_run(page, ppscheme_cli):
    shutil.copytree(ROOT / "configs", "configs")
    shutil.copytree(ROOT / "examples", "examples")
    for content in blocks(page, "yaml", "csv") + [c for c in blocks(page, "python") if c.startswith("# ")]:
        Path(content.split()[1]).write_text(content, encoding="utf-8")  # its first line is `# name`
    for config in Path().glob("*.yaml"):
        assert ppscheme.run(ppscheme.load(config)).passed
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line)
        assert (program, ppscheme_cli(*arguments).exit_code) == ("ppscheme", 0)
    for code in blocks(page, "python"):
        exec(code, {})


def test_the_readme_shows_real_output():
    def without_times(text):
        return re.sub(r"\d\.\d{4}$", "", text, flags=re.MULTILINE)

    assert without_times(blocks("README.md", "text")[0]) in without_times(
        terminal(run_shipped("paper-burgers"))
    )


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


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = PAGES[page].parent / file
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
