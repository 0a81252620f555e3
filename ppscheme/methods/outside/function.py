"""An outside solver that is a Python function."""

import pickle
import re
import sys
import threading
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppscheme.methods.method import option
from ppscheme.methods.outside import process
from ppscheme.methods.outside.call import Returned, call
from ppscheme.methods.outside.case import SolverCase
from ppscheme.methods.outside.outside import Output, Outside, parallel_option, timeout_option
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import InputError, SolveError
from ppscheme.support.progress import Progress
from ppscheme.tables.frames.shapes import frames_in_arrays

_NAME = "what the solver returned"
_ONE_AT_A_TIME = threading.Lock()  # a function in this process may not be thread-safe
_START = (
    "import sys; sys.path[:] = sys.argv[3:]; from ppscheme.methods.outside.call import main; "
    "main(*sys.argv[1:3])"
)


@dataclass(frozen=True, kw_only=True)
class PythonFunction(Outside):
    """It runs in a process of its own for each case, unless it was handed over as an object."""

    name = "python"

    python: str = option(..., "file.py:function, or module:function.")
    timeout: float | None = timeout_option()
    parallel: bool = parallel_option(default=True)
    function: Callable[[SolverCase], Any] | None = None

    @property
    def code(self) -> str | None:
        return None if self.function else self.python

    def require_present(self) -> None:
        source, _ = self._source_and_name()
        if not self.function and source.endswith(".py") and not (self.folder / source).is_file():
            raise InputError(f"the file {self.folder / source} is missing", ("method", "python"))

    def run(self, problem: Problem, count: int, progress: Progress) -> Output:
        case = SolverCase(problem, count, dict(self.parameters))
        if self.function:
            with _ONE_AT_A_TIME:
                progress(0.0)
                returned = call(self.function, case)
        else:
            with nullcontext() if self.parallel else process.alone_in(self.folder, progress):
                returned = self._call_in_own_process(case, progress)
        wanted = replace(self.wanted(problem, count), layout="rows")  # a function returns a row for each time
        frames = frames_in_arrays(_NAME, returned.x, returned.t, returned.u, wanted, "its `t`")
        if frames.count > 1 and frames.times is None:
            # Its rows may be the equations of a system, or the nodes of elements that came without x.
            raise SolveError(
                f"{_NAME} has the shape {returned.u.shape}. Return one row of values; or x and u of the "
                "shape (elements, nodes); or, for several times, a dict with `t` and `u`"
            )
        return Output(frames, returned.seconds)

    def _source_and_name(self) -> tuple[str, str]:
        """Split `python` into the file or the module, and the function in it. A drive has a colon too."""
        given = self.python.strip()
        source, colon, name = given.rpartition(":")
        if colon and re.fullmatch(r"[\w.]+", name) and not name.endswith(".py"):
            return source, name
        return given, "solve"

    def _call_in_own_process(self, case: SolverCase, progress: Progress) -> Returned:
        with process.scratch_folder() as scratch:
            request = scratch / "request"
            answer = scratch / "answer.npz"
            request.write_bytes(pickle.dumps((*self._source_and_name(), case)))
            command = [sys.executable, "-B", "-c", _START, str(request), str(answer), *process.module_paths()]
            process.run(command, self.folder, scratch, self.timeout, progress)
            process.pass_on(case.N, scratch / process.STDOUT, scratch / process.STDERR)
            if not answer.exists():
                raise SolveError("the solver ended its process without returning")
            with np.load(answer, allow_pickle=False) as arrays:
                if "failure" in arrays:
                    raise SolveError(str(arrays["failure"]))
                return Returned(arrays.get("x"), arrays.get("t"), arrays["u"], float(arrays["seconds"]))
