"""Where the particles start, which the paper leaves free, and the cells that stand for the far field."""

import heapq
from typing import NamedTuple

import numpy as np

from ppscheme.arrays import Floats, Ints, subdivide
from ppscheme.errors import InputError
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.scheme import initial_densities
from ppscheme.methods.particles.velocity_law import VelocityLaw
from ppscheme.problem.cauchy import Problem, cells_to_cover
from ppscheme.problem.initial import InitialData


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
    x, width = place(data, count, options, law.shift)
    density = initial_densities(data, x) - law.shift
    density[density < 1e-100 * density.max()] = 0  # keeps masses clear of underflow
    mass, dx = density * width, float(width.max())

    sides = []
    for state, direction in ((data.left - law.shift, -1), (data.right - law.shift, 1)):
        distance = problem.T * law.spread(state, direction)
        # A far field that holds next to no mass within reach of the waves acts like vacuum.
        if data.periodic or state * (distance + dx) <= 1e-7 * mass.max():
            sides.append((np.empty(0), np.empty(0)))
            continue
        equal_masses = options.placement == "equal-mass" and options.particles is None
        spacing = min(mass.max() / state, max(dx, distance)) if equal_masses else dx
        widths = np.full(int(cells_to_cover(distance, spacing)) if distance else 1, spacing)
        sides.append((state * widths, widths))
    (left_mass, left_width), (right_mass, right_width) = sides
    extra = left_mass.size, right_mass.size
    return Start(x, np.r_[left_mass, mass, right_mass], np.r_[left_width, width, right_width], extra, dx)


def place(data: InitialData, count: int, options: Options, shift: float) -> tuple[Floats, Floats]:
    """Positions and widths. Even widths are equal to the last bit, so that constant states stay constant."""
    if options.particles is not None:
        x = np.array(options.particles)
    elif options.placement == "equal-mass":
        x = _equal_masses(data, count, shift)
    else:
        aligned = options.placement == "aligned" and can_align(data, count)
        anchors = np.r_[data.domain[0], data.jumps if aligned else [], data.domain[1]]
        cells = _share_out(count - 1, np.diff(anchors))
        return subdivide(anchors, cells), np.repeat(np.diff(anchors) / cells, cells)
    return x, np.diff(x)


def can_align(data: InitialData, count: int) -> bool:
    return data.jumps.size + 2 <= count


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


def support(data: InitialData, shift: float) -> tuple[float, float]:
    """The domain, less any vacuum that joins a vacuum far field."""
    profile = data.fine_profile[0].above(shift)
    if not profile.masses[-1] > 0:
        raise InputError("`equal-mass` needs data with some mass in the domain", ("placement",))
    if data.periodic:
        return data.domain
    occupied = np.flatnonzero(profile.y > 0)
    return float(profile.x[max(occupied[0] - 1, 0)]), float(
        profile.x[min(occupied[-1] + 1, profile.x.size - 1)]
    )


def _equal_masses(data: InitialData, count: int, shift: float) -> Floats:
    start, end = support(data, shift)
    profile = data.fine_profile[0].above(shift)
    return np.r_[start, profile.locate(np.linspace(0, profile.masses[-1], count)[1:-1]), end]
