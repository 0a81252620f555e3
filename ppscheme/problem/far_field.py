"""The far field under a source, which changes it as time goes on."""

from functools import lru_cache

import numpy as np

from ppscheme.problem.initial import InitialData
from ppscheme.problem.ode import FunctionOfTime, NoSolution, staying_at
from ppscheme.problem.source import Source
from ppscheme.support.errors import InputError

_TOLERANCE = 1e-13
# A source that changes u by less than this share of its size by T is the tail of one that is far away.
_NEGLIGIBLE = 1e-15
_SAMPLED_TIMES = 2001


@lru_cache(maxsize=16)  # the same problem at its earlier times shares them
def far_field_over_time(
    source: Source | None, initial: InitialData, T: float
) -> tuple[FunctionOfTime, FunctionOfTime]:
    """Return the states far to the left and far to the right up to T. Raises InputError if one blows up.

    A side without a far field keeps the value of `initial.far_field`.
    """
    return _on_side(source, initial, T, 0), _on_side(source, initial, T, 1)


def _on_side(source: Source | None, initial: InitialData, T: float, side: int) -> FunctionOfTime:
    state = initial.far_field[side]
    if source is None or not source.domain.has_far_field[side]:
        return staying_at(state)
    x = source.window[side]
    ode = source.ode(lambda u, t: float(source(u, x, t)), (initial.low, initial.high), T)
    between_switches = (np.r_[0, source.switch_times] + np.r_[source.switch_times, T]) / 2
    rates = source(state, x, np.r_[np.linspace(0, T, _SAMPLED_TIMES), between_switches])
    # A tiny state that grows, as under s = u, is followed all the same.
    is_tail = not source.depends_on("u") and np.abs(rates).max() * T <= _NEGLIGIBLE * ode.size
    if is_tail or not rates.any():
        return staying_at(state)
    try:
        return ode.solve(state, _TOLERANCE)
    except NoSolution as failure:
        raise InputError(
            f"the solution blows up, or leaves the values at which the source is defined, at "
            f"t = {failure.time:.4g}, far to the {('left', 'right')[side]}. Choose an earlier `T` than that"
        ) from None
