"""The references for viscosity and sources, in order of preference."""

from ppscheme.reference.solver import ReferenceSolver

SOLVERS: tuple[ReferenceSolver, ...] = ()
