"""One step of u_t = s(u, x, t) on uneven cells, by Heun's method."""

from typing import NamedTuple

import numpy as np

from ppscheme.formula.native import call_loop
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.jit import part

# The source is read just off the centre of a piece, so that a point such as 0 in sin(x)/x is not hit.
_NEAR_CENTRE = 0.5 + 1e-10


class CompiledSource(NamedTuple):
    """A source as a kernel needs it."""

    address: int  # of its compiled loop, or 0 if there is no source
    depends_on_u: bool
    window: tuple[float, float]  # x is clipped to this
    period: float  # of a ring, else infinity
    breaks: Floats  # where it may jump, over two laps of a ring, and then infinity
    idle_state: float  # a value of u at which it is finite, for cells without width


class CellPieces(NamedTuple):
    """The cells, cut where the source jumps, and room for its arguments and its values on each piece."""

    cell: Ints
    width: Floats
    x: Floats
    u: Floats
    t: Floats
    rate: Floats
    gain: Floats  # of mass, for each cell


@part
def add_source(
    source: CompiledSource,
    pieces: CellPieces,
    mass: Floats,
    width: Floats,
    count: int,
    first_position: float,
    shift: float,
    time: float,
    dt: float,
) -> float:
    """Change mass[:count] in place, and return the mass that was produced. u is mass/width + shift."""
    size = _cut(source, pieces, width, count, first_position)
    # Both stages are taken at the middle of the step. That is of second order too, and it never asks
    # for the source at a time at which it jumps.
    for k in range(size):
        pieces.t[k] = time + dt / 2
    for i in range(count):
        pieces.gain[i] = 0.0

    _add_stage(source, pieces, size, mass, width, shift, dt)
    share = 1.0
    if source.depends_on_u:
        _add_stage(source, pieces, size, mass, width, shift, dt)
        share = 0.5

    produced = 0.0
    for i in range(count):
        mass[i] += share * pieces.gain[i]
        produced += share * pieces.gain[i]
    return produced


@part
def _add_stage(
    source: CompiledSource,
    pieces: CellPieces,
    size: int,
    mass: Floats,
    width: Floats,
    shift: float,
    dt: float,
) -> None:
    """Add to the gains that of one Euler step, taken from the state that includes the gains so far."""
    if source.depends_on_u:
        for k in range(size):
            i = pieces.cell[k]
            has_width = width[i] > 0
            pieces.u[k] = (mass[i] + pieces.gain[i]) / width[i] + shift if has_width else source.idle_state
    call_loop(source.address, size, pieces.u, pieces.x, pieces.t, pieces.rate)
    for k in range(size):
        pieces.gain[pieces.cell[k]] += dt * pieces.width[k] * pieces.rate[k]


@part
def _cut(source: CompiledSource, pieces: CellPieces, width: Floats, count: int, first_position: float) -> int:
    """Fill in the cell, the width and the place of each piece, and return their number."""
    start = first_position
    if source.period < np.inf:
        start = source.window[0] + (start - source.window[0]) % source.period
    ahead = 0
    while source.breaks[ahead] <= start:
        ahead += 1

    size = 0
    for i in range(count):
        rest = width[i]
        end = start + rest
        while source.breaks[ahead] < end:
            before_break = source.breaks[ahead] - start
            _set_piece(source, pieces, size, i, start, before_break)
            start = source.breaks[ahead]
            rest -= before_break
            ahead += 1
            size += 1
        _set_piece(source, pieces, size, i, start, rest)
        start = end
        size += 1
    return size


@part
def _set_piece(
    source: CompiledSource, pieces: CellPieces, k: int, cell: int, start: float, width: float
) -> None:
    x = start + _NEAR_CENTRE * width
    if x >= source.window[0] + source.period:
        x -= source.period
    pieces.cell[k] = cell
    pieces.width[k] = width
    pieces.x[k] = min(max(x, source.window[0]), source.window[1])
