"""The equation u_t + f(u)_x = viscosity u_xx + s(u, x, t), and what holds for its solution up to a time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ppscheme.formula.expression import Expr
from ppscheme.problem.bounds import bounds_with_source, range_of_data
from ppscheme.problem.domain import Domain
from ppscheme.problem.exits import exits_of
from ppscheme.problem.far_field import far_field_over_time
from ppscheme.problem.features import Feature, Features
from ppscheme.problem.flux import Flux, GivenFlux
from ppscheme.problem.initial import InitialData
from ppscheme.problem.source import Rates, Source
from ppscheme.support.errors import about

# The heat kernel falls as exp(-x^2/(4 viscosity t)), and exp(-36) is round-off.
_NEGLIGIBLE_EXPONENT = 36


@dataclass(frozen=True, eq=False)
class GivenEquation:
    """The terms as the user gave them. `solution` is the formula from which the source was manufactured."""

    flux: GivenFlux
    viscosity: float = 0.0
    source: Expr | None = None
    solution: Expr | None = None


@dataclass(frozen=True, eq=False)
class Equation:
    """The terms of the equation, each checked on all the values that the solution can take.

    `bounds` are the least and the greatest of those values, up to the time `horizon`. Without a source
    they are those of the data, by the maximum principle. With one they are an estimate with a margin.
    """

    given: GivenEquation
    flux: Flux
    bounds: tuple[float, float]
    source: Source | None = None
    source_rates: Rates = Rates()  # noqa: RUF009 (it is immutable)
    horizon: float = math.inf

    @classmethod
    def for_data(cls, given: GivenEquation, domain: Domain, initial: InitialData, T: float) -> Equation:
        """Set up the equation for this data up to T. Raises InputError if it has no solution that long."""
        data_range = range_of_data(initial, domain)
        data_name = "the data and the boundary values" if domain.has_boundary_data else "the data"
        with about("flux"):
            flux = Flux.on_range(given.flux, *data_range, data_name)
        if given.source is None:
            return cls(given, flux, data_range)

        with about("source"):
            source = Source.on_domain(given.source, domain, data_range, T)
            if not given.viscosity:  # diffusion brings something back through any open end
                exits = exits_of(given.flux, source, initial, T, given.solution)
                source = source.with_exits(exits, data_range, T)
            far_field_over_time(source, initial, T)  # raises InputError if it blows up
        bounds = bounds_with_source(flux, given.viscosity, source, initial, T, given.solution)
        flux = Flux.on_range(given.flux, *bounds)
        return cls(given, flux, bounds, source, source.rates(bounds, T), horizon=T)

    @property
    def viscosity(self) -> float:
        return self.given.viscosity

    @property
    def has_terms(self) -> bool:
        """Whether it has viscosity or a source, and so is more than a conservation law."""
        return bool(self.features)

    @property
    def features(self) -> Features:
        """What a solver must support beyond a conservation law."""
        features = set()
        if self.viscosity > 0:
            features.add(Feature.VISCOSITY)
        if self.source is not None:
            features.add(Feature.SOURCE)
        return frozenset(features)

    def growth(self, T: float) -> float:
        """Bound the factor by which the L1 distance between two solutions can grow by T."""
        with np.errstate(over="ignore"):
            return float(np.exp(max(self.source_rates.growth, 0.0) * T))

    def variation_bound(self, data_variation: float, T: float) -> float:
        """Bound the total variation of u up to T, given that of the data. Only a source makes it grow."""
        without_growth = data_variation + T * self.source_rates.variation
        return self.growth(T) * without_growth if without_growth else 0.0

    def diffusion_distance(self, T: float) -> float:
        """Return the distance beyond which diffusion has changed nothing by T, to round-off."""
        # A source that makes u grow lifts the kernel's tail, which is how a reaction front advances.
        exponent = _NEGLIGIBLE_EXPONENT + max(self.source_rates.growth, 0.0) * T
        return math.sqrt(4 * self.viscosity * T * exponent)

    def travel(self, T: float) -> tuple[float, float]:
        """Bound how far beyond the domain u can differ from the far field by T, on the left and the right."""
        slowest, fastest = self.flux.speeds
        leftward = T * max(-slowest, 0) + self.diffusion_distance(T)
        rightward = T * max(fastest, 0) + self.diffusion_distance(T)
        if self.source is not None:
            leftward += self.source.overhang[0]
            rightward += self.source.overhang[1]
        return leftward, rightward
