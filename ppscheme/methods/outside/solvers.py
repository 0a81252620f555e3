"""The three kinds of outside solver. Each is chosen by its first key, as in `method: {command: ...}`."""

import os
import pickle
import re
import shlex
import shutil
import sys
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ppscheme.methods.method import Method, Row, Size, Solved, option
from ppscheme.methods.outside import process
from ppscheme.methods.outside.call import call
from ppscheme.methods.outside.case import Case
from ppscheme.methods.outside.output import as_solved, read_output
from ppscheme.problem.ends import End
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import InputError, SolveError, shorten
from ppscheme.support.progress import Progress
from ppscheme.tables.arrays import from_arrays
from ppscheme.tables.reader import Layout
from ppscheme.tables.table import Table

_ONE_AT_A_TIME = threading.Lock()  # a function in this process may not be thread-safe
_START = (
    "import sys; sys.path[:] = sys.argv[3:]; from ppscheme.methods.outside.call import main; "
    "main(*sys.argv[1:3])"
)


def _timeout() -> Any:
    return option(None, "The seconds that one case may take.", "positive", lambda seconds: seconds > 0)


@dataclass(frozen=True, kw_only=True)
class Outside(Method):
    is_outside = True
    about = "This is an outside solver, on N cells. The paper proves nothing about it."

    folder: Path  # where it is found, and runs
    parameters: tuple[tuple[str, float], ...]

    @abstractmethod
    def output(self, problem: Problem, count: int, progress: Progress) -> tuple[Table, float | None]:
        """With the seconds that it took."""

    def solve(self, problem: Problem, count: int, progress: Progress) -> Solved:
        try:
            return as_solved(problem, count, *self.output(problem, count, progress))
        except InputError as error:
            raise SolveError(str(error)) from None

    def size(self, problem: Problem, count: int) -> Size:
        return Size(count)

    def warm_up(self, problem: Problem) -> None:
        """It is run for its cases only."""

    def notes(self, problem: Problem, rows: Sequence[Row]) -> Iterable[str]:
        return (self.about,)

    def filled(self, text: str, problem: Problem, count: int, **paths: Path) -> str:
        """Braces around anything else stay as they are."""
        numbers = {**dict(self.parameters), "N": count, "T": problem.T, "dx": problem.domain.length / count}
        numbers["xmin"], numbers["xmax"] = problem.domain.span
        values = {
            **{key: int(n) if n % 1 == 0 and abs(n) < 1e15 else n for key, n in numbers.items()},
            **paths,
        }

        def fill(found: re.Match[str]) -> str:
            return format(values[found[1]], found[2] or "") if found[1] in values else found[0]

        try:
            return re.sub(r"\{(\w+)(?::([0-9.]{0,6}[defg]))?\}", fill, text)
        except (ValueError, TypeError) as error:
            raise SolveError(f"cannot fill in `{shorten(text)}`: {error}") from None


@dataclass(frozen=True, kw_only=True)
class Function(Outside):
    """In a process of its own for each case, unless it was handed over as an object."""

    name = "python"

    python: str = option(..., "file.py:function, or module:function.")
    timeout: float | None = _timeout()
    function: Callable[[Case], Any] | None = None

    @property
    def code(self) -> str | None:
        return None if self.function else self.python

    def _parts(self) -> tuple[str, str]:
        source, colon, name = self.python.strip().rpartition(":")
        return (
            (source, name)
            if colon and re.fullmatch(r"[\w.]+", name) and not name.endswith(".py")
            else (self.python.strip(), "solve")
        )

    def require_present(self) -> None:
        source = self._parts()[0]
        if not self.function and source.endswith(".py") and not (self.folder / source).is_file():
            raise InputError(f"the file {self.folder / source} is missing", ("method", "python"))

    def output(self, problem: Problem, count: int, progress: Progress) -> tuple[Table, float | None]:
        case = Case(problem, count, dict(self.parameters))
        if self.function:
            with _ONE_AT_A_TIME:
                progress(0.0)
                x, u, seconds = call(self.function, case)
            return from_arrays("what the solver returned", x, u), seconds
        with process.scratch_folder() as scratch:
            request, answer = scratch / "request", scratch / "answer.npz"
            request.write_bytes(pickle.dumps((*self._parts(), case)))
            paths = [str(Path(path).resolve()) for path in sys.path]
            command = [sys.executable, "-B", "-c", _START, str(request), str(answer), *paths]
            process.run(command, self.folder, scratch, self.timeout, progress)
            _pass_on(count, scratch / "stdout", scratch / "stderr")
            if not answer.exists():
                raise SolveError("the solver ended its process without returning")
            with np.load(answer, allow_pickle=False) as arrays:
                if "failure" in arrays:
                    raise SolveError(str(arrays["failure"]))
                return from_arrays("what the solver returned", arrays.get("x"), arrays["u"]), float(
                    arrays["seconds"]
                )


@dataclass(frozen=True, kw_only=True)
class _Written(Outside):
    columns: tuple[str, str] | None = option(None, "Those of x and u, by name or by position from 1.")
    decimal: Literal["auto", "point", "comma"] = option("auto", "The decimal mark.")
    layout: Layout = option("auto", "Whether x and u run down columns or along rows.")

    def read(self, path: Path, name: str, problem: Problem) -> Table:
        return read_output(path, name, problem.T, list(self.columns or ()) or None, self.decimal, self.layout)

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        if len(given) > 1 and not re.search(r"\{(N|dx|initial)[:}]", getattr(self, self.name)):
            raise InputError("it has no {N}, so every case would be the same", ("method", self.name))
        return given


@dataclass(frozen=True, kw_only=True)
class Command(_Written):
    name = "command"

    command: str = option(..., "A program and its arguments, with {N}, {T}, {initial} and {out}.")
    timeout: float | None = _timeout()

    @property
    def code(self) -> str:
        return self.command

    def _arguments(self) -> list[str]:
        try:
            return shlex.split(self.command.replace("\\", "\\\\") if os.name == "nt" else self.command) or [
                ""
            ]
        except ValueError as error:
            raise InputError(f"cannot split it into arguments: {error}", ("method", "command")) from None

    def _named_ends(self, problem: Problem) -> dict[str, End | None]:
        """Those whose table the command asks for. A parameter of the same name comes first."""
        sides = zip(("left", "right"), problem.domain.ends, strict=True)
        parameters = dict(self.parameters)
        return {side: end for side, end in sides if f"{{{side}}}" in self.command and side not in parameters}

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        for side, end in self._named_ends(problem).items():
            if not end:
                raise InputError(
                    f"it has {{{side}}}, but that end has no boundary data", ("method", "command")
                )
        return super().counts(problem, given)

    def require_present(self) -> None:
        program = self._arguments()[0]
        is_path = Path(program).name != program
        if "{" not in program and not (
            (self.folder / program).is_file() if is_path else shutil.which(program)
        ):
            hint = f"; to run the one in {self.folder}, write ./{program}" * (self.folder / program).is_file()
            raise InputError(f"the program `{shorten(program, 200)}` is missing{hint}", ("method", "command"))

    def output(self, problem: Problem, count: int, progress: Progress) -> tuple[Table, float | None]:
        with process.scratch_folder() as scratch:
            paths = {"out": scratch / "out", "initial": scratch / "initial.txt"}
            if "{initial}" in self.command:
                case = Case(problem, count, {})
                np.savetxt(paths["initial"], np.c_[case.centers, case.averages], "%.17g")
            for side, end in self._named_ends(problem).items():
                if end:
                    states, _ = end.profile(1e-10 * (problem.height or 1.0) * problem.T)
                    paths[side] = scratch / f"{side}.txt"
                    np.savetxt(paths[side], np.c_[states.x, states.y], "%.17g")
            arguments = [self.filled(argument, problem, count, **paths) for argument in self._arguments()]
            if Path(arguments[0]).name != arguments[0]:  # Windows would look for it beside ppscheme
                arguments[0] = str(self.folder.resolve() / arguments[0])
            seconds = process.run(arguments, self.folder, scratch, self.timeout, progress)
            if "{out}" not in self.command:
                _pass_on(count, scratch / "stderr")
                return self.read(scratch / "stdout", "its standard output", problem), seconds
            _pass_on(count, scratch / "stdout", scratch / "stderr")
            written = sorted(scratch.glob("out*"))  # np.save adds a suffix
            if not written:
                hint = "; a command gets no shell, so > redirects nothing" * (">" in self.command)
                raise SolveError(f"the command wrote nothing to {{out}}{hint}")
            return self.read(written[0], "{out}", problem), seconds


@dataclass(frozen=True, kw_only=True)
class Files(_Written):
    name = "files"

    files: str = option(..., "The file of each case, with {N} in its name.")

    def output(self, problem: Problem, count: int, progress: Progress) -> tuple[Table, float | None]:
        name = self.filled(self.files, problem, count)
        return self.read(self.folder / name, name, problem), None


def _pass_on(count: int, *streams: Path) -> None:
    if text := "\n".join(filter(None, map(process.printed, streams))):
        process.LOG.info("At N = %d the solver printed:\n%s", count, text)
