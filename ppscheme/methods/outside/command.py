"""An outside solver that is a program."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ppscheme.methods.method import LONGEST_SHOWN_CODE, option
from ppscheme.methods.outside import command_line, process
from ppscheme.methods.outside.case import SolverCase
from ppscheme.methods.outside.command_line import filled, find_program, names_in
from ppscheme.methods.outside.files import WritesFiles
from ppscheme.methods.outside.outside import Output, parallel_option, timeout_option
from ppscheme.problem.ends import End
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import InputError, SolveError, shorten
from ppscheme.support.progress import Progress

_EVERY_DIGIT = "%.17g"
_END_TABLE_ERROR = 1e-10  # the L1 error of the table of a boundary state, as a share of height times T


@dataclass(frozen=True, kw_only=True)
class Command(WritesFiles):
    name = "command"

    command: str = option(..., "A program and its arguments, with {N}, {T}, {initial} and {out}.")
    stdin: str | None = option(None, "Text for its standard input, with the same values as the command.")
    output: str | None = option(None, "The fixed name that the program writes to, in place of {out}.")
    timeout: float | None = timeout_option()
    parallel: bool = parallel_option(default=False)

    @property
    def code(self) -> str:
        return self.command

    def code_in_words(self) -> str:
        # To an interpreter, the standard input is the program.
        given = f" with the input `{shorten(self.stdin.strip(), LONGEST_SHOWN_CODE)}`" if self.stdin else ""
        return super().code_in_words() + given

    @property
    def _input(self) -> str:
        """All the text that the program is given."""
        return f"{self.command}\n{self.stdin or ''}"

    @property
    def is_told_T(self) -> bool:
        return "T" in names_in(self._input)

    def counts(self, problem: Problem, given: tuple[int, ...]) -> tuple[int, ...]:
        for side, end in self._named_ends(problem).items():
            if end is None:
                cause = f"it has {{{side}}}, but that end has no boundary data"
                raise InputError(cause, ("method", "command"))
        if self.output is not None and "out" in names_in(self._input):
            raise InputError("it goes in place of {out}; keep one of them", ("method", "output"))
        if self.output is not None and self.parallel and "N" not in names_in(self.output):
            cause = "cases that run at once would all write to `output`, since it has no {N}"
            raise InputError(cause, ("method", "parallel"))
        self.require_a_placeholder_for_N(self._input, given)
        return given

    def require_present(self) -> None:
        program = self._arguments()[0]
        if "{" in program or find_program(program, self.folder):
            return
        cause = f"the program `{shorten(program, 200)}` is missing"
        if find_program(f"./{program}", self.folder):
            cause += f"; to run the one in {self.folder}, write ./{program}"
        raise InputError(cause, ("method", "command"))

    def run(self, problem: Problem, count: int, progress: Progress) -> Output:
        turn = nullcontext() if self.parallel else process.alone_in(self.folder, progress)
        with turn, process.scratch_folder() as scratch:
            values = self.numbers(problem, count) | self._write_tables(problem, count, scratch)
            program, *arguments = (filled(argument, values) for argument in self._arguments())
            (scratch / process.STDIN).write_bytes(filled(self.stdin or "", values).encode())
            fixed_name = None if self.output is None else filled(self.output, values)
            before = None if fixed_name is None else _fingerprint(self.folder / fixed_name)

            program = find_program(program, self.folder) or program
            seconds = process.run([program, *arguments], self.folder, scratch, self.timeout, progress)

            stdout = scratch / process.STDOUT
            stderr = scratch / process.STDERR
            if fixed_name is None and "out" not in names_in(self._input):
                process.pass_on(count, stderr)
                return Output(self.read(stdout, "its standard output", problem, count), seconds)
            process.pass_on(count, stdout, stderr)
            if fixed_name is None:
                return Output(self.read(self._written_to_out(scratch), "{out}", problem, count), seconds)
            # The file may be the user's own, so it is not removed beforehand.
            if _fingerprint(self.folder / fixed_name) == before:
                raise SolveError(f"the command did not write {fixed_name}")
            return Output(self.read(self.folder / fixed_name, fixed_name, problem, count), seconds)

    def _arguments(self) -> list[str]:
        try:
            return command_line.split(self.command) or [""]
        except ValueError as error:
            raise InputError(f"cannot split it into arguments: {error}", ("method", "command")) from None

    def _named_ends(self, problem: Problem) -> dict[str, End | None]:
        """Return the ends whose table the command asks for. A parameter of the same name comes first."""
        asked_for = names_in(self._input) - dict(self.parameters).keys()
        sides = zip(("left", "right"), problem.domain.ends, strict=True)
        return {side: end for side, end in sides if side in asked_for}

    def _write_tables(self, problem: Problem, count: int, scratch: Path) -> dict[str, Path]:
        """Write the data that the command asks for, and return the paths that placeholders stand for."""
        paths = {"out": scratch / "out"}
        if "initial" in names_in(self._input):
            case = SolverCase(problem, count, {})
            paths["initial"] = scratch / "initial.txt"
            np.savetxt(paths["initial"], np.column_stack([case.centers, case.averages]), _EVERY_DIGIT)
        for side, end in self._named_ends(problem).items():
            if end is not None:
                states, _ = end.profile(_END_TABLE_ERROR * (problem.height or 1.0) * problem.T)
                paths[side] = scratch / f"{side}.txt"
                np.savetxt(paths[side], np.column_stack([states.x, states.y]), _EVERY_DIGIT)
        return paths

    def _written_to_out(self, scratch: Path) -> Path:
        written = sorted(scratch.glob("out*"))  # np.save and MATLAB add a suffix
        if written:
            return written[0]
        cause = "the command wrote nothing to {out}"
        if ">" in self.command:
            cause += "; a command gets no shell, so > redirects nothing"
        raise SolveError(cause)


def _fingerprint(path: Path) -> list[tuple[str, int, int, int]]:
    """Describe a file, or the files in a folder, so that any writing to them shows."""
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    statuses = [(file.name, file.stat()) for file in files if file.exists()]
    return [(name, status.st_mtime_ns, status.st_ctime_ns, status.st_size) for name, status in statuses]
