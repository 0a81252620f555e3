"""From a snapshot of the particles to the solution that it stands for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ppscheme.methods.ends import on_domain
from ppscheme.methods.particles.limiter import STEEPNESS, limited_slopes
from ppscheme.methods.particles.snapshot import Snapshot
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.problem.domain import Interval
from ppscheme.problem.solution import Solution, outer_neighbours
from ppscheme.support.arrays import EPS, Floats

_UNTOUCHED = 8 * EPS  # the relative change in width of a far-field cell that no wave has reached


class Reading(NamedTuple):
    """Cells with the shift undone. `origin` is where each particle started, or NaN if that means nothing."""

    x: Floats
    u: Floats
    slope: Floats | None
    origin: Floats


def solution_of(system: ParticleSystem, now: Snapshot, seconds: float) -> tuple[Solution, Floats]:
    """Return the solution, cut to the domain if that has ends, and where each of its particles started."""
    problem = system.problem
    if now.time != problem.T:
        problem = replace(problem, T=now.time)
    x, u, slope, origin = read(system, now)
    solution = Solution(
        x,
        u,
        *outer_neighbours(problem, u),
        dx=system.start.dx,
        steps=now.steps,
        seconds=seconds,
        collisions=int(system.run["collisions"]),
        merges=int(system.run["merges"]),
        slope=slope,
        cancelled=now.cancelled - now.cancelled_beyond if system.options.shift == "none" else None,
    )
    if not isinstance(problem.domain, Interval):
        return solution, origin
    flow_of_shift = now.time * problem.flux.base(system.law.shift)
    inflow, outflow = (
        mass + flow_of_shift if end else None for mass, end in zip(now.crossed, system.ends, strict=True)
    )
    solution, inside = on_domain(problem, solution, (inflow, outflow))
    return solution, np.r_[np.nan, origin[inside], np.nan]


def read(system: ParticleSystem, now: Snapshot) -> Reading:
    """Return the cells, without the far-field cells that no wave has reached."""
    first, end = _reached(system, now)
    slope = slopes(system, now)
    return Reading(
        x=now.x[first : end + 1],
        u=now.density[first:end] + system.law.shift,
        slope=None if slope is None else slope[first:end],
        origin=_origins(system, now)[first : end + 1],
    )


def _origins(system: ParticleSystem, now: Snapshot) -> Floats:
    """Return where each particle started.

    That is NaN for one in the far field, for one that entered, and for a ring's last, which is its first.
    """
    left_extra, right_extra = system.start.extra
    by_label = np.r_[np.full(left_extra, np.nan), system.start.x, np.full(right_extra + 1, np.nan)]
    of_last = np.nan if system.problem.domain.is_ring else by_label[-2]
    return np.append(by_label.take(now.label, mode="clip"), of_last)


def _reached(system: ParticleSystem, now: Snapshot) -> tuple[int, int]:
    """Return the range of cells that started on the domain, or have changed."""
    start = system.start
    if not any(start.extra) or any(system.ends) or system.problem.equation.has_terms:
        return 0, now.mass.size
    is_own = (now.label >= start.extra[0]) & (now.label < start.mass.size - start.extra[1])
    is_stretched = np.abs(now.width - start.width[now.label]) > _UNTOUCHED * now.width
    is_kept = is_own | now.merged | is_stretched | (now.mass != start.mass[now.label])
    return int(is_kept.argmax()), is_kept.size - int(is_kept[::-1].argmax())


def slopes(system: ParticleSystem, now: Snapshot) -> Floats | None:
    """Return the slope of each cell, if the reconstruction is linear."""
    if system.options.reconstruction != "linear":
        return None
    left, right = _densities_beyond(system, now.density)
    width = np.pad(now.width, 1, "edge" if system.far_cells else "wrap")
    slope = np.empty(now.density.size)
    limited_slopes(np.r_[left, now.density, right], width, STEEPNESS[system.options.limiter], slope)
    return slope


def _densities_beyond(system: ParticleSystem, v: Floats) -> list[float]:
    """Return the densities that the first and the last cell take for their outer neighbours."""
    if system.far_cells is None:
        return [v[-1], v[0]]
    low, high = np.subtract(system.problem.range, system.law.shift)
    beyond = []
    for inwards, end, (mass, width) in zip((v, v[::-1]), system.ends, system.far_cells, strict=True):
        if end:  # the last rise is continued, as far as the range of the data allows
            beyond.append(np.clip(2 * inwards[0] - inwards[:2][-1], low, high))
        elif system.problem.equation.has_terms:  # the outermost cell is the far field
            beyond.append(inwards[0])
        else:
            beyond.append(mass / width)
    return beyond
