"""A solver whose values grow without bound."""

from collections.abc import Mapping, Sequence

import numpy as np

from ppscheme.analysis.diagnosis.findings import Cause
from ppscheme.analysis.diagnosis.sweep import Sweep
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.errors import listed

# Oscillations at a shock overshoot by up to about the size of u, and do not grow with N.
_FAR_BEYOND = 4
# A wrong unit is also far beyond, but by the same factor at every N.
_GROWTH = 4
_BEYOND_ANY_UNIT = 1e12
# Rounding grows with the number of steps, so at most like N^2.
_FASTER_THAN_ROUNDING = -3
_ROUGH = 0.25  # an error whose neighbouring values differ by this share of it has under 25 cells a wave

_ADVICE = "Try a smaller time step, and check the signs and the direction of upwinding."


def find_blow_up(
    solutions: Mapping[int, Solution], overflowed: Sequence[int], reference: Reference
) -> Cause | None:
    """Look for values far beyond the true ones. At the `overflowed` counts they were too large to measure."""
    initial = reference.problem.initial
    true_size = max(reference.profile.magnitude, abs(initial.low), abs(initial.high)) or 1.0
    sizes = {count: float(np.abs(solution.v).max()) for count, solution in solutions.items()}
    smallest = min(sizes.values(), default=0.0)
    limit = min(max(_FAR_BEYOND * true_size, _GROWTH * smallest), _BEYOND_ANY_UNIT * true_size)
    beyond = [count for count, size in sizes.items() if size > limit]
    if not (beyond or overflowed):
        return None
    reached = "overflow" if overflowed else f"reach {max(sizes.values()):.2g}"
    return Cause(
        "unstable",
        f"The solver is unstable at N = {listed(sorted([*beyond, *overflowed]))}: its values {reached}, "
        f"where the true solution stays within {true_size:.3g}. {_ADVICE}",
    )


def find_growing_oscillation(sweep: Sweep) -> Cause | None:
    """Look for an instability that has only begun: a rough error that shoots up on the finest grid."""
    errors, finest = sweep.errors, sweep.finest
    roughness = np.abs(np.diff(finest.differences)).sum() / np.abs(finest.differences).sum()
    near_shocks_only = errors[-1] < 2 * finest.dx * sweep.reference.profile.variation * (
        sweep.reference.shocks.size > 0
    )
    if sweep.order(errors) > _FASTER_THAN_ROUNDING or roughness < _ROUGH or near_shocks_only:
        return None
    return Cause(
        "unstable",
        f"The solver is unstable: on the finest grid its error has grown from {errors[-2]:.2g} to "
        f"{errors[-1]:.2g}, as an oscillation from cell to cell. {_ADVICE}",
    )
