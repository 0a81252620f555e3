"""Exact particle paths, and how far the scheme's particles are from them.

The paths are the level sets of the cumulative mass of the entropy solution, less the shift.
"""

from functools import lru_cache

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.initial import InitialData
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Bools, Floats, Ints, Side


@lru_cache(maxsize=2)  # its primitive takes longer than a small case does
def _carried(data: InitialData, shift: float) -> Profile:
    return data.fine_profile[0].above(shift)


class ExactFlow:
    """Where the exact paths from given starting points are at the problem's T."""

    def __init__(self, problem: Problem, reference: Reference, shift: float) -> None:
        data, self._domain = problem.initial, problem.domain
        self._initial, initial_error = _carried(data, shift), data.fine_profile[1]
        self._final = reference.profile.above(shift)
        drift = problem.T * problem.flux.base(shift) - shift * (self._final.x[0] - data.span[0])
        self._mass_at_left_end = reference.potential + drift
        self._mass_error = reference.potential_error + initial_error

    def __call__(self, starts: Floats, near: Floats | None = None) -> tuple[Floats, Floats]:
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
        if self._domain.period:
            start, end = self._domain.span
            x = np.where(x == start, end, x) if side == "left" else np.where(x == end, start, x)
        return self._initial(x, side) > vacuum

    def _locate(self, mass: Floats) -> Floats:
        if not self._domain.period:
            return self._final.locate(mass)
        laps, rest = np.divmod(mass, self._final.masses[-1] or np.nan)
        return self._final.locate(rest) + laps * self._domain.length


class SignedFlow:
    """For signed particles. A level of the cumulative mass recurs from lobe to lobe, a lobe being a stretch
    of one sign. So each path is looked for in the lobe nearest to its particle, and is NaN if it was
    cancelled there, or started on a sign change.
    """

    def __init__(self, problem: Problem, reference: Reference) -> None:
        self._problem, self._reference = problem, reference
        self._drift = problem.T * problem.flux.base(0.0)
        self._initial, initial_error = problem.initial.fine_profile
        self._mass_error = reference.potential_error + initial_error

    def __call__(self, starts: Floats, near: Floats) -> tuple[Floats, Floats]:
        exact, doubt = np.full(starts.size, np.nan), np.full(starts.size, np.inf)
        if not np.isfinite(self._mass_error):
            return exact, doubt
        final, mass_at_left_end = self._final_around(near)
        mass = self._initial.primitive(starts) - mass_at_left_end
        on_left, on_right = (self._sign_beside(starts, side) for side in (-1, 1))
        signs = np.sign(on_left + on_right)
        # The stretch that the particles of each lobe cover, which the exact lobe must meet.
        known = np.flatnonzero(signs)
        first = known[np.diff(signs[known], prepend=0) != 0]
        last = known[np.diff(signs[known], append=0) != 0]
        run = np.maximum(np.searchsorted(first, np.arange(starts.size), "right") - 1, 0)

        for sign in (1, -1):
            mine, own = np.flatnonzero(signs == sign), Profile(final.x, np.maximum(sign * final.y, 0))
            begins, stops = _lobes(sign * final.y)
            if not (mine.size and begins.size):
                continue
            lobe = np.searchsorted((final.x[stops[:-1]] + final.x[begins[1:]]) / 2, near[mine])
            i, j, error = begins[lobe], stops[lobe], self._mass_error
            level = sign * (mass[mine] - final.masses[i]) + own.masses[i]
            level += 2 * error * (np.abs(on_right) - np.abs(on_left))[mine]
            survives = (own.masses[i] < level) & (level < own.masses[j])
            survives &= (final.x[i] <= near[last[run[mine]]]) & (near[first[run[mine]]] <= final.x[j])
            exact[mine] = np.where(survives, own.locate(level), np.nan)
            doubt[mine] = 2 * (own.locate(level + error) - own.locate(level - error))
        return exact, doubt

    def _final_around(self, x: Floats) -> tuple[Profile, float]:
        """The reference well beyond these points, with a point on each zero; and U where that starts."""
        data, profile = self._problem.domain, self._reference.profile
        start, end = min(x[0], profile.x[0]) - data.length, max(x[-1], profile.x[-1]) + data.length
        if data.period:
            start = profile.x[0] + data.length * np.floor(x[0] / data.length - profile.x[0] / data.length - 1)
            whole = profile.repeated(data.length, start, x[-1] + data.length)
            passed = round((profile.x[0] - start) / data.length) * profile.masses[-1]
        else:
            whole, passed = profile.window(start, end), profile.y[0] * (profile.x[0] - start)
        i = np.flatnonzero(whole.y[:-1] * whole.y[1:] < 0)
        zeros = whole.x[i] + (whole.x[i + 1] - whole.x[i]) * whole.y[i] / (whole.y[i] - whole.y[i + 1])
        final = Profile(np.insert(whole.x, i + 1, zeros), np.insert(whole.y, i + 1, 0))
        return final, self._reference.potential + self._drift - passed

    def _sign_beside(self, x: Floats, side: int) -> Floats:
        values = self._problem.initial_values(x + side * 1e-9 * self._problem.domain.length)
        return np.sign(values) * (np.abs(values) > 1e-13 * self._initial.magnitude)


def _lobes(y: Floats) -> tuple[Ints, Ints]:
    """The points just before and just after each stretch that is positive, or 0 in places."""
    real = np.flatnonzero(np.abs(y) > 1e-13 * np.abs(y).max())
    change = np.diff(y[real] > 0, prepend=False, append=False).nonzero()[0]
    return np.maximum(real[change[::2]] - 1, 0), np.minimum(real[change[1::2] - 1] + 1, y.size - 1)


Flow = ExactFlow | SignedFlow


def exact_flow(problem: Problem, reference: Reference, shift: float) -> Flow:
    """Of particles that carry u - shift."""
    is_signed = problem.range[0] < shift
    return SignedFlow(problem, reference) if is_signed else ExactFlow(problem, reference, shift)


def flow_error(flow: Flow, starts: Floats, ends: Floats) -> float | None:
    """The largest distance between a particle and its exact path, or None if no path is known well.

    In near-vacuum the reference cannot place a path. A particle counts if the doubt about
    its path is under 5% of the largest distance that is certain.
    """
    if not starts.size:
        return None
    exact, doubt = flow(starts, ends)
    known = np.isfinite(exact) & np.isfinite(doubt)
    distance, doubt = np.abs(ends - exact)[known], doubt[known]
    if not distance.size:
        return None
    counted = doubt <= max(0.05 * np.max(distance - doubt), 1e-9 * np.ptp(starts))
    return float(distance[counted].max()) if counted.any() else None
