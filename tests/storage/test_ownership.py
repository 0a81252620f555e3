"""ppscheme replaces and removes only what it wrote."""

import shutil
from pathlib import Path

import pytest

from ppscheme.storage.folder import folder_name
from tests.helpers import ROOT, write_config

QUICK = ("sweep", "--N", "20", "--no-plots")


def contents(folder="."):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@pytest.mark.parametrize("name", ["table.tex", "config.yaml", "solution.png", "results.json", "cost.png"])
def test_a_folder_with_the_users_files_is_refused_unchanged(ppscheme_cli, name):
    Path(name).write_text('{"format": 1}')
    before, result = contents(), ppscheme_cli(*QUICK, "--out", ".")
    assert (result.exit_code, contents()) == (2, before)
    assert name in result.stderr


def test_no_folder_is_made_if_a_later_one_is_refused(ppscheme_cli):
    Path("out/b").mkdir(parents=True)
    Path("out/b/table.md").write_text("mine")
    assert ppscheme_cli("run", write_config("a.yaml"), write_config("b.yaml"), "--out", "out").exit_code == 2
    assert not Path("out/a").exists()


@pytest.mark.parametrize("is_old", [False, True])
def test_the_users_figure_in_a_results_folder_stays(ppscheme_cli, is_old):
    if is_old:
        shutil.copytree(ROOT / "tests/stored/format-1", "out")
    assert ppscheme_cli(*QUICK, "--out", "out").exit_code == 0
    Path("out/solution.png").write_text("mine")
    assert ppscheme_cli(*QUICK, "--out", "out").exit_code == 0
    assert ppscheme_cli("sweep", "--N", "20", "--out", "out").exit_code == 2
    assert ppscheme_cli("report", "out").exit_code == 2
    assert Path("out/solution.png").read_text() == "mine"


def test_the_users_file_with_the_name_of_a_newer_figure_stays_and_stops_nothing(ppscheme_cli):
    shutil.copytree(ROOT / "tests/stored/format-1", "out")
    Path("out/error.png").write_text("mine")
    assert ppscheme_cli("report", "out").exit_code == 0
    rerun = ppscheme_cli("sweep", "--N", "20", "--out", "out")
    assert (rerun.exit_code, "error.png is not ppscheme's" in rerun.stderr) == (0, True)
    assert ppscheme_cli(*QUICK, "--out", "out").exit_code == 0
    assert Path("out/error.png").read_text() == "mine"


def test_a_folder_without_a_manifest_is_known_by_its_page(ppscheme_cli):
    ppscheme_cli("sweep", "--N", "20", "--out", "out")
    Path("out/data/written.json").unlink()
    assert ppscheme_cli(*QUICK, "--out", "out").exit_code == 0
    assert not list(Path("out").glob("*.p*"))


def test_the_users_config_stays_when_it_is_no_longer_the_input(ppscheme_cli):
    mine = write_config("config.yaml").read_text()
    assert ppscheme_cli("run", "config.yaml", "--out", ".", "--no-plots").exit_code == 0
    assert ppscheme_cli(*QUICK, "--out", ".").exit_code == 0
    assert Path("config.yaml").read_text() == mine


def test_an_edited_result_is_kept(ppscheme_cli):
    ppscheme_cli(*QUICK, "--out", "out")
    Path("out/table.tex").write_text("polished")
    assert "was edited" in ppscheme_cli(*QUICK, "--out", "out").stderr
    assert [path.read_text() for path in Path("out").glob("table.edited-*.tex")] == ["polished"]


def test_a_locked_file_leaves_the_earlier_results_whole(ppscheme_cli, monkeypatch):
    ppscheme_cli("sweep", "--N", "20", "--out", "out")
    before, replace = contents("out"), Path.replace

    def locked(self, target):
        if Path(target).name == "table.csv":
            raise PermissionError(13, "Permission denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    result = ppscheme_cli("sweep", "--N", "30", "--out", "out", "--no-plots")
    assert (result.exit_code, "table.csv" in result.stderr) == (2, True)
    assert {path: content for path, content in contents("out").items() if "N30" not in path.name} == before


@pytest.mark.parametrize(
    ("name", "folder"), [("con", "con_"), ("NUL.txt", "NUL_.txt"), ("contact", "contact")]
)
def test_no_folder_is_named_like_a_windows_device(name, folder):
    assert folder_name(name) == folder
