"""A finer solution in the place of the reference, for `reference: successive`."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Bools, Floats, Ints

SUCCESSIVE = "successive"

# Interpolation through this many nodes is of order 7 or 8, which is above that of the usual solvers.
_STENCIL = 8
# Where the gaps of a stencil differ by more than this factor, a polynomial through them could swing
# widely. Chebyshev's nodes, whose first gaps are as 1 to 13, pass.
_MOST_UNEVEN = 16


def as_reference(finer: Solution, problem: Problem, gives_cells_only: bool) -> Reference:
    """Let a solution at the problem's T stand in for the reference. It has no error by definition.

    If the solver gives nothing but a value for each cell, those are interpolated. Reading them as steps
    would add an error of first order wherever the coarser grid does not line up with the finer.
    """
    kind = _FromProfile
    if finer.elements:
        kind = _FromElements
    elif gives_cells_only:
        kind = _Interpolated
    return kind(
        name=SUCCESSIVE,
        problem=problem,
        profile=finer.profile(problem),
        error=0.0,
        potential=math.nan,
        potential_error=math.inf,
        shocks=np.unique(problem.domain.wrap(finer.x)),  # it may jump at every edge
        solution=finer,
    )


@dataclass(frozen=True, eq=False)
class _FromProfile(Reference):
    """A solution that is read as its own profile."""

    solution: Solution = field(kw_only=True)

    @cached_property
    def _steps(self) -> Reference:
        """The solution's mean on each cell, as a step function."""
        return as_reference(replace(self.solution, elements=None), self.problem, gives_cells_only=False)

    def _locate(self, x: Floats) -> tuple[Floats, Ints, Ints]:
        """Return those x that lie in the solution's cells, their places in `x`, and their cells.

        On a ring, each x is moved by whole laps into the cells.
        """
        edges = self.solution.x
        x = self.problem.domain.wrap(x, float(edges[0]))
        inside = np.flatnonzero((edges[0] <= x) & (x < edges[-1]))
        return x[inside], inside, np.searchsorted(edges, x[inside], "right") - 1


class _FromElements(_FromProfile):
    """A DG solution, which is read as its polynomials."""

    def values(self, x: Floats) -> Floats:
        assert self.solution.elements is not None
        values = super().values(x)
        places, inside, element = self._locate(x)
        values[inside] = self.solution.elements(places, element)
        return values

    def averages(self, edges: Floats) -> Floats:
        elements = self.solution.elements
        assert elements is not None
        places, inside, element = self._locate(edges)
        mass_of_step = elements.means[element] * (places - elements.edges[element])
        extra_mass = np.zeros_like(edges)
        extra_mass[inside] = elements.integral(places, element) - mass_of_step
        return self._steps.averages(edges) + np.diff(extra_mass) / np.diff(edges)


class _Interpolated(_FromProfile):
    """Values on a grid, through which polynomials are laid. On the same grid they are read unchanged."""

    def values(self, x: Floats) -> Floats:
        solution = self.solution
        points = (solution.x[:-1] + solution.x[1:]) / 2 if solution.points is None else solution.points
        values = super().values(x)
        places, inside, cell = self._locate(x)
        last_before = cell - (places < points[cell])
        stencils = _stencils(last_before, points.size)
        nodes = points[stencils]
        is_even = _is_even(nodes)
        values[inside[is_even]] = _interpolate(nodes[is_even], solution.v[stencils[is_even]], places[is_even])
        return values

    def averages(self, edges: Floats) -> Floats:
        """Interpolate the cumulative mass, which is known at the edges of the finer cells."""
        solution = self.solution
        places, inside, cell = self._locate(edges)
        stencils = _stencils(cell, solution.x.size)
        nodes = solution.x[stencils]

        # The step function already has the mass at the cell's own value, so only the rest is interpolated.
        excess = (solution.v[stencils[:, :-1]] - solution.v[cell, None]) * np.diff(nodes)
        masses = np.pad(np.cumsum(excess, axis=1), ((0, 0), (1, 0)))
        masses -= masses[stencils == cell[:, None]][:, None]

        is_even = _is_even(nodes)
        extra_mass = np.zeros_like(edges)
        extra_mass[inside[is_even]] = _interpolate(nodes[is_even], masses[is_even], places[is_even])
        return self._steps.averages(edges) + np.diff(extra_mass) / np.diff(edges)


def _stencils(last_before: Ints, node_count: int) -> Ints:
    """Return a row of neighbouring nodes around each gap that follows one of these nodes."""
    size = min(_STENCIL, node_count)
    first = np.clip(last_before + 1 - size // 2, 0, node_count - size)
    return first[:, None] + np.arange(size)


def _is_even(nodes: Floats) -> Bools:
    gaps = np.diff(nodes)
    return gaps.max(axis=1, initial=0.0) < _MOST_UNEVEN * gaps.min(axis=1, initial=np.inf)


def _interpolate(nodes: Floats, values: Floats, x: Floats) -> Floats:
    """Evaluate at each x the polynomial through its own row of nodes and values, by Lagrange's formula."""
    result = np.zeros_like(x)
    for i in range(nodes.shape[1]):
        others = np.delete(nodes, i, axis=1)
        basis = np.prod((x[:, None] - others) / (nodes[:, i, None] - others), axis=1)
        result += basis * values[:, i]
    return result
