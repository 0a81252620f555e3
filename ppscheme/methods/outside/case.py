"""What an outside solver is told. It needs no numba, so a solver's own process starts quickly."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats, quietly


class Case:
    """The argument of a user's `solve(case)`. The functions take numbers, or arrays of any shape."""

    def __init__(self, problem: Problem, count: int, parameters: Mapping[str, float]) -> None:
        self._problem, data = problem, problem.initial
        self.N, self.T, self.periodic, self.parameters = (
            count,
            problem.T,
            bool(problem.domain.period),
            dict(parameters),
        )
        self.edges, self.dx = np.linspace(*data.span, count + 1), data.length / count
        self.centers = (self.edges[:-1] + self.edges[1:]) / 2
        self.averages = data.means(self.edges)
        self.max_speed = problem.flux.lipschitz
        # The state just outside each end, by time; None where the line or the ring goes on.
        self.left, self.right = (end and partial(_shaped, end) for end in problem.domain.ends)

    def flux(self, u: ArrayLike) -> Any:
        """f(u), also beyond the range of the data."""
        return _shaped(self._problem.flux.anywhere, u)

    def speed(self, u: ArrayLike) -> Any:
        """f'(u), likewise."""
        return _shaped(self._problem.flux.speed_anywhere, u)

    def initial(self, x: ArrayLike) -> Any:
        """u0(x), with its far field or its period."""
        return _shaped(self._problem.initial_values, x)


@quietly
def _shaped(function: Any, given: ArrayLike) -> Any:
    points: Floats = np.asarray(given, float)
    return function(points.ravel()).reshape(points.shape)[()]
