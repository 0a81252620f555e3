"""Faces that pass mass, our addition. One that moves at V passes Godunov's flux of f(u) - V u.

The paper's V is the one that makes that flux zero. At a sign change none does, and an end stands still.
Such faces are few, so they are mended one by one after the vector loops.
"""

from ppscheme.formula.native import call_loop
from ppscheme.methods.particles.blocks import FIRST, Cells, end_cell, has_both_signs
from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.methods.particles.scheme import INFINITY
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part

CANCELLED = 2  # in `passing` and `passed`, after the two ends
SCRATCH_ROWS = 4
State = tuple[float, float]  # u and f(u)


@part
def godunov(left: State, right: State, V: float, faces: Faces) -> State:
    """The state on the face, where f - V u is least between the two if u rises, else greatest."""
    sign = 1.0 if left[0] <= right[0] else -1.0
    low, high = min(left[0], right[0]), max(left[0], right[0])
    best = left if sign * (left[1] - V * left[0]) <= sign * (right[1] - V * right[0]) else right
    for k in range(faces.bends.size - 1):
        i, j = faces.bends[k], faces.bends[k + 1]
        if (
            low < faces.u[j]
            and faces.u[i] < high
            and sign * faces.slope[i] < sign * V <= sign * faces.slope[j]
        ):
            while j > i + 1:
                middle = (i + j) // 2
                i, j = (middle, j) if sign * faces.slope[middle] < sign * V else (i, middle)
            u, f = faces.u[j], faces.f[j]
            if low < u < high and sign * (f - V * u) < sign * (best[1] - V * best[0]):
                best = u, f
    return best


@part
def between_signs(left: State, right: State, rules: Rules, faces: Faces) -> tuple[float, float]:
    """Section 2.2: the slope and the value at 0 of the envelope of f. They are V and the flux."""
    front, rear = _beside_vacuum(left, 1.0, rules, faces), _beside_vacuum(right, -1.0, rules, faces)
    if left[0] == 0 or right[0] == 0:
        return rear if left[0] == 0 else front, 0.0
    if front <= rear:  # the envelope touches f at 0
        return (front + rear) / 2, 0.0
    p, q, V, flux = left, right, 0.0, 0.0
    for _ in range(60):  # the chord from p to q is the envelope's once no state lies beyond it
        V = (q[1] - p[1]) / (q[0] - p[0])
        u, f = godunov(left, right, V, faces)
        flux = f - V * u
        if u == 0 or abs(flux - (p[1] - V * p[0])) <= 1e-14 * (abs(p[1]) + abs(q[1])):
            break
        p, q = ((u, f), q) if (u < 0) == (left[0] < 0) else (p, (u, f))
    return V, flux if flux * left[0] > 0 else 0.0  # u = 0 is among the states, and passes nothing


@part
def _beside_vacuum(state: State, side: float, rules: Rules, faces: Faces) -> float:
    """V with vacuum on the right (1), which is the greatest a up to this density, or on the left (-1)."""
    v, best = state[0], side * faces.beside_zero[int(state[0] > 0)]
    for turn in range(rules.turn_density.size):
        if rules.turn_density[turn] * (v - rules.turn_density[turn]) > 0:
            best = max(best, side * rules.turn_speed[turn])
    return side * max(best, side * state[1] / v if v else best)


@part
def pass_mass(cells: Cells, b: int, rules: Rules, faces: Faces, V: Floats, dt: float) -> bool:
    """Mend V at a block's sign changes and ends, and move the mass. Returns whether its signs may be new."""
    block, mass, v = cells.block[b], cells.mass[b], rules.v
    n, is_mixed = block.count, has_both_signs(cells, b)
    at_left = faces.is_closed[0] and block.before == 0
    at_right = faces.is_closed[1] and block.after == cells.block.size - 1
    face, last = int(at_left), n - at_right
    while is_mixed:
        face = _next_sign_change(v[FIRST - 1 :], face, last)
        if face > last:
            break
        i = FIRST + face
        left, right = _states(v[i - 1], v[i], rules, faces)
        V[face], flux = between_signs(left, right, rules, faces)
        mass[i - 1] -= dt * flux * (face > 0)
        mass[i] += dt * flux * (face < n)
        faces.passing[CANCELLED] += dt * abs(flux) * (face < n)  # the next block counts its own first face
        block.moved |= dt * flux != 0
        face += 1

    for side in range(2):
        if at_right if side else at_left:
            i = FIRST + side * (n - 1)
            outer, inner = _states(faces.outside[side], v[i], rules, faces)
            left, right = (inner, outer) if side else (outer, inner)
            u, flux = godunov(left, right, 0.0, faces)
            before, gain = mass[i], dt * flux * (1 - 2 * side)
            V[side * n], mass[i], block.moved = 0.0, before + gain, block.moved or dt > 0
            faces.passing[side] += dt * flux
            if u * before < 0 and gain * before < 0:
                faces.passing[CANCELLED] += min(abs(gain), abs(before))
            is_mixed |= not before * mass[i] > 0
    return is_mixed


@part
def _next_sign_change(v: Floats, face: int, last: int) -> int:
    """The first from `face` on, or one beyond `last`. Long stretches are skipped a vector at a time."""
    is_negative = v[face] < 0
    while face + 32 <= last:
        ahead, count = v[face + 1 :], 0
        for i in range(32):
            count += ahead[i] < 0
        if count != 32 * is_negative:
            break
        face += 32
    while face <= last and (v[face + 1] < 0) == is_negative:
        face += 1
    return face


@part
def _states(one: float, other: float, rules: Rules, faces: Faces) -> tuple[State, State]:
    given, ones, v, a = faces.scratch[0], faces.scratch[1], faces.scratch[2], faces.scratch[3]
    given[0], given[1] = one, other
    call_loop(rules.law, 2, given, ones, v, a)
    return (one, one * a[0]), (other, other * a[1])


@part
def step_beside_faces(cells: Cells, rules: Rules, faces: Faces | None) -> float:
    """The step in which no wave crosses a cell that gains or loses mass. Thin ones are marked for merging."""
    if faces is None:
        return INFINITY
    thinnest = INFINITY
    for b in range(1, cells.block.size - 1):
        block = cells.block[b]
        if block.count and has_both_signs(cells, b):
            width = _thinnest_at_sign_change(cells.mass[b, FIRST - 1 :], cells.width[b, FIRST:], block.count)
            block.crowded |= width < rules.eaten_width
            thinnest = min(thinnest, width)
    for side in range(2):
        if faces.is_closed[side]:
            thinnest = min(thinnest, cells.width[end_cell(cells, side)])
    return thinnest * faces.step_per_width


@part
def _thinnest_at_sign_change(mass: Floats, width: Floats, count: int) -> float:
    thinnest, face = INFINITY, 0
    while True:
        face = _next_sign_change(mass, face, count)
        if face > count:
            return thinnest
        if mass[face] != 0 and mass[face + 1] != 0:
            thinnest = min(thinnest, width[max(face - 1, 0)], width[min(face, count - 1)])
        face += 1


@part
def book(faces: Faces, share: float) -> None:
    """Add this share of what is passing to what has passed, by Kahan's sum."""
    for k in range(faces.passing.size):
        total, term = faces.passed[0, k], share * faces.passing[k] + faces.passed[1, k]
        faces.passed[0, k] = total + term
        faces.passed[1, k], faces.passing[k] = term - (faces.passed[0, k] - total), 0.0
