"""What stays fixed during a run, and the room in which one thread works on one block."""

from typing import NamedTuple

from ppscheme.methods.particles.blocks import ROW
from ppscheme.support.arrays import Bools, Floats, Ints, aligned_zeros


class Linear(NamedTuple):
    """The rules of a linear reconstruction."""

    law: int  # the address of the loop for a(v)
    drift: int  # and of that for v and (f'(v) - a(v))/w
    theta: float  # the limiter's steepness
    inflections: Floats  # the densities at which f has them
    jump: float  # a rise over three cells that is not taken for smooth
    width_speed: float  # S
    speed_per_density: float


class Rules(NamedTuple):
    """The rules of the paper's scheme, with its time step and merging."""

    law: int  # the address of the loop for a(m/w)
    turn_density: Floats  # where a turns, and 0 if there are densities on both sides of it
    turn_speed: Floats
    from_left: Bools  # between each two of those, whether V is a on the left rather than on the right
    has_turns: bool  # other than 0
    cfl: float
    step_per_mass: float  # cfl/L
    step_per_width: float  # cfl/S
    merge_width: float
    eaten_width: float  # as merge_width, for a cell at a sign change
    closed_width: float  # an empty cell that is thinner has closed
    rounding: float  # a difference of velocities that may be noise
    long_run: float  # the time from which a run counts as long
    open_ends: tuple[float, float]  # where the cells go on beyond the domain; infinite if they do not
    has_local_steps: bool
    is_linear: bool
    linear: Linear  # unused unless `is_linear`


class Faces(NamedTuple):
    """The rules and tallies of the few faces that pass mass: sign changes, and the ends of the domain.

    A run without such faces has None instead, and its kernels are compiled without them.
    """

    u: Floats  # a fine polygon for f, with its slope after each corner
    f: Floats
    slope: Floats
    bends: Ints  # between each two of these, `slope` is monotone
    beside_zero: Floats  # a(0-) and a(0+)
    step_per_width: float  # for the cells beside such faces
    spacing: float  # of new cells at an end
    is_closed: tuple[bool, bool]  # on the left and on the right
    window: tuple[float, float]  # two times, between which `states` has each end's density at even steps
    states: Floats
    outside: Floats  # those two densities now
    passing: Floats  # in this step: the mass that crossed each end, and then the two tallies below
    passed: Floats  # the sums of those, above their rounding errors


CANCELLED = 2
CANCELLED_BEYOND = 3  # the part of it that lay beyond an open end

# The rows of a thread's scratch array. Each has the columns of a block.
DENSITY = 0
SPEED = 1  # a(v)
VELOCITY = 2  # V
DRIFT = 3
EDGE = 4  # the density just left of each particle; the next row has that just right of it
EDGE_SPEED = 6  # a at those, also two rows
USUAL_THETA = 8
THETA = 9  # as USUAL_THETA, but gentler in places
FACE = 10  # four rows, for evaluating a on the two sides of one face
_SCRATCH_ROWS = 14


def scratch_for(rules: Rules, threads: int) -> Floats:
    """Make a scratch array for each of so many threads."""
    scratch = aligned_zeros(threads, _SCRATCH_ROWS, ROW)
    scratch[:, USUAL_THETA] = rules.linear.theta
    scratch[:, FACE:] = 1
    return scratch
