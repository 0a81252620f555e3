"""Array types, and array operations that NumPy lacks."""

from collections.abc import Callable
from functools import wraps
from typing import Literal, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Side = Literal["left", "right"]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

EPS = float(np.finfo(np.float64).eps)
SIZES = (1e-100, 1e100)  # the least and the greatest size of data: their squares still fit a float
_CACHE_LINE = 64  # bytes


def quietly(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function run without NumPy's warnings, in any thread. We check for what is not finite."""

    @wraps(work)
    def quiet(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with np.errstate(all="ignore"):
            return work(*args, **kwargs)

    return quiet


def running_sum_parts(terms: Floats) -> tuple[Floats, Floats]:
    """Return the partial sums from 0, and the rounding error of each (Knuth's two-sum)."""
    sums = np.concatenate(([0.0], np.cumsum(terms)))
    added = np.diff(sums)
    lost = (sums[:-1] - (sums[1:] - added)) + (terms - added)
    return sums, np.concatenate(([0.0], np.cumsum(lost)))


def running_sum(terms: Floats) -> Floats:
    """Return the partial sums from 0. A plain cumsum of a million equal widths drifts by 1e-11."""
    sums, lost = running_sum_parts(terms)
    return sums + lost


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Return each member's group and its rank within the group, for groups of these sizes."""
    group = np.repeat(np.arange(counts.size), counts)
    return group, np.arange(group.size) - (np.cumsum(counts) - counts)[group]


def subdivide(nodes: Floats, parts: Ints) -> Floats:
    """Cut the i-th interval between `nodes` into parts[i] equal ones."""
    interval, rank = expand(parts)
    return np.append(nodes[interval] + np.diff(nodes)[interval] * (rank / parts[interval]), nodes[-1])


def centres(ends: Floats | tuple[float, float], count: int) -> Floats:
    """Return the centres of `count` even cells between these ends."""
    return np.linspace(ends[0], ends[1], 2 * count + 1)[1::2]


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    raw = np.zeros(size + _CACHE_LINE // 8)
    bytes_to_next_line = -raw.ctypes.data % _CACHE_LINE
    start = bytes_to_next_line // raw.itemsize
    return raw[start : start + size].reshape(shape)
