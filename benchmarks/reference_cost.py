"""The front tracking reference for the Buckley-Leverett box, N = 100..10000."""

from collections.abc import Iterator

import yaml

import ppscheme
from benchmarks.removal_share import CONFIGS
from benchmarks.timing import Row, in_new_process, peak_megabytes, seconds

_BY_FRONTS = {"reference": "front-tracking"}


def _study() -> tuple[float, float, float, float]:
    """The time of all that is not a particle solve stands in for the reference's, as an upper bound."""
    study = ppscheme.load(yaml.safe_load((CONFIGS / "buckley-leverett.yaml").read_text()) | _BY_FRONTS)
    cases = ppscheme.run(study).series[0].cases
    rest = seconds(lambda: ppscheme.run(study, jobs=1)) - sum(case.seconds for case in cases)
    return rest, cases[-1].seconds, cases[-1].reference_error / cases[-1].l1_error, peak_megabytes()


def rows() -> Iterator[Row]:
    rest, finest, share, memory = in_new_process(_study)
    detail = f"its error is {share:.2%} of the finest case's; the finest solve takes {finest:.3f} s"
    yield Row("Buckley-Leverett reference", rest, "s", at_most=max(10, 100 * finest), detail=detail)
    yield Row("The same, whole process", memory, "MB", at_most=999)
