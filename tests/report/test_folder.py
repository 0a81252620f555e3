import csv
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import ppscheme
from ppscheme.cli import cli
from ppscheme.report.convergence import convergence_figure
from ppscheme.report.paths import paths_figure
from ppscheme.report.solution import error_figure, solution_figure
from ppscheme.report.style import house_style, render
from ppscheme.storage.files import read_archive
from ppscheme.storage.folder import folder_name
from ppscheme.storage.ownership import PICTURES
from ppscheme.storage.pictures import Pictures
from ppscheme.storage.results import Results, read_json
from tests.helpers import BOXES, PAPER, read_results, write_config

HOSTILE = r"=../<script>alert(1)</script> $\frac{ 100% a_b & c|d #~^ Ørke é ρ 交通"
DRAWN = {"convergence.png", "convergence.pdf", "solution.png", "error.png", "paths.png"}
WRITTEN = {"table.md", "table.csv", "table.tex", "report.html"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("study")
    config = write_config(home / "study.yaml", **BOXES, name=HOSTILE, description=HOSTILE)
    arguments = ["run", str(config), "--out", str(home / "out"), "--animate"]
    assert CliRunner().invoke(cli, arguments, catch_exceptions=False).exit_code == 0
    return home / "out"


def test_the_folder_holds_what_is_documented(folder):
    others = {"results.json", "config.yaml", "animation.gif", "solutions", "data"}
    assert {path.name for path in folder.iterdir()} == DRAWN | WRITTEN | others
    with Image.open(folder / "animation.gif") as gif:
        assert gif.n_frames > 20
    for case in read_results(folder)["series"][0]["cases"]:
        with np.load(folder / case["solution"]) as solution:
            assert solution["v"] @ np.diff(solution["x"]) == pytest.approx(3)
            assert solution["left"] == solution["right"] == 0


def test_the_tables_agree_with_the_results(folder):
    errors = [case["l1_error"] for case in read_results(folder)["series"][0]["cases"]]
    rows = list(csv.DictReader((folder / "table.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["l1_error"]) for row in rows] == errors
    assert rows[0]["series"] == "'" + HOSTILE
    markdown = (folder / "table.md").read_text(encoding="utf-8")
    assert all(f"{error:.3e}" in markdown for error in errors)
    assert r"&lt;script&gt;" in markdown
    assert r"a\_b &amp; c\|d" in markdown


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def assert_is_the_report(page):
    assert "script" not in page.tags
    assert [link[:11] for link in page.links] == ["data:image/"] * 5
    for words in (HOSTILE, "u^2/2", "the proved 1/2", "semidiscrete", "NumPy"):
        assert words in page.text


def test_the_page_is_whole_and_harmless(folder):
    assert_is_the_report(Page((folder / "report.html").read_text(encoding="utf-8")))


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_page_in_a_browser(folder, tmp_path):
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-first-run",
    ]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = ["chromium", "--headless", "--disable-gpu", *quiet, *as_root, f"--user-data-dir={tmp_path}"]
    shown = subprocess.run(
        [*command, "--dump-dom", (folder / "report.html").as_uri()], capture_output=True, timeout=90
    )
    assert_is_the_report(Page(shown.stdout.decode()))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("main", ["table.tex", "paper.tex"])
def test_the_latex_compiles(folder, tmp_path, main):
    shutil.copy(folder / "table.tex", tmp_path)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{table}\typeout{after}\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", main], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0
    assert (b"after" in done.stdout) == (main == "paper.tex")
    assert b"Overfull" not in done.stdout


def test_the_latex_escapes_users_text(folder):
    assert r"\$\textbackslash{}frac\{ 100\% a\_b \& c\textbar{}d" in (folder / "table.tex").read_text(
        encoding="ascii"
    )


def test_figures_have_labelled_axes_and_legends_off_the_data(folder):
    results = read_json(folder / "results.json", Results, "results file")
    pictures = Pictures.read(folder / PICTURES, results)
    assert pictures.traces[0].collisions.shape == (2, 4)
    with house_style():
        for figure in (
            convergence_figure(results),
            solution_figure(results, pictures.panels),
            error_figure(results, pictures.errors),
            paths_figure(results, pictures.traces),
        ):
            render(figure)
            legend = figure.legends[0].get_window_extent()
            assert legend.x0 >= 0
            for axes in (axes for axes in figure.axes if axes.lines):
                assert axes.get_xlabel()
                assert axes.get_ylabel()
                assert not legend.overlaps(axes.get_window_extent())


def test_report_redraws_everything_without_solving(folder, ppscheme_cli, monkeypatch):
    copy = Path(shutil.copytree(folder, "copy"))
    for name in DRAWN | WRITTEN:
        (copy / name).unlink()
    monkeypatch.delattr("ppscheme.methods.particles.kernel.advance")
    assert ppscheme_cli("report", copy).exit_code == 0
    assert all((copy / name).read_bytes() == (folder / name).read_bytes() for name in DRAWN | WRITTEN)


def test_report_without_picture_data_draws_the_rest(folder, ppscheme_cli):
    Path("bare").mkdir()
    assert ppscheme_cli("report", "bare").exit_code == 2
    shutil.copy(folder / "results.json", "bare")
    assert "missing or damaged" in ppscheme_cli("report", "bare").stderr
    assert Path("bare/convergence.png").exists()


@pytest.mark.parametrize("name", [HOSTILE, "..", "../..", "/etc/passwd", "a\\b\0", "", "é" * 999, "-rf"])
def test_a_name_stays_inside_the_output_folder(name):
    assert re.fullmatch(r"\w[\w. -]{0,119}", folder_name(name))


def test_other_files_and_the_input_config_are_left_alone(ppscheme_cli):
    Path("solutions").mkdir()
    mine = [write_config("config.yaml"), Path("notes.txt"), Path("solutions/N21-mine.npz")]
    for path in mine[1:]:
        path.write_text("mine")
    before = [path.read_bytes() for path in mine]
    for config in ("config.yaml", "config.resolved.yaml"):
        assert ppscheme_cli("run", config, "--out", ".", "--fresh", "--no-plots").exit_code == 0
    assert [path.read_bytes() for path in mine] == before


def test_an_input_where_a_result_would_go_is_refused(ppscheme_cli):
    Path("table.csv").write_text("0,1\n1,2")
    result = ppscheme_cli("run", write_config("a.yaml", initial={"file": "table.csv"}), "--out", ".")
    assert (result.exit_code, Path("table.csv").read_text()) == (2, "0,1\n1,2")


def test_the_resolved_config_runs_after_the_folder_moves(ppscheme_cli):
    Path("u0.csv").write_text("x;u\n0;0\n0,5;1\n2;0")
    keys = {
        "flux": "M*u^2",
        "initial": {"file": "u0.csv"},
        "domain": None,
        "T": "1/M",
        "parameters": {"M": "pi"},
    }
    config = write_config("a.yaml", **keys, N="20..40", vary={"method": ["particles", "godunov"]})
    assert ppscheme_cli("run", config, "--out", "first").exit_code == 0
    assert Path("first/cost.png").exists()
    Path("u0.csv").unlink()
    Path("first").rename("moved")
    assert ppscheme_cli("run", "moved/config.yaml", "--out", "second", "--no-plots").exit_code == 0
    first, second = read_results("moved"), read_results("second")
    assert first["config"] == second["config"]
    assert [series["fit"] for series in first["series"]] == [series["fit"] for series in second["series"]]


def test_figures_of_other_results_do_not_linger(folder, ppscheme_cli):
    shutil.copytree(folder, "out")
    ppscheme_cli("sweep", "--N", "20", "--out", "out", "--no-plots")
    assert not any(Path("out", name).exists() for name in DRAWN)


@pytest.mark.parametrize(
    "keys", [{"flux": "2*u"}, {"initial": "0"}, {"N": 2}, {"method": "front-tracking", "initial": "x < 0"}]
)
def test_degenerate_studies_are_drawn(ppscheme_cli, keys):
    assert ppscheme_cli("run", write_config("a.yaml", **keys), "--out", "out").exit_code == 0
    assert Path("out/solution.png").stat().st_size > 5000


def test_the_pictures_do_not_grow_with_N(ppscheme_cli):
    for N in (1000, 100_000):
        ppscheme_cli("sweep", "--N", N, "--T", "1e-3", "--out", N, "--no-plots")
    small, large = (
        sum(a.nbytes for a in read_archive(Path(N, PICTURES)).values()) for N in ("1000", "100000")
    )
    assert large < 1.2 * small


def test_python_calls_write_and_print_nothing(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    results = ppscheme.run(ppscheme.load(PAPER | {"domain": [0.5, 4], "N": [20, 40]}))
    assert results.series[0].warnings
    assert (list(tmp_path.iterdir()), tuple(capfd.readouterr())) == ([], ("", ""))
