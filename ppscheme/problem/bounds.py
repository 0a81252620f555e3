"""The least and the greatest value that the solution can take up to T.

Without a source they are those of the data. With one, the comparison principle bounds u by the solutions
of two ordinary differential equations. Those ignore that the flux carries mass away, as it does from an
on-ramp, so they can be far too wide. Trial runs then give an estimate, to which a margin is added.
"""

import math

import numpy as np

from ppscheme.formula.expression import Expr, evaluate
from ppscheme.problem.domain import Domain, Span
from ppscheme.problem.flux import Flux
from ppscheme.problem.initial import InitialData
from ppscheme.problem.ode import NoSolution
from ppscheme.problem.source import Source
from ppscheme.problem.trial_run import Trial, TrialRun
from ppscheme.support.arrays import SIZES, quietly
from ppscheme.support.errors import InputError, about

# The comparison bounds are used if they are at most this many times as wide as the values that u takes.
_LOOSEST = 2
# The margin around them, as a share of how far they moved. It covers the sampling and a method's time steps.
_COMPARISON_MARGIN = 0.02
_COMPARISON_TOLERANCE = 1e-6
# The margin around an estimate, as a share of its height. A trial run flattens the peaks.
_ESTIMATE_MARGIN = 0.15
# Where the flux or the source is not valid that far out, these shares of the margin are tried in turn.
# The last is negative, so that an estimate which passes the end of a table only by its own error is kept.
_MARGIN_SHARES = (1.0, 0.25, 0.05, 0.0, -1e-3)
_FEWEST_CELLS, _MOST_CELLS = 32, 256
_USUAL_STEPS = 2000  # of the finest trial run: a few tenths of a second
_MOST_STEPS = 50_000
# A trial run has blown up once u is this many times larger than the data and the source explain.
_BLOWN_UP = 1e4


def range_of_data(initial: InitialData, domain: Domain) -> Span:
    """Return the least and the greatest value in the initial and the boundary data."""
    low, high = initial.low, initial.high
    for end in domain.ends:
        if end is not None:
            low = min(low, float(end.outline.y.min()))
            high = max(high, float(end.outline.y.max()))
    return low, high


@quietly
def bounds_with_source(
    flux: Flux, viscosity: float, source: Source, initial: InitialData, T: float, solution: Expr | None
) -> Span:
    """Return bounds on u on which the flux and the source are valid. Raises InputError if there are none.

    `solution` is the solution as a formula in x and t, if it is known.
    """
    data = range_of_data(initial, source.domain)
    terms = _Terms(flux, source, T)
    if solution is not None and not any(source.cut_off_sides):  # else u does not follow the formula
        reached = _hull(data, _range_of_formula(solution, source, T))
        return terms.widened(reached, [_ESTIMATE_MARGIN * _height(reached)] * 2)

    outer = comparison_bounds(source, data, T)
    outer_margins = [
        _COMPARISON_MARGIN * abs(bound - start) for bound, start in zip(outer, data, strict=True)
    ]
    is_outer_valid = math.isfinite(_height(outer)) and terms.are_valid_on(outer)
    if is_outer_valid and _height(outer) <= _LOOSEST * _height(data):
        return terms.widened(outer, outer_margins)

    coarse, fine = _trials(TrialRun(flux, viscosity, source, initial, T), data, outer)
    reached = _hull(data, (max(fine.low, outer[0]), min(fine.high, outer[1])))
    # At first order, the fine run is about as far from the truth as from the coarse one.
    uncertainty = [abs(fine.low - coarse.low), abs(fine.high - coarse.high)]
    is_settled = fine.time >= T and max(uncertainty) <= 2 * _ESTIMATE_MARGIN * _height(reached)
    if is_outer_valid and (not is_settled or _height(outer) <= _LOOSEST * _height(reached)):
        return terms.widened(outer, outer_margins)
    if not is_settled and (fine.time < T or math.isinf(_height(outer))):
        terms.require_valid(reached)
        raise InputError(_why_unbounded(fine, T), ("source",))

    margins = [
        min(_ESTIMATE_MARGIN * _height(reached) + 3 * error, abs(bound - value) + outer_margin)
        for error, bound, value, outer_margin in zip(uncertainty, outer, reached, outer_margins, strict=True)
    ]
    return terms.widened(reached, margins)


class _Terms:
    """The flux and the source, which must both be valid on the bounds."""

    def __init__(self, flux: Flux, source: Source, T: float) -> None:
        self.flux, self.source, self.T = flux, source, T

    def require_valid(self, values: Span) -> None:
        with about("flux"):
            Flux.on_range(self.flux.given, *values, "the solution, which the source moves beyond the data")
        if self.source.depends_on("u"):
            with about("source"):
                self.source.require_usable(values, self.T)

    def are_valid_on(self, values: Span) -> bool:
        try:
            self.require_valid(values)
        except InputError:
            return False
        return True

    def widened(self, reached: Span, margins: list[float]) -> Span:
        """Add as much of the margin on each side as the terms allow. Raises InputError if none is."""
        low, high = reached
        # A solution that is not negative keeps that property, on which the particles rely.
        below = min(margins[0], low) if low >= 0 else margins[0]
        if self.are_valid_on((low - below, high + margins[1])):
            return low - below, high + margins[1]
        lows = [low - share * below for share in _MARGIN_SHARES]
        highs = [high + share * margins[1] for share in _MARGIN_SHARES]
        if not self.are_valid_on((lows[-1], highs[-1])):
            self.require_valid(reached)
        low = next(value for value in lows if self.are_valid_on((value, highs[-1])))
        high = next(value for value in highs if self.are_valid_on((low, value)))
        return low, high


def _height(values: Span) -> float:
    return values[1] - values[0]


def _hull(first: Span, second: Span) -> Span:
    return min(first[0], second[0]), max(first[1], second[1])


def _range_of_formula(solution: Expr, source: Source, T: float) -> Span:
    places = np.union1d(source.nodes, np.linspace(*source.window, 257))
    x, t = np.meshgrid(places, np.union1d(np.linspace(0, T, 129), source.switch_times))
    values = evaluate(solution, x.ravel(), t=t.ravel())
    return float(np.nanmin(values)), float(np.nanmax(values))


def comparison_bounds(source: Source, data: Span, T: float) -> Span:
    """Bound u by the comparison principle, for data in this range. A bound may be infinite."""
    return _comparison_bound(source, data, T, -1), _comparison_bound(source, data, T, 1)


def _comparison_bound(source: Source, data: Span, T: float, direction: int) -> float:
    """Bound u from above (direction 1) or below (-1) by following the strongest source at any place."""

    def rate(u: float, t: float) -> float:
        outward = float(np.max(direction * source(u, source.sample_places, t)))
        if source.domain.has_boundary_data:  # the ends can bring the extreme of the data back at any time
            outward = max(outward, 0.0)
        return direction * outward

    start = data[1] if direction > 0 else data[0]
    times = np.union1d(np.linspace(0, T, 513), source.switch_times)
    ode = source.ode(rate, data, T)
    try:
        values = ode.solve(start, _COMPARISON_TOLERANCE)(times)
    except NoSolution:
        return direction * math.inf
    if start >= 0:  # the error of the integration must not make a density negative
        values[(values < 0) & (values > -_COMPARISON_TOLERANCE * ode.size)] = 0
    extreme = int(np.argmax(direction * values))
    growth = np.max(source.slope(values[extreme], source.sample_places, times[extreme]))
    # If it blows up at T itself, the integration's own error decides whether it arrives.
    is_about_to_blow_up = values[extreme] != start and growth * T > _BLOWN_UP
    return direction * math.inf if is_about_to_blow_up else float(values[extreme])


def _trials(scheme: TrialRun, data: Span, outer: Span) -> tuple[Trial, Trial]:
    """Return two trial runs, the second on twice as many cells."""
    largest = SIZES[1]
    if math.isinf(_height(outer)):
        forcing = scheme.source(np.array(data)[:, None], scheme.source.sample_places, scheme.T / 2)
        largest = _BLOWN_UP * (max(map(abs, data)) + scheme.T * float(np.nanmax(np.abs(forcing))) or 1.0)
    cells = _FEWEST_CELLS
    fine = coarse = scheme.run(cells, _MOST_STEPS, largest)
    while fine.steps < _MOST_STEPS and cells < _MOST_CELLS:
        cells *= 2
        coarse = fine
        fine = scheme.run(cells, 3 * _MOST_STEPS, largest)
        if 2 * fine.steps > _USUAL_STEPS:
            break
    return coarse, fine


def _why_unbounded(trial: Trial, T: float) -> str:
    extreme = max(trial.low, trial.high, key=abs)
    if trial.time < T and trial.steps >= _MOST_STEPS:
        return (
            f"the values of the solution could not be bounded: a trial run came only to t = {trial.time:.3g} "
            f"in {trial.steps:,} steps, with u up to {extreme:.3g}. Choose an earlier `T`"
        )
    if trial.time < T:
        return (
            f"the solution blows up before T = {T:g}: in a trial run, u reached {extreme:.2g} near "
            f"t = {trial.time:.2g}. Choose an earlier `T`"
        )
    return (
        f"the solution seems to blow up by T = {T:g}: in trial runs u reached {extreme:.3g}, and it kept "
        "growing as they were refined. Choose an earlier `T`"
    )
