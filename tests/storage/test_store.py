import errno
from pathlib import Path

import numpy as np
import pytest

from ppscheme.storage import files
from ppscheme.storage.solutions import Store
from ppscheme.study import case, executor, refinement
from tests.helpers import read_results, write_config


@pytest.fixture
def solved(ppscheme_cli, monkeypatch):
    """Runs study.yaml, and gives the counts that had to be solved."""
    write_config("study.yaml")
    counts = []

    def spy(one, progress):
        counts.append(one.N)
        return case.attempt(one, progress)

    def run(*flags, code=0):
        counts.clear()
        assert ppscheme_cli("run", "study.yaml", "--out", "out", "--no-plots", *flags).exit_code == code
        return sorted(counts)

    monkeypatch.setattr(executor, "attempt", spy)
    assert run() == [21, 41, 81]
    return run


def numbers(folder="out"):
    return [(c["N"], c["l1_error"], c["steps"]) for c in read_results(folder)["series"][0]["cases"]]


def test_only_what_is_new_is_computed(solved):
    assert solved() == solved("--set", "expect.order=0.3", "--set", "name=other") == []
    assert solved("--N", "21,41,81,161") == [161]
    assert solved("--fresh") == [21, 41, 81]


@pytest.mark.parametrize(
    "change", ["T=0.4", "cfl=0.5", "flux=u^2", "initial.values.1=2", "boundary=periodic"]
)
def test_a_changed_case_is_recomputed(solved, change):
    assert solved("--set", change) == [21, 41, 81]


def test_a_changed_data_file_or_version_is_recomputed(solved, monkeypatch):
    for height in (2, 3):
        Path("u0.csv").write_text(f"0,1\n1,{height}\n2,1")
        assert solved("--set", "initial={file: u0.csv}") == [21, 41, 81]
    monkeypatch.setattr(case, "code_digest", lambda: "another")
    assert solved("--set", "initial={file: u0.csv}") == [21, 41, 81]


def rewrite(path, other):
    with np.load(path) as stored:
        arrays = dict(stored)
    np.savez(path, **arrays | {"v": arrays["v"] * 1.01})


@pytest.mark.parametrize(
    "damage",
    [
        lambda path, other: path.unlink(),
        lambda path, other: path.write_bytes(b""),
        lambda path, other: path.write_bytes(path.read_bytes()[:500]),
        lambda path, other: path.write_bytes(path.read_bytes()[:300] + b"\1\2" + path.read_bytes()[302:]),
        lambda path, other: path.write_bytes(other.read_bytes()),
        rewrite,
    ],
)
def test_a_damaged_case_is_recomputed(solved, damage):
    before = numbers()
    damage(next(Path("out/solutions").glob("N41-*")), next(Path("out/solutions").glob("N21-*")))
    assert solved() == [41]
    assert numbers() == before


@pytest.mark.parametrize("writes", [0, 1, 4])
def test_a_full_disk_leaves_earlier_results_whole(solved, monkeypatch, writes):
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    room = iter(range(writes))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(files.os, "fsync", fsync)
        solved("--N", "21,41,81,161", code=2)
    assert {path: path.read_bytes() for path in before} == before
    assert not list(Path("out").rglob("*.tmp"))
    assert solved("--N", "21,41,81,161") == [161] * (writes == 0)
    assert len(numbers()) == 4


def test_one_failing_case_loses_no_other(ppscheme_cli):
    write_config("study.yaml", initial="gaussian", domain=[-5, 5], T=6, merge=0, N=[5, 7, 401])
    result = ppscheme_cli("run", "study.yaml", "--out", "out")
    assert result.exit_code == 1
    assert "N = 401 failed: the time step collapsed" in result.stdout
    assert [error is None for _, error, _ in numbers()] == [False, False, True]
    assert len(list(Path("out/solutions").iterdir())) == 2


def test_a_crash_in_one_case_loses_no_other(solved, monkeypatch):
    monkeypatch.setattr(executor, "attempt", lambda one, progress: 1 / (one.N - 41) and case.attempt(one))
    solved("--fresh", code=1)
    cases = read_results("out")["series"][0]["cases"]
    assert ["ZeroDivisionError" in (c["failure"] or "") for c in cases] == [False, True, False]


def test_a_costly_reference_is_stored(solved, monkeypatch):
    monkeypatch.setattr(refinement, "_WORTH_KEEPING_SECONDS", 0)
    solved("--set", "reference=front-tracking")
    before, saved = numbers(), []
    monkeypatch.setattr(Store, "save_reference", lambda *arguments: saved.append(arguments))
    solved("--set", "reference=front-tracking")
    assert (numbers(), saved) == (before, [])


def test_results_do_not_depend_on_jobs(ppscheme_cli):
    for jobs in (1, 3):
        ppscheme_cli(
            "sweep", "--flux", "sin(2*u)", "--N", "50..3000", "--jobs", jobs, "--out", jobs, "--no-plots"
        )
    assert numbers("1") == numbers("3")
