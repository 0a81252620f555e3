"""Boundary data: the state just outside an end of the domain, as a function of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.formula.piecewise import Piecewise, chord_nodes
from ppscheme.formula.profile import Profile
from ppscheme.problem.pieces import Pieces
from ppscheme.support.arrays import SIZES, Floats, Side
from ppscheme.support.errors import InputError

# As shares of the size of the data:
_ROUNDING = 1e-13  # what evaluating a formula may leave in place of 0
_SMALLEST_JUMP = 1e-12  # a smaller one is the rounding of two formulas that meet


@dataclass(frozen=True, eq=False)
class End:
    """The state just outside a closed end, from t = 0 to T. Call it with times to get the states."""

    given: Piecewise  # the state, or else a flow
    density: Profile | None = None  # for a flow: the state as a function of it

    @classmethod
    def constant(cls, state: float, T: float) -> "End":
        return cls(over_time(Profile(np.array([0.0, T]), np.full(2, state)), T))

    def __call__(self, t: Floats, side: Side = "right") -> Floats:
        first, last = self.given.breaks[[0, -1]]
        return self._state_for(self.given(np.clip(t, first, last), side))

    def _state_for(self, given: Floats) -> Floats:
        given = np.clip(given, *self._given_range)
        return given if self.density is None else self.density(given)

    @cached_property
    def _given_range(self) -> tuple[float, float]:
        """The least and the greatest given value. Data that is negative only by rounding stops at 0."""
        low = float(self.given.outline.y.min())
        high = float(self.given.outline.y.max())
        if -_ROUNDING * high <= low < 0:
            low = 0.0
        return low, high

    @cached_property
    def outline(self) -> Profile:
        """A line with the range and the variation of the state."""
        return self._states(self.given.outline)

    def _states(self, given: Profile) -> Profile:
        return Profile(given.x, self._state_for(given.y))

    @cached_property
    def jumps(self) -> Floats:
        """The times at which the data jumps."""
        return self.given.jumps(_SMALLEST_JUMP)

    def profile(self, tolerance: float) -> tuple[Profile, float]:
        """Return a piecewise linear approximation of the state, and a bound on its L1 error in time."""
        if self.density is None:
            chords, error = self.given.chords(tolerance)
            return self._states(chords), error
        nodes = self.given.outline.x
        if not self.given.is_straight:
            nodes = np.r_[nodes, self.given.slope.outline.x]
        nodes, error = chord_nodes(self, np.unique(nodes), tolerance / 2)
        # Twice the error at the middle covers a chord along which the state bends both ways.
        return self._states(self.given.trace(nodes)), 2 * error


Ends = tuple[End | None, End | None]  # None is open


def over_time(source: Pieces | Profile, T: float) -> Piecewise:
    """Restrict boundary data to the times from 0 to T, and check that it is finite there.

    A table must cover those times.
    """
    given = source.restricted(0.0, T) if isinstance(source, Pieces) else Piecewise.from_table(source, 0.0, T)
    if (t := given.singularity()) is not None:
        raise InputError(f"the data is not finite at t = {t:.6g} (a pole, undefined, or beyond 1e308)")
    if (size := given.outline.magnitude) and not SIZES[0] < size < SIZES[1]:
        raise InputError(f"the data is of size {size:.3g}; choose units that bring it nearer to 1")
    return given
