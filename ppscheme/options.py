"""How a case is solved, as opposed to what is solved."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Method = Literal["particles", "godunov", "front-tracking"]
Placement = Literal["aligned", "uniform", "equal-mass"]
Integrator = Literal["euler", "ssprk2"]
Progress = Callable[[float], None]  # is told, now and then, the share of the work that is done

MAX_N = 10**7
MAX_CASES = 10**4
MAX_STEPS = 10**9
MAX_FAR_FIELD_CELLS = 3 * 10**7


@dataclass(frozen=True)
class Options:
    """The config keys of the same names. A `shift` of None is `auto`."""

    method: Method = "particles"
    placement: Placement = "aligned"
    particles: tuple[float, ...] | None = None
    cfl: float = 0.9
    merge: float = 0.1
    shift: float | None = None
    integrator: Integrator = "euler"


def ignore(share: float) -> None:
    """The Progress of work that nobody watches."""
