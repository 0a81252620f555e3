"""Caches, environments and clocks as users' machines have them."""

import os
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest

import ppscheme
from ppscheme.support import clock, kernel_cache, sources
from ppscheme.support.jit import jit
from tests.helpers import COMMAND, PAPER, write_config


def one_more(x):
    return x + 1


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_folder", lambda: tmp_path)
    assert jit(one_more)(1) == 2
    return tmp_path


def is_a_hit():
    kernel = jit(one_more)
    assert kernel(1) == 2
    return bool(kernel.stats.cache_hits)


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-40] + b"?" + b[-39:]]
)
def test_a_damaged_cache_is_a_miss_and_is_mended(cache, kind, damage):
    assert is_a_hit()
    (file,) = cache.glob(f"*.{kind}")
    file.write_bytes(damage(file.read_bytes()))
    assert [is_a_hit(), is_a_hit()] == [False, True]
    assert len(file.name) < 30


def test_a_cache_that_cannot_be_written_is_a_miss(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_folder", lambda: tmp_path / "gone")
    assert not is_a_hit()


def test_the_caches_key_covers_the_machine_code_emitter(monkeypatch):
    texts, digest = sources.package_sources(), kernel_cache.source_digest.__wrapped__
    (native,), (kernel,) = ([name for name in texts if name.endswith(end)] for end in (".native", ".kernel"))
    before = digest(kernel)
    monkeypatch.setitem(texts, native, texts[native] + "#")
    assert digest(kernel) != before


def test_variables_meant_for_other_programs(tmp_path):
    inherited = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "NUMBA_DISABLE_JIT": "1"}
    options = {"cwd": tmp_path, "env": os.environ | inherited, "capture_output": True}
    assert subprocess.run([*COMMAND, "sweep", "--N", "20"], **options).returncode == 0
    refused = subprocess.run([sys.executable, "-c", "import ppscheme; ppscheme.load"], **options)
    assert b"InputError: NUMBA_DISABLE_JIT" in refused.stderr


def test_a_coarse_clock_still_times_a_short_case(monkeypatch):
    fine = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: fine() // 0.0156 * 0.0156)
    monkeypatch.setattr(clock, "_is_fine", clock._is_fine.__wrapped__)
    assert all(
        case.seconds > 0 for case in ppscheme.run(ppscheme.load(PAPER | {"N": "10..50"})).series[0].cases
    )


@pytest.mark.parametrize("key", ["T", "initial.width"])
def test_memory_does_not_grow_with_the_series(key):
    def held(count):
        study = ppscheme.load(
            PAPER | {"initial": "gaussian", "N": 10, "vary": {key: np.linspace(0.5, 1, count)}}
        )
        tracemalloc.start()
        ppscheme.run(study, jobs=1)
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return size

    assert held(15) - held(5) < 10 * 0.5e6


def test_patterns_are_expanded_for_configs_only(ppscheme_cli):
    write_config("a.yaml"), write_config("b.yaml")
    assert ppscheme_cli("run", "*.yaml", "--no-plots").stderr.count("Results are in") == 2


@pytest.mark.parametrize("path", [r"C:\Users\me\u.csv", r"data\new.csv"])
def test_a_windows_path_in_double_quotes(ppscheme_cli, tmp_path, path):
    (tmp_path / "a.yaml").write_text(f'flux: burgers\ninitial: {{file: "{path}"}}\nT: 1\nN: 9')
    assert "single quotes" in ppscheme_cli("run", "a.yaml").stderr
