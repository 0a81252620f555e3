"""Exact particle paths, and how far the scheme's particles are from them.

The paths are the level sets of the cumulative mass of the entropy solution, less the shift.
"""

import numpy as np

from ppscheme.arrays import Bools, Floats, Side
from ppscheme.problem.cauchy import Problem
from ppscheme.reference.reference import Reference


class ExactFlow:
    """Where the exact paths from given starting points are at the problem's T."""

    def __init__(self, problem: Problem, reference: Reference, shift: float) -> None:
        data = self._data = problem.initial
        self._initial, initial_error = data.fine_profile[0].above(shift), data.fine_profile[1]
        self._final = reference.profile.above(shift)
        drift = problem.T * problem.flux.base(shift) - shift * (self._final.x[0] - data.domain[0])
        self._mass_at_left_end = reference.potential + drift
        self._mass_error = reference.potential_error + initial_error

    def __call__(self, starts: Floats) -> tuple[Floats, Floats]:
        """The positions, NaN for a start inside vacuum, and how far off each may be."""
        if not np.isfinite(self._mass_error):
            return np.full(starts.size, np.nan), np.full(starts.size, np.inf)
        mass = self._initial.primitive(starts) - self._mass_at_left_end
        vacuum = 1e-13 * self._initial.magnitude
        mass_on_left, mass_on_right = (
            self._occupied(starts, "left", vacuum),
            self._occupied(starts, "right", vacuum),
        )
        # A level set at the edge of vacuum is the whole gap: approach it from the side with mass.
        mass += 2 * self._mass_error * (mass_on_right.astype(float) - mass_on_left)
        with np.errstate(invalid="ignore"):
            doubt = self._locate(mass + self._mass_error) - self._locate(mass - self._mass_error)
            return np.where(mass_on_left | mass_on_right, self._locate(mass), np.nan), 2 * doubt

    def _occupied(self, x: Floats, side: Side, vacuum: float) -> Bools:
        if self._data.periodic:
            start, end = self._data.domain
            x = np.where(x == start, end, x) if side == "left" else np.where(x == end, start, x)
        return self._initial(x, side) > vacuum

    def _locate(self, mass: Floats) -> Floats:
        if not self._data.periodic:
            return self._final.locate(mass)
        laps, rest = np.divmod(mass, self._final.masses[-1] or np.nan)
        return self._final.locate(rest) + laps * self._data.length


def flow_error(flow: ExactFlow, starts: Floats, ends: Floats) -> float | None:
    """The largest distance between a particle and its exact path, or None if no path is known well.

    In near-vacuum the reference cannot place a path. A particle counts if the doubt about
    its path is under 5% of the largest distance that is certain.
    """
    if not starts.size:
        return None
    exact, doubt = flow(starts)
    known = np.isfinite(exact) & np.isfinite(doubt)
    distance, doubt = np.abs(ends - exact)[known], doubt[known]
    if not distance.size:
        return None
    counted = doubt <= max(0.05 * np.max(distance - doubt), 1e-9 * np.ptp(starts))
    return float(distance[counted].max()) if counted.any() else None
