"""The difference between a DG solution and the reference, sampled finely enough to integrate."""

from typing import NamedTuple

import numpy as np

from ppscheme.analysis.cells import FAR_FIELD, Region, cells_over
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import EPS, Floats, subdivide

# |difference| has a kink at each of its zeros, of which an element has about as many as nodes. With this
# many panels for each node, the kinks cost the L1 norm under 0.1%. Other norms come out far better.
_PANELS_PER_NODE = 6
_MOST_PANELS = 400_000  # beyond this each node gets fewer, down to one
_MOST_CORNERS = 2000  # a reference with more is a staircase or a fine polygon, whose corners are slight
# Lobatto's five-point rule on [0, 1]. It has the panel's edges, where a DG error is largest.
_RULE_POINTS = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
_RULE_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


class Differences(NamedTuple):
    """The solution less the reference at rising points x, with the weights that integrate it."""

    x: Floats
    values: Floats
    weights: Floats


def polynomial_differences(region: Region, solution: Solution, reference: Reference) -> Differences:
    """Sample the difference on panels that break at the elements' edges and at the reference's jumps."""
    elements, problem = solution.elements, reference.problem
    assert elements is not None
    cells = cells_over(region, solution, problem.domain.period, at_points=False)
    starts, ends = _panels(region, cells.edges, elements.node_count, reference)
    x = starts[:, None] + (ends - starts)[:, None] * _RULE_POINTS
    weights = (ends - starts)[:, None] * _RULE_WEIGHTS

    cell = np.repeat(np.searchsorted(cells.edges, (starts + ends) / 2) - 1, _RULE_POINTS.size)
    cell = np.clip(cell, 0, cells.v.size - 1)
    element = np.maximum(cells.number[cell], 0)
    moved_by = cells.edges[cell] - elements.edges[element]  # whole laps of a ring
    given = np.where(cells.number[cell] == FAR_FIELD, cells.v[cell], elements(x.ravel() - moved_by, element))

    # At a panel's edge the reference may jump, so it is read just inside. That also keeps each sample
    # within its own element.
    nudge = 16 * EPS * problem.farthest
    inside = np.clip(x, starts[:, None] + nudge, ends[:, None] - nudge)
    return Differences(inside.ravel(), given - reference.values(inside.ravel()), weights.ravel())


def _panels(region: Region, edges: Floats, node_count: int, reference: Reference) -> tuple[Floats, Floats]:
    """Return the starts and the ends of the panels that are measured."""
    problem, cell_count = reference.problem, edges.size - 1
    parts = int(np.clip(_MOST_PANELS // cell_count, node_count, _PANELS_PER_NODE * node_count))
    corners = reference.profile.x if reference.profile.x.size <= _MOST_CORNERS else reference.shocks
    cuts = np.concatenate(
        [
            subdivide(edges, np.full(cell_count, parts)),
            problem.domain.images(corners, region.start, region.end),
            region.skip_from,
            region.skip_to,
        ]
    )
    cuts = np.unique(np.clip(cuts, region.start, region.end))
    starts, ends = cuts[:-1], cuts[1:]
    middles = (starts + ends) / 2
    is_skipped = np.searchsorted(region.skip_from, middles) > np.searchsorted(region.skip_to, middles)
    # Two jumps that only rounding keeps apart are one jump.
    is_sliver = ends - starts <= 1e-13 * problem.farthest
    is_kept = ~(is_skipped | is_sliver)
    return starts[is_kept], ends[is_kept]
