"""The errors that `refinement.refine` takes."""

from typing import NamedTuple


class Errors(NamedTuple):
    l1: float
    error: float
    in_l1: float
    is_sharp: bool
