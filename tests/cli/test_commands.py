import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ppscheme
from ppscheme.cli import cli
from ppscheme.problem.catalogue import FLUXES, INITIAL_DATA
from tests.helpers import COMMAND, PAPER, errors, problem, read_results, write_config

QUICK = ("--N", "21,41,81", "--no-plots")


def test_sweep_starts_from_the_papers_example(ppscheme_cli):
    result = ppscheme_cli("sweep", *QUICK, "--json")
    assert result.stdout == Path("results/sweep/results.json").read_text()
    cases = json.loads(result.stdout)["series"][0]["cases"]
    assert [case["l1_error"] for case in cases] == pytest.approx(errors(N=[21, 41, 81]))


def test_flags_and_settings_override_the_config(ppscheme_cli):
    config = write_config("a.yaml", vary={"cfl": [0.3, 0.4]})
    flags = ["--flux", "LWR", "--initial", "max(0, 1 - x^2)", "--domain", "-2", "pi", "--boundary", "vacuum"]
    settings = ["--T", "1/4", "--set", "flux.v-max=2", "--set", "CFL=.5", "--set", "expect={max_error: 9}"]
    (series,) = json.loads(ppscheme_cli("sweep", config, *flags, *settings, *QUICK, "--json").stdout)[
        "series"
    ]
    keys = {"flux": "2*u*(1 - u)", "initial": "max(0, 1 - x^2)", "domain": [-2, "pi"], "T": 0.25, "cfl": 0.5}
    assert [case["l1_error"] for case in series["cases"]] == pytest.approx(errors(**keys, N=[21, 41, 81]))


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ((), 0, "proved 1/2"),
        (("--expect-order", "0.5"), 0, "PASSED"),
        (("--expect-order", "2"), 1, "FAILED: the order"),
        (("--expect-order", "0.5", "--N", "50"), 1, "undefined"),
        (("--set", "cfl"), 2, "KEY=VALUE"),
        (("--set", "placment=uniform"), 2, "command line: placment: unknown key `placment`; did you mean"),
        (("--set", "T.x=1"), 2, "no part `x`"),
        (("--T", "-1"), 2, "command line: T: it must be positive"),
        (("--jobs", "0"), 2, "--jobs"),
        (("--animate",), 2, "--no-plots"),
        (("--out", f"{os.devnull}/results"), 2, "cannot write here"),
        (("nowhere.yaml",), 2, "nowhere.yaml: cannot read"),
    ],
)
def test_exit_status(ppscheme_cli, flags, code, words):
    result = ppscheme_cli("sweep", *QUICK, *flags)
    assert result.exit_code == code
    assert words in (result.stderr if code == 2 else result.stdout)
    assert Path("results").exists() == (code != 2)


def test_several_configs(ppscheme_cli):
    good, missing = write_config("a.yaml"), write_config("b.yaml", expect={"order": 2})
    assert ppscheme_cli("run", good, write_config("c.yaml", T=-1), "--out", "out").exit_code == 2
    assert ppscheme_cli("run", good, write_config("c.yaml", name="A"), "--out", "out").exit_code == 2
    assert not Path("out").exists()
    result = ppscheme_cli("run", missing, good, "--out", "out", "--no-plots", "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout) == [read_results("out/b"), read_results("out/a")]


def test_warnings_go_to_standard_error(ppscheme_cli):
    result = ppscheme_cli("sweep", *QUICK, "--domain", "0.5", "4")
    assert "cuts off" in result.stderr
    assert "cuts off" not in result.stdout


def test_list_schema_and_version(ppscheme_cli):
    listed = ppscheme_cli("list").stdout
    assert all(name in listed and entry.formula in listed for name, entry in (FLUXES | INITIAL_DATA).items())
    assert "placement" in json.loads(ppscheme_cli("schema").stdout)["properties"]
    assert ppscheme_cli("--version").stdout == f"ppscheme {ppscheme.__version__}\n"


@pytest.mark.parametrize("command", ["", *cli.commands])
def test_every_help_has_an_example(ppscheme_cli, command):
    assert f"Example:\n    ppscheme {command}" in ppscheme_cli(*command.split(), "--help").stdout


@pytest.mark.parametrize("command", ["", *cli.commands])
def test_help_is_whole_and_cites_no_file_of_the_checkout(ppscheme_cli, command):
    lines = ppscheme_cli(*command.split(), "--help").stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert not [line for line in lines[1:] if line.endswith("...")]
    assert not [line for line in lines if re.search(r"\b(configs|examples|docs)/", line)]


def test_help_imports_nothing_heavy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True
    ).stderr
    assert b"click" in imports
    assert b"numpy" not in imports


def test_an_ascii_terminal(tmp_path):
    environment = os.environ | {
        "PYTHONIOENCODING": "ascii",
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    config = write_config(tmp_path / "a.yaml", name="Ørke ρ")
    done = subprocess.run(
        [*COMMAND, "run", config, *QUICK], cwd=tmp_path, env=environment, capture_output=True
    )
    assert (done.returncode, done.stdout[:14]) == (0, rb"\xd8rke \u03c1")


def test_a_closed_pipe(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "sweep", *QUICK], cwd=tmp_path, **pipes) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0
    assert read_results(tmp_path / "results" / "sweep")["passed"]


LIMITS = {
    "N": ("N: 1e12", "10^7"),
    "steps": ("N: 1e7\ncfl: 1e-3", "10^9 steps"),
    "cases": ("N: 10..1e7:1e9", "10,000 cases"),
    "rows": ("N: 9\nflux: {file: rows.csv}", "10^6"),
    "bytes": ("N: 9\nflux: {file: bytes.csv}", "100 MB"),
}


@pytest.mark.parametrize(("lines", "limit"), LIMITS.values(), ids=LIMITS)
def test_limits_under_a_cap_on_memory_and_time(tmp_path, lines, limit):
    resource = pytest.importorskip("resource")

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    (tmp_path / "rows.csv").write_text("0,1\n" * (10**6 + 1))
    with (tmp_path / "bytes.csv").open("wb") as sparse:
        sparse.truncate(5 * 10**9)
    (tmp_path / "a.yaml").write_text(f"<<: {json.dumps(PAPER)}\n{lines}")
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [*COMMAND, "run", "a.yaml"], cwd=tmp_path, env=environment, preexec_fn=cap, capture_output=True
    )
    assert done.returncode == 2
    assert limit in done.stderr.decode()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ppscheme.solve(problem(), 10, placment="uniform"), "did you mean `placement`"),
        (lambda: ppscheme.solve(problem(), 10, cfl=2), "cfl"),
        (lambda: ppscheme.solve(problem(), 10**8), "limit"),
        (lambda: ppscheme.solve(problem()), "one count"),
        (lambda: ppscheme.solve(problem(), particles=[0, 1]), "ends of the domain"),
        (lambda: ppscheme.solve(ppscheme.load(PAPER), 10), r"\.problem"),
        (lambda: ppscheme.run(ppscheme.load(PAPER)), "N: this key is required"),
        (lambda: ppscheme.load(PAPER | {"flux": abs}), "flux: expected"),
    ],
)
def test_python_calls_refuse_as_the_command_does(call, words):
    with pytest.raises(ppscheme.InputError, match=words):
        call()
