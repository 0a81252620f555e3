"""The references for viscosity and sources, in order of preference."""

from ppscheme.reference.solver import ReferenceSolver
from ppscheme.reference.terms.cole_hopf import COLE_HOPF
from ppscheme.reference.terms.finite_volumes import FINITE_VOLUMES
from ppscheme.reference.terms.spectral import SPECTRAL

SOLVERS: tuple[ReferenceSolver, ...] = (COLE_HOPF, SPECTRAL, FINITE_VOLUMES)
