"""What a reader must know to trust a series' numbers, in words."""

import math
from collections.abc import Iterable, Iterator

from ppscheme.analysis.verdict import Outcome
from ppscheme.config.limits import hints
from ppscheme.config.study import Series
from ppscheme.particles.placement import can_align
from ppscheme.particles.velocity import velocity_law
from ppscheme.study.results import CaseResult, is_unresolved

_METHOD_NOTES = {
    "godunov": "For Godunov's scheme N counts the cells on the domain.",
    "front-tracking": "For front tracking N counts the levels of u and steps are interactions of fronts; "
    "dx is the spacing that N even particles would have.",
}


def _listed(cases: Iterable[CaseResult]) -> str:
    counts = [str(case.N) for case in cases]
    return ", ".join(counts if len(counts) <= 8 else [*counts[:3], "...", *counts[-3:]])


def study_warnings(series: Series, unused: Iterable[str]) -> Iterator[str]:
    """Those known before any case is run."""
    data = series.posed.problem.initial
    if data.is_cut_off:
        beyond = (
            "repeats"
            if data.periodic
            else f"is taken as {data.left:.6g} on the left and {data.right:.6g} on the right"
        )
        yield (
            f"The domain cuts off part of the initial data: beyond it, u0 {beyond}. "
            "The errors are those of that problem; widen `domain` to keep all the data."
        )
    yield from series.statement.warnings
    if series.counts:
        yield from hints(series.posed.problem, series.counts[-1], series.options)
    for name in sorted(unused):
        yield f"The parameter `{name}` is not used anywhere."


def warnings(cases: list[CaseResult]) -> Iterator[str]:
    if above := _listed(case for case in cases if case.above_bound):
        yield (
            f"The error is above one of the paper's bounds at N = {above}. They do not cover the time step: "
            "lower `cfl`, and if the excess stays, suspect the reference."
        )
    if left_out := _listed(filter(is_unresolved, cases)):
        yield (
            f"A reference within 1% of the error is out of reach for N = {left_out}, which the fit leaves "
            "out. Those errors are right only to within reference_error."
        )


def notes(series: Series, cases: list[CaseResult], outcome: Outcome) -> list[str]:
    found = [*series.statement.read, *_fit_notes(cases, outcome)]
    if series.options.method != "particles":
        scope = "The paper's bounds, invariants and flow error apply to the particle scheme only."
        return [*found, _METHOD_NOTES[series.options.method], scope]
    return [*found, *_scheme_notes(series, cases), *_theorem_notes(series, cases)]


def _fit_notes(cases: list[CaseResult], outcome: Outcome) -> Iterator[str]:
    if not outcome.all_at_round_off and (rounded := _listed(case for case in cases if case.at_round_off)):
        yield f"The error is at round-off for N = {rounded}, which the fit leaves out."
    if outcome.by_count:
        yield (
            "dx, the widest cell, does not shrink like 1/N, so an order in dx would mislead. The orders, the "
            "verdict, `expect` and the plot go by 1/N."
        )


def _scheme_notes(series: Series, cases: list[CaseResult]) -> Iterator[str]:
    problem, options = series.posed.problem, series.options
    shift = velocity_law(problem, options.shift).shift
    if shift:
        yield (
            f"The shift of Theorem 2.1 was applied with k = {shift:.6g}: the particles carry u - k. "
            "All output is in u."
        )
    elif abs(base := problem.flux.base(0.0)) > 1e-14 * problem.flux.f.outline.magnitude:
        yield f"f(0) = {base:.6g} was subtracted from the flux (Theorem 2.1, with shift 0); u is unaffected."
    unaligned = _listed(case for case in cases if not can_align(problem.initial, case.N))
    if unaligned and options.placement == "aligned" and options.particles is None:
        yield f"For N = {unaligned} there are too few particles for one on every jump, so they are uniform."
    if any(case.merges for case in cases):
        yield (
            "Light cells were merged to keep the time step from collapsing. This is an addition to the paper "
            "(`merge: 0` turns it off): the residual includes the mass it moves, the a priori bound does not."
        )


def _theorem_notes(series: Series, cases: list[CaseResult]) -> Iterator[str]:
    problem = series.posed.problem
    ring = ", on the line; here they are taken over one period" if problem.initial.periodic else ""
    yield (
        "The a priori bound (Corollary 1.2) and the a posteriori bound (Theorem 1.1) are proved for the "
        f"semidiscrete scheme{ring}."
    )
    if math.isinf(velocity_law(problem, series.options.shift).lipschitz):
        yield "The a priori bound does not apply: a(u) = f(u)/u is not Lipschitz on the range of the data."
    if checked := [case.invariants for case in cases if case.invariants]:
        but = "" if len(checked) == len(cases) else " that finished"
        yield (
            f"Proposition 4.2 (mass, maximum principle, total variation, separation) held to round-off in "
            f"every case{but}."
        )
    if unknown := _listed(case for case in cases if case.l1_error is not None and case.flow_error is None):
        yield f"There is no flow error for N = {unknown}: the reference does not fix the exact paths."
