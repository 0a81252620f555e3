"""Elements that are halved and joined again, with the polynomials on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from ppscheme.reference.terms.polynomials import Basis, lobatto_basis
from ppscheme.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    """A function on it has a row of values for each element, at the Lobatto points.

    `depths` tell by how many halvings each edge was made. Those of depth 0 stay for good.
    """

    edges: Floats
    depths: Ints
    degree: int

    @property
    def basis(self) -> Basis:
        return lobatto_basis(self.degree)

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def masses(self) -> Floats:
        """The weight of each point in an integral."""
        return self.widths[:, None] / 2 * self.basis.weights

    @cached_property
    def places(self) -> Floats:
        """The points. The outer two lie just inside their element, where a formula may jump at its edge."""
        places = self.basis.places(self.edges[:-1], self.edges[1:])
        inset = np.minimum(1e-14 * np.abs(self.edges[[0, -1]]).max(), self.widths / 1000)
        places[:, 0] += inset
        places[:, -1] -= inset
        return places

    def errors(self, u: Floats) -> Floats:
        """Estimate the L1 error of u on each element."""
        return self.basis.tails(u - u[:, :1]) * self.widths

    def halved(self, u: Floats, chosen: Bools) -> tuple[Mesh, Floats]:
        """Halve the chosen elements. Return the new mesh, and u on it."""
        elements = np.flatnonzero(chosen)
        middles = self.edges[elements] + self.widths[elements] / 2
        depths = np.maximum(self.depths[elements], self.depths[elements + 1]) + 1
        mesh = Mesh(
            np.insert(self.edges, elements + 1, middles),
            np.insert(self.depths, elements + 1, depths),
            self.degree,
        )
        to_left, to_right = _to_halves(self.degree)
        level = u[elements, :1]
        rest = u[elements] - level
        u = u.copy()
        u[elements] = level + rest @ to_left
        return mesh, np.insert(u, elements + 1, level + rest @ to_right, axis=0)

    def joined(self, u: Floats, allowed: float) -> tuple[Mesh, Floats]:
        """Undo each halving that u no longer needs, to within this L1 error."""
        inner = self.depths[1:-1]
        lefts = np.flatnonzero((inner > self.depths[:-2]) & (inner > self.depths[2:]))
        level = u[lefts, :1]
        halves = np.hstack([u[lefts], u[lefts + 1]]) - level
        whole = halves @ _from_halves(self.degree)
        misfits = np.abs(whole @ np.hstack(_to_halves(self.degree)) - halves).max(axis=1, initial=0)
        errors = np.maximum(misfits, self.basis.tails(whole)) * 2 * self.widths[lefts]
        can_join = errors <= allowed
        if not can_join.any():
            return self, u
        lefts = lefts[can_join]
        u = u.copy()
        u[lefts] = (level + whole)[can_join]
        mesh = Mesh(np.delete(self.edges, lefts + 1), np.delete(self.depths, lefts + 1), self.degree)
        return mesh, np.delete(u, lefts + 1, axis=0)


@cache
def _to_halves(degree: int) -> tuple[Floats, Floats]:
    """Return the matrices that give an element's values on its left half and on its right half."""
    basis = lobatto_basis(degree)
    return basis.to_values_at((basis.points - 1) / 2), basis.to_values_at((basis.points + 1) / 2)


@cache
def _from_halves(degree: int) -> Floats:
    """Return the matrix of the L2 projection from two halves, side by side in one row. It keeps the mass."""
    basis = lobatto_basis(degree)
    points, weights = legendre.leggauss(degree + 1)
    norms = 2 / (2 * np.arange(degree + 1) + 1)
    to_coefficients = [
        basis.to_values_at(points) * weights / 2 @ legendre.legvander((points + side) / 2, degree) / norms
        for side in (-1, 1)
    ]
    return np.vstack(to_coefficients) @ legendre.legvander(basis.points, degree).T
