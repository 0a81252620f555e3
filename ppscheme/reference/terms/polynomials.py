"""Functions that are a polynomial on each of some panels, and references that are made of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from ppscheme.formula.expression import chunks
from ppscheme.formula.piecewise import chord_nodes
from ppscheme.formula.profile import Profile
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import Reference, shocks_of
from ppscheme.support.arrays import Floats, Side, running_sum, subdivide

# A resolved polynomial bends one way only on nearly each of this many parts of its panel.
_FIRST_CHORDS_A_PANEL = 8
_WEAKEST_JUMP = 1e-4  # as a share of the problem's height. Weaker ones may be the error of the polynomials.


@dataclass(frozen=True, eq=False)
class Basis:
    """The Gauss-Lobatto points on [-1, 1]. Each matrix acts from the right on a row of values at them."""

    points: Floats
    weights: Floats
    to_coefficients: Floats  # of the Legendre polynomials
    to_slopes: Floats

    def places(self, starts: Floats, ends: Floats) -> Floats:
        """Return the points of each of these panels, in a row for each."""
        return starts[:, None] + (ends - starts)[:, None] * (self.points + 1) / 2

    def to_values_at(self, points: Floats) -> Floats:
        """Return the matrix that gives the values at these other points."""
        return self.to_coefficients @ legendre.legvander(points, self.points.size - 1).T

    def tails(self, values: Floats) -> Floats:
        """Return the size of the last two coefficients of each row, which estimates its error."""
        return np.abs(values @ self.to_coefficients[:, -2:]).sum(axis=-1)


@cache
def lobatto_basis(degree: int) -> Basis:
    highest = legendre.Legendre.basis(degree)
    inner = highest.deriv().roots().real
    inner -= highest.deriv()(inner) / highest.deriv(2)(inner)  # one step of Newton's method polishes them
    points = np.r_[-1.0, inner, 1.0]
    weights = 2 / (degree * (degree + 1) * highest(points) ** 2)
    to_coefficients = np.linalg.inv(legendre.legvander(points, degree)).T.astype(float)
    to_slopes = to_coefficients @ legendre.legval(points, legendre.legder(np.eye(degree + 1)))
    to_slopes -= np.diag(to_slopes.sum(axis=0))  # so that the slope of a constant is 0 to rounding
    return Basis(points, weights, to_coefficients, to_slopes)


@dataclass(frozen=True, eq=False)
class Polynomials:
    """A function that is the Legendre series in column i of `coefficients` from nodes[i] to nodes[i + 1]."""

    nodes: Floats
    coefficients: Floats

    is_straight = False

    @classmethod
    def through(cls, nodes: Floats, values: Floats) -> Polynomials:
        """Interpolate a row of values at the Lobatto points of each panel."""
        basis = lobatto_basis(values.shape[1] - 1)
        coefficients = (values - values[:, :1]) @ basis.to_coefficients  # a constant comes out exactly
        coefficients[:, 0] += values[:, 0]
        return cls(nodes, np.ascontiguousarray(coefficients.T))

    def __call__(self, x: Floats, side: Side = "right") -> Floats:
        values = np.empty(x.size)
        for part in chunks(x.size):
            panel = np.searchsorted(self.nodes[1:-1], x[part], side)
            start, end = self.nodes[panel], self.nodes[panel + 1]
            local = 2 * (x[part] - start) / (end - start) - 1
            values[part] = legendre.legval(local, self.coefficients[:, panel], tensor=False)
        return values

    @cached_property
    def masses(self) -> Floats:
        """The integral from the first node to each node."""
        return running_sum(self.coefficients[0] * np.diff(self.nodes))

    @cached_property
    def primitive(self) -> Polynomials:
        """The integral from the first node."""
        coefficients = legendre.legint(self.coefficients, lbnd=-1) * np.diff(self.nodes) / 2
        coefficients[0] += self.masses[:-1]
        return Polynomials(self.nodes, coefficients)

    def distance(self, other: Polynomials, start: float, end: float) -> float:
        """Return the L1 distance from another on [start, end], to two or three digits."""
        nodes = np.unique(np.clip(np.r_[self.nodes, other.nodes], start, end))
        points, weights = legendre.leggauss(self.coefficients.shape[0] + 1)
        half_widths = np.diff(nodes)[:, None] / 2
        x = (nodes[:-1, None] + half_widths * (points + 1)).ravel()
        return float(np.abs(self(x) - other(x)) @ (half_widths * weights).ravel())


def smooth_reference(
    name: str, problem: Problem, curve: Polynomials, error: float, tolerance: float
) -> Reference:
    """Make a reference of a curve with this estimated error. Its chords use the rest of the tolerance."""
    first_nodes = np.unique(subdivide(curve.nodes, np.full(curve.nodes.size - 1, _FIRST_CHORDS_A_PANEL)))
    nodes, chord_error = chord_nodes(curve, first_nodes, max(tolerance - error, error / 4))
    # Where no wave moves, a source can keep up a jump between two panels.
    inner = curve.nodes[1:-1]
    rises = np.abs(curve(inner) - curve(inner, "left"))
    jumps = inner[rises * np.diff(nodes).max() > error]
    x = np.r_[jumps, nodes]
    order = np.argsort(x, kind="stable")
    profile = Profile(x[order], np.r_[curve(jumps, "left"), curve(nodes)][order])
    if not problem.domain.is_bounded:
        profile = profile.between(*problem.far_field)
    return Reference(
        name=name,
        problem=problem,
        profile=profile,
        error=error + chord_error,
        potential=math.nan,
        potential_error=math.inf,
        shocks=np.empty(0) if problem.equation.viscosity else shocks_of(problem, profile, _WEAKEST_JUMP),
        curve=curve,
        curve_error=error,
        is_proved=False,
    )


def initial_reference(name: str, problem: Problem, tolerance: float, change: float = 0.0) -> Reference:
    """Make a reference of the initial data, for a T by which it has moved by at most `change` in L1."""
    profile, chord_error = problem.initial.profile(tolerance / 2)
    error = change + problem.round_off / 100
    return Reference(
        name=name,
        problem=problem,
        profile=profile,
        error=error + chord_error,
        potential=math.nan,
        potential_error=math.inf,
        shocks=shocks_of(problem, profile),
        curve=problem.initial.inside,
        curve_error=error,
    )
