"""Where front tracking can stop following the waves that have left through an open end."""

import numpy as np

from ppscheme.problem.flux import Flux
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import has_ends

Places = tuple[float | None, float | None]  # on the left and on the right; None if there is no such place

# Waves are followed for this share of the domain's length beyond an open end, so that `skip_shocks` still
# sees a shock that has just left.
MARGIN = 0.5

# A change of f by less than this share of its size is rounding.
_ROUNDING = 1e-14


def closed_ends(problem: Problem) -> Places:
    """Return the places of the ends that have boundary data."""
    domain = problem.domain
    left, right = domain.ends
    return None if left is None else domain.start, None if right is None else domain.end


def outermost_places(problem: Problem) -> Places:
    """Return the closed ends, and beyond each open end a place from which no wave can return, if any.

    An end that is closed there, with the far field as its data, gives the same solution on the domain.
    """
    domain = problem.domain
    left, right = closed_ends(problem)
    if not has_ends(domain):
        return left, right
    margin = MARGIN * domain.length
    if left is None and _lets_no_wave_return(problem.flux, problem.initial.left, outward=-1):
        left = domain.start - margin
    if right is None and _lets_no_wave_return(problem.flux, problem.initial.right, outward=1):
        right = domain.end + margin
    return left, right


def _lets_no_wave_return(flux: Flux, far_field: float, outward: int) -> bool:
    """Tell whether the waves that run into this far field keep moving outward, whatever follows them.

    The outward flux rises on some widest interval [a, b] around the far field. If it is nowhere lower
    before a, and nowhere higher after b, then every state that gets out lies in [a, b].
    """
    u = np.union1d(flux.f.outline.x, [far_field])
    flow = outward * flux.f(u)
    noise = _ROUNDING * float(np.abs(flow).max())
    falls = np.flatnonzero(np.diff(flow) < -noise)
    start = np.searchsorted(u, far_field)
    a = np.max(falls[falls < start] + 1, initial=0)
    b = np.min(falls[falls >= start], initial=u.size - 1)
    return bool(flow[a] <= flow[: a + 1].min() + noise and flow[b] >= flow[b:].max() - noise)
