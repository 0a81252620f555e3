"""From a flow at an end to a density: a demand is on the rising branch of f, a supply on the falling one."""

from collections.abc import Callable

import numpy as np

from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.profile import Profile
from ppscheme.problem.flux import Flux, GivenFlux, as_given
from ppscheme.support.arrays import Bools, Floats
from ppscheme.support.errors import InputError

_USE_VALUE = "give the state with `value` instead"
_FAR = 1e13  # no density is looked for beyond this
_NODES = 2**16


def densities_of(flows: Profile, given: GivenFlux, is_demand: bool) -> Profile:
    """The density by flow, over the range of these flows. Above the capacity it is that of the maximum."""
    least, most = float(flows.y.min()), float(flows.y.max())
    name = "demand" if is_demand else "supply"
    if least < -1e-13 * most or most < 0:
        raise InputError(f"the {name} is negative, {least:.6g} at t = {flows.x[flows.y.argmin()]:.6g}")
    least, f = max(least, 0.0), as_given(given, 0.0, _FAR)
    start, peak, foot = _branches(f)
    if peak == (start if is_demand else foot):
        branch = "rises from the least density" if is_demand else "has a falling branch"
        raise InputError(f"a {name} needs a flux that {branch}, and this has no such branch; {_USE_VALUE}")

    end = start if is_demand else foot
    lowest, capacity = f(np.array([end, peak]))
    if least < lowest - 1e-13 * (most if is_demand else capacity):
        raise InputError(
            f"the {name} falls to {least:.6g}, but on its {'rising' if is_demand else 'falling'} branch the "
            f"flux goes down only to {lowest:.6g}, at u = {end:.6g}; {_USE_VALUE}"
        )
    if most > capacity and peak == f.breaks[-1] and f.slope(np.array([peak]))[0] > 0:
        raise InputError(
            f"the demand reaches {most:.6g}, but the flux is known only up to {capacity:.6g}, where "
            "it still rises"
        )

    wanted = np.unique(np.maximum(flows.y, least))  # these come out exactly
    wanted = wanted if wanted.size <= 5000 else wanted[[0, -1]]
    exact = _edge(lambda u: f(u) > wanted, np.full(wanted.size, peak), np.full(wanted.size, end))
    exact = np.where(wanted >= capacity, peak, np.where(wanted <= lowest, end, exact))
    if not (least or is_demand or f(np.array([foot + (peak - foot) / 1000]))[0] > 1e-200 * capacity):
        raise InputError(
            f"the supply falls to 0, but the flux only tends to 0: there is no jam; {_USE_VALUE}"
        )
    between = np.linspace(exact[0], exact[-1], _NODES)
    flow, first = np.unique(np.r_[np.minimum(wanted, capacity), f(between)], return_index=True)
    kept = (flow >= min(wanted[0], capacity)) & (flow <= min(wanted[-1], capacity))
    return Profile(flow[kept], np.r_[exact, between][first][kept])


def require_one_peak(flux: Flux) -> None:
    """Else the flow through an end would not be the lesser of demand and supply."""
    places, values = flux.f.turning_points()
    if places.size > 1 or (places.size and values[0] < flux.f.outline.y[0]):
        raise InputError(
            f"a flow needs a flux with one peak on the range of the data, but it has a dip at u = "
            f"{places[values.argmin()]:.6g}; {_USE_VALUE}"
        )


def _branches(f: Piecewise) -> tuple[float, float, float]:
    """Where f starts, where it first falls, and where it then stops falling or is down to 0."""
    start, end = max(float(f.breaks[0]), 0.0), max(float(f.breaks[-1]), 0.0)
    u = np.r_[start, np.geomspace(1 / _FAR, _FAR, 20000), f.breaks, (f.breaks[1:] + f.breaks[:-1]) / 2]
    u = np.unique(np.clip(u, start, end))[1:]

    def stretch(first: float, holds: Callable[[Floats], Bools]) -> float:
        ahead = np.r_[first, u[u > first]]
        fails = np.flatnonzero(~holds(ahead[1:]))
        if not fails.size:
            return float(ahead[-1])
        edge = _edge(holds, *ahead[fails[0] : fails[0] + 2, None])
        edge = edge if np.isfinite(f.raw(edge)[0]) else np.nextafter(edge, 0)
        return float(edge[0]) if fails[0] or edge[0] - first > 1e-9 * (ahead[1] - first) else first

    peak = stretch(start, lambda u: (f.slope.raw(u) >= 0) & np.isfinite(f.raw(u)))
    return start, peak, stretch(peak, lambda u: (f.slope.raw(u) <= 0) & (f.raw(u) > 0))


def _edge(holds: Callable[[Floats], Bools], inside: Floats, outside: Floats) -> Floats:
    """By bisection, the first float on the way from `inside` to `outside` at which it does not hold."""
    for _ in range(160):
        middle = (inside + outside) / 2
        if np.all((middle == inside) | (middle == outside)):
            break
        is_inside = holds(middle)
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return outside
