"""The command as users wait for it."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from benchmarks.timing import Row, best_of, seconds

_EIGHT_CASES = "vary.cfl=[0.9, 0.899, 0.898, 0.897, 0.896, 0.895, 0.894, 0.893]"
_NEW_FORMULA = "u*(1.2 - u/4)*exp(-u/7) + 0.1*tanh(u)"


def _python(folder: str, *arguments: str, **environment: str) -> float:
    command = [sys.executable, *arguments]
    run = partial(
        subprocess.run, command, cwd=folder, env=os.environ | environment, check=True, capture_output=True
    )
    return seconds(run)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = partial(_python, folder, "-m", "ppscheme")
        sweep = partial(command, "sweep", "--N", "100..10000", "--fresh")
        imports, warm, usage, new = best_of(
            5,
            partial(_python, folder, "-c", "import numba, matplotlib.pyplot"),
            sweep,
            partial(command, "--help"),
            partial(sweep, "--flux", _NEW_FORMULA),
        )
        unit = "x importing numba and pyplot"
        yield Row(
            "A warm sweep with figures",
            warm / imports,
            unit,
            at_most=4,
            detail=f"{warm:.2f} s against {imports:.2f} s",
        )
        yield Row("--help", usage / imports, unit, at_most=0.2, detail=f"{usage:.3f} s")
        yield Row("A formula never seen before", new - warm, "s more", at_most=1, detail=_NEW_FORMULA)

        cold = sweep("--flux", "buckley-leverett", "--initial", "box", NUMBA_CACHE_DIR=f"{folder}/cache")
        yield Row("The first run, compiling the scheme and front tracking", cold, "s", at_most=30)

        eight = partial(command, "sweep", "--N", "200000", "--set", _EIGHT_CASES, "--fresh", "--no-plots")
        one, two = best_of(2, partial(eight, "--jobs", "1"), partial(eight, "--jobs", "2"))
        yield Row(
            "Eight equal cases, --jobs 2",
            one / two,
            "x faster",
            1.7,
            detail=f"{two:.1f} s against {one:.1f} s",
        )
