"""Bounds on the speed of waves over any range of densities, from tables."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppscheme.formula.piecewise import Piecewise
from ppscheme.methods.particles.velocity_law import VelocityLaw
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part

_BINS = 256  # finer ones would lengthen the steps by under 1%


class SpeedTable(NamedTuple):
    """The densities are cut into even bins. Entry [i, j] of a table holds over the bins i to j."""

    lowest: float
    highest: float
    mass_speed: Floats  # the greatest v^2 |a'|
    steepest: Floats  # the greatest |a'|
    flattest: Floats  # the least |a'|


@lru_cache(maxsize=8)
def speed_table(law: VelocityLaw) -> SpeedTable:
    low, high = law.flux.range
    edges = np.linspace(low, high, _BINS + 1) - law.shift
    least_flux, greatest_flux = _extremes_in_bins(law.mass_wave_speed, edges + law.shift)
    least_slope, greatest_slope = _extremes_in_bins(law.a.slope, edges)
    steepest = np.maximum(-least_slope, greatest_slope)
    if not np.isfinite(law.lipschitz):  # a' is unbounded beside vacuum, where its samples fall short
        steepest[(edges[:-1] <= 0) & (edges[1:] >= 0)] = np.inf
    flattest = np.maximum(np.maximum(least_slope, -greatest_slope), 0)
    return SpeedTable(
        lowest=float(edges[0]),
        highest=float(edges[-1]),
        mass_speed=_greatest_over_ranges(np.maximum(-least_flux, greatest_flux)),
        steepest=_greatest_over_ranges(steepest),
        flattest=-_greatest_over_ranges(-flattest),
    )


def _extremes_in_bins(function: Piecewise, edges: Floats) -> tuple[Floats, Floats]:
    """Return the least and the greatest value in each bin. They are infinite where it has no value."""
    edges = np.clip(edges, *function.breaks[[0, -1]])
    trace = function.trace(np.union1d(function.outline.x, edges))  # which passes through every extremum
    starts = np.searchsorted(trace.x, edges[:-1], "left")
    ends = np.searchsorted(trace.x, edges[1:], "right")
    values = [trace.y[start:end] for start, end in zip(starts, ends, strict=True)]
    least = np.array([each.min() for each in values])
    greatest = np.array([each.max() for each in values])
    return np.where(np.isnan(least), -np.inf, least), np.where(np.isnan(greatest), np.inf, greatest)


def _greatest_over_ranges(values: Floats) -> Floats:
    """Return the table whose entry [i, j] is the greatest of values[i : j + 1]."""
    is_in_range = np.arange(values.size)[:, None] <= np.arange(values.size)
    return np.maximum.accumulate(np.where(is_in_range, values, -np.inf), axis=1)


@part
def bins_of(table: SpeedTable, low: float, high: float) -> tuple[int, int]:
    """Return the index into the tables for this range of densities."""
    return _bin_of(table, low), _bin_of(table, high)


@part
def _bin_of(table: SpeedTable, v: float) -> int:
    place = (v - table.lowest) * (_BINS / (table.highest - table.lowest))
    return int(min(place, _BINS - 1)) if place > 0 else 0
