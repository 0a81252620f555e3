"""The command as users wait for it."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.timing import Row, best_of, seconds

_NEW_FORMULA = "u*(1.2 - u/4)*exp(-u/7) + 0.1*tanh(u)"


def timed_python(folder: str, *arguments: str, **environment: str) -> float:
    """Run Python with these arguments, and return the seconds that it took."""
    command = [sys.executable, *arguments]
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode, as the libraries do
    run = partial(
        subprocess.run, command, cwd=folder, env=os.environ | environment, check=True, capture_output=True
    )
    return seconds(run)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = partial(timed_python, folder, "-m", "ppscheme")
        sweep = partial(command, "sweep", "--N", "100..10000", "--fresh")
        imports, warm, usage, new = best_of(
            5,
            partial(timed_python, folder, "-c", "import numba, matplotlib.pyplot"),
            sweep,
            partial(command, "--help"),
            partial(sweep, "--flux", _NEW_FORMULA),
        )
        unit = "x importing numba and pyplot"
        yield Row(
            "A warm sweep with figures",
            warm / imports,
            unit,
            at_most=2.5,
            detail=f"{warm:.2f} s against {imports:.2f} s",
        )
        yield Row("--help", usage / imports, unit, at_most=0.2, detail=f"{usage:.3f} s")
        yield Row("A formula never seen before", new - warm, "s more", at_most=1, detail=_NEW_FORMULA)

        cold = sweep("--flux", "buckley-leverett", "--initial", "box", NUMBA_CACHE_DIR=f"{folder}/cache")
        yield Row("The first run, compiling the scheme", cold, "s", at_most=30)

        yield _two_jobs(folder)
        yield from _exact(folder)


def _two_jobs(folder: str) -> Row:
    """Two processes that share nothing show what the machine's two cores can give at the time."""

    def equal_cases(count: int, jobs: int, out: str = "all") -> float:
        vary = f"vary.cfl={[0.9 - i / 1000 for i in range(count)]}"
        flags = "--N", "200000", "--set", vary, "--jobs", str(jobs), "--out", out, "--fresh", "--no-plots"
        return timed_python(folder, "-m", "ppscheme", "sweep", *flags)

    def two_processes() -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(partial(equal_cases, 4, 1), ("first", "second")))

    one, two, apart = best_of(3, partial(equal_cases, 8, 1), partial(equal_cases, 8, 2), two_processes)
    detail = f"{two:.1f} s against {one:.1f} s; two separate processes are {one / apart:.2f} x faster"
    return Row("Eight equal cases, --jobs 2", one / two, "x faster", 1.7, detail=detail)


def _exact(folder: str) -> Iterator[Row]:
    def exact(flux: str, initial: str, times: str) -> float:
        flags = "--flux", flux, "--initial", initial, "--cells", "1000", "--times", times, "--out", "u.npz"
        return timed_python(folder, "-m", "ppscheme", "exact", *flags)

    (convex,) = best_of(3, partial(exact, "burgers", "gaussian", "0..2:101"))
    yield Row("exact at 101 times, Burgers", convex, "s", at_most=5)
    many, last = best_of(3, *(partial(exact, "buckley-leverett", "box", t) for t in ("0..2:101", "2")))
    detail = f"{many:.2f} s against {last:.2f} s"
    yield Row("The same, Buckley-Leverett", many / last, "x the last time alone", at_most=3, detail=detail)
