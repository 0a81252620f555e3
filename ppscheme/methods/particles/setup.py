"""From a problem and its options to the rules that the kernels run by."""

from functools import lru_cache

import numpy as np

from ppscheme.methods.ends import closed_ends
from ppscheme.methods.method import MAX_STEPS
from ppscheme.methods.particles.blocks import FarCells
from ppscheme.methods.particles.limiter import STEEPNESS
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import Start, far_field_cover
from ppscheme.methods.particles.rules import Faces, Linear, Rules
from ppscheme.methods.particles.velocity_law import VelocityLaw
from ppscheme.problem.domain import Interval
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import EPS

_SLOWEST = 1e-300  # in place of a speed of 0, by which we would divide
_LONG_RUN = 8  # crossings of the domain by the fastest wave
_JUMP = 0.05  # of the range of u
_EATEN = 0.4  # of the packed width; 0.1 takes twice the steps for the same error
_CLOSED = 1e-12  # of dx: what rounding leaves of a gap
_NOISE = 16 * EPS  # of S: what rounding adds to a difference of velocities
_SPEED_MARGIN = 1.0625  # so that no cell beside a face can close within one step
_COLLAPSE = 1e-3  # of the usual step
_CRAWLING_UPDATES = 2e9  # a few seconds


def has_faces(problem: Problem, law: VelocityLaw) -> bool:
    """Tell whether any face passes mass: a sign change or an end."""
    has_both_signs = law.is_signed and problem.range[1] >= 0
    return has_both_signs or problem.domain.has_boundary_data


def spread_of_speeds(problem: Problem, law: VelocityLaw) -> float:
    """Bound how fast any wave, particle or end can approach another."""
    speeds = [*problem.flux.speeds, *law.speeds]
    if problem.domain.has_boundary_data:
        speeds.append(0.0)
    return _SPEED_MARGIN * (max(speeds) - min(speeds))


def spacing(problem: Problem, start: Start) -> float:
    """Return the width of even cells, which new cells are given."""
    return problem.domain.length / (start.x.size - 1)


def packed_width(problem: Problem, start: Start) -> float:
    """Return max m / max v: the width of the heaviest cell at the greatest density.

    If the masses can change, it is at most the spacing.
    """
    mass = np.abs(start.mass)
    packed = float(mass.max() / ((mass / start.width).max() or 1.0))
    if problem.domain.has_boundary_data or problem.equation.has_terms:
        return min(packed or np.inf, spacing(problem, start))
    return packed


@lru_cache(maxsize=32)
def linear_step_share(law: VelocityLaw, integrator: str) -> float:
    """Return the longest step at which the limiter leaves smooth data alone, as a share of w/S.

    It is 2/3 at worst, and 1 if a is linear.
    """
    if integrator != "euler" or not 0 < law.speed_per_density < 2 / law.densest:
        return 2 / 3
    v = np.abs(law.a.slope.outline.x)
    slowness = np.maximum(1, 2 - v * law.speed_per_density)
    drift = v * np.abs(law.a.slope.outline.y) / law.width_speed
    # For each v, the greatest share s with (1 - s drift)/2 <= slowness/s - 1.
    shares = 4 * slowness / (3 + np.sqrt(np.maximum(9 - 8 * drift * slowness, 0)))
    return min(1.0, float(shares.min()))


def rules_for(problem: Problem, law: VelocityLaw, start: Start, options: Options) -> Rules:
    is_linear = options.reconstruction == "linear"
    has_local_steps = options.step == "local"
    packed = packed_width(problem, start)
    width_speed = max(law.width_speed, _SLOWEST)
    share = linear_step_share(law, options.integrator) if is_linear else 1
    turn_density, turn_speed, from_left = law.stretches
    return Rules(
        law=law.native.address,
        turn_density=turn_density,
        turn_speed=turn_speed,
        from_left=from_left,
        has_turns=not law.is_monotone,
        cfl=float(options.cfl),
        step_per_mass=0.0 if is_linear else options.cfl / max(law.mass_speed, _SLOWEST),
        step_per_width=options.cfl * share / width_speed,
        merge_width=options.merge * packed,
        eaten_width=_EATEN * packed if law.is_signed else 0.0,
        closed_width=_CLOSED * start.dx,
        rounding=_NOISE * law.width_speed,
        long_run=np.inf if has_local_steps else _LONG_RUN * problem.domain.length / width_speed,
        open_ends=_open_ends(problem),
        has_local_steps=has_local_steps,
        is_linear=is_linear,
        linear=_linear(law, options) if is_linear else Linear(0, 0, 0.0, np.empty(0), 0.0, 0.0, 0.0),
    )


def _open_ends(problem: Problem) -> tuple[float, float]:
    if not isinstance(problem.domain, Interval):
        return -np.inf, np.inf
    left, right = closed_ends(problem)
    return -np.inf if left else float(problem.domain.start), np.inf if right else float(problem.domain.end)


def _linear(law: VelocityLaw, options: Options) -> Linear:
    speed, drift = law.native_for_edges
    inflections = law.flux.inflections - law.shift
    return Linear(
        law=speed.address,
        drift=drift.address,
        theta=STEEPNESS[options.limiter],
        inflections=inflections,
        jump=float(np.min(np.diff(inflections) / 2, initial=_JUMP * np.ptp(law.flux.range))),
        width_speed=float(law.width_speed),
        speed_per_density=float(law.speed_per_density),
    )


def faces_for(problem: Problem, law: VelocityLaw, start: Start, options: Options) -> Faces | None:
    """Return the rules of the faces that pass mass, if any. The ends' states are still to be sampled."""
    if not has_faces(problem, law):
        return None
    zero = np.clip([0.0], *law.a.breaks[[0, -1]])
    left, right = closed_ends(problem)
    return Faces(
        *law.polygon,
        beside_zero=np.r_[law.a(zero, "left"), law.a(zero)],
        step_per_width=options.cfl / max(spread_of_speeds(problem, law), _SLOWEST),
        spacing=spacing(problem, start),
        is_closed=(left is not None, right is not None),
        window=(0.0, float(problem.T)),
        states=np.zeros((2, 2)),
        outside=np.zeros(2),
        passing=np.zeros(4),
        passed=np.zeros((2, 4)),
    )


def far_cells(problem: Problem, law: VelocityLaw, start: Start) -> FarCells | None:
    """Return a cell like the far field on each side, or None on a ring."""
    if problem.domain.is_ring:
        return None
    left, right = far_field_cover(problem, law)
    first, last = start.width[[0, -1]]
    return (left.density * first, first), (right.density * last, last)


def least_step(problem: Problem, start: Start, rules: Rules, options: Options) -> float:
    """Return the step below which a run is given up.

    Without merging to hold it up, a step is hopeless once it is far below the heaviest cell's. Small cases
    may crawl on, as long as a whole run at that step would take only seconds.
    """
    hopeless = problem.T / MAX_STEPS
    if options.merge >= _COLLAPSE:
        return hopeless
    heaviest = float(np.abs(start.mass).max())
    usual = max(heaviest * rules.step_per_mass, packed_width(problem, start) * rules.step_per_width)
    affordable = problem.T * max(start.mass.size, 200) / _CRAWLING_UPDATES
    return float(max(hopeless, min(_COLLAPSE * usual, affordable)))
