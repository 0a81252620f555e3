"""The regression gate: a study's orders and errors against those on record."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ppscheme.analysis.norms import Measure
from ppscheme.analysis.order import fit_order
from ppscheme.storage.files import write_files
from ppscheme.storage.results import FORMAT, Results, SeriesResult, read_json, spacing, to_json
from ppscheme.support.errors import InputError

ORDER_LOSS = 0.05
ERROR_GAIN = 0.05


@dataclass(frozen=True)
class Record:
    order: float | None
    errors: dict[int, float]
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
        """Each way in which the results fall short of the record, with the series' label."""
        name = results.config["name"]
        records = self.studies.get(name, {})
        for series in results.series:
            if series.label in records:
                yield from ((series.label, fault) for fault in _regressions(series, records[series.label]))
            else:
                yield series.label, "it is missing from the baseline; record it with --update"
        if any(series.label in records for series in results.series):
            for label in sorted(records.keys() - {series.label for series in results.series}):
                yield (
                    label,
                    "it is in the baseline but no longer in the study; if that is meant, use --update",
                )


def _record(series: SeriesResult) -> Record:
    # Seven digits, so that another machine's rounding seldom shows in a diff.
    errors = {case.N: float(f"{case.error:.7g}") for case in series.cases if case.error is not None}
    return Record(
        None if series.fit.order is None else round(series.fit.order, 6),
        errors,
        series.against,
        str(series.measure),
    )


def _was_fitted_on_fewer(order: float | None, points: list[tuple[float | None, float | None]]) -> bool:
    """So it was if the finest cases were beyond the reach of that release's reference."""
    shorter = (fit_order(points[:end]).order for end in range(2, len(points)))
    return order is not None and any(abs((each or 0.0) - order) < 1e-5 for each in shorter)


def _regressions(series: SeriesResult, record: Record) -> Iterator[str]:
    if record.measure != str(series.measure):
        yield (
            f"the baseline holds the {record.measure}, not the {series.measure}; if that is meant, use "
            "--update"
        )
        return
    order, before = series.fit.order, record.order
    points = [(spacing(c, series.against), record.errors.get(c.N)) for c in series.cases if c.in_fit]
    if record.against != series.against or _was_fitted_on_fewer(before, points):
        before = fit_order(points).order  # the recorded errors, fitted in today's way
    if before is not None and not all(case.at_round_off for case in series.cases):
        if order is None:
            yield f"the order is undefined, and was {before:.3f}"
        elif not order >= before - ORDER_LOSS:
            yield f"the order fell by {before - order:.3f}, from {before:.3f} to {order:.3f}"
    for case in series.cases:
        error, was = case.error, record.errors.get(case.N)
        if was is None:
            yield f"N = {case.N} is missing from the baseline; record it with --update"
        elif error is not None and not case.at_round_off and not error <= was * (1 + ERROR_GAIN):
            by = f" by {error / was - 1:.1%}" if was > 0 else ""
            yield f"the error at N = {case.N} grew{by}, from {was:.4e} to {error:.4e}"
    for count in sorted(record.errors.keys() - {case.N for case in series.cases}):
        yield f"N = {count} is in the baseline but no longer in the study; if that is meant, use --update"
