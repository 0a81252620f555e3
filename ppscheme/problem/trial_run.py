"""A rough solution of a balance law on a few cells, which shows what values u takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.quadrature import cell_means
from ppscheme.problem.flux import Flux, as_given
from ppscheme.problem.initial import InitialData
from ppscheme.problem.source import Source
from ppscheme.support.arrays import Floats, Ints

_COURANT = 0.9
# The most that u may grow in one step, as a share of itself. Larger steps would find a blow-up too late.
_GROWTH_A_STEP = 0.05


class Trial(NamedTuple):
    """The least and the greatest u of a run, and how far it came. It stops early if u is not finite."""

    low: float
    high: float
    time: float
    steps: int


@dataclass(frozen=True)
class TrialRun:
    """The local Lax-Friedrichs scheme. It takes the flux as given, since the range of u is not yet known."""

    flux: Flux
    viscosity: float
    source: Source
    initial: InitialData
    T: float

    def run(self, cells: int, most_steps: int, largest: float) -> Trial:
        """Solve with this many cells on the domain, until T, `most_steps`, or |u| beyond `largest`."""
        edges, u = self._start(cells)
        dx = self.source.domain.length / cells
        f = as_given(self.flux.given, *self.flux.range)
        pieces = _Pieces.of(edges, self.source.nodes)
        stops = self._stops()
        low, high = float(u.min()), float(u.max())
        time, steps = 0.0, 0
        while time < self.T and steps < most_steps and max(-low, high) < largest:
            stop = float(stops[np.searchsorted(stops, time, "right")])
            padded = self._with_neighbours(u, time)
            flows, fastest = _flows(f, padded)
            rate = max(fastest / (_COURANT * dx), cells / self.T, self._source_rate(u, pieces, time))
            dt = min(1 / rate, stop - time)

            u = u - dt / dx * np.diff(flows)
            u += dt * pieces.means(self.source(u[pieces.cell], pieces.centres, time + dt / 2))
            if not np.isfinite(u).all():
                break
            if self.viscosity:
                u = self._diffused(u, padded, self.viscosity * dt / dx**2)
            low = min(low, float(u.min()))
            high = max(high, float(u.max()))
            time = stop if dt == stop - time else time + dt
            steps += 1
        return Trial(low, high, time, steps)

    def _start(self, cells: int) -> tuple[Floats, Floats]:
        """Return the edges and the values of the cells, which go on into each far field."""
        domain = self.source.domain
        dx = domain.length / cells
        left, right = (
            int(overhang / dx) + cells if has_far_field else 0
            for overhang, has_far_field in zip(self.source.overhang, domain.has_far_field, strict=True)
        )
        means = cell_means(self.initial.inside, self.initial.panels, np.linspace(*domain.span, cells + 1))
        u = np.r_[np.full(left, self.initial.left), means, np.full(right, self.initial.right)]
        return domain.start + dx * np.arange(-left, cells + right + 1), u

    def _stops(self) -> Floats:
        jumps = [end.jumps for end in self.source.domain.ends if end]
        return np.unique(np.concatenate([self.source.switch_times, *jumps, [self.T]]))

    def _with_neighbours(self, u: Floats, time: float) -> Floats:
        domain = self.source.domain
        outside = list(domain.outer_neighbours(u, (u[0], u[-1])))
        for side, end in enumerate(domain.ends):
            if end is not None:
                outside[side] = float(end(np.array([time]))[0])
        return np.concatenate((outside[:1], u, outside[1:]))

    def _source_rate(self, u: Floats, pieces: "_Pieces", time: float) -> float:
        """Return the steps in a unit of time that the source needs."""
        if not self.source.depends_on("u"):
            return 0.0
        slopes = np.nan_to_num(pieces.means(self.source.slope(u[pieces.cell], pieces.centres, time)))
        return float(max(slopes.max() / _GROWTH_A_STEP, -slopes.min()))

    def _diffused(self, u: Floats, padded: Floats, ratio: float) -> Floats:
        """Take a backward Euler step of the diffusion. `ratio` is viscosity dt/dx^2."""
        from scipy.linalg import solve_banded  # slow to import

        domain = self.source.domain
        if domain.is_ring:
            damping = 1 + 4 * ratio * np.sin(np.pi * np.fft.rfftfreq(u.size)) ** 2
            return np.fft.irfft(np.fft.rfft(u) / damping, u.size)
        bands = np.repeat([[-ratio], [1 + 2 * ratio], [-ratio]], u.size, axis=1)
        for outermost, end in zip((0, -1), domain.ends, strict=True):
            if end is None:
                bands[1, outermost] -= ratio
            else:
                bands[1, outermost] += ratio
                u[outermost] += 2 * ratio * padded[outermost]
        return solve_banded((1, 1), bands, u, check_finite=False)


class _Pieces(NamedTuple):
    """The cells, cut at the nodes of the source, so that a source narrower than a cell is not missed."""

    cell: Ints
    centres: Floats
    shares: Floats  # of its cell's width

    @classmethod
    def of(cls, edges: Floats, nodes: Floats) -> "_Pieces":
        cuts = np.union1d(edges, np.clip(nodes, edges[0], edges[-1]))
        cell = np.searchsorted(edges, cuts[:-1], "right") - 1
        return cls(cell, (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts) / np.diff(edges)[cell])

    def means(self, values: Floats) -> Floats:
        return np.bincount(self.cell, values * self.shares).astype(float)


def _flows(f: Piecewise, u: Floats) -> tuple[Floats, float]:
    """Return the flux between each two states, and the greatest wave speed."""
    values = f.raw(u)
    speeds = np.abs(f.slope.raw(u))
    rise = np.diff(u)
    # Across an inflection the fastest wave lies between the two states.
    between = np.abs(f.slope.raw(u[:-1] + rise / 2))
    fastest = np.fmax(np.fmax(speeds[:-1], speeds[1:]), between)
    return (values[:-1] + values[1:] - fastest * rise) / 2, float(fastest.max())
