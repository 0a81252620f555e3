"""The source s(u, x, t) of a balance law."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ppscheme.formula.expression import Expr, X, apply, constant, derivative, evaluate
from ppscheme.formula.narrow_parts import cuts_of_narrow_parts
from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.sampling import GENERIC_SHARE
from ppscheme.formula.slices import fixed_switches, slice_along
from ppscheme.problem.domain import Domain, Line, Span
from ppscheme.problem.initial import BESIDE, NEGLIGIBLE_CUT
from ppscheme.problem.ode import Ode
from ppscheme.support.arrays import SIZES, Floats
from ppscheme.support.errors import InputError

# Beyond the domain, the source is followed for this many lengths of the domain until it is constant in x.
_SEARCHED_LENGTHS = 16
_SEARCHED_PLACES = 4001
# It counts as constant where it changes by less than this share of its size.
_SETTLED = 1e-14
# Its shape in x is kept by this many even panels, and by as many again where it changes most.
_PANELS = 512


class Rates(NamedTuple):
    """How fast a source acts on the values that u can take. Each is the greatest among samples."""

    growth: float = 0.0  # of ds/du
    stiffness: float = 0.0  # of |ds/du|
    variation: float = 0.0  # of the total variation of s in x


@dataclass(frozen=True, eq=False)
class Source:
    """A source on a domain. Call it as s(u, x, t), with arrays or numbers.

    Beyond its `window` it keeps the value that it has at the window's nearer end. `breaks` are the fixed
    places at which it may jump, and `nodes` are places that resolve its shape. `narrow_places` and
    `narrow_times` cut its pulses and steep steps into gentle pieces. A solver must stop at the
    `switch_times`: those at which it may jump, and the `narrow_times`.
    """

    formula: Expr
    domain: Domain
    window: Span
    breaks: Floats
    switch_times: Floats
    nodes: Floats
    narrow_places: Floats = field(default_factory=lambda: np.empty(0))
    narrow_times: Floats = field(default_factory=lambda: np.empty(0))
    # For the left and the right: whether the formula goes on changing beyond the window,
    cut_off_sides: tuple[bool, bool] = (False, False)
    # and whether the source is switched off there, since nothing beyond that end can act on the domain.
    exits: tuple[bool, bool] = (False, False)

    @classmethod
    def on_domain(cls, formula: Expr, domain: Domain, values: Span, T: float) -> Source:
        """Take the formula on the domain up to T, checked for u between these values."""
        start, is_cut_on_left = _window_end(formula, domain, 0, values, T)
        end, is_cut_on_right = _window_end(formula, domain, 1, values, T)
        window = start, end
        spans = {"u": values, "x": window, "t": (0.0, T)}
        narrow_places = cuts_of_narrow_parts(formula, "x", spans)
        narrow_times = cuts_of_narrow_parts(formula, "t", spans)
        switch_times = np.union1d(fixed_switches(formula, "t", (0.0, T)), narrow_times)
        nodes = _resolving_nodes(formula, window, values, _sample_times(switch_times, T, 2))
        source = cls(
            formula,
            domain,
            window,
            breaks=fixed_switches(formula, "x", window),
            switch_times=switch_times,
            nodes=np.union1d(nodes, narrow_places),
            narrow_places=narrow_places,
            narrow_times=narrow_times,
            cut_off_sides=(is_cut_on_left, is_cut_on_right),
        )
        source.require_usable(values, T)
        return source

    def with_exits(self, exits: tuple[bool, bool], values: Span, T: float) -> Source:
        """Return the source that is zero beyond these ends of the domain."""
        if not any(exits):
            return self
        # A point that only rounding has put beyond an end still gets the source.
        start, end = self.domain.span
        rounding = BESIDE / 2 * max(abs(start), abs(end))
        formula = self.formula
        if exits[0]:
            formula = apply("<", X - (start - rounding), 0, formula)
        if exits[1]:
            formula = apply("<", X - (end + rounding), formula, 0)
        return replace(Source.on_domain(formula, self.domain, values, T), exits=exits)

    def __call__(self, u: ArrayLike, x: ArrayLike, t: ArrayLike) -> Any:
        return self._evaluate(self.formula, u, x, t)

    def slope(self, u: ArrayLike, x: ArrayLike, t: ArrayLike) -> Any:
        """Evaluate ds/du."""
        return self._evaluate(self._slope, u, x, t)

    @cached_property
    def _slope(self) -> Expr:
        return derivative(self.formula, "u")

    def _evaluate(self, formula: Expr, u: ArrayLike, x: ArrayLike, t: ArrayLike) -> Any:
        places = np.clip(self.domain.wrap(np.asarray(x, float)), *self.window)
        values = _on_grid(formula, u, places, t)
        if np.isnan(values).any():
            # At a point such as x = 0 in sin(x)/x, take the limit from the middle of the window.
            nudge = np.copysign(BESIDE * max(map(abs, self.window)), sum(self.window) / 2 - places)
            values = np.where(np.isnan(values), _on_grid(formula, u, places + nudge, t), values)
        return values[()]

    def depends_on(self, name: str) -> bool:
        return name in self.formula.variables

    @property
    def is_steady(self) -> bool:
        """Whether it depends on x alone, if on anything."""
        return self.formula.variables <= {"x"}

    @property
    def overhang(self) -> tuple[float, float]:
        """How far beyond the domain it still varies with x, on the left and on the right."""
        return self.domain.start - self.window[0], self.window[1] - self.domain.end

    @property
    def warnings(self) -> list[str]:
        """What the user must be told if the source that is solved for is not the given formula."""
        if not any(self.cut_off_sides):
            return []
        stretches = (f"x < {self.domain.start:.6g}", f"x > {self.domain.end:.6g}")
        where = " and ".join(compress(stretches, self.cut_off_sides))
        return [
            f"The source does not settle to a constant within {_SEARCHED_LENGTHS} lengths of the domain, so "
            f"for {where} it is taken to keep its value at the nearer end. The solution and the errors are "
            "those of that problem; widen `domain`, or choose another `boundary`."
        ]

    @cached_property
    def sample_places(self) -> Floats:
        """One place between each two nodes, and the ends of the window."""
        if not self.depends_on("x"):
            return np.array(self.window[:1])
        middles = (self.nodes[:-1] + self.nodes[1:]) / 2
        return np.r_[self.window[0], middles, self.window[1]]

    def ode(self, rate: Callable[[float, float], float], data: Span, T: float) -> Ode:
        """Set up u' = rate(u, t), for a rate that is taken from this source, and data in this range."""
        size = max(map(abs, data))
        if not size:  # then all of u comes from the source
            size = T * float(np.nanmax(np.abs(self(*self.sample_grid(data, T)))))
        size = max(size, SIZES[0]) if size else 1.0  # the tolerance, a share of it, must not underflow
        return Ode(rate, T, size, self.depends_on("t"), self.switch_times)

    def rates(self, values: Span, T: float) -> Rates:
        """Sample how fast it acts up to T, for u between these values."""
        grid = self.sample_grid(values, T)
        slopes = self.slope(*grid)
        variation = np.abs(np.diff(self(*grid), axis=1)).max(axis=0).sum(axis=0).max()
        return Rates(float(np.nanmax(slopes)), float(np.nanmax(np.abs(slopes))), float(variation))

    def sample_grid(self, values: Span, T: float) -> tuple[Floats, Floats, Floats]:
        """Return values of u, x and t that broadcast to a grid, with its axes in that order."""
        u = np.linspace(*values, 17 if self.depends_on("u") else 1)
        t = _sample_times(self.switch_times, T, 16) if self.depends_on("t") else np.zeros(1)
        return u[:, None, None], self.sample_places[None, :, None], t[None, None, :]

    def require_usable(self, values: Span, T: float) -> None:
        """Raise InputError unless it is finite up to T, and Lipschitz in u, for u between these values."""
        grid = np.broadcast_arrays(*self.sample_grid(values, T))
        sizes = np.nan_to_num(np.abs(self(*grid)), nan=np.inf, posinf=np.inf)
        worst = {name: float(axis.flat[sizes.argmax()]) for name, axis in zip("uxt", grid, strict=True)}
        if np.isinf(sizes.max()):
            raise self._not_finite(worst)

        # Samples miss a pole, so it is looked for along each variable, through two points.
        spans = {"u": values, "x": self.window, "t": (0.0, T)}
        generic = {name: low + GENERIC_SHARE * (high - low) for name, (low, high) in spans.items()}
        points = [worst, generic] if len(self.formula.variables) > 1 else [generic]
        for name in sorted(self.formula.variables):
            if spans[name][0] < spans[name][1]:
                for point in points:
                    self._check_slice(name, spans[name], point)

    def _check_slice(self, name: str, span: Span, point: dict[str, float]) -> None:
        along = slice_along(self.formula, name, span, **point)
        if not np.isfinite(along.outline.y).any():
            return  # the whole slice lies on a point such as x = 0 in sin(x)/x
        if (place := along.singularity()) is not None:
            raise self._not_finite(point | {name: place})
        if name == "u":
            _require_lipschitz(along)

    def _not_finite(self, point: dict[str, float]) -> InputError:
        place = ", ".join(f"{name} = {value:.6g}" for name, value in point.items() if self.depends_on(name))
        return InputError(f"it is not finite at {place} (a pole, undefined, or beyond 1e308)")


# The source that a solver gets for a problem that has none.
NO_SOURCE = Source(constant(0), Line(0.0, 1.0), (0.0, 1.0), np.empty(0), np.empty(0), np.array([0.0, 1.0]))


def _on_grid(formula: Expr, u: ArrayLike, x: ArrayLike, t: ArrayLike) -> Floats:
    u, x, t = np.broadcast_arrays(np.asarray(u, float), np.asarray(x, float), np.asarray(t, float))
    return evaluate(formula, x.ravel(), u=u.ravel(), t=t.ravel()).reshape(x.shape)


def _sample_times(switch_times: Floats, T: float, count: int) -> Floats:
    """Return `count` times spread up to T, and times from the stretches between the switches."""
    stops = np.r_[0.0, switch_times[switch_times < T], T]
    between = stops[:-1] + GENERIC_SHARE * np.diff(stops)
    spread = T * (np.arange(count) + GENERIC_SHARE) / count
    return np.union1d(spread, between[:: 1 + between.size // (4 * count)])


def _resolving_nodes(formula: Expr, window: Span, values: Span, times: Floats) -> Floats:
    """Return places that resolve the source's shape in x at these times, for a typical u."""
    if "x" not in formula.variables:
        return np.array(window)
    u = values[0] + GENERIC_SHARE * (values[1] - values[0])
    nodes = np.linspace(*window, _PANELS + 1)
    for t in times if "t" in formula.variables else times[:1]:
        along = slice_along(formula, "x", window, u=u, t=t)
        outline = along.outline
        variation = np.cumsum(np.nan_to_num(np.abs(np.diff(outline.y)), posinf=0))
        steep = np.searchsorted(variation, np.linspace(0, variation[-1], _PANELS // len(times) + 2)[1:-1])
        nodes = np.union1d(nodes, np.r_[along.breaks, outline.x[steep], outline.x[steep + 1]])
    return nodes


def _require_lipschitz(source: Piecewise) -> None:
    """Refuse a source whose dependence on u leaves the solution undetermined."""
    span = f"[{source.breaks[0]:.6g}, {source.breaks[-1]:.6g}]"
    if (jumps := source.jumps(1e-9)).size:
        raise InputError(
            f"it must be Lipschitz in u on {span}, but it jumps at u = {jumps[0]:.6g}. "
            "Replace the jump by a steep slope, with clip or tanh"
        )
    if (u := source.slope.singularity()) is not None:
        raise InputError(f"it must be Lipschitz in u on {span}, but its slope is unbounded at u = {u:.6g}")


def _window_end(formula: Expr, domain: Domain, side: int, values: Span, T: float) -> tuple[float, bool]:
    """Find the place beyond which the source is constant in x, on the left (0) or the right (1).

    If there is none nearby, the source is cut off just outside the domain. Also return whether that matters.
    """
    edge = domain.span[side]
    if not domain.has_far_field[side] or "x" not in formula.variables:
        return edge, False
    outward = 1 if side else -1
    nearest = edge + outward * BESIDE * max(map(abs, domain.span))
    farthest = edge + outward * _SEARCHED_LENGTHS * domain.length
    searched, times = _search_grid(formula, values, (min(nearest, farthest), max(nearest, farthest)), T)
    far_away = edge + outward * domain.length * np.geomspace(_SEARCHED_LENGTHS + 1, 1000, 20)
    places = np.r_[searched[::outward], far_away]
    u = np.linspace(*values, 3 if "u" in formula.variables else 1)[:, None, None]
    t = times[None, None, :]
    beyond = _on_grid(formula, u, places[None, :, None], t)
    if not np.isfinite(beyond[:, 0]).all():
        return edge, False

    inside = _on_grid(formula, u, np.linspace(*domain.span, 501)[None, :, None], t)
    size = max(_largest_finite(inside), _largest_finite(beyond[:, 0]))
    size_nearby = max(size, _largest_finite(beyond[:, : searched.size]))
    change = np.abs(beyond - beyond[:, -1:]).max(axis=(0, 2))
    unsettled = np.flatnonzero(~(change <= _SETTLED * size_nearby))
    first_settled = unsettled[-1] + 1 if unsettled.size else 0
    if first_settled < searched.size and np.isfinite(beyond).all():
        return float(places[first_settled]), False
    return nearest, not np.abs(beyond - beyond[:, :1]).max() <= NEGLIGIBLE_CUT * size


def _search_grid(formula: Expr, values: Span, stretch: Span, T: float) -> tuple[Floats, Floats]:
    """Return places on this stretch, and times, at which samples show where the formula varies."""
    spans = {"u": values, "x": stretch, "t": (0.0, T)}
    places = np.linspace(*stretch, _SEARCHED_PLACES)
    stops = np.empty(0)
    # What is too wild to be resolved out there does not settle either, and even samples show that.
    with suppress(InputError):
        breaks = fixed_switches(formula, "x", stretch)
        places = np.union1d(places, (breaks[:-1] + breaks[1:]) / 2)
        stops = fixed_switches(formula, "t", (0.0, T))
        stops = np.union1d(stops, cuts_of_narrow_parts(formula, "t", spans))
        places = np.union1d(places, cuts_of_narrow_parts(formula, "x", spans))
    return places, _sample_times(stops, T, 8) if "t" in formula.variables else np.zeros(1)


def _largest_finite(values: Floats) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0))
