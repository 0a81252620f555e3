"""The equation u_t + f(u)_x = 0, and what it guarantees of its solutions up to a final time."""

from __future__ import annotations

from dataclasses import dataclass

from ppscheme.problem.features import Features
from ppscheme.problem.flux import Flux, GivenFlux


@dataclass(frozen=True, eq=False)
class Equation:
    """The terms of the equation, each checked on all the values that the solution can take.

    `bounds` are the least and the greatest of those values.
    """

    flux: Flux
    bounds: tuple[float, float]

    @classmethod
    def for_data(cls, flux: GivenFlux, data_range: tuple[float, float], data_name: str) -> Equation:
        """Set up the equation for data in this range. `data_name` says what that data is, for messages."""
        bounds = data_range  # the maximum principle
        return cls(Flux.on_range(flux, *bounds, data_name), bounds)

    @property
    def features(self) -> Features:
        """What a solver must support beyond a conservation law."""
        return frozenset()

    def variation_bound(self, data_variation: float, T: float) -> float:
        """Bound the total variation of u up to T, given that of the data. It never grows."""
        return data_variation

    def travel(self, T: float) -> tuple[float, float]:
        """Bound how far the influence of a point spreads by T, to the left and to the right."""
        slowest, fastest = self.flux.speeds
        return T * max(-slowest, 0), T * max(fastest, 0)
