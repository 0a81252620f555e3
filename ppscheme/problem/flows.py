"""From a flow at an end to a density: a demand is on the rising branch of f, a supply on the falling one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.profile import Profile
from ppscheme.problem.flux import Flux, GivenFlux, as_given
from ppscheme.support.arrays import Bools, Floats
from ppscheme.support.errors import InputError

_Test = Callable[[Floats], Bools]

_USE_VALUE = "give the state with `value` instead"
_ROUNDING = 1e-13  # of the largest flow
_LARGEST_DENSITY = 1e13  # that is looked for; its inverse is the smallest
_SEARCH_POINTS = 20000  # between those two, which puts them 0.3% apart
_TABLE_ROWS = 2**16  # linear interpolation between them gives a flow to about 1e-10 of the capacity
_MOST_EXACT_FLOWS = 5000  # each costs a bisection
_BISECTIONS = 160  # enough to reach neighbouring floats anywhere in the search
_UNDERFLOW = 1e-200  # of the capacity
_NEAR_FOOT = 1e-3  # of the falling branch; a flux that ends in a jam has not underflowed there
_NO_LENGTH = 1e-9  # of a step of the search


class _Branch(NamedTuple):
    """The densities over which f falls from its peak, on one side of it."""

    peak: float
    foot: float
    capacity: float  # f at the peak
    least_flow: float  # f at the foot


def densities_of(flows: Profile, given: GivenFlux, is_demand: bool) -> Profile:
    """Tabulate the density as a function of the flow, over the range of these flows.

    The table stops at the capacity, so that a greater flow gets the density of the peak.
    """
    name = "demand" if is_demand else "supply"
    least = float(flows.y.min())
    most = float(flows.y.max())
    if least < -_ROUNDING * most or most < 0:
        raise InputError(f"the {name} is negative, {least:.6g} at t = {flows.x[flows.y.argmin()]:.6g}")
    least = max(least, 0.0)
    f = as_given(given, 0.0, _LARGEST_DENSITY)
    branch = _branch_of(f, is_demand)
    _require_flows_on_branch(f, branch, least, most, is_demand)

    # The flows that the data names get their exact densities, and the table is filled in between.
    named = np.unique(np.maximum(flows.y, least))
    if named.size > _MOST_EXACT_FLOWS:
        named = named[[0, -1]]
    exact = _inverse(f, branch, named)
    served = np.minimum(named, branch.capacity)
    between = np.linspace(exact[0], exact[-1], _TABLE_ROWS)
    flow, first = np.unique(np.r_[served, f(between)], return_index=True)
    density = np.r_[exact, between][first]
    is_in_range = (served[0] <= flow) & (flow <= served[-1])
    return Profile(flow[is_in_range], density[is_in_range])


def _require_flows_on_branch(
    f: Piecewise, branch: _Branch, least: float, most: float, is_demand: bool
) -> None:
    """Refuse flows from `least` to `most` unless each has a density on the branch, or exceeds its peak."""
    name = "demand" if is_demand else "supply"
    direction = "rising" if is_demand else "falling"
    rounding = _ROUNDING * (most if is_demand else branch.capacity)
    if least < branch.least_flow - rounding:
        raise InputError(
            f"the {name} falls to {least:.6g}, but on its {direction} branch the flux goes down only to "
            f"{branch.least_flow:.6g}, at u = {branch.foot:.6g}; {_USE_VALUE}"
        )
    if most > branch.capacity and branch.peak == f.breaks[-1] and f.slope(np.array([branch.peak]))[0] > 0:
        raise InputError(
            f"the demand reaches {most:.6g}, but the flux is known only up to {branch.capacity:.6g}, where "
            "it still rises"
        )
    if least == 0 and not is_demand:
        near_foot = branch.foot + _NEAR_FOOT * (branch.peak - branch.foot)
        if not f(np.array([near_foot]))[0] > _UNDERFLOW * branch.capacity:
            raise InputError(
                f"the supply falls to 0, but the flux only tends to 0: there is no jam; {_USE_VALUE}"
            )


def _inverse(f: Piecewise, branch: _Branch, flows: Floats) -> Floats:
    """Find the density on the branch that has each of these flows."""
    peaks = np.full(flows.size, branch.peak)
    feet = np.full(flows.size, branch.foot)
    densities = _first_failure(lambda u: f(u) > flows, peaks, feet)
    densities[flows <= branch.least_flow] = branch.foot
    densities[flows >= branch.capacity] = branch.peak
    return densities


def require_one_peak(flux: Flux) -> None:
    """Refuse a flux with a dip, for which the flow through an end is not the lesser of demand and supply."""
    places, values = flux.f.turning_points()
    if places.size > 1 or (places.size and values[0] < flux.f.outline.y[0]):
        raise InputError(
            f"a flow needs a flux with one peak on the range of the data, but it has a dip at u = "
            f"{places[values.argmin()]:.6g}; {_USE_VALUE}"
        )


def _branch_of(f: Piecewise, is_demand: bool) -> _Branch:
    """Find the rising branch of f for a demand, and the falling one for a supply."""
    start = max(float(f.breaks[0]), 0.0)
    end = max(float(f.breaks[-1]), 0.0)
    everywhere = np.geomspace(1 / _LARGEST_DENSITY, _LARGEST_DENSITY, _SEARCH_POINTS)
    middles = (f.breaks[1:] + f.breaks[:-1]) / 2
    points = np.unique(np.clip(np.r_[everywhere, f.breaks, middles], start, end))

    def rises(u: Floats) -> Bools:
        return (f.slope.raw(u) >= 0) & np.isfinite(f.raw(u))

    def falls(u: Floats) -> Bools:
        return (f.slope.raw(u) <= 0) & (f.raw(u) > 0)

    peak = _end_of_stretch(f, rises, start, points)
    foot = start if is_demand else _end_of_stretch(f, falls, peak, points)
    if peak == foot:
        needs = "a demand needs a flux that rises from the least density"
        if not is_demand:
            needs = "a supply needs a flux that has a falling branch"
        raise InputError(f"{needs}, and this has no such branch; {_USE_VALUE}")
    capacity, least_flow = f(np.array([peak, foot]))
    return _Branch(peak, foot, capacity, least_flow)


def _end_of_stretch(f: Piecewise, holds: _Test, start: float, points: Floats) -> float:
    """Find how far beyond `start` a test holds, by trying these points and bisecting where it fails."""
    ahead = np.r_[start, points[points > start]]
    failures = np.flatnonzero(~holds(ahead[1:]))
    if not failures.size:
        return float(ahead[-1])
    last_good = failures[0]
    end = _first_failure(holds, ahead[[last_good]], ahead[[last_good + 1]])
    if not np.isfinite(f.raw(end)[0]):
        end = np.nextafter(end, 0)
    fails_at_once = last_good == 0 and end[0] - start <= _NO_LENGTH * (ahead[1] - start)
    return start if fails_at_once else float(end[0])


def _first_failure(holds: _Test, inside: Floats, outside: Floats) -> Floats:
    """Bisect for the first float, on the way from `inside` to `outside`, at which a test fails."""
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        if np.all((middle == inside) | (middle == outside)):
            break
        is_inside = holds(middle)
        inside = np.where(is_inside, middle, inside)
        outside = np.where(is_inside, outside, middle)
    return outside
