"""From the keys `error` and `expect` to a measure and an expectation, checked against the problem."""

import math

from ppscheme.analysis.expectation import Expectation
from ppscheme.analysis.norms import Measure
from ppscheme.analysis.order import PROVED_ORDER
from ppscheme.config import schema
from ppscheme.config.values import Parameters, times_in
from ppscheme.problem.domain import Domain, Span
from ppscheme.problem.problem import Problem
from ppscheme.support.errors import InputError, about

_ROUNDING = 1e-12  # numbers that differ by this share are meant to be the same


def read_measure(
    error: schema.Error | None, problem: Problem, parameters: Parameters, has_outside: bool
) -> Measure:
    """Fill in the defaults of `error`.

    An outside solver knows nothing beyond its grid, and gives no function. So in a study that has one, all
    series are held to averages on the domain. A normalised error also needs a region of finite length.
    """
    error = error or schema.Error.model_construct()
    domain = problem.domain
    window: Span | None = None
    if error.window:
        window = error.window[0], error.window[1]
        with about("error", "window"):
            _require_within(window, domain)
    elif has_outside or (error.normalize and not domain.is_bounded):
        window = domain.span

    with about("error", "times"):
        times = () if error.times is None else _times(error.times, problem.T, parameters)
    return Measure(
        norm=error.norm[0],
        other_norms=error.norm[1:],
        compare=error.compare or ("averages" if has_outside else "function"),
        window=window,
        skip_shocks=error.skip_shocks,
        normalize=error.normalize,
        times=times,
        over_time=error.over_time if times else Measure.over_time,
    )


def _require_within(window: Span, domain: Domain) -> None:
    start, end = window
    if domain.is_ring:
        if end - start > domain.length * (1 + _ROUNDING):
            raise InputError(f"it is longer than the ring's period, {domain.length:.6g}")
    elif domain.is_bounded and (start < domain.start or end > domain.end):
        raise InputError(f"with ends it must lie in the domain, [{domain.start:g}, {domain.end:g}]")


def _times(given: object, final_time: float, parameters: Parameters) -> tuple[float, ...]:
    """Read the times, whose formulas may use T."""

    def number(text: object) -> float:
        return parameters.time(text, final_time)

    times = {
        final_time if math.isclose(time, final_time, rel_tol=_ROUNDING) else time
        for time in times_in(given, number)
    }
    if max(times) > final_time:
        raise InputError(f"t = {max(times):.10g} is beyond T = {final_time:.10g}; raise `T`, or leave it out")
    return tuple(sorted(times))


def measure_notes(error: schema.Error | None, problem: Problem) -> list[str]:
    """Say where a default of `error` does something that the user may not expect."""
    notes = []
    if error and error.normalize and not error.window and not problem.domain.is_bounded:
        notes.append(
            "A normalised error needs a region of finite length, so it is measured on the domain, and "
            "waves that have left it do not count. `error.window` chooses another region."
        )
    if error and "over_time" in error.model_fields_set and error.times is None:
        notes.append("There is no `error.times`, so `error.over_time` has no effect: only T is measured.")
    return notes


def read_expectation(expect: schema.Expect | None) -> Expectation:
    """Fill in the defaults of `expect`. One that sets no limit asks for the paper's order."""
    if expect is None:
        return Expectation()
    has_limit = any(limit is not None for limit in (expect.order, expect.max_order, expect.max_error))
    order = expect.order if has_limit else PROVED_ORDER
    return Expectation(order, expect.tolerance, expect.max_order, expect.max_error)
