"""The equation on a mesh, by the discontinuous Galerkin method with collocation at the Lobatto points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import OutOfReach
from ppscheme.reference.terms.mesh import Mesh
from ppscheme.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Transport:
    """The terms -f(u)_x + s(u, x, t), with the exact Riemann flux between the elements."""

    problem: Problem
    mesh: Mesh
    turning_points: tuple[Floats, Floats]  # of the flux: its states, and its values there

    def rate(self, u: Floats, times: Floats, outside: Floats) -> Floats:
        """Evaluate them for several functions u at once, each with its time and its two outer states."""
        count, basis = len(u), self.mesh.basis
        fluxes = self.problem.flux.anywhere(np.concatenate((u.ravel(), outside.ravel())))
        f = fluxes[: u.size].reshape(u.shape)
        is_ring = self.problem.domain.is_ring
        u_before, u_after = _across_edges(u, outside, is_ring)
        f_before, f_after = _across_edges(f, fluxes[u.size :].reshape(count, 2), is_ring)
        through = self._riemann_flux(u_before, u_after, f_before, f_after)

        divergence = (f - f[:, :, :1]) @ basis.to_slopes
        divergence[:, :, 0] += (f_after - through)[:, :-1] / basis.weights[0]
        divergence[:, :, -1] += (through - f_before)[:, 1:] / basis.weights[-1]
        rate = divergence * (-2 / self.mesh.widths[:, None])
        source = self.problem.equation.source
        if self._steady_source is not None:
            rate += self._steady_source
        elif source is not None:
            rate += source(u, self.mesh.places, times[:, None, None])
        return rate

    @cached_property
    def _steady_source(self) -> Floats | None:
        source = self.problem.equation.source
        if source is None or not source.is_steady:
            return None
        return source(0.0, self.mesh.places, 0.0)

    def _riemann_flux(self, left: Floats, right: Floats, f_left: Floats, f_right: Floats) -> Floats:
        """Return the least f between the two states where u rises, and the greatest where it falls."""
        sign = np.where(left <= right, 1.0, -1.0)
        least = np.minimum(sign * f_left, sign * f_right)
        for state, value in zip(*self.turning_points, strict=True):
            is_between = (left < state) != (right < state)
            least = np.where(is_between, np.minimum(least, sign * value), least)
        return sign * least


def _across_edges(values: Floats, outside: Floats, is_ring: bool) -> tuple[Floats, Floats]:
    """Return the values just before and just after each edge, the two outer ones included."""
    firsts, lasts = values[..., 0], values[..., -1]
    before = lasts[..., -1:] if is_ring else outside[..., :1]
    after = firsts[..., :1] if is_ring else outside[..., 1:]
    return np.concatenate((before, lasts), axis=-1), np.concatenate((firsts, after), axis=-1)


@dataclass(frozen=True, eq=False)
class Diffusion:
    """The term viscosity u_xx, by the symmetric interior penalty method. Outer states are attained."""

    viscosity: float
    mesh: Mesh
    is_ring: bool

    @cached_property
    def _slope_weights(self) -> tuple[Floats, Floats]:
        """The factors that make each edge's mean slope from those on [-1, 1] before and after it."""
        inverse_widths = 1 / self.mesh.widths
        before = np.r_[inverse_widths[-1], inverse_widths]
        after = np.r_[inverse_widths, inverse_widths[0]]
        if not self.is_ring:  # an outer edge has the slope of its one element
            before[0], after[0] = 0, 2 * after[0]
            before[-1], after[-1] = 2 * before[-1], 0
        return before, after

    @cached_property
    def _penalties(self) -> Floats:
        """The cost of a jump at each edge. It is twice what keeps the matrix positive."""
        degree = self.mesh.degree
        return degree * (degree + 1) * np.add(*self._slope_weights)

    def gain(self, u: Floats, outside: Floats) -> Floats:
        """Return the term times the mass of each point."""
        basis = self.mesh.basis
        slopes = (u - u[:, :1]) @ basis.to_slopes
        weight_before, weight_after = self._slope_weights
        slope_before, slope_after = _across_edges(slopes, np.zeros(2), self.is_ring)
        jumps = np.subtract(*_across_edges(u, outside, self.is_ring))
        through = weight_before * slope_before + weight_after * slope_after - self._penalties * jumps

        gain = (slopes * basis.weights) @ basis.to_slopes.T * (-2 / self.mesh.widths[:, None])
        gain[:, 0] -= through[:-1]
        gain[:, -1] += through[1:]
        gain += np.outer((weight_after * jumps)[:-1], basis.to_slopes[:, 0])
        gain += np.outer((weight_before * jumps)[1:], basis.to_slopes[:, -1])
        return self.viscosity * gain

    @cached_property
    def gain_from_outside(self) -> Floats:
        """The gain that a unit of the left outer state gives, and that of the right, as two flat rows."""
        nothing = np.zeros_like(self.mesh.masses)
        return np.array([self.gain(nothing, outside).ravel() for outside in np.eye(2)])

    def implicit_solver(self, dt: float) -> Callable[[Floats], Floats]:
        """Return a function that solves masses * u - dt gain(u) = b, for flat u and b."""
        from scipy.linalg.lapack import dpbtrf, dpbtrs  # slow to import

        order, rank = self._order, self._rank
        bands = dt * self._bands
        bands[0] += self.mesh.masses.ravel()[order]
        factor, failure = dpbtrf(bands, lower=True, overwrite_ab=True)
        if failure:
            raise OutOfReach
        if not self.is_ring:
            return lambda b: dpbtrs(factor, b, lower=True)[0]
        return lambda b: dpbtrs(factor, b[order], lower=True)[0][rank]

    @cached_property
    def _order(self) -> Ints:
        """The points in the order of the matrix. A ring's are taken from both ends in turn, for a band."""
        points = np.arange(self.mesh.masses.size)
        return np.c_[points, points[::-1]].ravel()[: points.size] if self.is_ring else points

    @cached_property
    def _rank(self) -> Ints:
        return np.argsort(self._order)

    @cached_property
    def _bands(self) -> Floats:
        """The matrix of -gain, in LAPACK's storage for the lower bands of a symmetric matrix."""
        row_parts, column_parts, value_parts = zip(*self._entries(), strict=True)
        rows = self._rank[np.concatenate([part.ravel() for part in row_parts])]
        columns = self._rank[np.concatenate([part.ravel() for part in column_parts])]
        values = np.concatenate([part.ravel() for part in value_parts])
        is_kept = (rows >= columns) & (values != 0)
        band, column = (rows - columns)[is_kept], columns[is_kept]
        count = int(band.max()) + 1
        sums = np.bincount(column * count + band, values[is_kept], count * self._rank.size)
        return self.viscosity * sums.astype(float).reshape(-1, count).T

    def _entries(self) -> list[tuple[np.ndarray, ...]]:
        """List the matrix for unit viscosity, as arrays of rows, columns and values that are to be summed."""
        basis, count = self.mesh.basis, self.mesh.widths.size
        points = np.arange(self.mesh.masses.size).reshape(count, -1)
        stiffness = (basis.to_slopes * basis.weights) @ basis.to_slopes.T
        within = points[:, :, None], points[:, None, :], 2 / self.mesh.widths[:, None, None] * stiffness

        # Each edge has a jump, made of two points, and a mean slope, made of the points of two elements.
        edges = np.arange(1 if self.is_ring else 0, count + 1)
        before = points[(edges - 1) % count]
        after = points[edges % count]
        weight_before, weight_after = (weights[edges, None] for weights in self._slope_weights)
        jump_points = np.c_[before[:, -1], after[:, 0]][:, :, None]
        jump = np.c_[np.sign(weight_before), -np.sign(weight_after)][:, :, None]
        slope_points = np.c_[before, after][:, None, :]
        slope = np.c_[weight_before * basis.to_slopes[:, -1], weight_after * basis.to_slopes[:, 0]][
            :, None, :
        ]
        penalty = self._penalties[edges, None, None] * jump * jump.transpose(0, 2, 1)
        entries = [
            within,
            (jump_points, slope_points, -jump * slope),
            (slope_points, jump_points, -jump * slope),
            (jump_points, jump_points.transpose(0, 2, 1), penalty),
        ]
        return [tuple(np.broadcast_arrays(*entry)) for entry in entries]
