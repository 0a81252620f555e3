"""What stays fixed during a run."""

from typing import NamedTuple

from ppscheme.arrays import Floats


class Rules(NamedTuple):
    """What stays fixed during a run, and room for one block's v, a(v) and V."""

    law: int  # the address of the loop for a(m/w)
    rises_first: bool  # whether a rises up to its first turning point
    turn_density: Floats
    turn_speed: Floats
    cfl: float
    step_per_mass: float  # cfl/L
    step_per_width: float  # cfl/S
    merge_width: float
    closed_width: float
    v: Floats
    speeds: Floats  # a row for a(v), then a row for V
