import os
import signal
import socket
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import ppscheme
from ppscheme.study import cluster as cluster_module
from ppscheme.study.cluster import Cluster
from ppscheme.study.runner import Runner
from tests.helpers import PAPER, read_results, write_config

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        **options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as cluster:
        yield cluster.scheduler_address


def test_a_cluster_gives_the_same_results_even_if_a_worker_dies(address):
    study = ppscheme.load(PAPER | {"N": [100, 200, 90_000, 100_000]})
    with distributed.Client(address, set_as_default=False) as client:
        workers = client.run(os.getpid)
    killed = []

    class Saboteur(Cluster):
        def run(self, cases, progress):
            for outcome in super().run(cases, progress):
                if not killed and (busy := [w for w, tasks in self._client.processing().items() if tasks]):
                    killed.append(busy[0])
                    os.kill(workers[busy[0]], signal.SIGKILL)
                yield outcome

    with closing(Saboteur(address)) as executor:
        remote = Runner(executor=executor).run(study).series[0]
    assert killed
    assert [c.l1_error for c in remote.cases] == [c.l1_error for c in ppscheme.run(study).series[0].cases]


def test_workers_need_no_files(address, ppscheme_cli):
    Path("u0.csv").write_text("0,1\n1,3\n2,1")  # relative, and the workers are in another folder
    write_config("study.yaml", initial={"file": "u0.csv"})
    assert (
        ppscheme_cli("run", "study.yaml", "--scheduler", address, "--out", "far", "--no-plots").exit_code == 0
    )
    ppscheme_cli("run", "study.yaml", "--out", "near", "--no-plots")
    assert read_results("far")["series"][0]["fit"] == read_results("near")["series"][0]["fit"]


def test_a_worker_with_other_code_fails_its_cases(address, ppscheme_cli, monkeypatch):
    monkeypatch.setattr(cluster_module, "code_digest", lambda: "other")
    result = ppscheme_cli("sweep", "--N", "20", "--scheduler", address, "--no-plots")
    assert result.exit_code == 1
    assert "another version" in result.stdout


def test_an_unreachable_scheduler(ppscheme_cli, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound, so that nobody else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        result = ppscheme_cli("sweep", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert result.exit_code == 2
    assert "cannot reach a dask scheduler" in result.stderr


def test_a_missing_extra(address, ppscheme_cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = ppscheme_cli("sweep", "--scheduler", address)
    assert result.exit_code == 2
    assert "`cluster` extra" in result.stderr


@pytest.mark.parametrize(
    ("where", "named"), [("run", "the worker tcp://"), ("run_on_scheduler", "the scheduler")]
)
def test_a_missing_installation_is_named(address, ppscheme_cli, tmp_path, where, named):
    """All that an uninstalled package leaves behind is its folder of kernels."""
    (tmp_path / "ppscheme" / "__pycache__" / "kernels").mkdir(parents=True)
    uninstall = (
        "import importlib.machinery, importlib.util, sys\n"
        f"left_behind = importlib.machinery.PathFinder.find_spec('ppscheme', [{str(tmp_path)!r}])\n"
        "sys.installed = importlib.import_module('ppscheme')\n"
        "sys.modules['ppscheme'] = importlib.util.module_from_spec(left_behind)"
    )
    with distributed.Client(address, set_as_default=False) as client:
        getattr(client, where)(exec, uninstall)
        try:
            result = ppscheme_cli("sweep", "--scheduler", address)
        finally:
            getattr(client, where)(exec, "import sys; sys.modules['ppscheme'] = sys.installed")
    assert result.exit_code == 2
    assert f"not installed on {named}" in result.stderr


def test_a_cluster_that_loses_every_worker_says_so(monkeypatch):
    monkeypatch.setattr(cluster_module, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(cluster_module, "_WATCH_SECONDS", 0.1)
    told, local = [], {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with (
        distributed.LocalCluster(**local, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        closing(Cluster(cluster.scheduler_address, tell=told.append)) as executor,
    ):
        cluster.scale(0)
        while executor._client.nthreads():
            time.sleep(0.05)
        (failure,) = Runner(executor=executor).run(ppscheme.load(PAPER | {"N": 9})).series[0].failures
    assert "no workers left" in told[0]
    assert "no workers left" in failure
