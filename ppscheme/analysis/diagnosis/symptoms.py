"""What each case of an outside solver shows, whether or not a cause is found."""

from typing import NamedTuple

import numpy as np

from ppscheme.analysis.norms import Measure, cells_of
from ppscheme.formula.profile import Profile
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference


class Symptoms(NamedTuple):
    """A solution's mass less the true one, and how far it breaks two bounds that the true solution keeps."""

    mass_defect: float
    overshoot: float
    variation_growth: float


def symptoms_of(solution: Solution, reference: Reference) -> Symptoms:
    """Measure the symptoms on the solution's own cells."""
    problem, v = reference.problem, solution.v
    own_cells = None if problem.domain.is_bounded else (solution.x[0], solution.x[-1])
    cells = cells_of(Measure(window=own_cells), solution, reference)
    if problem.domain.is_ring and problem.equation.source is None:  # the reference's mass is less exact
        true_mass = float(problem.initial.means(np.array(problem.domain.span))[0] * problem.domain.length)
    else:
        true_mass = float(reference.averages(cells.edges) @ cells.weights)
    low, high = problem.range
    variation = problem.domain.variation(Profile(solution.x[:-1], v))
    return Symptoms(
        mass_defect=float(cells.v @ cells.weights) - true_mass,
        overshoot=float(max(v.max() - high, low - v.min(), 0.0)),
        variation_growth=float(max(variation - problem.variation, 0.0)),
    )
