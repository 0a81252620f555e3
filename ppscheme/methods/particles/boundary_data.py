"""Samples the boundary data for the kernels, a stretch of time at once."""

import numpy as np

from ppscheme.methods.particles.rules import Faces
from ppscheme.problem.ends import Ends

_STEPS_AHEAD = 2000  # for which the boundary data is sampled at once
_SPARE_STEPS = 9  # since the kernel returns only after the step that passes a time
_SAMPLES_PER_STEP = 2


def with_boundary_data(
    faces: Faces, ends: Ends, shift: float, time: float, stop: float
) -> tuple[Faces, float]:
    """Return the faces with the ends' densities from this time on, and the time at which to sample again.

    `stop` is the next jump of the data, or T. No samples are taken beyond it.
    """
    step = min(faces.spacing * faces.step_per_width, stop - time)
    good_until = min(stop, time + _STEPS_AHEAD * step)
    last = min(stop, time + (_STEPS_AHEAD + _SPARE_STEPS) * step)
    t = np.linspace(time, last, 2 + int(_SAMPLES_PER_STEP * (last - time) / step))
    states = np.zeros((2, t.size))
    for side, end in enumerate(ends):
        if end:
            states[side] = np.r_[end(t[:-1]), end(t[-1:], "left")] - shift
    return faces._replace(window=(float(time), float(last)), states=states), good_until
