"""The state of a run apart from its cells, and what a call of a time loop is told and answers."""

from typing import NamedTuple

import numpy as np

RUN = np.dtype(
    [
        ("time", np.float64),
        ("residual", np.float64),
        ("stable_step", np.float64),
        ("cancelled", np.float64),  # by merging
        ("cancelled_beyond", np.float64),  # the part of that which lay beyond an open end
        ("first_block", np.int64),
        ("labels", np.int64),  # given out so far
        ("cells", np.int64),
        ("steps", np.int64),
        ("updates", np.int64),  # of one cell for one step
        ("collisions", np.int64),
        ("merges", np.int64),
    ],
    align=True,
)


class Goal(NamedTuple):
    """A time loop steps towards `end`, and lands on it. The rest makes it return early, between two steps."""

    end: float
    pause: float  # return after the step that reaches this time
    horizon: float  # return before a step that would pass this time
    work: int  # return after about so many cell updates
    least_step: float  # return if the stable step is shorter


# Why a time loop returned.
PAUSED = 0
AT_HORIZON = 1
NEEDS_ROOM = 2  # the cells must be laid out anew, to make room at an end
