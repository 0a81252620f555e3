"""The command in a process of its own: interrupted, killed, and watched on a terminal."""

import os
import re
import select
import signal
import subprocess
import time
from contextlib import contextmanager

import pytest

from tests.helpers import COMMAND, read_results

pty = pytest.importorskip("pty")
ENDLESS = ["sweep", "--N", "50,100,3000000", "--out", "out", "--no-plots"]


@contextmanager
def running(folder, arguments, **options):
    with subprocess.Popen(
        [*COMMAND, *arguments], cwd=folder, stdout=subprocess.DEVNULL, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_two_cases(folder):
    deadline = time.monotonic() + 120
    while len(list(folder.glob("out/solutions/*.npz"))) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_sweep_keeps_its_cases(tmp_path, ppscheme_cli, number, status):
    ppscheme_cli("sweep", "--N", "50", "--out", "out", "--no-plots")
    earlier = read_results("out")
    with running(tmp_path, ENDLESS, stderr=subprocess.PIPE) as process:
        wait_for_two_cases(tmp_path)
        process.send_signal(number)
        assert process.wait(timeout=20) == status  # the last case alone would take many minutes
        assert b"Traceback" not in process.stderr.read()
    assert read_results("out") == earlier
    rerun = ppscheme_cli("sweep", "--N", "50,100,200", "--out", "out", "--no-plots")
    assert rerun.exit_code == 0
    assert "stored cases reused: 2" in rerun.stderr


def test_compiling_is_announced_and_can_be_interrupted(tmp_path):
    empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with running(tmp_path, ENDLESS, stderr=subprocess.PIPE, env=empty_cache) as process:
        assert b"Compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=20) == 130


def test_the_report_fits_the_terminal(tmp_path):
    import termios

    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 60))
    environment = {key: value for key, value in os.environ.items() if key != "COLUMNS"} | {"NO_COLOR": "1"}
    command = [*COMMAND, "sweep", "--N", "20,40,80", "--no-plots"]
    subprocess.run(command, cwd=tmp_path, env=environment, stdout=terminal, check=True)
    shown = ""
    while select.select([reader], [], [], 0.2)[0]:
        shown += os.read(reader, 4096).decode()
    os.close(reader)
    os.close(terminal)
    assert 50 < max(map(len, shown.splitlines())) <= 60
    assert "table.md" in shown


def test_the_bar_moves_during_one_long_case(tmp_path):
    import termios

    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    shown = ""
    with running(tmp_path, ["sweep", "--N", "400000"], stderr=terminal):
        while len(set(re.findall(r"Solving +(\d+)%.*?\d\d:\d\d left", shown))) < 3:
            assert select.select([reader], [], [], 60)[0], shown
            shown += os.read(reader, 4096).decode(errors="replace")
    os.close(reader)
    os.close(terminal)
    assert "100%" not in shown
