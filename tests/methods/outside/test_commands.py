"""Programs: their input, their folder, and their processes."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import ppscheme
from ppscheme.methods.outside.command_line import find_program, split
from tests.helpers import PAPER, read_results, write_config

PYTHON = f"{shlex.quote(sys.executable)} -S"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a shell")

# It reads N from its input, and dawdles between writing a fixed file and using it.
OLD_PROGRAM = """
import time
count = int(input())
with open("fort.9", "w") as file:
    file.writelines(f"{-1 + 5 * (i + 0.5) / count} 1.0\\n" for i in range(count))
time.sleep(0.1)
"""


def run(folder, counts, jobs=None, **method):
    study = ppscheme.load(PAPER | {"N": counts, "workdir": folder, "method": method}, allow_code=True)
    return ppscheme.run(study, jobs=jobs).series[0]


def test_cases_with_a_fixed_file_do_not_get_each_others(tmp_path):
    (tmp_path / "old.py").write_text(OLD_PROGRAM)
    result = run(tmp_path, [10, 20, 40], 3, command=f"{PYTHON} old.py", stdin="{N}\n", output="fort.9")
    assert [case.dx for case in result.cases] == pytest.approx([0.5, 0.25, 0.125])


def test_other_times_need_a_command_that_is_told_T(tmp_path):
    def errors(told):
        method = {"command": f"{PYTHON} -c \"print('{told}\\n' * {{N}})\""}
        keys = {"flux": "0*u", "initial": "0", "N": 10, "error": {"times": [0.1, 0.5]}, "method": method}
        return ppscheme.run(ppscheme.load(PAPER | keys, allow_code=True)).series[0].cases[0]

    assert errors("{T}").errors_over_time == pytest.approx([0.1 * 5, 0.5 * 5])
    assert "has no {T}" in errors("0.5").failure


def test_a_failure_at_an_earlier_time_names_it():
    study = ppscheme.load(PAPER | {"N": 10, "error": {"times": "0..T:3"}})
    result = ppscheme.run(study, solver=lambda case: case.averages * (1 / case.T))
    assert "at t = 0 of `error.times`" in result.series[0].failures[0]


def test_with_parallel_they_run_at_once(tmp_path):
    code = "open('here{N}', 'w'); import glob\nwhile len(glob.glob('here*')) < 2: pass\nprint('1\\\\n' * {N})"
    result = run(tmp_path, [10, 20], 2, command=f'{PYTHON} -c "{code}"', parallel=True, timeout=20)
    assert not result.failures


def test_an_old_file_is_neither_measured_nor_removed(tmp_path):
    (tmp_path / "fort.9").write_text("1\n" * 10)
    result = run(tmp_path, 10, command=f"{PYTHON} -c pass", output="fort.9")
    assert "did not write fort.9" in result.failures[0]
    assert (tmp_path / "fort.9").read_text() == "1\n" * 10


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ({"command": "a {N} {out}", "output": "b"}, "in place of {out}"),
        ({"command": "a {N}", "output": "b", "parallel": True}, "would all write"),
        ({"command": "a", "stdin": "20"}, "no {N}"),
        ({"files": "a{N}", "variables": {"time": "tt"}}, "unknown key `time`"),
        ({"files": "a{N}", "nodes": 2.5}, "whole number"),
    ],
)
def test_keys_that_cannot_work_are_refused(method, words):
    with pytest.raises(ppscheme.InputError, match=words):
        ppscheme.load(PAPER | {"N": [10, 20], "method": method})


def test_a_moved_project_reruns_and_shows_no_absolute_path(ppscheme_cli, tmp_path):
    Path("project").mkdir()
    Path("project/old.py").write_text(OLD_PROGRAM)
    method = {"command": f"{PYTHON} old.py", "stdin": "{N:03d}\n", "output": "fort.9"}
    write_config("project/a.yaml", N=10, method=method)
    flags = ("--allow-code", "--no-plots", "--out")
    assert ppscheme_cli("run", "project/a.yaml", *flags, "project/results/a").exit_code == 0
    texts = [path.read_text() for path in Path("project/results/a").glob("*.*")]
    assert len(texts) > 3
    assert not any(str(tmp_path) in text for text in texts)
    shutil.move("project", "moved")
    assert ppscheme_cli("run", "moved/results/a/config.yaml", *flags, "again").exit_code == 0
    assert read_results("again")["series"][0]["cases"][0]["dx"] == pytest.approx(0.5)


def assert_ends(pid_file):
    pid, deadline = int(pid_file.read_text()), time.monotonic() + 10
    try:
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline, "the solver is still running"
            time.sleep(0.05)
    except psutil.NoSuchProcess:
        return


SLEEPER = "sh -c 'echo $$ > pid.tmp; mv pid.tmp pid; exec sleep 60'"


@posix_only
@pytest.mark.parametrize("wrapper", ["timeout 60", "setsid -w", "setsid -f", "env -i setsid -w"])
def test_a_timeout_ends_the_whole_tree(tmp_path, wrapper):
    if not all(shutil.which(word) for word in ("timeout", "setsid")):
        pytest.skip("needs timeout and setsid")
    (tmp_path / "start.sh").write_text(f"{wrapper} {SLEEPER}\nsleep 60\n")
    assert "`timeout` of 1 s" in run(tmp_path, 10, command="sh start.sh", timeout=1).failures[0]
    assert_ends(tmp_path / "pid")


@posix_only
def test_a_solver_does_not_outlive_a_python_caller(tmp_path):
    config = write_config(tmp_path / "a.yaml", N=10, method={"command": SLEEPER})
    code = "import ppscheme, sys; ppscheme.run(ppscheme.load(sys.argv[1], allow_code=True))"
    with subprocess.Popen([sys.executable, "-c", code, config]) as caller:
        while not (tmp_path / "pid").exists():
            assert caller.poll() is None
            time.sleep(0.05)
        caller.send_signal(signal.SIGTERM)
    assert_ends(tmp_path / "pid")


@pytest.mark.parametrize(
    ("command", "arguments"),
    [
        (r"C:\Users\O'Neil\solver.exe {N} it's", [r"C:\Users\O'Neil\solver.exe", "{N}", "it's"]),
        (r'"\\server\my share\solver.exe" \\server\out', [r"\\server\my share\solver.exe", r"\\server\out"]),
        (r"""python 'my program.py' --to="a b\" "" """, ["python", "my program.py", "--to=a b\\", ""]),
    ],
)
def test_a_command_is_split_as_windows_users_write_it(command, arguments):
    assert split(command, on_windows=True) == arguments


def test_on_windows_a_program_is_found_without_its_suffix(tmp_path):
    (tmp_path / "solver.exe").touch()
    assert Path(find_program("./solver", tmp_path, on_windows=True)) == tmp_path.resolve() / "solver.exe"
    assert find_program("./solver", tmp_path, on_windows=False) is None


def test_the_request_for_consent_shows_the_standard_input():
    method = {"command": "python - {out}", "stdin": "print({N})\n"}
    study = ppscheme.load(
        {"flux": "u", "initial": "box", "domain": [-1, 2], "T": 1, "N": 10, "method": method}
    )
    with pytest.raises(ppscheme.InputError, match=r"run `python - \{out}` with the input `print\(\{N}\)`"):
        ppscheme.run(study)
