"""From what an outside solver gave to a solution."""

import numpy as np

from ppscheme.methods.method import Solved
from ppscheme.methods.outside.grid import (
    SolverGrid,
    grid_from_edges,
    grid_from_points,
    grid_without_x,
    without_guard_cells,
)
from ppscheme.methods.outside.nodes import elements_from
from ppscheme.problem.domain import Domain
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution, outer_neighbours
from ppscheme.support.errors import SolveError
from ppscheme.tables.frames.frames import Frames
from ppscheme.tables.table import Table


def as_solved(
    problem: Problem, count: int, frames: Frames, seconds: float | None, nodes: int | None, guard_cells: int
) -> Solved:
    """Take the frame at the problem's T. `nodes` and `guard_cells` are the user's keys."""
    table, domain = frames.at(problem.T), problem.domain
    if nodes and frames.nodes and nodes != frames.nodes:
        raise SolveError(f"{table.name} has {frames.nodes} nodes in each element, but `nodes` is {nodes}")
    elements = None
    if nodes := nodes or frames.nodes:
        elements, precision = elements_from(table, domain, count, nodes)
        grid = SolverGrid(elements.edges, elements.means, precision)
    else:
        grid = _grid_of(table, domain, count, guard_cells)
    if not _fits_count(grid, domain, count):
        kind = "elements" if elements else "cells"
        table.warn(
            f"there are {grid.v.size} {kind} where N = {count}. Is N the solver's number of {kind}, and is "
            "this the output of that case? The order is fitted on the width of the cells that it gave"
        )

    dx = float(np.diff(grid.edges).max())
    covered = grid.edges[-1] - grid.edges[0]
    # A grid may hold the seam twice, but may not leave out a cell.
    if domain.is_ring and not -0.5 * dx < covered - domain.length <= 1.01 * dx:
        raise SolveError(
            f"its {grid.v.size} cells span {covered:.6g}, but the ring's period is {domain.length:.6g}"
        )
    solution = Solution(
        grid.edges,
        grid.v,
        *outer_neighbours(problem, grid.v),
        dx,
        steps=None,
        seconds=seconds,
        collisions=None,
        merges=None,
        points=grid.points,
        elements=elements,
    )
    warnings = [f"In {table.name}, {warning}." for warning in dict.fromkeys(table.warnings)]
    arrays = {} if grid.precision is None else {"precision": grid.precision}
    return Solved(solution, facts={"warnings": warnings, "notes": frames.notes}, arrays=arrays)


def _grid_of(table: Table, domain: Domain, count: int, guard_cells: int) -> SolverGrid:
    if not table.x.size:
        return grid_without_x(table, domain, count, guard_cells)
    if np.all(np.diff(table.x) == 1) and table.x[0] in (0, 1) and table.x[-1] > 2 * abs(domain.end) + 4:
        raise SolveError(
            f"x in {table.name} counts from {table.x[0]:g} to {table.x[-1]:g}, far beyond the domain. If it "
            "is an index, say `variables: {x: none}`"
        )
    grid = grid_from_edges(table, domain) if table.x.size > table.y.size else grid_from_points(table, domain)
    if not guard_cells:
        return without_guard_cells(grid, domain)
    if grid.v.size < 2 * guard_cells + 2:
        raise SolveError(f"{table.name} has {grid.v.size} cells, too few for `guard_cells: {guard_cells}`")
    return grid.part(guard_cells, grid.v.size - guard_cells)


def _fits_count(grid: SolverGrid, domain: Domain, count: int) -> bool:
    """Tell whether N counts the cells, their edges, or elements with several uneven nodes each."""
    places = grid.places
    in_domain = int(np.count_nonzero((domain.start <= places) & (places <= domain.end)))
    for size in (grid.v.size, in_domain):
        is_by_elements = grid.points is not None and size % count in (0, 1)
        if abs(size - count) <= 1 or is_by_elements:
            return True
    return False
