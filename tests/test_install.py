"""A wheel and a git URL, installed away from the checkout."""

import os
import subprocess
import sys
import venv

import pytest

import ppscheme
from tests.helpers import ROOT, read_results


def pip(*arguments):
    done = subprocess.run([sys.executable, "-m", "pip", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_wheel_works_read_only_with_no_home_and_no_display(tmp_path):
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    venv.create(tmp_path / "venv")
    pip("--python", tmp_path / "venv/bin/python", "install", "--no-compile", *tmp_path.glob("*.whl"))
    (package,) = tmp_path.glob("venv/lib/*/site-packages/ppscheme")
    assert (package / "py.typed").exists()
    # A file where each cache folder would go stops root too, which permissions do not.
    for folder in [package, *filter(os.path.isdir, package.iterdir())]:
        (folder / "__pycache__").touch()
    (tmp_path / "tmp").mkdir()
    environment = {"HOME": f"{os.devnull}/home", "TMPDIR": str(tmp_path / "tmp"), "PATH": os.defpath}
    command = [tmp_path / "venv/bin/ppscheme", "sweep", "--N", "100..10000"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert read_results(tmp_path / "results/sweep")["series"][0]["fit"]["order"] == pytest.approx(
        0.8, abs=0.01
    )
    assert (tmp_path / "results/sweep/paths.png").exists()
    assert list(tmp_path.glob("tmp/ppscheme-*/**/*.nbi"))


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_a_git_url_installs(tmp_path):
    pip("install", "--no-deps", "--target", tmp_path, f"git+{ROOT.as_uri()}")
    show = "import ppscheme; print(ppscheme.__file__, ppscheme.__version__)"
    shown = subprocess.run([sys.executable, "-c", show], cwd=tmp_path, capture_output=True, text=True).stdout
    assert shown.split() == [str(tmp_path / "ppscheme/__init__.py"), ppscheme.__version__]
    assert (tmp_path / "ppscheme/report/page.html").exists()
