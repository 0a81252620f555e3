import gc

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from ppscheme.cli import cli

# As in the command: collecting the long-lived objects of numba and matplotlib again and again is slow.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def ppscheme_cli(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
