"""The Riemann problem at a face that passes mass, on plain values. Such faces are our addition.

A face that moves at V passes Godunov's flux of f(u) - V u. The paper's V is the one that makes that flux
zero. At a sign change no V does, and an end stands still.
"""

from ppscheme.methods.particles.rules import Faces, Rules
from ppscheme.support.jit import part

State = tuple[float, float]  # u and f(u)
_MOST_CHORDS = 60  # the search for the envelope converges like Newton's method, so this is never reached
_SETTLED = 1e-14  # of the flux


@part
def _moving_flux(state: State, V: float) -> float:
    u, f = state
    return f - V * u


@part
def godunov(left: State, right: State, V: float, faces: Faces) -> State:
    """Return the state on the face, where f - V u is least between the two if u rises, else greatest."""
    sign = 1.0 if left[0] <= right[0] else -1.0
    low = min(left[0], right[0])
    high = max(left[0], right[0])
    best = left if sign * _moving_flux(left, V) <= sign * _moving_flux(right, V) else right
    for k in range(faces.bends.size - 1):
        start = faces.bends[k]
        end = faces.bends[k + 1]
        overlaps = low < faces.u[end] and faces.u[start] < high
        if overlaps and sign * faces.slope[start] < sign * V <= sign * faces.slope[end]:
            corner = _where_slope_passes(V, sign, start, end, faces)
            state = faces.u[corner], faces.f[corner]
            if low < state[0] < high and sign * _moving_flux(state, V) < sign * _moving_flux(best, V):
                best = state
    return best


@part
def _where_slope_passes(V: float, sign: float, start: int, end: int, faces: Faces) -> int:
    """Find that corner of the polygon by bisection, between two at which sign * slope is below and above."""
    while end > start + 1:
        middle = (start + end) // 2
        if sign * faces.slope[middle] < sign * V:
            start = middle
        else:
            end = middle
    return end


@part
def between_signs(left: State, right: State, rules: Rules, faces: Faces) -> tuple[float, float]:
    """Return V and the flux at a sign change: the slope and the value at 0 of f's envelope (Section 2.2)."""
    front = _beside_vacuum(left, 1.0, rules, faces)
    rear = _beside_vacuum(right, -1.0, rules, faces)
    if left[0] == 0:
        return rear, 0.0
    if right[0] == 0:
        return front, 0.0
    if front <= rear:  # the envelope touches f at 0
        return (front + rear) / 2, 0.0

    # The chord from p to q is the envelope's once no state lies beyond it.
    p = left
    q = right
    V = flux = 0.0
    for _ in range(_MOST_CHORDS):
        V = (q[1] - p[1]) / (q[0] - p[0])
        farthest = godunov(left, right, V, faces)
        flux = _moving_flux(farthest, V)
        if farthest[0] == 0 or abs(flux - _moving_flux(p, V)) <= _SETTLED * (abs(p[1]) + abs(q[1])):
            break
        if (farthest[0] < 0) == (left[0] < 0):
            p = farthest
        else:
            q = farthest
    return V, flux if flux * left[0] > 0 else 0.0  # u = 0 is among the states, and passes nothing


@part
def _beside_vacuum(state: State, sign: float, rules: Rules, faces: Faces) -> float:
    """Return V with vacuum on the right (1), the greatest a up to this density, or on the left (-1)."""
    v, f = state
    best = sign * faces.beside_zero[int(v > 0)]
    for turn in range(rules.turn_density.size):
        is_between_zero_and_v = rules.turn_density[turn] * (v - rules.turn_density[turn]) > 0
        if is_between_zero_and_v:
            best = max(best, sign * rules.turn_speed[turn])
    if v != 0:
        best = max(best, sign * f / v)
    return sign * best
