"""The viscous solution by the Cole-Hopf formula for a quadratic flux, or the heat kernel for a linear one.

Let f'(u) = c + a (u - m) for any level m, and let P be a primitive of u0 - m. Then u(x, t) is the mean of
u0(y) with the weight exp(-G), where

    G(y) = (a P(y) + (x - c t - y)^2/(2 t))/(2 viscosity).

For a = 0 that is the heat kernel. The formula is exact, and the error of its quadrature is estimated.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from ppscheme.formula.sampling import resolution
from ppscheme.problem.features import Feature
from ppscheme.problem.flux import Flux
from ppscheme.problem.initial import InitialData
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.reference.terms.fitting import fit
from ppscheme.reference.terms.polynomials import Polynomials, initial_reference, smooth_reference
from ppscheme.support.arrays import EPS, Floats, Ints, expand, subdivide
from ppscheme.support.progress import Progress

_SUPPORTED = frozenset({Feature.LINE, Feature.RING, Feature.INTERVAL, Feature.VISCOSITY})

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(16)
# That rule is right to round-off on this many standard deviations of the heat kernel,
_DEVIATIONS_A_PANEL = 4
# and on a panel over which the data changes G by up to this.
_RISE_A_PANEL = 16
# A weight below exp(-40) = 4e-18 of the greatest is left out.
_NEGLIGIBLE_EXPONENT = 40

_DATA_DEGREE, _SOLUTION_DEGREE = 11, 19
_MOST_FIRST_PANELS = 200
# Where in each panel the curve is checked. They lie between the points that it was fitted to.
_CHECKED_SHARES = np.array([0.113, 0.5, 0.887])
_WANTED_ERROR = 1e-13  # as a share of the problem's scale
_MOST_HALVINGS = 3

_PAIRS_AT_ONCE = 6000  # of a point and a panel; their arrays then stay in the processor's cache
_MOST_KEPT_PANELS = 10_000
_MOST_PANELS_A_POINT = 50_000  # a curve would take more than about ten seconds


@lru_cache(maxsize=16)
def _curvature(flux: Flux) -> float | None:
    """Return f'' if it is constant on the range of the data, else None."""
    low, high = flux.range
    speeds = flux.f.slope.trace(np.union1d(flux.f.nodes, np.linspace(low, high, 17)))
    curvature = float(speeds.y[-1] - speeds.y[0]) / (high - low)
    misfit = np.abs(speeds.y - speeds.y[0] - curvature * (speeds.x - low)).max()
    rounding = 16 * EPS * (flux.lipschitz + abs(curvature) * max(-low, high))
    return curvature if misfit <= rounding else None


def is_served(problem: Problem) -> bool:
    """Tell whether the formula holds for this problem, and takes no more than seconds."""
    if not problem.features <= _SUPPORTED or not problem.equation.viscosity:
        return False
    if _curvature(problem.flux) is None:
        return False
    try:
        return _is_unchanged(problem) or _Formula.of(problem).panels_a_point <= _MOST_PANELS_A_POINT
    except OutOfReach:  # the data is too wild to be fitted
        return False


def _deviation(problem: Problem) -> float:
    """Return the standard deviation of the heat kernel at T."""
    return math.sqrt(2 * problem.equation.viscosity * problem.T)


def _is_unchanged(problem: Problem) -> bool:
    """Tell whether the data is constant, or T so early that nothing has moved by more than rounding."""
    distance_moved = _deviation(problem) + problem.T * problem.flux.lipschitz
    return not problem.height or distance_moved < 1000 * resolution(*problem.reach)


def _solve(problem: Problem, tolerance: float, progress: Progress) -> Reference:
    name = "cole-hopf" if _curvature(problem.flux) else "heat-kernel"
    if _is_unchanged(problem):
        distance_moved = _deviation(problem) + problem.T * problem.flux.lipschitz
        return initial_reference(name, problem, tolerance, distance_moved * problem.variation)
    return smooth_reference(name, problem, *_curve(problem), tolerance)


@lru_cache(maxsize=4)  # a study asks for the same curve with ever finer chords
def _curve(problem: Problem) -> tuple[Polynomials, float]:
    """Return the solution at T and an estimate of its L1 error."""
    formula = _Formula.of(problem)
    nodes = formula.first_nodes()
    for halvings in range(_MOST_HALVINGS + 1):
        parts = 2**halvings
        curve = fit(partial(formula.values, parts=parts), nodes, _SOLUTION_DEGREE, problem.height)
        # A finer rule, at other points, shows the errors of the quadrature and of the fit at once.
        widths = np.diff(curve.nodes)
        x = curve.nodes[:-1, None] + widths[:, None] * _CHECKED_SHARES
        misfits = np.abs(curve(x.ravel()).reshape(x.shape) - formula.values(x, 2 * parts))
        error = 2 * float(misfits.max(axis=1) @ widths)
        if error <= _WANTED_ERROR * problem.error_scale + problem.round_off / 10:
            break
        nodes = curve.nodes
    return curve, error + formula.mass_defect(curve) + problem.round_off / 50


@lru_cache(maxsize=4)
def _fitted_data(initial: InitialData) -> Polynomials:
    """Return u0 on the domain as polynomials, on as few panels as its breaks and its shape allow."""
    data = initial.inside
    if data.is_straight:
        sides = np.c_[data(data.breaks[:-1]), data(data.breaks[1:], "left")]
        return Polynomials.through(data.breaks, sides)

    def values(x: Floats) -> Floats:
        rows = data(x.ravel()).reshape(x.shape)
        rows[:, -1] = data(np.minimum(x[:, -1], _next_break(data.breaks, x[:, 0])), "left")
        return rows

    # The data's own nodes crowd around any narrow feature, which a fit from few points could miss.
    return fit(values, np.union1d(data.breaks, data.nodes[::64]), _DATA_DEGREE, initial.high - initial.low)


def _next_break(breaks: Floats, x: Floats) -> Floats:
    return breaks[np.minimum(np.searchsorted(breaks, x, "right"), breaks.size - 1)]


@dataclass(frozen=True)
class _Formula:
    """The formula for one problem at its T. Only the y within `feet` of x - c t have any weight."""

    problem: Problem
    level: float  # m
    excess: Polynomials  # u0 - m
    speed: float  # c
    curvature: float  # a
    feet: tuple[float, float]
    panel_width: float
    _kept_rules: dict[int, _Rule] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem) -> _Formula:
        data = _fitted_data(problem.initial)
        t = problem.T
        viscosity = problem.equation.viscosity
        curvature = _curvature(problem.flux)
        assert curvature is not None
        # With the mean as the level, P is periodic on a ring.
        level = float(np.clip(data.masses[-1] / problem.domain.length, *problem.range))
        coefficients = data.coefficients.copy()
        coefficients[0] -= level
        excess = Polynomials(data.nodes, coefficients)
        speed = float(problem.flux.f.slope(np.array([level]))[0])

        slowest, fastest = problem.flux.speeds
        tail = math.sqrt(4 * viscosity * t * _NEGLIGIBLE_EXPONENT)
        before = t * (fastest - speed) + tail
        after = t * (speed - slowest) + tail
        if problem.domain.is_ring:
            # P is bounded there, so the quadratic part of G wins sooner at late times.
            most = math.sqrt(t * abs(curvature) * problem.height * problem.domain.length / 2 + tail**2)
            before, after = min(before, most), min(after, most)

        panel_width = _DEVIATIONS_A_PANEL * _deviation(problem)
        if curvature:
            panel_width = min(panel_width, _RISE_A_PANEL * 2 * viscosity / abs(curvature * problem.height))
        return cls(problem, level, excess, speed, curvature, (-before, after), panel_width)

    @property
    def panels_a_point(self) -> float:
        """How many panels of the quadrature one value of u can need, apart from the data's on the line."""
        start, end = self.problem.reach
        if self.panel_width < 100 * resolution(start, end):
            return math.inf
        window = self.feet[1] - self.feet[0]
        laps = window / self.problem.domain.lap_length
        return window / self.panel_width + laps * self.excess.nodes.size

    def first_nodes(self) -> Floats:
        """Return nodes for the solution from which halving finds all its features."""
        problem = self.problem
        start, end = problem.extent
        # Nothing in the solution but a shock, which shows itself, is much narrower than the heat kernel.
        count = math.ceil((end - start) / (8 * _deviation(problem)))
        if count <= _MOST_FIRST_PANELS:
            return np.linspace(start, end, count + 1)
        # That is so narrow that the data's own features have lasted, and have moved with its waves.
        y = self.excess.nodes
        moved = problem.domain.wrap(y + problem.T * (self.speed + self.curvature * self.excess(y)))
        even = np.linspace(start, end, _MOST_FIRST_PANELS + 1)
        return np.union1d(even, moved[(start < moved) & (moved < end)])

    def values(self, x: Floats, parts: int) -> Floats:
        """Evaluate u in the shape of x, with each panel of the quadrature cut into `parts`."""
        order = np.argsort(x.ravel())
        centres = x.ravel()[order] - self.speed * self.problem.T
        rule = self._rule_for(centres, parts)
        first = np.searchsorted(rule.edges, centres + self.feet[0], "right") - 1
        counts = np.searchsorted(rule.edges, centres + self.feet[1]) - first

        u = np.empty(x.size)
        at_once = max(1, _PAIRS_AT_ONCE // int(counts.max()))
        for start in range(0, x.size, at_once):
            some = slice(start, start + at_once)
            u[order[some]] = rule.means(centres[some], first[some], counts[some])
        return self.level + u.reshape(x.shape)

    def _rule_for(self, centres: Floats, parts: int) -> _Rule:
        """Return a rule for these rising centres. One for the whole solution is kept if it is small."""
        start, end = np.subtract(self.problem.extent, self.speed * self.problem.T)
        count = math.ceil((end - start) / self.panel_width)
        if count > _MOST_KEPT_PANELS:
            return self._rule(centres, parts)
        if parts not in self._kept_rules:
            self._kept_rules[parts] = self._rule(np.linspace(start, end, count + 1), parts)
        return self._kept_rules[parts]

    def _rule(self, centres: Floats, parts: int) -> _Rule:
        """Lay panels over all the y that these rising centres need. They end at the data's breaks."""
        problem = self.problem
        first = np.floor((centres + self.feet[0]) / self.panel_width).astype(np.int64) - 1
        last = np.ceil((centres + self.feet[1]) / self.panel_width).astype(np.int64) + 1
        first[1:] = np.maximum(first[1:], last[:-1] + 1)  # each multiple of the width is listed once
        point, rank = expand(np.maximum(last + 1 - first, 0))
        even = self.panel_width * (first[point] + rank)
        breaks = problem.domain.images(self.excess.nodes, even[0], even[-1])
        edges = np.union1d(even, breaks[(even[0] < breaks) & (breaks < even[-1])])
        edges = subdivide(edges, np.full(edges.size - 1, parts))

        half_widths = np.diff(edges)[:, None] / 2
        y = edges[:-1, None] + half_widths * (_GAUSS_POINTS + 1)
        excess, primitive = (values.reshape(y.shape) for values in self._data_at(y.ravel()))
        viscosity = problem.equation.viscosity
        potential = self.curvature * primitive / (2 * viscosity)
        weights = half_widths * _GAUSS_WEIGHTS
        return _Rule(edges, y, potential, weights, weights * excess, 1 / (4 * viscosity * problem.T))

    def _data_at(self, y: Floats) -> tuple[Floats, Floats]:
        """Return u0 - m and P anywhere."""
        domain = self.problem.domain
        y = domain.wrap(y)
        inside = np.clip(y, *domain.span)
        left, right = np.subtract(self.problem.initial.far_field, self.level)
        far_field = np.where(y < inside, left, right)
        excess = np.where(y == inside, self.excess(inside), far_field)
        return excess, self.excess.primitive(inside) + far_field * (y - inside)

    def mass_defect(self, curve: Polynomials) -> float:
        """Return how far the curve's mass is from the true one. A feature that the fit missed shows here."""
        problem = self.problem
        if problem.extent != problem.reach:
            return 0.0  # between open ends, the curve is only a part of the solution
        mass = self.excess.masses[-1] + self.level * problem.domain.length
        if not problem.domain.is_ring:
            far_field = np.array(problem.initial.far_field)
            flow_in, flow_out = problem.flux.f(far_field)
            beyond = np.abs(np.subtract(problem.extent, problem.domain.span))
            mass += far_field @ beyond + problem.T * (flow_in - flow_out)
        return abs(float(curve.masses[-1] - mass))


@dataclass(frozen=True)
class _Rule:
    """Gauss's rule on some panels, with a row for each. G is potential + steepness (centre - y)^2."""

    edges: Floats
    y: Floats
    potential: Floats
    weights: Floats
    weighted_excess: Floats
    steepness: float

    def means(self, centres: Floats, first: Ints, counts: Ints) -> Floats:
        """Return the weighted mean of u0 - m for each centre, over its `counts` panels from `first` on."""
        point, rank = expand(counts)
        panel = first[point] + rank
        # Most panels have no weight to speak of, which G at two of their points shows.
        at_ends = [
            self.potential[panel, end] + self.steepness * (centres[point] - self.y[panel, end]) ** 2
            for end in (0, -1)
        ]
        exponent = np.minimum(*at_ends)
        least = np.minimum.reduceat(exponent, np.cumsum(counts) - counts)
        matters = exponent < least[point] + _NEGLIGIBLE_EXPONENT + _RISE_A_PANEL / 2
        point, panel = point[matters], panel[matters]

        kernel = self.y[panel] - centres[point, None]
        kernel *= kernel
        kernel *= -self.steepness
        kernel += least[point, None]
        kernel -= self.potential[panel]
        np.exp(kernel, out=kernel)
        total = np.bincount(point, np.einsum("ij,ij->i", kernel, self.weights[panel]))
        return np.bincount(point, np.einsum("ij,ij->i", kernel, self.weighted_excess[panel])) / total


COLE_HOPF = ReferenceSolver(
    name="cole-hopf",
    supports=_SUPPORTED,
    solve=_solve,
    applies=is_served,
    needs="viscosity, and a flux that is quadratic or linear",
    has_exact_values=True,
)
