"""What an outside solver is told. It needs no numba, so a solver's own process starts quickly."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppscheme.problem.problem import Problem
from ppscheme.problem.source import NO_SOURCE
from ppscheme.support.arrays import Floats, quietly


class SolverCase:
    """The argument of a user's `solve(case)`. The functions take numbers, or arrays of any shape."""

    def __init__(self, problem: Problem, count: int, parameters: Mapping[str, float]) -> None:
        self._problem = problem
        domain = problem.domain
        self.N = count
        self.T = problem.T
        self.periodic = domain.is_ring
        self.parameters = dict(parameters)
        self.edges = np.linspace(*domain.span, count + 1)
        self.centers = (self.edges[:-1] + self.edges[1:]) / 2
        self.dx = domain.length / count
        self.averages = problem.initial.means(self.edges)
        self.max_speed = problem.flux.lipschitz
        self.viscosity = problem.equation.viscosity
        # The state just outside each end, as a function of t. None where the line or the ring goes on.
        self.left, self.right = (None if end is None else partial(_shaped, end) for end in domain.ends)

    def flux(self, u: ArrayLike) -> Any:
        """Evaluate f(u), also beyond the range of the data."""
        return _shaped(self._problem.flux.anywhere, u)

    def speed(self, u: ArrayLike) -> Any:
        """Evaluate f'(u), also beyond the range of the data."""
        return _shaped(self._problem.flux.speed_anywhere, u)

    def initial(self, x: ArrayLike) -> Any:
        """Evaluate u0(x), with its far field or its period."""
        return _shaped(self._problem.initial_values, x)

    @quietly
    def source(self, u: ArrayLike, x: ArrayLike, t: ArrayLike) -> Any:
        """Evaluate s(u, x, t), which is 0 if the problem has no source."""
        source = self._problem.equation.source or NO_SOURCE
        return source(np.asarray(u, float), np.asarray(x, float), np.asarray(t, float))[()]


@quietly
def _shaped(function: Callable[[Floats], Floats], given: ArrayLike) -> Any:
    """Apply a function of flat arrays to a number, or to an array of any shape."""
    points = np.asarray(given, float)
    return function(points.ravel()).reshape(points.shape)[()]
