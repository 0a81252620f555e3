"""One time step of high order, by Richardson extrapolation from several runs of a simple method.

The runs go side by side, one row each, and carry the change of u in place of u: the extrapolation
multiplies their rounding by about a thousand.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ppscheme.reference.terms.galerkin import Diffusion, Transport
from ppscheme.support.arrays import Floats

# Takes shares of the step, and gives the times and the two outer states at them.
Conditions = Callable[[Floats], tuple[Floats, Floats]]

_MIDPOINT_STEPS = (2, 4, 6, 8)
_EULER_STEPS = (1, 2, 3, 4, 5, 6, 7, 8)
ORDER = 8  # of both


class Step(NamedTuple):
    change: Floats
    error: Floats  # how far a result of lower order is from it


def explicit_step(transport: Transport, u: Floats, dt: float, conditions: Conditions) -> Step:
    """Extrapolate the explicit midpoint rule (Gragg's method), whose error is a series in dt^2."""
    counts = np.array(_MIDPOINT_STEPS)
    times, outside = conditions(np.minimum(np.arange(counts[-1])[:, None] / counts, 1))
    lengths = (dt / counts)[:, None, None]
    earlier = np.zeros((counts.size, *u.shape))
    changes = lengths * transport.rate(u[None], times[0, :1], outside[0, :1])
    for done in range(1, counts[-1]):
        going = slice(np.searchsorted(counts, done, "right"), None)
        rate = transport.rate(u + changes[going], times[done, going], outside[done, going])
        later = earlier[going] + 2 * lengths[going] * rate
        earlier[going] = changes[going]
        changes[going] = later
    return _extrapolated(changes, _MIDPOINT_STEPS, power=2)


def implicit_step(
    transport: Transport, diffusion: Diffusion, u: Floats, dt: float, conditions: Conditions
) -> Step:
    """Extrapolate Euler's method, taken backward for the diffusion and forward for the rest."""
    counts = np.array(_EULER_STEPS)
    times, outside = conditions(np.minimum(np.arange(counts[-1] + 1)[:, None] / counts, 1))
    lengths = dt / counts
    solvers = [diffusion.implicit_solver(length) for length in lengths]
    masses = transport.mesh.masses.ravel()
    first_gain = diffusion.gain(u, outside[0, 0]).ravel()

    changes = np.zeros((counts.size, u.size))
    for done in range(counts[-1]):
        going = slice(done, None)
        distinct = going if done else slice(1)  # all the runs start alike
        states = u + changes[distinct].reshape(-1, *u.shape)
        rate = transport.rate(states, times[done, distinct], outside[done, distinct]).reshape(-1, u.size)
        gain = (
            masses * rate
            + first_gain
            + (outside[done + 1, going] - outside[0, 0]) @ diffusion.gain_from_outside
        )
        right_sides = masses * changes[going] + lengths[going, None] * gain
        for run, right_side in enumerate(right_sides, done):
            changes[run] = solvers[run](right_side)
    return _extrapolated(changes.reshape(-1, *u.shape), _EULER_STEPS, power=1)


def _extrapolated(changes: Floats, counts: tuple[int, ...], power: int) -> Step:
    weights = _weights(counts, power)
    lower_order = np.r_[0, _weights(counts[1:], power)]
    return Step(np.tensordot(weights, changes, 1), np.tensordot(weights - lower_order, changes, 1))


@cache
def _weights(counts: tuple[int, ...], power: int) -> Floats:
    """Return the weights that take a polynomial in (1/count)^power to its value at 0."""
    return np.array(
        [
            np.prod([own**power / (own**power - other**power) for other in counts if other != own])
            for own in counts
        ]
    )
