"""Polynomials that follow a function to round-off, on panels that are halved where it needs them."""

from collections.abc import Callable

import numpy as np

from ppscheme.formula.sampling import resolution
from ppscheme.reference.reference import OutOfReach
from ppscheme.reference.terms.polynomials import Polynomials, lobatto_basis
from ppscheme.support.arrays import EPS, Floats

# A panel is done once its error is this share of the function's height,
_POINT_ERROR = 1e-13
# or once its L1 error is this share of the height times the length. That ends the halving at a singularity.
_PANEL_ERROR = 1e-15
_MOST_NEW_PANELS = 20_000


def fit(function: Callable[[Floats], Floats], nodes: Floats, degree: int, height: float) -> Polynomials:
    """Fit a function that takes a row of places for each panel. Raises OutOfReach if it is too wild."""
    basis = lobatto_basis(degree)
    allowed_in_l1 = _PANEL_ERROR * height * (nodes[-1] - nodes[0])
    narrowest = 16 * resolution(nodes[0], nodes[-1])
    starts, ends = nodes[:-1], nodes[1:]
    done_starts, done_values = [], []
    new_panels = 0
    while starts.size:
        values = function(basis.places(starts, ends))
        errors = basis.tails(values - values[:, :1])
        rounding = 16 * EPS * np.abs(values).max(axis=1)
        widths = ends - starts
        is_done = (errors <= _POINT_ERROR * height + rounding) | (errors * widths <= allowed_in_l1)
        is_done |= widths <= narrowest
        done_starts.append(starts[is_done])
        done_values.append(values[is_done])

        starts, ends = starts[~is_done], ends[~is_done]
        new_panels += starts.size
        if new_panels > _MOST_NEW_PANELS:
            raise OutOfReach
        middles = (starts + ends) / 2
        starts = np.r_[starts, middles]
        ends = np.r_[middles, ends]

    starts = np.concatenate(done_starts)
    order = np.argsort(starts)
    return Polynomials.through(np.r_[starts[order], nodes[-1]], np.concatenate(done_values)[order])
