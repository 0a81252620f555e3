"""What a reader must know of a series of the particle scheme: what was added, and what is proved."""

import math
from collections.abc import Iterator, Sequence

from ppscheme.methods.method import Row
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import can_align
from ppscheme.methods.particles.velocity_law import VelocityLaw, velocity_law
from ppscheme.problem.domain import Interval
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import listed

_CHECKED = {"l1_norm": "the L1 norm less twice the cancelled mass"}


def notes(problem: Problem, rows: Sequence[Row], options: Options) -> Iterator[str]:
    law = velocity_law(problem, options.shift)
    additions = list(_additions(problem, law, options))
    yield from additions
    if law.shift:
        yield (
            f"The shift of Theorem 2.1 was applied with k = {law.shift:.6g}: the particles carry u - k. "
            "All output is in u."
        )
    elif abs(base := problem.flux.base(0.0)) > 1e-14 * problem.flux.f.outline.magnitude:
        yield f"f(0) = {base:.6g} was subtracted from the flux (Theorem 2.1, with shift 0); u is unaffected."
    unaligned = listed(row.N for row in rows if not can_align(problem.initial, row.N, law))
    if unaligned and options.placement == "aligned" and options.particles is None:
        places = "jump and zero" if law.is_signed else "jump"
        yield (
            f"For N = {unaligned} there are too few particles for one on every {places}, so they are uniform."
        )
    if any(row.merges for row in rows) and not law.is_signed:
        yield (
            "Light cells were merged to keep the time step from collapsing. This is an addition to the paper "
            "(`merge: 0` turns it off)"
            + (
                "."
                if additions
                else ": the residual includes the mass it moves, the a priori bound does not."
            )
        )
    if any(row.bound_a_posteriori is not None for row in rows):
        ring = ", on the line; here they are taken over one period" if problem.domain.period else ""
        yield (
            "The a priori bound (Corollary 1.2) and the a posteriori bound (Theorem 1.1) are proved for the "
            f"semidiscrete scheme{ring}."
        )
        if math.isinf(law.lipschitz):
            yield (
                "The a priori bound does not apply: a(u) = f(u)/u is not Lipschitz on the range of the data."
            )
    if checked := [row.invariants for row in rows if row.invariants]:
        names = ", ".join(_CHECKED.get(name, name.replace("_", " ")) for name in checked[0])
        yield (
            f"{'The invariants' if additions else 'Proposition 4.2'} ({names}) held to round-off in every "
            f"case{' that finished' * (len(checked) < len(rows))}."
        )


def _additions(problem: Problem, law: VelocityLaw, options: Options) -> Iterator[str]:
    if options.reconstruction == "linear":
        limiter = {"mc": "MC", "minmod": "minmod"}[options.limiter]
        yield (
            f"The linear reconstruction, with the {limiter} limiter, is our addition. The paper proves "
            "nothing about it, so neither of its bounds is shown."
        )
    if law.is_signed:
        yield (
            "Signed particles are our addition: they move at the velocity of the paper's Section 2.2, mass "
            "cancels at sign changes, and thin cells are merged. The paper's bounds are not proved for them, "
            "and are left out."
        )
    if isinstance(problem.domain, Interval):
        yield (
            "Ends are our addition. The paper's bounds are for the line, and are left out; so is the flow "
            "error."
        )
