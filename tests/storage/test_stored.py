"""What earlier releases stored must still open. The files in stored/ are never regenerated."""

import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT, read_results


@pytest.mark.parametrize("stored", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name)
def test_a_stored_folder_config_and_baseline(stored, ppscheme_cli):
    shutil.copytree(stored, "old")
    redrawn = ppscheme_cli("report", "old")
    assert redrawn.exit_code == 0
    assert "warning" not in redrawn.stderr
    assert Path("old/paths.png").exists()
    assert all(
        f"{case['l1_error']:.3e}" in redrawn.stdout for case in read_results("old")["series"][0]["cases"]
    )
    assert ppscheme_cli("check", "old/config.yaml", "--baseline", "old/baseline.json").exit_code == 0
