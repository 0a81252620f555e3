"""From a problem and its options to the rules that the kernel runs by."""

import numpy as np

from ppscheme.formula.vector_code import LANES
from ppscheme.methods.ends import closed_ends
from ppscheme.methods.particles import faces, reconstruction
from ppscheme.methods.particles.blocks import ROW
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import Start
from ppscheme.methods.particles.rules import Faces, Linear, Rules
from ppscheme.methods.particles.velocity_law import VelocityLaw
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import EPS, aligned_zeros

_CROSSINGS = 8  # of the domain by the fastest wave, in a long run
_JUMP = 0.05  # of the range of u
_EATEN = 0.4  # of the packed width; 0.1 takes twice the steps for the same error


def has_faces(problem: Problem, law: VelocityLaw) -> bool:
    return (law.is_signed and problem.range[1] >= 0) or problem.domain.has_boundary_data


def spread_of_speeds(problem: Problem, law: VelocityLaw) -> float:
    """Of all waves and faces, with a margin so that no cell can close within one step."""
    return 1.0625 * float(
        np.ptp([*problem.flux.speeds, *law.speeds, *[0.0] * problem.domain.has_boundary_data])
    )


def packed_width(problem: Problem, start: Start) -> float:
    """max m / max v: the width of the heaviest cell at the greatest density. With ends, at most dx."""
    mass = np.abs(start.mass)
    packed = float(mass.max() / ((mass / start.width).max() or 1.0))
    return min(packed or np.inf, _spacing(problem, start)) if problem.domain.has_boundary_data else packed


def _spacing(problem: Problem, start: Start) -> float:
    return problem.domain.length / (start.x.size - 1)


def rules_for(problem: Problem, law: VelocityLaw, start: Start, options: Options) -> Rules:
    is_linear, packed = options.reconstruction == "linear", packed_width(problem, start)
    share = reconstruction.step_share(law, options.integrator) if is_linear else 1
    return Rules(
        law.native.address,
        *law.stretches,
        not law.is_monotone,
        options.cfl,
        0.0 if is_linear else options.cfl / max(law.mass_speed, 1e-300),
        options.cfl * share / max(law.width_speed, 1e-300),
        options.merge * packed,
        _EATEN * packed * law.is_signed,
        1e-12 * start.dx,
        16 * EPS * law.width_speed,
        _CROSSINGS * problem.domain.length / max(law.width_speed, 1e-300),
        aligned_zeros(ROW),
        aligned_zeros(2 * ROW),
    )


def linear_for(law: VelocityLaw, options: Options) -> Linear | None:
    if options.reconstruction != "linear":
        return None
    speed, drift = law.native_for_edges
    steepness = aligned_zeros(2, ROW)
    steepness[:] = reconstruction.STEEPNESS[options.limiter]
    inflections = law.flux.inflections - law.shift
    jump = float(np.min(np.diff(inflections) / 2, initial=_JUMP * np.ptp(law.flux.range)))
    scratch = aligned_zeros(reconstruction.SCRATCH_ROWS, ROW)
    return Linear(
        speed.address,
        drift.address,
        inflections,
        jump,
        law.width_speed,
        law.speed_per_density,
        steepness,
        scratch,
    )


def faces_for(
    problem: Problem, law: VelocityLaw, start: Start, options: Options, shape: tuple[int, ...]
) -> Faces | None:
    """`shape` is that of the rows of cells. The states at the ends are still to be filled in."""
    if not has_faces(problem, law):
        return None
    zero = np.clip([0.0], *law.a.breaks[[0, -1]])
    return Faces(
        *law.polygon,
        beside_zero=np.r_[law.a(zero, "left"), law.a(zero)],
        step_per_width=options.cfl / max(spread_of_speeds(problem, law), 1e-300),
        spacing=_spacing(problem, start),
        is_closed=np.array([end is not None for end in closed_ends(problem)]),
        window=np.array([0.0, problem.T]),
        states=np.zeros((2, 2)),
        outside=np.zeros(2),
        passing=np.zeros(3),
        passed=np.zeros((2, 3)),
        saved_mass=np.empty(shape if options.integrator == "ssprk2" else (0, 0)),
        scratch=np.ones((faces.SCRATCH_ROWS, LANES)),
    )
