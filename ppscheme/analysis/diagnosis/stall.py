"""Whether the error has stopped falling, as opposed to not having begun to."""

import math

import numpy as np

from ppscheme.analysis.diagnosis.findings import Cause
from ppscheme.analysis.diagnosis.sweep import Sweep
from ppscheme.support.arrays import Floats

STALLED_ORDER = 0.25  # half the order of the slowest right scheme, a monotone one at a contact
# If refining changes the solution by less than this share of its error, all further refining at the
# order 1/2 cannot make up the rest.
_SETTLED = 0.3
_STEEP = 0.05  # of the range of u: a rise from one cell to the next that counts as a front
_BLUR = 1.5  # enough for Lax-Friedrichs down to a Courant number of 0.2
_FEWEST_CELLS = 8
_BINS = 2048


def has_stalled(sweep: Sweep) -> bool:
    """Tell whether the error has stopped falling, at a size that the grid does not explain."""
    errors = sweep.errors
    if sweep.order(errors) >= STALLED_ORDER or errors[-1] <= error_at_fronts(sweep):
        return False
    is_lasting = len(errors) > 2 and sweep.order(errors, coarse=0) < STALLED_ORDER
    return is_lasting or has_settled(sweep)


def error_at_fronts(sweep: Sweep) -> float:
    """Return an error that comes and goes with where the fronts fall in their cells."""
    rises = np.abs(np.diff(sweep.finest.exact))
    return 2 * sweep.finest.dx * float(rises[rises > _STEEP * sweep.height].sum())


def has_settled(sweep: Sweep) -> bool:
    """Tell whether the two finest solutions are far nearer to each other than to the true one."""
    coarse, fine = sweep.cases[-2:]
    edges = coarse.cells.edges
    change = np.diff(fine.cumulative(fine.differences, edges) - coarse.cumulative(coarse.differences, edges))
    # A rough error averages out on the coarse cells, and so must be counted apart.
    averaged = np.abs(np.diff(fine.cumulative(fine.differences, edges))).sum()
    return bool(np.abs(change).sum() + fine.error - averaged < _SETTLED * fine.error)


def may_be_unresolved(sweep: Sweep) -> bool:
    """Tell whether the error could be the loss of details that are too fine for a right first-order scheme.

    Such a scheme blurs over a distance of sqrt(dx * speed * t). The error must vanish when it is blurred
    that far, and the true solution must have had that detail to lose.
    """
    problem, finest = sweep.problem, sweep.finest
    travelled = problem.T * problem.flux.lipschitz
    if problem.domain.has_boundary_data and travelled < _FEWEST_CELLS * finest.dx:
        return True  # all that has entered lies in a few cells
    if not problem.domain.is_ring:  # a wave leaves the grid
        travelled = min(travelled, problem.domain.length)
    blur = _BLUR * math.sqrt(finest.dx * max(travelled, finest.dx))

    x = np.linspace(*sweep.span, _BINS + 1)
    error_by_bin = np.diff(finest.cumulative(finest.differences, x))
    exact_by_bin = np.diff(finest.cumulative(finest.exact, x))

    def blurred(by_bin: Floats) -> Floats:
        from scipy.ndimage import gaussian_filter1d

        width = min(blur / (x[1] - x[0]), _BINS)
        return gaussian_filter1d(by_bin, width, mode="wrap" if problem.domain.is_ring else "reflect")

    error_is_fine = np.abs(blurred(error_by_bin)).sum() < finest.error / 2
    # Detail that is smeared away makes up all of the error, and detail that is out of phase half of it.
    detail = exact_by_bin - blurred(exact_by_bin)
    has_the_detail = -(detail @ error_by_bin) > (error_by_bin @ error_by_bin) / 4
    adds_wiggles = np.abs(np.diff(finest.cells.v)).sum() > 3 * problem.variation
    return bool(error_is_fine and has_the_detail and not adds_wiggles)


def stalled(sweep: Sweep) -> Cause:
    errors = sweep.errors
    return Cause(
        "stalled",
        f"The error has stopped improving: on the two finest grids it is {errors[-2]:.3g} and "
        f"{errors[-1]:.3g} in L1, and it is largest near x = {worst_place(sweep):.4g}. No cause could be "
        "confirmed. Does the time step shrink with the cells, and does the solver have the flux, the data "
        "and every term of this problem?",
    )


def worst_place(sweep: Sweep) -> float:
    """Find where most of the finest error lies, to a hundredth of the domain."""
    finest = sweep.finest
    x = np.linspace(*sweep.span, 101)
    worst = int(np.diff(finest.cumulative(np.abs(finest.differences), x)).argmax())
    is_there = (finest.cells.edges[1:] > x[worst]) & (finest.cells.edges[:-1] < x[worst + 1])
    return float(finest.cells.points[np.argmax(np.abs(finest.differences) * is_there)])
