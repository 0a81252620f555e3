import pytest

import ppscheme
from tests.helpers import problem


def inflow(tmp_path, text, T, **keys):
    """For f = u it is the integral of the boundary data."""
    (tmp_path / "loop.csv").write_text(text, encoding="utf-8")
    left = {"value": {"file": tmp_path / "loop.csv", "interpolate": "steps", **keys}}
    return ppscheme.solve(problem(flux="u", initial=1, boundary={"left": left}, T=T), 30).inflow


@pytest.mark.parametrize(
    ("times", "unit", "first", "last"),
    [
        (["07:30", "07:45", "08:30"], "hours", 0.25, 1),
        (["7:30:15", "7:30:45", "7:32:15"], "minutes", 0.5, 2),
        (["23:45", "00:00", "00:45"], "hours", 0.25, 1),
        (["11:45 AM", "12:00 PM", "1:00 PM"], "h", 0.25, 1.25),
        (["2030-01-31 23:30", "2030-02-01 00:00", "2030-02-01 01:30"], "hours", 0.5, 2),
        (["2030-03-31T01:30+01:00", "2030-03-31T03:00+02:00", "2030-03-31T04:30+02:00"], "hours", 0.5, 2),
        (["2030-02-27", "2030-02-28", "2030-03-02"], "days", 1, 3),
    ],
)
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_clock_times_count_from_the_first_row(tmp_path, times, unit, first, last, delimiter):
    rows = [("time", "density"), *zip(times, "233", strict=True)]
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    assert inflow(tmp_path, text, last, time_unit=unit) == pytest.approx(2 * first + 3 * (last - first))


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("07:30,1\n08:30,2\n", {}, "time_unit"),
        ("07:30,1\n0.5,1\n08:30,2\n", {"time_unit": "hours"}, "line 2.*not a clock time"),
        ("01/02/2030 07:30,1\n01/02/2030 08:30,2\n", {"time_unit": "hours"}, "not an ISO date"),
        ("07:30,1\n07:45,\n08:30,2\n", {"time_unit": "hours"}, "line 2.*missing"),
        ("07:30,1\n07:45,2\n", {"time_unit": "hours"}, "stops at t = 0.5"),
    ],
)
def test_doubtful_times_are_refused(tmp_path, text, keys, cause):
    with pytest.raises(ppscheme.InputError, match=cause):
        inflow(tmp_path, text, 1, **keys)


def test_clock_times_may_be_in_the_second_column(tmp_path):
    assert inflow(tmp_path, "2,07:30\n3,08:00\n3,08:30\n", 1, time_unit="hours") == pytest.approx(2.5)


def test_a_comment_with_a_comma_is_no_part_of_the_titles(tmp_path):
    (tmp_path / "loop.csv").write_text("# Loop 4, speed limit 50\ntime,flow\n0,0.1\n1,0.2\n")
    left = {"flow": {"file": tmp_path / "loop.csv"}}
    study = ppscheme.load({"flux": "lwr", "initial": 0, "domain": [0, 1], "T": 1, "boundary": {"left": left}})
    assert study.series[0].statement.warnings == []
    assert "column 2 `flow`" in study.series[0].statement.read[0]
