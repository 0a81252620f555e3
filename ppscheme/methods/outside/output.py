"""From what an outside solver gave to a solution on cells."""

import re
from pathlib import Path

import numpy as np

from ppscheme.methods.method import Solved
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, outer_neighbours
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import SolveError
from ppscheme.tables.arrays import clawpack_time, is_same_time
from ppscheme.tables.reader import MAX_BYTES, Layout, read_table
from ppscheme.tables.table import Table
from ppscheme.tables.text import read_bytes


def read_output(
    path: Path, name: str, time: float, columns: list[str] | None, decimal: str, layout: Layout
) -> Table:
    """Raises InputError or SolveError. A folder stands for its Clawpack frame at `time`."""
    if path.is_dir():
        frames = sorted(path.glob("*.q[0-9][0-9][0-9][0-9]"))
        if not frames:
            raise SolveError(f"{name} is a folder without Clawpack's frames; name the file in it")
        path = next(
            (frame for frame in frames if is_same_time(clawpack_time(frame) or 0.0, time)), frames[-1]
        )
        name = f"{name}/{path.name}"
    if not path.exists():
        raise SolveError(f"the file {name} is missing")
    table = read_table(read_bytes(path, MAX_BYTES), name, columns, decimal, layout, time)
    if re.search(r"\.q\d+$", path.name):
        if (written := clawpack_time(path)) is None:
            table.warn("the time could not be checked, since there is no fort.t file beside it")
        elif not is_same_time(written, time):
            raise SolveError(f"the frame {name} is at t = {written:.8g}, not at T = {time:.8g}")
    return table


def as_solved(problem: Problem, count: int, table: Table, seconds: float | None) -> Solved:
    data, v, precision = problem.initial, table.y, table.precision
    if not table.x.size:
        if v.size != count:
            raise SolveError(
                f"{table.name} has {v.size} values and no x, where N = {count} cells need {count}"
            )
        x = np.linspace(*data.span, count + 1)
    elif table.x.size > v.size:
        x = _evened(table.x, data.span)
    else:
        table.as_profile(steps=False)  # refuses swapped columns and stray lines
        centres, order = np.unique(table.x, return_index=True)
        if centres.size < v.size:
            raise SolveError(f"{table.name} has an x twice, but x must be the centres of its cells")
        v, precision = v[order], None if precision is None else precision[order]
        x = _evened(_edges_around(centres, data.span), data.span)
    dx = float(np.diff(x).max())
    if problem.domain.period and abs(x[-1] - x[0] - data.length) > 1.01 * dx:
        raise SolveError(f"its grid spans {x[-1] - x[0]:.6g}, but the ring's period is {data.length:.6g}")
    solution = Solution(x, v, *outer_neighbours(problem, v), dx, None, seconds, None, None)
    facts = {"warnings": [f"In {table.name}, {doubt}." for doubt in table.warnings]}
    return Solved(solution, facts=facts, arrays={} if precision is None else {"precision": precision})


def _edges_around(centres: Floats, domain: tuple[float, float]) -> Floats:
    """Cells of any widths that start at the domain's end have one set of edges with these centres."""
    signs = (-1.0) ** np.arange(centres.size + 1)
    exact = signs * (domain[0] - 2 * np.r_[0, np.cumsum(signs[:-1] * centres)])
    halfway = np.r_[
        1.5 * centres[0] - centres[1] / 2,
        (centres[:-1] + centres[1:]) / 2,
        1.5 * centres[-1] - centres[-2] / 2,
    ]
    fits = np.all(np.diff(exact) > 0) and abs(exact[-1] - domain[1]) < 1e-6 * np.diff(centres).min()
    return exact if fits else halfway


def _evened(edges: Floats, domain: tuple[float, float]) -> Floats:
    """A grid that is even but for its printed digits is made so, on the domain itself if it fits that."""
    index = np.arange(edges.size)
    for even in (np.linspace(*domain, edges.size), np.polyval(np.polyfit(index, edges, 1), index)):
        if np.abs(edges - even).max() < 0.02 * (even[1] - even[0]):
            return even.astype(float)
    return edges
