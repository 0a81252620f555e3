"""Problems with viscosity and sources, and measures that the tests of them share."""

import numpy as np

import ppscheme

RING = {"domain": [0, 1], "boundary": "periodic"}
BENCHMARK = {
    "flux": "burgers",
    "viscosity": "0.01/pi",
    "initial": "-sin(pi*x)",
    "domain": [-1, 1],
    "boundary": "periodic",
    "T": 1,
}
PAPER = {"flux": "burgers", "initial": "paper", "domain": [-1, 4], "T": 0.5}


def ends(left, right):
    """The key `boundary` for these values. None is an open end."""
    sides = {"left": left, "right": right}
    return {
        "boundary": {side: "open" if value is None else {"value": value} for side, value in sides.items()}
    }


def study(**keys):
    return ppscheme.load(keys)


def problem(**keys):
    return study(**keys).problem


def l1_apart(first, second, span, points=5000):
    """The L1 distance of two functions, by the midpoint rule."""
    x = np.linspace(*span, 2 * points + 1)[1::2]
    return np.abs(first(x) - second(x)).mean() * (span[1] - span[0])
