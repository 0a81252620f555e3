"""Boundary data: the state just outside an end of the domain, as a function of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.formula.piecewise import Piecewise, chord_nodes
from ppscheme.formula.profile import Profile
from ppscheme.problem.pieces import Pieces
from ppscheme.support.arrays import SIZES, Floats, Side
from ppscheme.support.errors import InputError


@dataclass(frozen=True, eq=False)
class End:
    """`given` runs from 0 to T. It is the state, or else a flow that `density` turns into the state."""

    given: Piecewise
    density: Profile | None = None

    @classmethod
    def constant(cls, state: float, T: float) -> "End":
        return cls(over_time(Profile(np.array([0.0, T]), np.full(2, state)), T))

    def __call__(self, t: Floats, side: Side = "right") -> Floats:
        given = np.clip(self.given(np.clip(t, *self.given.breaks[[0, -1]]), side), *self._given_range)
        return given if self.density is None else self.density(given)

    @cached_property
    def _given_range(self) -> tuple[float, float]:
        low, high = float(self.given.outline.y.min()), float(self.given.outline.y.max())
        return 0.0 if -1e-13 * high <= low < 0 else low, high  # as for the initial data

    @cached_property
    def outline(self) -> Profile:
        """A line with the range and the variation of the state."""
        return self._states(self.given.outline)

    def _states(self, given: Profile) -> Profile:
        y = np.clip(given.y, *self._given_range)
        return Profile(given.x, y if self.density is None else self.density(y))

    @cached_property
    def jumps(self) -> Floats:
        return self.given.jumps(1e-12)

    def profile(self, tolerance: float) -> tuple[Profile, float]:
        """A piecewise linear stand-in, and a bound on its L1 error in time."""
        if self.density is None:
            chords, error = self.given.chords(tolerance)
            return self._states(chords), error
        nodes = self.given.outline.x
        if not self.given.is_straight:
            nodes = np.r_[nodes, self.given.slope.outline.x]
        nodes, error = chord_nodes(self, np.unique(nodes), tolerance / 2)
        # Twice the sag covers a chord along which the state bends both ways.
        return self._states(self.given.trace(nodes)), 2 * error


Ends = tuple[End | None, End | None]  # None is open


def over_time(source: Pieces | Profile, T: float) -> Piecewise:
    """Boundary data from 0 to T, checked to be there and finite."""
    if isinstance(source, Pieces):
        given = source.restricted(0.0, T)
    elif source.x[0] > 1e-9 * T:
        raise InputError(f"the data starts at t = {source.x[0]:.10g}, after 0; a run starts at t = 0")
    elif source.x[-1] < T * (1 - 1e-9):
        raise InputError(
            f"the data stops at t = {source.x[-1]:.10g}, before T = {T:.10g}; shorten `T`, or add a row for "
            "the time up to which it holds"
        )
    else:
        given = Piecewise.from_table(source, 0.0, T)
    if (t := given.singularity()) is not None:
        raise InputError(f"the data is not finite at t = {t:.6g} (a pole, undefined, or beyond 1e308)")
    if (size := given.outline.magnitude) and not SIZES[0] < size < SIZES[1]:
        raise InputError(f"the data is of size {size:.3g}; choose units that bring it nearer to 1")
    return given
