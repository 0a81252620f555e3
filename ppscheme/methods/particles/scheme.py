"""Section 3 of the paper, on plain values. The kernel inlines these functions: they are the code that runs.

Cell i lies between the particles x^i and x^(i+1). It keeps its mass m, so its density is v = m/w for
the width w. The flux is f(v) = v a(v).
"""

from ppscheme.problem.initial import InitialData
from ppscheme.support.arrays import Floats
from ppscheme.support.jit import part

INFINITY = float("inf")

# Step 1 (Section 3.1): approximate the initial data.


def initial_densities(u0: InitialData, x: Floats) -> Floats:
    """Return each v^i: the mean of u0 between x^i and x^(i+1)."""
    return u0.means(x)


# Step 2 (Section 3.2): move the particles.


@part
def V(v_left: float, v_right: float, a_left: float, a_right: float) -> float:
    """Return a particle's velocity: the least a between its two densities if v rises, else the greatest.

    This takes the two ends of that interval, and `V_with_turn` each turning point of a. Between negative
    densities the least and the greatest change places (Section 2.2).
    """
    return a_left if (abs(v_left) <= abs(v_right)) == (a_left <= a_right) else a_right


@part
def V_with_turn(V_so_far: float, v_left: float, v_right: float, v_turn: float, a_turn: float) -> float:
    """Let a turning point count if it lies between the densities, and a is more extreme there."""
    rises = v_left < v_turn
    is_between = rises != (v_right < v_turn)
    return a_turn if is_between & (rises == (a_turn < V_so_far)) else V_so_far


@part
def euler_width(width: float, V_left: float, V_right: float, dt: float) -> float:
    """Take one forward Euler step of dx/dt = V, for a cell's two particles."""
    return width + dt * (V_right - V_left)


# Step 3 (Section 3.3): resolve collisions. Only the particles around an empty cell can meet.


@part
def collision_time(mass: float, width: float, V_left: float, V_right: float) -> float:
    """Return when a cell closes, if it is empty and its particles approach each other."""
    closing = V_left - V_right
    time = width / closing
    return time if (mass == 0) & (closing > 0) else INFINITY


@part
def has_collided(mass: float, width: float, rounding: float) -> bool:
    """Tell whether an empty cell has closed. It is then deleted, with its left particle."""
    return (mass == 0) & (width < rounding)
