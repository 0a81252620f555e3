"""Every way of computing a reference."""

from ppscheme.reference.characteristics import CHARACTERISTICS
from ppscheme.reference.front_tracking import ESTIMATED_FRONT_TRACKING, FRONT_TRACKING
from ppscheme.reference.lax_oleinik import LAX_OLEINIK
from ppscheme.reference.solver import ReferenceSolver
from ppscheme.reference.terms.registry import SOLVERS as TERMS_SOLVERS
from ppscheme.reference.unrolled import TRANSPORT

# In order of preference: each is tried only if those before it do not apply or fall short.
SOLVERS: tuple[ReferenceSolver, ...] = (
    LAX_OLEINIK,
    CHARACTERISTICS,
    TRANSPORT,
    FRONT_TRACKING,
    *TERMS_SOLVERS,
)

# For `exact`, where no proof is within reach. A study estimates the effect on each of its errors instead.
ESTIMATORS: tuple[ReferenceSolver, ...] = (ESTIMATED_FRONT_TRACKING,)
