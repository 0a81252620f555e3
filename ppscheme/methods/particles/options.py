"""The config keys of the particle scheme."""

from dataclasses import dataclass
from typing import Literal

from ppscheme.methods.method import cfl_option, option


@dataclass(frozen=True)
class Options:
    particles: tuple[float, ...] | None = option(None, "Starting positions for one case, in place of N.")
    placement: Literal["aligned", "uniform", "equal-mass", "explicit"] = option(
        "aligned", "Where the particles start."
    )
    cfl: float = cfl_option()
    merge: float = option(
        0.1,
        "The threshold for merging light cells; 0 is the paper's scheme.",
        "in [0, 1)",
        lambda merge: 0 <= merge < 1,
    )
    shift: float | Literal["auto", "none"] = option(
        "auto", "auto, a number that is not above min u0, or none for signed particles."
    )
    integrator: Literal["euler", "ssprk2"] = option("euler", "The method in time.")
    step: Literal["global", "local"] = option(
        "global", "One time step for all cells, or for each block the step that its own cells allow."
    )
    reconstruction: Literal["constant", "linear"] = option(
        "constant", "constant is the paper's scheme; linear is of second order."
    )
    limiter: Literal["mc", "minmod"] = option("mc", "The limiter of a linear reconstruction.")
