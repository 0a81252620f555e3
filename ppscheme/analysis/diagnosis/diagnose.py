"""Tries the causes in turn, from the plainest to the vaguest. A right solver must get none."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ppscheme.analysis.diagnosis import boundary, instability, precision, stall, weak_solution
from ppscheme.analysis.diagnosis.findings import Diagnosis
from ppscheme.analysis.diagnosis.sampling import find_points_for_averages
from ppscheme.analysis.diagnosis.sweep import SolveOther, Sweep, finest_solutions
from ppscheme.analysis.diagnosis.time_and_shift import find_time_or_shift
from ppscheme.analysis.norms import Measure
from ppscheme.problem.solution import Solution
from ppscheme.reference.reference import Reference
from ppscheme.support.arrays import Floats

_ABOVE_NOISE = 20  # times what the reference and rounding explain: smaller errors show nothing


class SolverOutput(NamedTuple):
    """One case of the solver. `precision` is the unit of each value's last digit, if it was printed."""

    solution: Solution
    precision: Floats | None
    is_at_its_digits: bool


def diagnose(
    outputs: Mapping[int, SolverOutput],
    overflowed: Sequence[int],
    measure: Measure,
    reference: Reference,
    solve_other: SolveOther,
) -> Diagnosis:
    """Find why a solver's errors do not fall as they should. `outputs` go by rising N.

    At the `overflowed` counts its values were too large to measure.
    """
    solutions = {count: output.solution for count, output in outputs.items()}
    if cause := instability.find_blow_up(solutions, overflowed, reference):
        return Diagnosis([cause], "unstable")
    if not outputs:
        return Diagnosis()

    plain = Measure("L1", "points" if measure.compare == "points" else "averages", measure.window)
    plain_away_from_shocks = replace(plain, skip_shocks=measure.skip_shocks)
    if all(precision.may_be_single(output.solution, output.precision) for output in outputs.values()):
        # A DG solution's averages are better than the rest of it, so its own comparison is used.
        own = replace(plain_away_from_shocks, compare=measure.compare)
        if rounded := precision.rounded_counts(solutions, own, reference):
            return Diagnosis([precision.single_precision(rounded)], rounded_counts=frozenset(rounded))

    sweep = Sweep(finest_solutions(list(solutions.values())), plain, reference, solve_other)
    if len(sweep.solutions) < 2 or outputs[max(outputs)].is_at_its_digits or not _is_above_noise(sweep):
        return Diagnosis()
    if diagnosis := _find_wrong_solution(sweep):
        return diagnosis
    if measure.compare != "function" and _is_above_noise(sweep := sweep.measured_by(plain_away_from_shocks)):
        cause = find_points_for_averages(sweep)
    return Diagnosis([cause] if cause else [])


def _is_above_noise(sweep: Sweep) -> bool:
    return sweep.finest.error > _ABOVE_NOISE * sweep.noise


def _find_wrong_solution(sweep: Sweep) -> Diagnosis | None:
    if cause := instability.find_growing_oscillation(sweep):
        return Diagnosis([cause], "unstable")
    has_stalled = stall.has_stalled(sweep)
    mass_defect = weak_solution.lasting_mass_defect(sweep, has_stalled)
    other_domain = boundary.find_other_domain(sweep) if has_stalled or mass_defect else None
    if other_domain and not sweep.problem.domain.is_ring:
        return Diagnosis([other_domain], "elsewhere")
    if other_domain:
        at_seam = boundary.find_wrong_boundary(sweep, has_stalled=True)
        return (
            Diagnosis([at_seam, other_domain], "stalled")
            if at_seam
            else Diagnosis([other_domain], "elsewhere")
        )

    # A jump that stands still is also the solution at t = 0, so this comes before a wrong time.
    if has_stalled and not mass_defect and (cause := weak_solution.find_entropy_violation(sweep)):
        return Diagnosis([cause], "elsewhere")
    if diagnosis := find_time_or_shift(sweep, has_stalled, mass_defect is not None):
        return diagnosis

    if (has_stalled or mass_defect) and stall.may_be_unresolved(sweep):
        return None
    is_wrong = has_stalled or mass_defect is not None
    # A misplaced shock may lie at a side by chance, and then the lost mass is all that is certain.
    is_misplaced_shock = mass_defect is not None and weak_solution.is_at_shocks(sweep)
    if not is_misplaced_shock and (cause := boundary.find_wrong_boundary(sweep, is_wrong)):
        return Diagnosis([cause], "stalled" if is_wrong else None)
    if mass_defect:
        return Diagnosis([weak_solution.wrong_mass(sweep, mass_defect)], "elsewhere")
    return Diagnosis([stall.stalled(sweep)], "stalled") if has_stalled else None
