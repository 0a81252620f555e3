"""Tells whether a grid is even to within its printed digits, and restores the digits that are missing."""

import numpy as np

from ppscheme.problem.domain import Domain
from ppscheme.support.arrays import EPS, Floats

_MOST_ROUNDINGS = 10**4  # that a grid built by x += dx is allowed to have gathered
_ROUNDINGS_IN_SINGLE = 4
_BISECTIONS = 60


def allowance(x: Floats, unit: Floats | None) -> Floats:
    """Return how far each x may be from what the solver meant. `unit` is that of its last digit."""
    size = np.abs(x).max()
    printing = np.zeros(x.size) if unit is None else unit / 2 * (1 + 1e-9)
    arithmetic = np.clip(x.size, 8, _MOST_ROUNDINGS) * EPS * size
    if unit is not None and np.all(np.abs(x - x.astype(np.float32)) <= printing + EPS * size):
        # Single precision is often printed with more digits than it has.
        arithmetic = _ROUNDINGS_IN_SINGLE * np.spacing(np.float32(size))
    return printing + arithmetic


def even_on_domain(x: Floats, allowed: Floats, domain: Domain) -> Floats | None:
    """Return the edges or the centres of even cells of the domain, if each x is that close to one."""
    index = np.arange(x.size)
    cells_by_spacing = round(domain.length * (x.size - 1) / (x[-1] - x[0]))
    for cell_count in (x.size, x.size - 1, max(cells_by_spacing, 1)):
        dx = domain.length / cell_count
        half_cells = np.round(2 * np.mean((x - domain.start) / dx - index))
        even = domain.start + dx * (index + half_cells / 2)
        if np.all(np.abs(x - even) <= allowed):
            return even
    return None


def even_anywhere(x: Floats, allowed: Floats) -> Floats | None:
    """Return the even grid that fits best, if any even grid is that close to each x."""
    index = np.arange(x.size)
    mean_step = (x[-1] - x[0]) / (x.size - 1)
    if np.any(np.abs(x - x[0] - mean_step * index) > allowed + max(allowed[0], allowed[-1])):
        return None

    # For a given step, each x allows a range of starts. The gap between those ranges is convex in the step.
    spread = (allowed[0] + allowed[-1]) / (x.size - 1)
    least, greatest = mean_step - spread, mean_step + spread
    for _ in range(_BISECTIONS):
        step = (least + greatest) / 2
        lowest_starts = x - allowed - step * index
        highest_starts = x + allowed - step * index
        pushes_up = lowest_starts.argmax()
        pushes_down = highest_starts.argmin()
        if lowest_starts[pushes_up] <= highest_starts[pushes_down]:
            return np.polyval(np.polyfit(index, x, 1), index).astype(float)
        if pushes_up > pushes_down:
            least = step
        else:
            greatest = step
    return None
