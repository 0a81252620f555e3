"""What a reader must know of a series of the particle scheme: what was added, and what is proved."""

import math
from collections.abc import Iterator, Sequence

from ppscheme.methods.method import Row
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import can_align
from ppscheme.methods.particles.theorems import Addition, additions
from ppscheme.methods.particles.velocity_law import VelocityLaw, velocity_law
from ppscheme.methods.terms.step import TERMS_NOTE
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import listed

_ABOUT_ADDITION = {
    Addition.LINEAR: (
        "The linear reconstruction, with the {limiter} limiter, is our addition. The paper proves "
        "nothing about it, so neither of its bounds is shown."
    ),
    Addition.SIGNS: (
        "Signed particles are our addition: they move at the velocity of the paper's Section 2.2, mass "
        "cancels at sign changes, and thin cells are merged. The paper's bounds are not proved for them, "
        "and are left out."
    ),
    Addition.ENDS: (
        "Ends are our addition. The paper's bounds are for the line, and are left out; so is the flow error."
    ),
    Addition.TERMS: TERMS_NOTE + " Its bounds and the flow error are left out, and wide cells are split.",
}
_LIMITER_NAMES = {"mc": "MC", "minmod": "minmod"}
_INVARIANT_NAMES = {"l1_norm": "the L1 norm less twice the cancelled mass"}
_ROUNDING = 1e-14  # of the size of f


def notes(problem: Problem, rows: Sequence[Row], options: Options) -> Iterator[str]:
    law = velocity_law(problem, options.shift)
    used = additions(problem, options)
    for addition in used:
        yield _ABOUT_ADDITION[addition].format(limiter=_LIMITER_NAMES[options.limiter])
    if Addition.TERMS in used and (Addition.LINEAR in used or options.integrator == "ssprk2"):
        yield "With viscosity or a source the order is 1, whatever the reconstruction and the integrator."
    if options.step == "local":
        yield (
            "Local time steps are our addition: each block of cells takes the step that its own cells "
            "allow. `steps` counts the shortest ones."
        )
    yield from _on_the_shift(problem, law)
    yield from _on_placement(problem, rows, options, law)
    if any(row.merges for row in rows) and not law.is_signed:
        in_bounds = "" if used else ": the residual includes the mass it moves, the a priori bound does not"
        yield (
            "Light cells were merged to keep the time step from collapsing. This is an addition to the paper "
            f"(`merge: 0` turns it off){in_bounds}."
        )
    if any(row.bound_a_posteriori is not None for row in rows):
        yield from _on_the_bounds(problem, law)
    yield from _on_invariants(rows, "The invariants" if used else "Proposition 4.2")


def _on_the_shift(problem: Problem, law: VelocityLaw) -> Iterator[str]:
    if law.shift:
        yield (
            f"The shift of Theorem 2.1 was applied with k = {law.shift:.6g}: the particles carry u - k. "
            "All output is in u."
        )
    elif abs(base := problem.flux.base(0.0)) > _ROUNDING * problem.flux.f.outline.magnitude:
        yield f"f(0) = {base:.6g} was subtracted from the flux (Theorem 2.1, with shift 0); u is unaffected."


def _on_placement(problem: Problem, rows: Sequence[Row], options: Options, law: VelocityLaw) -> Iterator[str]:
    if options.placement != "aligned" or options.particles is not None:
        return
    if counts := listed(row.N for row in rows if not can_align(problem.initial, row.N, law)):
        places = "jump and zero" if law.is_signed else "jump"
        yield f"For N = {counts} there are too few particles for one on every {places}, so they are uniform."


def _on_the_bounds(problem: Problem, law: VelocityLaw) -> Iterator[str]:
    on_a_ring = ", on the line; here they are taken over one period" if problem.domain.is_ring else ""
    yield (
        "The a priori bound (Corollary 1.2) and the a posteriori bound (Theorem 1.1) are proved for the "
        f"semidiscrete scheme{on_a_ring}."
    )
    if math.isinf(law.lipschitz):
        yield "The a priori bound does not apply: a(u) = f(u)/u is not Lipschitz on the range of the data."


def _on_invariants(rows: Sequence[Row], subject: str) -> Iterator[str]:
    checked = [row.invariants for row in rows if row.invariants]
    if checked:
        names = ", ".join(_INVARIANT_NAMES.get(name, name.replace("_", " ")) for name in checked[0])
        cases = "every case" if len(checked) == len(rows) else "every case that finished"
        yield f"{subject} ({names}) held to round-off in {cases}."
