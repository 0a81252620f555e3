import os
import subprocess
import sys

import pytest

_SCRIPT = """
import os
from ppscheme.report.meanwhile import meanwhile

parent = os.getpid()
with meanwhile(lambda: b"here" if os.getpid() == parent else {}) as draw:
    print(draw().decode()[-5:])
"""


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="it does not fork here"
)
@pytest.mark.parametrize(
    ("in_the_fork", "printed"), [("b'there' * 10**6", "there"), ("1 / 0", "here"), ("os.abort()", "here")]
)
def test_a_fork_draws_unless_it_fails(in_the_fork, printed, tmp_path):
    command = [sys.executable, "-c", _SCRIPT.format(in_the_fork)]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    assert (result.stdout.strip(), result.stderr) == (printed, "")
