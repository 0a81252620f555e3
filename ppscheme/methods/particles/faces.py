"""Moves mass through a block's sign changes and closed ends, our addition.

Such faces are few, so they are mended one by one after the vector loops.
"""

from ppscheme.formula.native import call_loop
from ppscheme.methods.particles.blocks import (
    FIRST,
    LEFT,
    RIGHT,
    Blocks,
    end_cell,
    finest_rows,
    has_both_signs,
)
from ppscheme.methods.particles.layout import total
from ppscheme.methods.particles.riemann import State, between_signs, godunov
from ppscheme.methods.particles.rules import DENSITY, FACE, Faces, Rules
from ppscheme.methods.particles.scheme import INFINITY
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part

_STRETCH = 32  # cells that are searched for a sign change at once
_SAME_FLUX = 1e-10  # relative; the rounding of a long run stays below it


@part
def pass_mass(
    cells: Blocks, b: int, rules: Rules, faces: Faces, scratch: Floats, V: Floats, dt: float
) -> bool:
    """Mend V at a block's sign changes and ends, and move the mass. Returns whether its signs may be new."""
    block = cells.block[b]
    is_at_end = (
        faces.is_closed[LEFT] and block.before == 0,
        faces.is_closed[RIGHT] and block.after == cells.block.size - 1,
    )
    is_mixed = has_both_signs(cells, b)
    if is_mixed:
        v = scratch[DENSITY, FIRST - 1 :]
        last = block.count - 1 if is_at_end[RIGHT] else block.count
        face = _next_sign_change(v, 1 if is_at_end[LEFT] else 0, last)
        while face <= last:
            V[face] = _cancel_at(cells, b, face, rules, faces, scratch, dt)
            face = _next_sign_change(v, face + 1, last)
    for side in range(2):
        if is_at_end[side]:
            V[side * block.count] = 0.0  # an end stands still
            is_mixed |= _pass_through_end(cells, b, side, rules, faces, scratch, dt)
    return is_mixed


@part
def _cancel_at(
    cells: Blocks, b: int, face: int, rules: Rules, faces: Faces, scratch: Floats, dt: float
) -> float:
    """Take mass from both cells at a sign change, and return its V. Face 0 is the block's first particle."""
    block = cells.block[b]
    i = FIRST + face
    left, right = _states(scratch[DENSITY, i - 1], scratch[DENSITY, i], rules, scratch)
    V, flux = between_signs(left, right, rules, faces)
    passing = dt * flux
    if passing == 0:
        return V
    block.moved = True
    if face > 0:
        cells.mass[b, i - 1] -= passing
    if face < block.count:  # otherwise the cell and the tally are the next block's
        cells.mass[b, i] += passing
        block.cancelled += abs(passing)
        if is_beyond_open_end(cells, b, i, rules):
            block.cancelled_beyond += abs(passing)
    return V


@part
def is_beyond_open_end(cells: Blocks, b: int, i: int, rules: Rules) -> bool:
    """Tell whether a cell's left particle has left the domain."""
    start, end = rules.open_ends
    if start == -INFINITY and end == INFINITY:
        return False
    x = cells.block[b].position + total(cells.width[b, FIRST:i])
    return not start <= x <= end


@part
def _pass_through_end(
    cells: Blocks, b: int, side: int, rules: Rules, faces: Faces, scratch: Floats, dt: float
) -> bool:
    """Let Godunov's flux into or out of an end cell. Returns whether the cell's sign may be new."""
    block = cells.block[b]
    cell = FIRST + side * (block.count - 1)
    outer, inner = _states(faces.outside[side], scratch[DENSITY, cell], rules, scratch)
    left, right = (outer, inner) if side == LEFT else (inner, outer)
    u, flux = godunov(left, right, 0.0, faces)
    entering = dt * flux if side == LEFT else -dt * flux
    before = cells.mass[b, cell]
    cells.mass[b, cell] += entering
    faces.passing[side] += dt * flux
    block.moved |= dt > 0

    # If the flux is the cell's own, any shock stands on the end, and the state outside never gets in.
    wave_enters = abs(flux - inner[1]) > _SAME_FLUX * abs(flux)
    if wave_enters and u * before < 0 and entering * before < 0:
        block.cancelled += min(abs(entering), abs(before))
    return not before * cells.mass[b, cell] > 0


@part
def _next_sign_change(v: Floats, face: int, last: int) -> int:
    """Return the first sign change from `face` on, or a face beyond `last`. Face i lies after v[i]."""
    is_negative = v[face] < 0
    while face + _STRETCH <= last:
        ahead = v[face + 1 :]
        negatives = 0
        for i in range(_STRETCH):
            negatives += ahead[i] < 0
        if negatives != (_STRETCH if is_negative else 0):
            break
        face += _STRETCH
    while face <= last and (v[face + 1] < 0) == is_negative:
        face += 1
    return face


@part
def _states(one: float, other: float, rules: Rules, scratch: Floats) -> tuple[State, State]:
    """Return two densities, each with its flux."""
    given = scratch[FACE]
    a = scratch[FACE + 3]
    given[0] = one
    given[1] = other
    call_loop(rules.law, 2, given, scratch[FACE + 1], scratch[FACE + 2], a)  # with widths of 1
    return (one, one * a[0]), (other, other * a[1])


@part
def step_beside_faces(cells: Blocks, rules: Rules, faces: Faces | None) -> float:
    """Return the step in which no wave crosses a cell that passes mass. Thin ones are marked for merging."""
    if faces is None:
        return INFINITY
    thinnest = INFINITY
    for b in finest_rows(cells):
        block = cells.block[b]
        if block.count and has_both_signs(cells, b):
            width = _thinnest_at_sign_change(cells.mass[b, FIRST - 1 :], cells.width[b, FIRST:], block.count)
            if width < rules.eaten_width:
                block.crowded = True
            thinnest = min(thinnest, width)
    for side in range(2):
        if faces.is_closed[side]:
            thinnest = min(thinnest, cells.width[end_cell(cells, side)])
    return thinnest * faces.step_per_width


@part
def _thinnest_at_sign_change(mass: Floats, width: Floats, count: int) -> float:
    """Return the least width of a block's cells that face the other sign. `mass` starts at the ghost."""
    thinnest = INFINITY
    face = _next_sign_change(mass, 0, count)
    while face <= count:
        if mass[face] != 0 and mass[face + 1] != 0:
            thinnest = min(thinnest, width[max(face - 1, 0)], width[min(face, count - 1)])
        face = _next_sign_change(mass, face + 1, count)
    return thinnest


@part
def add_to_passed(faces: Faces, share: float) -> None:
    """Add this share of what is passing to what has passed, by Kahan's sum."""
    sums = faces.passed[0]
    lost = faces.passed[1]
    for k in range(faces.passing.size):
        before = sums[k]
        term = share * faces.passing[k] + lost[k]
        sums[k] = before + term
        lost[k] = term - (sums[k] - before)
        faces.passing[k] = 0.0
