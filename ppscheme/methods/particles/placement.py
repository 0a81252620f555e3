"""Where the particles start, which the paper leaves free, and the cells that stand for the far field."""

import heapq
from typing import NamedTuple

import numpy as np

from ppscheme.methods.ends import closed_ends
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.scheme import initial_densities
from ppscheme.methods.particles.velocity_law import VelocityLaw
from ppscheme.problem.initial import InitialData
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import cells_to_cover
from ppscheme.support.arrays import Floats, Ints, subdivide
from ppscheme.support.errors import InputError


class Start(NamedTuple):
    """The cells at t = 0: `extra` far-field cells on each side of those between the particles `x`."""

    x: Floats
    mass: Floats
    width: Floats
    extra: tuple[int, int]
    dx: float

    @property
    def first_position(self) -> float:
        return float(self.x[0] - self.extra[0] * self.width[0])


def approximate_initial_data(problem: Problem, law: VelocityLaw, count: int, options: Options) -> Start:
    data = problem.initial
    x, width = place(problem, count, options, law)
    density = initial_densities(data, x) - law.shift
    density[np.abs(density) <= 1e-100 * np.abs(density).max()] = 0  # keeps masses clear of underflow
    mass, dx = density * width, float(width.max())

    sides, heaviest = [], np.abs(mass).max()
    for state, distance in far_field_cover(problem, law):
        # A far field that holds next to no mass within reach of the waves acts like vacuum.
        is_light = abs(state) * (distance + dx) <= 1e-7 * heaviest * (not law.is_signed)
        if np.isnan(distance) or (is_light and not problem.domain.has_boundary_data):
            sides.append((np.empty(0), np.empty(0)))
            continue
        equal_masses = options.placement == "equal-mass" and options.particles is None and not is_light
        spacing = min(heaviest / abs(state), max(dx, distance)) if equal_masses else dx
        widths = np.full(int(cells_to_cover(distance, spacing)) if distance else 1, spacing)
        sides.append((state * widths + 0.0, widths))
    (left_mass, left_width), (right_mass, right_width) = sides
    extra = left_mass.size, right_mass.size
    return Start(x, np.r_[left_mass, mass, right_mass], np.r_[left_width, width, right_width], extra, dx)


def far_field_cover(problem: Problem, law: VelocityLaw) -> list[tuple[float, float]]:
    """For each side its density, and how far its cells must go; NaN where there is no far field."""
    data, ends, sides = problem.initial, closed_ends(problem), []
    for u, direction, end in ((data.left, -1, ends[0]), (data.right, 1, ends[1])):
        state = u - law.shift if abs(u) > 1e-13 * law.densest * law.is_signed else 0.0 - law.shift
        if problem.domain.period or end:
            sides.append((state, np.nan))
            continue
        # Its particles may all leave through the other end.
        leaving = -direction * law.speed_of(state) if problem.domain.has_boundary_data else 0.0
        sides.append((state, problem.T * max(law.spread(state, direction), leaving)))
    return sides


def place(problem: Problem, count: int, options: Options, law: VelocityLaw) -> tuple[Floats, Floats]:
    """Positions and widths. Even widths are equal to the last bit, so that constant states stay constant."""
    data = problem.initial
    if options.particles is not None:
        x = np.array(options.particles)
    elif options.placement == "equal-mass":
        start, end = support(problem, law.shift)
        profile = data.fine_profile[0].distance_from(law.shift)
        x = np.r_[start, profile.locate(np.linspace(0, profile.masses[-1], count)[1:-1]), end]
    else:
        aligned = options.placement == "aligned" and can_align(data, count, law)
        anchors = np.r_[data.span[0], _anchors(data, law) if aligned else [], data.span[1]]
        cells = _share_out(count - 1, np.diff(anchors))
        return subdivide(anchors, cells), np.repeat(np.diff(anchors) / cells, cells)
    return x, np.diff(x)


def _anchors(data: InitialData, law: VelocityLaw) -> Floats:
    return data.jumps_and_zeros if law.is_signed and data.low < 0 else data.jumps


def can_align(data: InitialData, count: int, law: VelocityLaw) -> bool:
    return _anchors(data, law).size + 2 <= count


def _share_out(total: int, lengths: Floats) -> Ints:
    """At least one cell for each length, and the largest spacing as small as it can be."""
    lengths = np.round(lengths / lengths.sum(), 13) + 1e-15  # ties must not depend on the units
    cells = np.maximum(np.ceil(lengths * (total - lengths.size)), 1).astype(np.int64)
    widest_first = [(-spacing, i) for i, spacing in enumerate((lengths / cells).tolist())]
    heapq.heapify(widest_first)
    for _ in range(total - cells.sum()):
        i = widest_first[0][1]
        cells[i] += 1
        heapq.heapreplace(widest_first, (-lengths[i] / cells[i], i))
    return cells


def support(problem: Problem, shift: float) -> tuple[float, float]:
    """The domain, less any vacuum that joins a vacuum far field."""
    data = problem.initial
    profile = data.fine_profile[0].distance_from(shift)
    if not profile.masses[-1] > 0:
        raise InputError("`equal-mass` needs data with some mass in the domain", ("placement",))
    if problem.domain.period or problem.domain.has_boundary_data:
        return data.span
    occupied = np.flatnonzero(profile.y > 0)
    return float(profile.x[max(occupied[0] - 1, 0)]), float(
        profile.x[min(occupied[-1] + 1, profile.x.size - 1)]
    )
