"""The particles at one time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.support.arrays import Bools, Floats, Ints, running_sum


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The cells at one time. `label` numbers each cell's left particle: as at t = 0, then as they enter."""

    time: float
    steps: int
    first_position: float
    mass: Floats
    width: Floats
    label: Ints
    merged: Bools
    crossed: tuple[float, float]  # the mass that has passed each closed end, rightwards
    produced: float  # the mass that a source has added
    cancelled: float  # the mass of each sign that is lost
    cancelled_beyond: float  # the part of that which lay beyond an open end

    @cached_property
    def x(self) -> Floats:
        return self.first_position + running_sum(self.width)

    @cached_property
    def density(self) -> Floats:
        return self.mass / np.where(self.mass == 0, 1, self.width)
