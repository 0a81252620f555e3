"""Builds a(v) = (f(k + v) - f(k))/v so that it keeps its digits near v = 0, where that is 0/0."""

import math
from dataclasses import replace

import numpy as np

from ppscheme.formula import expression as ex
from ppscheme.formula.difference_quotient import split
from ppscheme.formula.expression import X
from ppscheme.formula.piecewise import Piecewise
from ppscheme.problem.flux import Flux

# Below these shares of the piece beside 0, a density moves like that share.
PLAIN_FLOOR = 1e-8  # the plain quotient has lost half its digits there
_CAREFUL_FLOOR = 1e-30  # the careful one fails only at 0 itself
_SAME_BASE = 1e-14  # of the size of f
_SAME_FLUX = 1e-11


def flux_over_density(flux: Flux, shift: float, is_signed: bool) -> Piecewise:
    """Return a(v). On the pieces beside 0 it is built from the quotients of the formula's parts."""
    f = flux.f
    base = flux.base(shift)
    least = -math.inf if is_signed else 0.0
    plain = replace(
        f.map(lambda branch: (ex.substitute(branch, {"x": X + shift}) - base) / X),
        breaks=np.maximum(f.breaks - shift, least),
        nodes=np.unique(np.maximum(f.nodes - shift, least)),
    )
    a = plain
    floor = 0.0
    for piece in _beside_zero(plain):
        _, piece_base, quotient = split(f.branch_on(piece), shift)
        start, end = plain.breaks[piece : piece + 2]
        if a.which.size == 1:
            careful = replace(a, branches=(quotient,), which=np.zeros_like(a.which))
        else:
            careful = a.overwritten(start, end, quotient)

        near_zero = np.clip([0.0, _CAREFUL_FLOOR * end, _CAREFUL_FLOOR * start], start, end)
        is_finite = np.isfinite(ex.evaluate(quotient, near_zero))
        has_same_base = abs(piece_base - base) <= _SAME_BASE * f.outline.magnitude
        has_same_flux = _agree(careful, plain, start, end, f.outline.magnitude + abs(base))
        if has_same_base and has_same_flux and is_finite[near_zero != 0].all():
            a = careful
            floor = max(floor, 0.0 if is_finite[0] else _CAREFUL_FLOOR)
        else:
            floor = PLAIN_FLOOR
    return kept_from_zero(a, floor) if floor else a


def _agree(one: Piecewise, other: Piecewise, start: float, end: float, size_of_flux: float) -> bool:
    """Tell whether two laws give the same flux v a(v) at some points of this interval."""
    v = np.linspace(start, end, 33)[1:-1]
    return bool(np.all((np.abs((one(v) - other(v)) * v) <= _SAME_FLUX * size_of_flux) | (v == 0)))


def _beside_zero(a: Piecewise) -> list[int]:
    """Return the one or two pieces that are nearest to v = 0."""
    return sorted({int(np.searchsorted(a.breaks[1:-1], 0.0, side)) for side in ("left", "right")})


def kept_from_zero(a: Piecewise, share: float) -> Piecewise:
    """Hold a law that is 0/0 in vacuum constant, within this share of the pieces beside 0."""
    pieces = _beside_zero(a)
    below = share * a.breaks[pieces[0]]
    above = share * a.breaks[pieces[-1] + 1]
    if a.breaks[0] >= 0:
        return replace(a, breaks=np.maximum(a.breaks, above), nodes=np.unique(np.maximum(a.nodes, above)))
    for start, end, kept in ((below, min(a.breaks[-1], 0.0), below), (0.0, above, above)):
        if start < end:
            a = a.overwritten(start, end, ex.constant(a(np.array([kept]))[0]))
    return a
