"""What stays fixed during a run. The kernel is compiled without `Linear` or `Faces` where that is None."""

from typing import NamedTuple

from ppscheme.support.arrays import Bools, Floats, Ints


class Rules(NamedTuple):
    """For the paper's scheme, with room for one block's v, a(v) and V."""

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
    closed_width: float
    rounding: float  # a difference of velocities that may be noise
    long_run: float  # the time from which a run counts as long
    v: Floats
    speeds: Floats  # a row for a(v), then a row for V


class Linear(NamedTuple):
    """For a linear reconstruction, with room for one block."""

    law: int  # the address of the loop for a(v)
    drift: int  # and of that for v and (f'(v) - a(v))/w
    inflections: Floats  # the densities at which f has them
    jump: float  # a rise over three cells that is not taken for smooth
    width_speed: float  # S
    speed_per_density: float
    steepness: Floats  # a row of the limiter's theta, then room for a row that is gentler in places
    scratch: Floats


class Faces(NamedTuple):
    """For the few faces that pass mass: sign changes, and the ends of the domain."""

    u: Floats  # a fine polygon for f, with its slope after each corner
    f: Floats
    slope: Floats
    bends: Ints  # between each two of these, `slope` is monotone
    beside_zero: Floats  # a(0-) and a(0+)
    step_per_width: float  # for the cells beside such faces
    spacing: float  # of new cells at an end
    is_closed: Bools  # on the left and on the right
    window: Floats  # two times, between which `states` has each end's density at even steps
    states: Floats
    outside: Floats  # those two densities now
    passing: Floats  # in this step: the mass that crossed each end, and that was cancelled
    passed: Floats  # the sums of those, above their rounding errors
    saved_mass: Floats  # for SSPRK2
    scratch: Floats
