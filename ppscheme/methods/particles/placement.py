"""Where the particles start, which the paper leaves free, and the cells that stand for the far field."""

import heapq
from functools import lru_cache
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

_EMPTY = 1e-100  # of the greatest density; lighter cells are emptied, to keep masses clear of underflow
_NEXT_TO_NOTHING = 1e-7  # of the heaviest cell's mass
_SIGNLESS = 1e-13  # of the greatest density: a far field this small is 0, but for rounding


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


class Cover(NamedTuple):
    """The far field on one side: its density, and how far its cells must go. That is None if it has none."""

    density: float
    distance: float | None


def approximate_initial_data(problem: Problem, law: VelocityLaw, count: int, options: Options) -> Start:
    """Take Step 1, and add the cells of the far field."""
    x, width = place(problem, count, options, law)
    density = initial_densities(problem.initial, x) - law.shift
    density[np.abs(density) <= _EMPTY * np.abs(density).max()] = 0
    mass = density * width
    dx = float(width.max())

    left, right = far_field_cover(problem, law)
    heaviest = float(np.abs(mass).max())
    left_width = _far_widths(problem, law, options, left, heaviest, dx)
    right_width = _far_widths(problem, law, options, right, heaviest, dx)
    # Adding 0 turns a mass of -0 into 0.
    all_masses = np.r_[left.density * left_width + 0.0, mass, right.density * right_width + 0.0]
    return Start(
        x, all_masses, np.r_[left_width, width, right_width], (left_width.size, right_width.size), dx
    )


def _far_widths(
    problem: Problem, law: VelocityLaw, options: Options, cover: Cover, heaviest: float, dx: float
) -> Floats:
    """Return the widths of the cells that stand for the far field on one side."""
    density, distance = cover
    if distance is None:
        return np.empty(0)
    if problem.equation.has_terms:  # mass may appear anywhere
        return np.full(int(cells_to_cover(distance, dx)), dx)
    # A far field that holds next to no mass within reach of the waves acts like vacuum, and needs no cells.
    negligible = 0.0 if law.is_signed else _NEXT_TO_NOTHING * heaviest
    is_light = abs(density) * (distance + dx) <= negligible
    if is_light and not problem.domain.has_boundary_data:
        return np.empty(0)
    spacing = dx
    if options.placement == "equal-mass" and options.particles is None and not is_light:
        spacing = min(heaviest / abs(density), max(dx, distance))
    return np.full(int(cells_to_cover(distance, spacing)) if distance else 1, spacing)


@lru_cache(maxsize=16)  # each case asks several times
def far_field_cover(problem: Problem, law: VelocityLaw) -> tuple[Cover, Cover]:
    """Return the far field on the left and on the right."""
    return _cover(problem, law, 0), _cover(problem, law, 1)


def _cover(problem: Problem, law: VelocityLaw, side: int) -> Cover:
    u = problem.initial.far_field[side]
    if law.is_signed and abs(u) <= _SIGNLESS * law.densest:
        u = 0.0
    density = u - law.shift + 0.0
    if problem.domain.is_ring or closed_ends(problem)[side]:
        return Cover(density, None)

    outward = 1 if side else -1
    if problem.equation.source is not None:
        # The source stays in place, so cells must still cover its reach after they have drifted inwards.
        inward_speed = max(0.0, -outward * law.speeds[0], -outward * law.speeds[1])
        reach = abs(problem.reach[side] - problem.domain.span[side])
        return Cover(density, reach + problem.T * inward_speed)
    speed = law.spread(density, outward)
    if problem.domain.has_boundary_data:  # its particles may all leave through the other end
        speed = max(speed, -outward * law.speed_of(density))
    return Cover(density, problem.T * speed + problem.equation.diffusion_distance(problem.T))


def place(problem: Problem, count: int, options: Options, law: VelocityLaw) -> tuple[Floats, Floats]:
    """Return the positions and the widths. Even widths are equal to the bit, so that constants stay so."""
    data = problem.initial
    if options.particles is not None:
        x = np.array(options.particles)
        return x, np.diff(x)
    if options.placement == "equal-mass":
        start, end = support(problem, law.shift)
        profile = data.fine_profile[0].distance_from(law.shift)
        x = np.r_[start, profile.locate(np.linspace(0, profile.masses[-1], count)[1:-1]), end]
        return x, np.diff(x)
    is_aligned = options.placement == "aligned" and can_align(data, count, law)
    anchors = np.r_[data.span[0], _anchors(data, law) if is_aligned else [], data.span[1]]
    cells = _share_out(count - 1, np.diff(anchors))
    return subdivide(anchors, cells), np.repeat(np.diff(anchors) / cells, cells)


def _anchors(data: InitialData, law: VelocityLaw) -> Floats:
    """Return the places on which `aligned` puts a particle."""
    return data.jumps_and_zeros if law.is_signed and data.low < 0 else data.jumps


def can_align(data: InitialData, count: int, law: VelocityLaw) -> bool:
    return _anchors(data, law).size + 2 <= count


def _share_out(total: int, lengths: Floats) -> Ints:
    """Give each length at least one of the cells, and make the largest spacing as small as it can be."""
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
    """Return the domain, less any vacuum that joins a vacuum far field and stays without mass of its own."""
    profile = problem.initial.fine_profile[0].distance_from(shift)
    if not profile.masses[-1] > 0:
        raise InputError("`equal-mass` needs data with some mass in the domain", ("placement",))
    if not all(problem.domain.has_far_field) or problem.equation.has_terms:
        return problem.domain.span
    occupied = np.flatnonzero(profile.y > 0)
    first = max(occupied[0] - 1, 0)
    last = min(occupied[-1] + 1, profile.x.size - 1)
    return float(profile.x[first]), float(profile.x[last])
