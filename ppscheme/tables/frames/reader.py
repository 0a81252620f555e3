"""From the file or the folder that a solver wrote to its frames. The format is told by the content."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from ppscheme.support.arrays import SIZES
from ppscheme.support.errors import InputError
from ppscheme.tables.frames import clawpack
from ppscheme.tables.frames.binary import frames_in_container
from ppscheme.tables.frames.containers import FORMATS, is_container
from ppscheme.tables.frames.frames import Frames, Times, Wanted
from ppscheme.tables.frames.stated_times import StatedTime, as_times, time_in_title, times_stated_in
from ppscheme.tables.frames.tall import frames_by_time_column, frames_in_blocks
from ppscheme.tables.frames.untidy import frames_in_stream, with_remarks_marked
from ppscheme.tables.frames.values import BLEW_UP
from ppscheme.tables.frames.wide import AmbiguousTable, frames_in_matrix
from ppscheme.tables.matrix import Matrix, read_matrix
from ppscheme.tables.reader import MAX_BYTES, Layout, read_table
from ppscheme.tables.table import Table
from ppscheme.tables.text import decode, read_bytes

_SETTINGS_LINE = re.compile(r"[#%!/ \t]*(?:[\w. ]+[=:] *[-+.\deEdD]+[,; \t]*)+")
_WORDS_AT_START = re.compile(r"[ \t]*[^-+.\d\s]")
_ARGUMENTS = re.compile(r"(?<=\w)\([^()]*\)")  # the brackets in `exact(t=0.1)`
_CONTROL_CHARACTER = re.compile("[\0-\x07\x0e-\x19\x1c-\x1f]")


def read_frames(path: Path, name: str, wanted: Wanted) -> Frames:
    """Read a solver's output. A folder stands for the Clawpack frames in it. Raises InputError."""
    if path.is_dir():
        if not (files := clawpack.frames_in(path)):
            raise InputError(f"{name} is a folder without Clawpack's frames; name the file in it")
        return _clawpack_frames(files, name, [f"{name}/{file.name}" for file in files], wanted)
    if not path.exists():
        raise InputError(f"the file {name} is missing")
    if clawpack.is_frame(path):
        return _clawpack_frames([path], name, [name], wanted)
    content = read_bytes(path, MAX_BYTES)
    if is_container(content):
        return frames_in_container(content, name, wanted)
    return _frames_in_text(_as_text(content, name), name, wanted)


def _clawpack_frames(files: list[Path], name: str, file_names: list[str], wanted: Wanted) -> Frames:
    def table(index: int) -> Table:
        text = _as_text(read_bytes(files[index], MAX_BYTES), file_names[index])
        return _plain_table(text, file_names[index], wanted)

    stated = [clawpack.time_of(file) for file in files]
    if wanted.ignores_time:
        return Frames(name, len(files), table)
    if all(time is None for time in stated):
        unchecked = "the time could not be checked, since there is no fort.t file beside it"
        return Frames(name, len(files), table, warnings=[unchecked])
    times = Times(np.array(stated, float), np.zeros(len(files)), "Clawpack's fort.t file")
    return Frames(name, len(files), table, times)


def _as_text(content: bytes, name: str) -> str:
    try:
        text = decode(content, name)
    except InputError:
        text = "\0"
    if _CONTROL_CHARACTER.search(text):
        raise InputError(
            f"it is not text, nor a binary format that can be read. The formats that work are {FORMATS}",
            place=name,
        )
    return text


def _frames_in_text(text: str, name: str, wanted: Wanted) -> Frames:
    if table := clawpack.read_clawpack(text, name):
        return Frames(name, 1, lambda _: table)
    try:
        frames = _frames_in_table(text, name, wanted)
    except AmbiguousTable:
        raise
    except InputError:
        if untidy := _frames_in_untidy_text(text, name, wanted):
            return untidy
        raise
    if frames.count == 1 and not frames.table(0).x.size and frames.table(0).y.size != wanted.size:
        return _frames_in_untidy_text(text, name, wanted) or frames
    return frames


def _frames_in_untidy_text(text: str, name: str, wanted: Wanted) -> Frames | None:
    marked = with_remarks_marked(text)
    if frames := frames_in_stream(marked, name, wanted):
        return _with_stated_time(frames, _remarks_in(marked), frames.table(0), wanted)
    if marked != text:
        with suppress(InputError):
            return _frames_in_table(marked, name, wanted)
    return None


def _frames_in_table(text: str, name: str, wanted: Wanted) -> Frames:
    try:
        matrix = read_matrix(text.encode(), name, wanted.decimal)
    except InputError as fault_in_matrix:
        # Columns that are not chosen may hold anything, so it may still be a plain table.
        try:
            return _single_frame(text, name, wanted)
        except InputError as fault:
            raise (fault if f"{name}, line" in str(fault) else fault_in_matrix) from None

    frames = frames_by_time_column(matrix, wanted) or frames_in_blocks(matrix, wanted)
    if frames is None and wanted.name_of("u") is None:
        frames = frames_in_matrix(matrix, wanted)
    if frames is not None:
        return frames
    try:
        return _single_frame(text, name, wanted)
    except InputError:
        _refuse_blow_up(matrix)
        raise


def _refuse_blow_up(matrix: Matrix) -> None:
    rows, columns = np.nonzero(np.abs(matrix.values) >= SIZES[1])
    if rows.size:
        cause = f"a value is {matrix.values[rows[0], columns[0]]:.3g}: {BLEW_UP}"
        raise InputError(cause, place=f"{matrix.name}, line {matrix.line[rows[0]]}")


def _plain_table(text: str, name: str, wanted: Wanted) -> Table:
    x_name, u_name = wanted.name_of("x"), wanted.name_of("u")
    columns = [x_name or "1", u_name] if u_name else None
    return read_table(text.encode(), name, columns, wanted.decimal, cast(Layout, wanted.layout))


def _remarks_in(text: str) -> dict[int, str]:
    """Return, by their numbers, the lines that do not start with a number."""
    return {number: line for number, line in enumerate(text.split("\n"), 1) if _WORDS_AT_START.match(line)}


def _single_frame(text: str, name: str, wanted: Wanted) -> Frames:
    """Read a plain table of x and u, and any time that its comments or its title of u state."""
    remarks = _remarks_in(text)
    # A line such as `# time = 0.3` holds no titles, though it may have as many words as there are columns.
    lines = text.split("\n")
    for line, remark in remarks.items():
        if len(remark) < 200 and _SETTINGS_LINE.fullmatch(remark):
            lines[line - 1] = ""
    table = _plain_table("\n".join(lines), name, wanted)
    frames = Frames(name, 1, lambda _: table)
    return _with_stated_time(frames, remarks, table, wanted)


def _with_stated_time(frames: Frames, remarks: dict[int, str], table: Table, wanted: Wanted) -> Frames:
    """Give a lone frame the time that its title of u, or else a remark, states."""
    T = wanted.time
    title_of_u = table.titles[1]
    if wanted.ignores_time:
        return frames
    if in_title := time_in_title(title_of_u):
        return replace(frames, times=as_times([in_title], "the title of u"))
    stated = [each for line, remark in remarks.items() for each in _times_of_table(remark, line, table)]
    actual = [each for each in stated if not (each.is_planned or each.may_be_run_time)]
    candidates = actual or [each for each in stated if each.is_planned] or stated
    if not candidates:
        return frames
    last = candidates[-1]
    times = as_times([last], f"line {last.line}")
    # A log of the steps need not list the last one, and a time in seconds may be how long the run took.
    is_unsure = last.may_be_run_time or (len({each.value for each in candidates}) > 1 and last.value < T)
    if times.index_of(T) is None and is_unsure:
        warning = (
            f"line {last.line} has the time {last.value:.10g}. It is taken as part of a log, and the table "
            f"as the solution at T = {T:.10g}. If that is so, say `variables: {{t: none}}`"
        )
        return replace(frames, warnings=[warning])
    return replace(frames, times=times)


def _times_of_table(remark: str, line: int, table: Table) -> list[StatedTime]:
    """Find the times in a remark. If it gave the titles, leave out those that belong to other columns."""
    title_of_x, title_of_u = table.titles[:2]
    if not (title_of_u and title_of_u in remark and title_of_x in remark):
        return times_stated_in(remark, line)
    # Such a column is titled like `exact(t=0.1)`, or holds the initial data.
    stated = times_stated_in(_ARGUMENTS.sub("", remark), line)
    return [each for each in stated if each.value != 0]
