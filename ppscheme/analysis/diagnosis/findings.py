"""What a diagnosis says."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ppscheme.analysis.verdict import Breakdown

Kind = Literal[
    "time", "shift", "periodic", "boundary", "unstable", "precision", "mass", "entropy", "points", "stalled"
]


@dataclass(frozen=True)
class Finding:
    """One entry of a series' `diagnosis`, as the results hold it."""

    kind: Kind
    size: float | None = None


class Cause(NamedTuple):
    """A finding, with the warning that explains it to the user."""

    kind: Kind
    warning: str
    size: float | None = None


@dataclass(frozen=True)
class Diagnosis:
    """`rounded_counts` are the values of N whose errors are the rounding of single precision."""

    causes: list[Cause] = field(default_factory=list)
    breakdown: Breakdown | None = None
    rounded_counts: frozenset[int] = frozenset()

    @property
    def findings(self) -> list[Finding]:
        return [Finding(cause.kind, cause.size) for cause in self.causes]

    @property
    def warnings(self) -> list[str]:
        return [cause.warning for cause in self.causes]
