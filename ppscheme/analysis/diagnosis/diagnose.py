"""Why an outside solver's errors do not fall as they should. A right solver must get no warning."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ppscheme.analysis.distance import farthest_apart
from ppscheme.analysis.norms import Compare, Measure, cells_of, error_of
from ppscheme.problem.domain import Interval
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference

_STALLED = 0.15  # an order
_SHARE = 0.2  # of a grid, the part beside each of its edges


def symptoms(solution: Solution, reference: Reference) -> dict[str, float]:
    """On its own cells: its mass less the true one, and how far it breaks two bounds that u keeps."""
    problem, v = reference.problem, solution.v
    own = None if problem.domain.is_bounded else (solution.x[0], solution.x[-1])
    cells = cells_of(Measure(window=own), solution, reference)
    low, high = problem.range
    variation = np.abs(np.diff(v, append=v[0] if problem.domain.period else v[-1])).sum()
    return {
        "mass_defect": float((cells.v - reference.averages(cells.edges)) @ cells.weights),
        "overshoot": float(max(v.max() - high, low - v.min(), 0.0)),
        "variation_growth": float(max(variation - problem.variation, 0.0)),
    }


def diagnose(measure: Measure, solutions: Sequence[Solution], reference: Reference) -> Iterator[str]:
    """From the finest solution, and two that are each coarser by about half, if there are such."""
    chosen = list(solutions[-1:])
    for solution in solutions[::-1]:
        if len(chosen) < 3 and solution.dx > 1.8 * chosen[0].dx:
            chosen.insert(0, solution)
    if len(chosen) < 2:
        return
    plain = Measure("L1", "points" if measure.compare == "points" else "averages", measure.window)
    errors = [error_of(plain, solution, reference) for solution in chosen]
    if not min(errors) > 100 * (reference.sharp_error + reference.problem.round_off):
        return
    if found := (
        _at_the_edge(plain, chosen, reference)
        or _another_solution(plain, chosen, errors, reference)
        or _points_for_averages(replace(plain, skip_shocks=measure.skip_shocks), chosen, reference)
    ):
        yield found


def _order(chosen: Sequence[Solution], errors: Sequence[float]) -> float:
    return math.log(max(errors[0], 1e-300) / max(errors[-1], 1e-300)) / math.log(chosen[0].dx / chosen[-1].dx)


def _at_the_edge(measure: Measure, chosen: list[Solution], reference: Reference) -> str | None:
    """Waves may well leave through an open edge. It is a fault only if the error there falls more slowly."""
    problem, finest = reference.problem, chosen[-1]
    data, (start, end) = problem.initial, finest.x[[0, -1]]
    margin, far = _SHARE * (end - start), 1e3 * problem.farthest
    beyond = reference.profile.window(-far, start + finest.dx), reference.profile.window(end - finest.dx, far)
    if problem.domain.is_bounded or not any(
        part.variation > 1e-9 * (data.high - data.low) for part in beyond
    ):
        return None
    low, high = measure.window or (-far, far)

    def errors_on(a: float, b: float) -> list[float]:
        window = max(a, low), min(b, high)
        return [
            error_of(replace(measure, window=window), s, reference) if window[0] < window[1] else 0.0
            for s in chosen
        ]

    whole, inner = errors_on(low, high), errors_on(start + margin, end - margin)
    is_capped = (
        _order(chosen, whole) < max(_STALLED, _order(chosen, inner) - 0.7) and _order(chosen, whole) < 1.3
    )
    if not (is_capped and inner[-1] < 0.3 * whole[-1]):
        return None
    return (
        f"The order is capped because waves have reached the edge of the solver's grid, [{start:.6g}, "
        f"{end:.6g}], where most of the error lies. The problem goes on beyond it: widen `domain`, shorten "
        "`T`, or narrow `error.window`."
    )


def _another_solution(
    measure: Measure, chosen: list[Solution], errors: list[float], reference: Reference
) -> str | None:
    problem, finest = reference.problem, chosen[-1]
    profiles = [solution.profile(problem) for solution in chosen]
    # Each is measured against the finest, as if that were the reference.
    limit = replace(reference, profile=profiles[-1], curve=None)
    apart = [error_of(replace(measure, compare="averages"), solution, limit) for solution in chosen[:-1]]
    cell = finest.dx * float(np.ptp(reference.profile.y))
    defects = [symptoms(solution, reference)["mass_defect"] for solution in chosen[-2:]]
    defect = defects[-1]
    # A lasting mass defect is proof on its own, even while other errors still fall.
    is_leaky = abs(defect) > max(0.2 * errors[-1], 3 * cell) and abs(defects[0] - defect) < 0.1 * abs(defect)
    if not (
        (is_leaky or (abs(_order(chosen[-2:], errors[-2:])) < 2 * _STALLED and apart[-1] < 0.2 * errors[-1]))
        and (len(apart) < 2 or apart[-1] <= 0.6 * apart[0] + 1e-9 * errors[-1])
        and errors[-1] > 3 * cell  # or the cells may only be too wide
        and profiles[-1].variation > 0.5 * reference.profile.variation  # or it may only be smeared flat
    ):
        return None
    start, end = measure.window or finest.x[[0, -1]]
    place = farthest_apart(profiles[-1].window(start, end), reference.profile.window(start, end))
    cause = (
        f"It does not conserve mass: it has {'lost' if defect < 0 else 'gained'} {abs(defect):.3g}. "
        "Is it written in conservation form, with the flux and T of this problem?"
        if abs(defect) > 0.02 * errors[-1]
        else "It conserves mass, so it most likely breaks the entropy condition: does it lack an "
        "entropy fix, or does its limiter steepen too much for this flux?"
    )
    if isinstance(problem.domain, Interval):
        cause = f"Its mass is off by {defect:.3g}. Does it take the boundary data, in conservation form?"
    return (
        "The solver converges to another solution: its solutions approach each other, but stay "
        f"{errors[-1]:.3g} from the entropy solution in L1, and differ most near x = {place:.4g}. {cause}"
    )


def _points_for_averages(measure: Measure, chosen: list[Solution], reference: Reference) -> str | None:
    """The two differ by dx^2 u_xx/24, which caps the order at 2. That term must explain the error."""
    problem, finest = reference.problem, chosen[-1]
    errors = [error_of(measure, solution, reference) for solution in chosen]
    if not abs(_order(chosen[-2:], errors[-2:]) - 2) < 0.6:
        return None
    other: Compare = "points" if measure.compare == "averages" else "averages"
    if error_of(replace(measure, compare=other), finest, reference) < 0.25 * errors[-1]:
        given, taken = (
            ("values at points", "averages") if other == "points" else ("averages", "values at points")
        )
        return (
            f"The order is capped at 2 because the solver's {given} were taken for {taken}. Set "
            f"`error.compare: {other}`."
        )

    # A start from u0 at the centres shifts the potential by dx^2 u0'/24, which characteristics carry along.
    cells = cells_of(measure, finest, reference)
    feet = cells.edges - problem.T * problem.flux.speed_anywhere(reference.values(cells.edges))
    step = np.full(feet.size, finest.dx / 2)
    shift = -finest.dx / 24 * (problem.initial_values(feet + step) - problem.initial_values(feet - step))
    explained = reference.averages(cells.edges) + np.diff(shift) / np.diff(cells.edges)
    if measure.of(cells.v - explained, cells.weights) < 0.25 * errors[-1]:
        return (
            "The order is capped at 2 because the solver took the values of u0 at points for its averages. "
            "Start from `case.averages`."
        )
    return None
