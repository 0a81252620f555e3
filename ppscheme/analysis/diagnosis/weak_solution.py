"""A solver that converges to something else because it loses mass, or keeps a jump that must open."""

import numpy as np

from ppscheme.analysis.diagnosis.findings import Cause
from ppscheme.analysis.diagnosis.stall import error_at_fronts, worst_place
from ppscheme.analysis.diagnosis.sweep import MeasuredCase, Sweep
from ppscheme.analysis.diagnosis.symptoms import symptoms_of
from ppscheme.problem.flux import Flux
from ppscheme.support.arrays import Floats

_SAME_DEFECT = 0.1  # the share by which a lasting defect may differ between two grids
_SLOWEST_RATIO = 0.8  # of one change of the defect to the one before; the order 1/2 gives 0.71
_LEAST_DEFECT = 0.2  # of the error; a smaller defect is not what is wrong
_LEAST_DEFECT_IF_STALLED = 0.02
_BESIDE_A_SHOCK = 0.1  # of the domain
_NEARLY_ALL = 0.8

_JUMP_CELLS = 5  # on each side: a captured jump is complete within so many
_LEAST_JUMP = 0.05  # of the range of u
_PERSISTS = 0.75  # the share of a jump that must be left on a grid twice as fine; of a slope, half is
_LEAST_VIOLATION = 0.01  # of the jump times the range of speeds across it
_JUMPS_TRIED = 20


def lasting_mass_defect(sweep: Sweep, has_stalled: bool) -> float | None:
    """Return the finest case's mass defect, if refining leaves it as it is."""
    finest = sweep.finest
    _, left, right = sweep.problem.domain.jumps(sweep.problem.initial.outline)
    # A solver that samples the data at points misplaces each of its jumps by up to half a cell.
    by_sampling = finest.dx * float(np.abs(right - left).sum())
    share = _LEAST_DEFECT_IF_STALLED if has_stalled else _LEAST_DEFECT
    least = max(share * finest.error, by_sampling)

    # Where a side or a source changes the mass, a right solver's defect may fall too slowly to extrapolate.
    is_fixed = sweep.problem.domain.is_ring or not _waves_reach_a_side(sweep)
    is_fixed = is_fixed and not (sweep.problem.equation.source or sweep.problem.domain.has_boundary_data)
    if sweep.at_points or not is_fixed:  # then a right solver's defect depends on where its shocks fall
        least = max(least, error_at_fronts(sweep) / 2)

    def lasts(defects: list[float]) -> bool:
        is_steady = abs(defects[-2] - defects[-1]) < _SAME_DEFECT * abs(defects[-1])
        return abs(defects[-1]) > least and (is_steady or (is_fixed and _levels_off(defects)))

    if not lasts([float(case.differences @ case.cells.weights) for case in sweep.cases]):
        return None
    on_all_cells = [symptoms_of(solution, sweep.reference).mass_defect for solution in sweep.solutions]
    return on_all_cells[-1] if lasts(on_all_cells) else None


def _levels_off(defects: list[float]) -> bool:
    """Tell whether three defects approach a limit, of at least half the last, like a geometric series."""
    if len(defects) < 3:
        return False
    first_change, second_change = np.diff(defects)
    if not 0 < second_change * np.sign(first_change) < _SLOWEST_RATIO * abs(first_change):
        return False
    limit = defects[-1] + second_change**2 / (first_change - second_change)
    return bool(limit / defects[-1] > 0.5)


def wrong_mass(sweep: Sweep, defect: float) -> Cause:
    problem = sweep.problem
    if problem.equation.source is not None:
        cause = f"Its mass is off by {defect:.3g}. Does it take the source, and is it in conservation form?"
    elif problem.domain.has_boundary_data:
        cause = f"Its mass is off by {defect:.3g}. Does it take the boundary data, in conservation form?"
    elif not problem.domain.is_ring and _waves_reach_a_side(sweep):
        cause = (
            f"Its mass is off by {defect:.3g}. Is it written in conservation form, and do its ghost cells "
            "let the waves leave the grid?"
        )
    else:
        cause = (
            f"It does not conserve mass: it has {'lost' if defect < 0 else 'gained'} {abs(defect):.3g}. "
            "Is it written in conservation form, with the flux, the data and T of this problem?"
        )
    return Cause("mass", f"{_stays_away(sweep)} {cause}", defect)


def is_at_shocks(sweep: Sweep) -> bool:
    """Tell whether nearly all the error lies beside true shocks, as it does if they are misplaced."""
    start, end = sweep.span
    finest = sweep.finest
    shocks = sweep.problem.domain.images(sweep.reference.shocks, start, end)
    distance = _BESIDE_A_SHOCK * (end - start)
    x = finest.cells.points
    is_beside = np.searchsorted(shocks - distance, x) > np.searchsorted(shocks + distance, x)
    return bool(np.abs(finest.differences) @ (finest.cells.weights * is_beside) > _NEARLY_ALL * finest.error)


def _waves_reach_a_side(sweep: Sweep) -> bool:
    at_sides = sweep.finest.exact[[0, -1]]
    return bool(np.abs(at_sides - sweep.problem.far_field).max() > 1e-6 * sweep.height)


def _stays_away(sweep: Sweep) -> str:
    return (
        f"The solver converges to another solution. On the finest grid it is {sweep.finest.error:.3g} from "
        f"the entropy solution in L1, and differs most near x = {worst_place(sweep):.4g}."
    )


def find_entropy_violation(sweep: Sweep) -> Cause | None:
    """Look for a jump that stays sharp on both fine grids, though Oleinik's condition forbids it."""
    problem = sweep.problem
    if problem.equation.viscosity:
        return None
    coarse, finest = sweep.cases[-2:]
    v, x = finest.cells.v, finest.cells.points
    for centre in _steepest_places(v, _LEAST_JUMP * sweep.height):
        left, right = _states_beside(finest, x[centre], v)
        coarse_left, coarse_right = _states_beside(coarse, x[centre], coarse.cells.v)
        true_left, true_right = _states_beside(finest, x[centre], finest.exact)
        jump = right - left
        persists = (coarse_right - coarse_left) * jump > 0 and abs(jump) > _PERSISTS * abs(
            coarse_right - coarse_left
        )
        is_true = abs(true_left - left) + abs(true_right - right) < abs(jump) / 10
        around = v[max(centre - _JUMP_CELLS, 0) : centre + _JUMP_CELLS + 1]
        is_noise = np.abs(np.diff(around)).sum() > 2 * abs(jump)
        if persists and not (is_true or is_noise) and _breaks_oleinik(problem.flux, left, right):
            return Cause(
                "entropy",
                f"{_stays_away(sweep)} It keeps a jump from {left:.3g} to {right:.3g} at x = "
                f"{x[centre]:.4g} that breaks the entropy condition. Does it lack an entropy fix, or does "
                "its limiter steepen too much for this flux?",
            )
    return None


def _steepest_places(v: Floats, least_rise: float) -> list[int]:
    """Return the cells after which v rises or falls most, each well apart from the others and the sides."""
    steps = np.abs(np.diff(v))
    steps[:_JUMP_CELLS] = steps[-_JUMP_CELLS:] = 0
    places: list[int] = []
    while len(places) < _JUMPS_TRIED and steps.max() > least_rise / 2:
        places.append(int(steps.argmax()))
        steps[max(places[-1] - _JUMP_CELLS, 0) : places[-1] + _JUMP_CELLS + 1] = 0
    return places


def _states_beside(case: MeasuredCase, x: float, values: Floats) -> tuple[float, float]:
    centre = int(np.searchsorted(case.cells.points, x))
    return float(values[max(centre - _JUMP_CELLS, 0)]), float(
        values[min(centre + _JUMP_CELLS, values.size - 1)]
    )


def _breaks_oleinik(flux: Flux, left: float, right: float) -> bool:
    """A jump up needs f above its chord, and a jump down needs f below it."""
    u = np.linspace(left, right, 201)
    f = flux.anywhere(u)
    chord = np.linspace(f[0], f[-1], u.size)
    violation = np.max(np.sign(right - left) * (chord - f))
    spread_of_speeds = np.ptp(flux.speed_anywhere(u))
    is_linear = spread_of_speeds <= 1e-9 * flux.lipschitz
    return bool(not is_linear and violation > _LEAST_VIOLATION * abs(right - left) * spread_of_speeds)
