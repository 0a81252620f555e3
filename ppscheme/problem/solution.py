"""A numerical solution on cells, which is what every method returns."""

from dataclasses import dataclass

import numpy as np

from ppscheme.formula.profile import Profile
from ppscheme.problem.elements import Elements
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """The state at time T: v[i] between x[i] and x[i + 1].

    With a `slope`, it is v[i] + slope[i] * (x - centre) there. `left` and `right` are the states outside
    the cells, or across a ring's seam. A tally that does not apply, or that a solver does not tell, is None.
    """

    x: Floats
    v: Floats
    left: float
    right: float
    dx: float
    steps: int | None
    seconds: float | None
    collisions: int | None = 0
    merges: int | None = 0
    slope: Floats | None = None
    cancelled: float | None = None
    inflow: float | None = None
    outflow: float | None = None
    unserved: float | None = None
    points: Floats | None = None  # where an outside solver says that each v is, if not at the centre
    elements: Elements | None = None  # the polynomials of a DG solver, of which v are the means

    def profile(self, problem: Problem) -> Profile:
        if self.elements:
            return _on_domain(problem, self.elements.chords())
        return cell_profile(problem, self.x, self.v, self.slope)


# The numbers of a Solution that are stored, and that join its case's results.
TALLIES = ("dx", "steps", "seconds", "collisions", "merges", "cancelled", "inflow", "outflow", "unserved")


def cell_profile(problem: Problem, x: Floats, v: Floats, slope: Floats | None = None) -> Profile:
    """Turn cells into a profile: on the whole line or, if the domain is bounded, on the domain."""
    if not v.size:  # a lone front on the line, with the far field on both sides
        return Profile.steps(x, v, *problem.far_field)
    values = np.repeat(v, 2)
    if slope is not None:
        half_rise = slope * np.diff(x) / 2
        values += np.column_stack([-half_rise, half_rise]).ravel()
    return _on_domain(problem, Profile(np.repeat(x, 2)[1:-1], values))


def _on_domain(problem: Problem, cells: Profile) -> Profile:
    """Continue the profile of some cells with the far field, or cut it to a bounded domain."""
    domain = problem.domain
    outside = (cells.y[0], cells.y[-1]) if domain.is_bounded else problem.far_field
    return domain.restrict(cells.between(*outside))


def outer_neighbours(problem: Problem, v: Floats) -> tuple[float, float]:
    """Return the `left` and `right` of a Solution with these cell values."""
    return problem.domain.outer_neighbours(v, problem.far_field)


def cells_to_cover(distance: float, width: float) -> float:
    """Count the cells that a wave can touch if it travels this far.

    A first-order scheme smears the wave's front like a Poisson distribution, whose tail is below
    round-off after ten standard deviations and thirty more cells.
    """
    cells = distance / width
    return float(np.ceil(cells + 10 * np.sqrt(cells) + 30))
