"""Where a problem is posed: on the whole line, on a ring, or on an interval with ends."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.ends import End, Ends
from ppscheme.problem.features import Feature, Features
from ppscheme.support.arrays import Floats

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Domain(ABC):
    """The interval [start, end] on which the initial data is given, and what lies beyond it.

    The methods here give the answers for the line. A ring and an interval override those that differ.
    """

    start: float
    end: float

    # Whether the solution is taken on [start, end] only, and not on the whole line.
    is_bounded: ClassVar[bool]
    is_ring: ClassVar[bool] = False

    @property
    @abstractmethod
    def features(self) -> Features:
        """What a solver must support in order to work on this domain."""

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def period(self) -> float | None:
        """The distance after which the solution repeats, or None if it does not."""
        return None

    @property
    def lap_length(self) -> float:
        """The period, or infinity: a kernel can treat the line as a ring that is that long."""
        return self.period or math.inf

    @property
    def seam_count(self) -> int:
        """How many more jumps a solution can have than its profile shows."""
        return 1 if self.is_ring else 0

    @property
    def ends(self) -> Ends:
        """The boundary data on the left and on the right. A side without any has None."""
        return None, None

    @property
    def has_boundary_data(self) -> bool:
        return any(self.ends)

    @property
    def has_far_field(self) -> tuple[bool, bool]:
        """Whether a constant state lies beyond the left side, and beyond the right."""
        left, right = self.ends
        return left is None, right is None

    def wrap(self, x: Floats, start: float | None = None) -> Floats:
        """Map each x to the place at which its value is kept: on a ring, into the period from `start`."""
        return x

    def distances_to_next(self, places: Floats) -> Floats:
        """Return how far each of these rising places is from the next. The last has none, but on a ring."""
        return np.diff(places, append=places[0] + self.lap_length)

    def jumps(self, profile: Profile) -> tuple[Floats, Floats, Floats]:
        """Return where a solution's profile may jump, and its values on the left and on the right there."""
        return profile.sides()

    def images(self, places: Floats, start: float, end: float) -> Floats:
        """Return, in order, every x near [start, end] that is the same point as one of these places."""
        return places

    def reach(self, leftward: float, rightward: float) -> Span:
        """Return the stretch that waves can cover if they travel these distances from the domain."""
        goes_on_left, goes_on_right = self.has_far_field
        start = self.start - leftward if goes_on_left else self.start
        end = self.end + rightward if goes_on_right else self.end
        return start, end

    def restrict(self, profile: Profile) -> Profile:
        """Return the part of a profile that counts as the solution."""
        return profile

    def continued(self, profile: Profile, start: float, end: float) -> Profile:
        """Return a solution's profile on [start, end], which may reach beyond the domain."""
        return profile.window(start, end)

    def in_first_lap(self, profile: Profile) -> tuple[Profile, float]:
        """Move a profile of any one period onto a ring's domain. Also return the mass that this passes."""
        return profile, 0.0

    def place_of_mass(self, profile: Profile, mass: Floats) -> Floats:
        """Return where a solution's cumulative mass, counted from its profile's start, has these values."""
        return profile.locate(mass)

    def padded(self, values: Floats, count: int) -> Floats:
        """Add so many cells on each side: those across a ring's seam, or else copies of the outermost."""
        return np.pad(values, count, "edge")

    def outer_neighbours(self, values: Floats, far_field: tuple[float, float]) -> tuple[float, float]:
        """Return the states just left of the first of these cell values, and just right of the last."""
        return far_field

    def variation(self, profile: Profile) -> float:
        """Return the total variation of a solution's profile."""
        return profile.variation


@dataclass(frozen=True, eq=False)
class Line(Domain):
    """The whole line. Beyond [start, end] the initial data is constant: that is the far field."""

    is_bounded = False

    @property
    def features(self) -> Features:
        return frozenset({Feature.LINE})


@dataclass(frozen=True, eq=False)
class Ring(Domain):
    """The interval with its two sides joined. The joint is called the seam."""

    is_bounded = True
    is_ring = True

    @property
    def features(self) -> Features:
        return frozenset({Feature.RING})

    @property
    def period(self) -> float:
        return self.length

    @property
    def has_far_field(self) -> tuple[bool, bool]:
        return False, False

    def wrap(self, x: Floats, start: float | None = None) -> Floats:
        start, end = self.span if start is None else (start, start + self.length)
        # A point that is already inside is left alone, since the remainder would round it.
        is_inside = (start <= x) & (x < end)
        return np.where(is_inside, x, start + (x - start) % self.length)

    def jumps(self, profile: Profile) -> tuple[Floats, Floats, Floats]:
        places, left, right = profile.sides()
        return np.append(profile.x[0], places), np.append(profile.y[-1], left), np.append(profile.y[0], right)

    def images(self, places: Floats, start: float, end: float) -> Floats:
        first_lap = np.floor((start - self.start) / self.length) - 1
        last_lap = np.floor((end - self.start) / self.length) + 1
        laps = np.arange(first_lap, last_lap + 1)
        return (places + self.length * laps[:, None]).ravel()

    def restrict(self, profile: Profile) -> Profile:
        return self.continued(profile, self.start, self.end)

    def continued(self, profile: Profile, start: float, end: float) -> Profile:
        return profile.repeated(self.length, start, end)

    def in_first_lap(self, profile: Profile) -> tuple[Profile, float]:
        laps, offset = divmod(self.start - profile.x[0], self.length)
        mass = laps * profile.masses[-1] + float(profile.primitive(profile.x[:1] + offset)[0])
        return self.restrict(profile), mass

    def place_of_mass(self, profile: Profile, mass: Floats) -> Floats:
        laps, rest = np.divmod(mass, profile.masses[-1] or np.nan)
        return profile.locate(rest) + laps * self.length

    def padded(self, values: Floats, count: int) -> Floats:
        return np.pad(values, count, "wrap")

    def outer_neighbours(self, values: Floats, far_field: tuple[float, float]) -> tuple[float, float]:
        return float(values[-1]), float(values[0])

    def variation(self, profile: Profile) -> float:
        jump_at_seam = abs(float(profile.y[0] - profile.y[-1]))
        return profile.variation + jump_at_seam


@dataclass(frozen=True, eq=False)
class Interval(Domain):
    """A domain with two ends. An end is closed by boundary data, or is open (None): the line goes on there.

    Either way, only the solution between the ends is reported.
    """

    left: End | None = None
    right: End | None = None

    is_bounded = True

    @property
    def features(self) -> Features:
        if self.has_boundary_data:
            return frozenset({Feature.INTERVAL, Feature.BOUNDARY_DATA})
        return frozenset({Feature.INTERVAL})

    @property
    def ends(self) -> Ends:
        return self.left, self.right

    def restrict(self, profile: Profile) -> Profile:
        return profile.window(self.start, self.end)

    def outer_neighbours(self, values: Floats, far_field: tuple[float, float]) -> tuple[float, float]:
        # Nothing is reported beyond an end, so the outermost cells are their own neighbours.
        return float(values[0]), float(values[-1])
