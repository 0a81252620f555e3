"""A solution less its reference on a region, and the norms of that difference."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ppscheme.analysis.cells import FAR_FIELD, MeasuredCells, Region
from ppscheme.analysis.distance import distances
from ppscheme.analysis.polynomials import Differences, polynomial_differences
from ppscheme.analysis.wasserstein import wasserstein_norm
from ppscheme.formula.profile import Profile
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats, running_sum

# Two places that are closer than this, relative to their size, are kept apart only by rounding.
_ROUNDING_OF_PLACES = 1e-13


def weighted_norm(norm: str, values: Floats, weights: Floats) -> float:
    """Take the L1, L2 or Linf norm of values that stand for stretches of these widths."""
    if norm == "L1":
        return float(np.abs(values) @ weights)
    if norm == "L2":
        return math.sqrt(values**2 @ weights)
    assert norm == "Linf"
    return float(np.abs(values).max())


@dataclass(frozen=True, eq=False)
class Difference(ABC):
    """A solution less the reference. Each way of comparing the two is a subclass."""

    region: Region
    reference: Reference

    def norm(self, norm: str) -> float:
        """Take this norm. It is NaN if nothing of the region is left to measure."""
        if not self.length > 0:
            return math.nan
        if norm == "W1":
            return wasserstein_norm(self.profile, self._measured_region, self._is_whole_ring)
        return self._lebesgue_norm(norm)

    @property
    def mass(self) -> float:
        """The solution's mass less the reference's, from the region's start to its end."""
        return float(self.profile.masses[-1])

    @property
    def length(self) -> float:
        """The length of what is measured."""
        return sum(end - start for start, end in self.region.stretches)

    @property
    @abstractmethod
    def profile(self) -> Profile:
        """The difference from the region's start to its end, including what is skipped."""

    @abstractmethod
    def _lebesgue_norm(self, norm: str) -> float:
        """Take the L1, L2 or Linf norm."""

    def from_zero(self) -> Difference:
        """Return the difference of a solution that is 0 everywhere. Its norms are the reference's."""
        zero = Profile(self.reference.profile.x[[0, -1]], np.zeros(2))
        return ProfileDifference(self.region, self.reference, zero)

    @property
    def _measured_region(self) -> Region:
        """The region with all that is left out of it, so that its stretches add up to `length`."""
        return self.region

    @property
    def _is_whole_ring(self) -> bool:
        period = self.reference.problem.domain.period
        return period is not None and math.isclose(self.region.end - self.region.start, period)


@dataclass(frozen=True, eq=False)
class ProfileDifference(Difference):
    """The difference of two piecewise linear functions, which is integrated exactly."""

    solution: Profile

    @cached_property
    def profile(self) -> Profile:
        given, exact = self._on_region
        x = np.union1d(given.x, exact.x)
        at_starts = given(x[:-1]) - exact(x[:-1])
        at_ends = given(x[1:], "left") - exact(x[1:], "left")
        return _broken_line(x, at_starts, at_ends)

    def _lebesgue_norm(self, norm: str) -> float:
        return self._norms[norm]

    @cached_property
    def _norms(self) -> dict[str, float]:
        given, exact = self._on_region
        sliver = _ROUNDING_OF_PLACES * self.reference.problem.farthest
        parts = [
            distances(given.window(start, end), exact.window(start, end), sliver)
            for start, end in self.region.stretches
        ]
        areas, squares, largest = np.array(parts).T
        return {"L1": float(areas.sum()), "L2": math.sqrt(squares.sum()), "Linf": float(largest.max())}

    @cached_property
    def _on_region(self) -> tuple[Profile, Profile]:
        domain = self.reference.problem.domain
        given = domain.continued(self.solution, self.region.start, self.region.end)
        exact = domain.continued(self.reference.profile, self.region.start, self.region.end)
        return given, exact


@dataclass(frozen=True, eq=False)
class CellDifference(Difference):
    """One difference for each cell: of averages, or of values at points."""

    cells: MeasuredCells
    exact: Floats

    @property
    def length(self) -> float:
        return float(self.cells.weights.sum())

    @property
    def _measured_region(self) -> Region:
        is_left_out = self.cells.weights == 0
        edges = self.cells.edges
        return self.region._replace(skip_from=edges[:-1][is_left_out], skip_to=edges[1:][is_left_out])

    @cached_property
    def profile(self) -> Profile:
        steps = _broken_line(self.cells.edges, self._values, self._values)
        return steps.window(self.region.start, self.region.end)

    def _lebesgue_norm(self, norm: str) -> float:
        is_measured = self.cells.weights > 0
        return weighted_norm(norm, self._values[is_measured], self.cells.weights[is_measured])

    def from_zero(self) -> Difference:
        return replace(self, cells=self.cells._replace(v=np.zeros_like(self.exact)))

    def explained_by_digits(self, precision: Floats) -> Difference:
        """Return the part that rounding could explain, given the unit of each value's last digit."""
        is_own = self.cells.number != FAR_FIELD
        most = np.where(is_own, precision[self.cells.number] / 2, 0.0)
        explained = np.clip(self._values, -most, most)
        return replace(self, cells=self.cells._replace(v=explained), exact=np.zeros_like(explained))

    @cached_property
    def _values(self) -> Floats:
        return self.cells.v - self.exact


@dataclass(frozen=True, eq=False)
class PolynomialDifference(Difference):
    """The difference of a DG solution's polynomials, which is integrated by quadrature."""

    solution: Solution

    @property
    def length(self) -> float:
        return float(self._samples.weights.sum())

    @cached_property
    def profile(self) -> Profile:
        # Each sample holds on a stretch as wide as its weight, so every panel has its exact mass.
        nothing_skipped = self.region._replace(skip_from=np.empty(0), skip_to=np.empty(0))
        samples = polynomial_differences(nothing_skipped, self.solution, self.reference)
        edges = self.region.start + running_sum(samples.weights)
        return _broken_line(edges, samples.values, samples.values)

    def _lebesgue_norm(self, norm: str) -> float:
        return weighted_norm(norm, self._samples.values, self._samples.weights)

    @cached_property
    def _samples(self) -> Differences:
        return polynomial_differences(self.region, self.solution, self.reference)


def _broken_line(edges: Floats, at_starts: Floats, at_ends: Floats) -> Profile:
    """Build the profile that is linear between the edges, and may jump at each of them."""
    return Profile(np.repeat(edges, 2)[1:-1], np.column_stack([at_starts, at_ends]).ravel())
