"""The regression gate: a study's orders and errors against those on record."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ppscheme.analysis.norms import Measure
from ppscheme.analysis.order import fit_order
from ppscheme.storage.files import write_files
from ppscheme.storage.results import (
    FORMAT,
    Results,
    SeriesResult,
    case_value,
    read_json,
    spacing,
    to_json,
)
from ppscheme.support.errors import InputError

# A series regresses if its order falls by more than this, or an error grows by more than this share.
ORDER_LOSS = 0.05
ERROR_GAIN = 0.05

# So few digits are recorded that another machine's rounding seldom shows in a diff.
_ERROR_DIGITS = 7
_ORDER_DECIMALS = 6
_SAME_ORDER = 1e-5  # what that rounding can do to a fitted order

_IS_MISSING = "is missing from the baseline; record it with --update"
_IS_GONE = "is in the baseline but no longer in the study; if that is meant, use --update"


@dataclass(frozen=True)
class Record:
    """What one series gave. The errors are by N or, with `refine`, by the refined value."""

    order: float | None
    errors: dict[str, float]
    against: str = "dx"
    measure: str = str(Measure())


@dataclass(frozen=True)
class Baseline:
    """Records by the study's name, then by the series' label."""

    format: int
    studies: dict[str, dict[str, Record]]

    @classmethod
    def read(cls, path: Path, may_be_new: bool) -> "Baseline":
        if path.exists():
            return read_json(path, cls, "baseline")
        if not may_be_new:
            raise InputError("there is no such baseline; create it with --update", place=str(path))
        return cls(FORMAT, {})

    def write(self, path: Path) -> None:
        ordered = Baseline(self.format, dict(sorted(self.studies.items())))
        write_files({path.resolve(): to_json(ordered).encode()})

    def record(self, results: Results) -> None:
        self.studies[results.config["name"]] = {series.label: _record(series) for series in results.series}

    def regressions(self, results: Results) -> Iterator[tuple[str, str]]:
        """Yield each way in which the results fall short of the record, after the series' label."""
        records = self.studies.get(results.config["name"], {})
        for series in results.series:
            if series.label not in records:
                yield series.label, f"it {_IS_MISSING}"
                continue
            for fault in _regressions(series, records[series.label]):
                yield series.label, fault

        labels = {series.label for series in results.series}
        # If no series is on record, the study is a different one, and that has been said.
        if labels & records.keys():
            for label in sorted(records.keys() - labels):
                yield label, f"it {_IS_GONE}"


def _record(series: SeriesResult) -> Record:
    order = None if series.fit.order is None else round(series.fit.order, _ORDER_DECIMALS)
    errors = {
        case_value(case): float(f"{case.error:.{_ERROR_DIGITS}g}")
        for case in series.cases
        if case.error is not None
    }
    return Record(order, errors, series.against, _what_is_measured(series))


def _what_is_measured(series: SeriesResult) -> str:
    """Describe the errors so fully that two series with the same text can be compared."""
    text = str(series.measure)
    if series.is_successive:
        text += ", against the next finer case"
    if series.refined_key:
        text += f", by {series.refined_key} at N = {series.cases[0].N}"
    return text


def _regressions(series: SeriesResult, record: Record) -> Iterator[str]:
    measured = _what_is_measured(series)
    if record.measure != measured:
        yield f"the baseline holds the {record.measure}, not the {measured}; if that is meant, use --update"
        return
    yield from _lost_order(series, record)
    yield from _grown_errors(series, record)


def _lost_order(series: SeriesResult, record: Record) -> Iterator[str]:
    before = _recorded_order(series, record)
    is_all_rounding = all(case.at_round_off for case in series.cases if case.error is not None)
    if before is None or is_all_rounding:
        return
    order = series.fit.order
    if order is None:
        yield f"the order is undefined, and was {before:.3f}"
    elif not order >= before - ORDER_LOSS:
        yield f"the order fell by {before - order:.3f}, from {before:.3f} to {order:.3f}"


def _recorded_order(series: SeriesResult, record: Record) -> float | None:
    """Return the order on record or, if it was fitted in another way, fit its errors in today's way."""
    points = [
        (spacing(case, series.against), record.errors.get(case_value(case)))
        for case in series.cases
        if case.in_fit
    ]
    if record.against != series.against or _was_fitted_on_fewer(record.order, points):
        return fit_order(points).order
    return record.order


def _was_fitted_on_fewer(order: float | None, points: list[tuple[float | None, float | None]]) -> bool:
    """Tell whether the finest cases were left out, as they were beyond the reach of an older reference."""
    if order is None:
        return False
    shorter_fits = (fit_order(points[:end]).order for end in range(2, len(points)))
    return any(shorter is not None and abs(shorter - order) < _SAME_ORDER for shorter in shorter_fits)


def _grown_errors(series: SeriesResult, record: Record) -> Iterator[str]:
    cases = series.cases[:-1] if series.is_successive else series.cases  # the last then has no error
    for case in cases:
        before = record.errors.get(case_value(case))
        if before is None:
            yield f"{series.case_name(case)} {_IS_MISSING}"
        elif case.error is not None and not case.at_round_off and not case.error <= before * (1 + ERROR_GAIN):
            share = f" by {case.error / before - 1:.1%}" if before > 0 else ""
            yield f"the error at {series.case_name(case)} grew{share}, from {before:.4e} to {case.error:.4e}"

    present = {case_value(case) for case in cases}
    for value in record.errors:
        if value not in present:
            yield f"{series.refined_key or 'N'} = {value} {_IS_GONE}"
