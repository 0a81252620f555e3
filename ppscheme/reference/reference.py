"""What every reference method returns."""

from dataclasses import dataclass

from ppscheme.formula.profile import Profile


@dataclass(frozen=True, eq=False)
class Reference:
    """The entropy solution at one time, to within `error` in L1.

    `potential` is U at the profile's first point, where U_x = u, U_t = -f(u), and U = 0 at the
    domain's left end at t = 0. Particle paths are its level sets. It is right to `potential_error`.
    """

    name: str
    profile: Profile
    error: float
    potential: float
    potential_error: float


class OutOfReach(Exception):
    """The tolerance asked for would take too much memory or time."""
