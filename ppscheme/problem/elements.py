"""A solution that is a polynomial on each element, as a discontinuous Galerkin (DG) method gives it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ppscheme.formula.profile import Profile
from ppscheme.support.arrays import Floats, Ints

_CHORDS_PER_NODE = 8  # enough for a curve that looks smooth


@dataclass(frozen=True, eq=False)
class Elements:
    """Element i lies between edges[i] and edges[i + 1]. Its polynomial takes values[i] at nodes[i]."""

    edges: Floats
    nodes: Floats
    values: Floats

    @property
    def node_count(self) -> int:
        return self.nodes.shape[1]

    @property
    def means(self) -> Floats:
        return self._coefficients[:, 0]

    def __call__(self, x: Floats, element: Ints) -> Floats:
        """Evaluate at each x the polynomial of the element with that number."""
        coefficients = self._coefficients[element].T
        return legendre.legval(self._local(x, element), coefficients, tensor=False).astype(float)

    def integral(self, x: Floats, element: Ints) -> Floats:
        """Integrate the polynomial of each of these elements from its left edge to x."""
        primitives = legendre.legint(self._coefficients, lbnd=-1, axis=1)[element].T
        half_width = np.diff(self.edges)[element] / 2
        return (half_width * legendre.legval(self._local(x, element), primitives, tensor=False)).astype(float)

    def node_edges(self) -> Floats:
        """Cut the elements into one cell for each node, whose width is the node's quadrature weight.

        A norm over those cells is then the one that a DG code computes from its nodes. Even nodes of high
        degree have negative weights, so their elements are cut halfway between the nodes instead.
        """
        shares = self._from_values[:, 0, :]
        if shares.min() > 0:
            inner = self.edges[:-1, None] + np.diff(self.edges)[:, None] * np.cumsum(shares, axis=1)[:, :-1]
        else:
            inner = (self.nodes[:, :-1] + self.nodes[:, 1:]) / 2
        left_edges = np.column_stack([self.edges[:-1], inner])
        return np.append(left_edges.ravel(), self.edges[-1])

    def chords(self) -> Profile:
        """Approximate the polynomials by chords. That serves a drawing, but not the error."""
        count = _CHORDS_PER_NODE * self.node_count
        x = np.linspace(self.edges[:-1], self.edges[1:], count, axis=1).ravel()
        element = np.repeat(np.arange(self.edges.size - 1), count)
        return Profile(x, self(x, element))

    def _local(self, x: Floats, element: Ints) -> Floats:
        """Map x from its element to [-1, 1]."""
        left, right = self.edges[element], self.edges[element + 1]
        return ((x - left) - (right - x)) / (right - left)

    @cached_property
    def _from_values(self) -> Floats:
        """The matrix of each element that turns its values into Legendre coefficients."""
        element = np.arange(self.edges.size - 1)[:, None]
        vandermonde = legendre.legvander(self._local(self.nodes, element), self.node_count - 1)
        return np.linalg.inv(vandermonde).astype(float)

    @cached_property
    def _coefficients(self) -> Floats:
        return np.einsum("ekn,en->ek", self._from_values, self.values)
