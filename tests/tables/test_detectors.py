"""Detector files. All numbers are made up, and each expected mass is summed by hand."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import ppscheme

ROAD = {"flux": {"name": "lwr", "v_max": 100, "u_max": 120}, "initial": 5, "domain": [0, 2]}
HOURLY_STEPS = {"interpolate": "steps", "time_unit": "hours"}


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def road(text, T, exit_text=None, start=None, exit_keys=None, **keys):
    def end(name, content, extra):
        Path(name).write_text(content, encoding="utf-8")
        table = {"file": name, **HOURLY_STEPS, **extra}
        return {"flow": {key: value for key, value in table.items() if value is not None}}

    boundary = {"left": end("in.csv", text, keys), "start": start}
    if exit_text:
        boundary["right"] = end("out.csv", exit_text, exit_keys or {})
    return ROAD | {"boundary": boundary, "T": T}


def load(*arguments, **keys):
    return ppscheme.load(road(*arguments, **keys)).series[0]


def mass(series, side=0):
    """The integral of an end's flow from 0 to T."""
    return series.problem.domain.ends[side].given.outline.masses[-1]


def rows(times, values=(100, 200, 400, 800, 1600, 3200), header="time,flow"):
    lines = [f"{time},{value}" for time, value in zip(times.split("|"), values, strict=False)]
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    ("times", "unit", "second", "third"),
    [
        ("07:30|07:45|08:30", "hours", 0.25, 1),
        ("7:30:15|7:30:45|7:32:15", "minutes", 0.5, 2),
        ("23:45|00:00|00:45", "hours", 0.25, 1),
        ("23:45|24:00|24:45", "hours", 0.25, 1),
        ("11:45 AM|12:00 PM|1:00 PM", "h", 0.25, 1.25),
        ("07:00-07:15|07:15-08:00|08:00-08:15", "hours", 0.25, 1),
        ("2030-01-31 23:30|2030-02-01 00:00|2030-02-01 01:30", "hours", 0.5, 2),
        ("2030-01-31 23:30|2030-01-31 24:00|2030-02-01 01:30", "hours", 0.5, 2),
        ("2030-03-31T01:30+01:00|2030-03-31T03:00+02:00|2030-03-31T04:30+02:00", "hours", 0.5, 2),
        ("2030-02-27|2030-02-28|2030-03-02", "days", 1, 3),
        ("31.01.2030 23:30|01.02.2030 00:00|01.02.2030 01:30", "hours", 0.5, 2),
        ("1/31/2030 11:30 PM|2/1/2030 12:00 AM|2/1/2030 1:30 AM", "hours", 0.5, 2),
        ("1 Feb 2030 23:30|2 Feb 2030 00:00|2 Feb 2030 01:30", "hours", 0.5, 2),
        ("2030/02/01 23:30|2030/02/02 00:00|2030/02/02 01:30", "hours", 0.5, 2),
    ],
)
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_clock_times_count_from_the_first_row(times, unit, second, third, delimiter):
    series = load(rows(times).replace(",", delimiter), third, time_unit=unit)
    assert mass(series) == pytest.approx(100 * second + 200 * (third - second))
    assert series.statement.warnings == []


LANES = "time,lane,flow\n07:00,01,100\n07:00,02,300\n07:30,01,200\n07:30,02,600\n"
DAY_AND_TIME = "day,time,flow\n2031-05-06,23:30,100\n2031-05-07,00:00,200\n"
FALL = "2030-10-27 01:00|2030-10-27 02:00|2030-10-27 02:00|2030-10-27 03:00"
SPRING = "2030-03-31 00:00|2030-03-31 01:00|2030-03-31 03:00|2030-03-31 04:00"
BERLIN = {"time_zone": "Europe/Berlin"}
NUMBERS = {"time_unit": None}
BY_NAME = {"columns": ["time", "flow"]}


@pytest.mark.parametrize(
    ("text", "T", "keys", "expected"),
    [
        # Splitting
        (rows("07:30:00 +0100|08:00:00 +0100"), 1, {}, 150),
        ("Site 4 lane 2\n2030-01-31 07:30 +0100,100\n2030-01-31 08:00 +0100,200\n", 1, {}, 150),
        ("2030-01-31 07:30 +0100 100\n2030-01-31 08:00 +0100 200\n", 1, {}, 150),
        ("07:00\tLane 1\t100\n07:30\tLane 1\t200\n", 1, {"columns": [1, 3]}, 150),
        ('time,note,flow\n07:00,"reset,\nby crew",100\n07:30,ok,200\n', 1, BY_NAME, 150),
        ('time,"flow\n(veh/h)"\n07:00,100\n07:30,200\n', 1, {}, 150),
        (
            "5 min,Lane 1 % seen,# loops,flow\n07:00,9,1,100\n07:30,9,1,200\n",
            1,
            {"columns": [1, "flow"]},
            150,
        ),
        ("time,4001,4002\n07:00,1,100\n07:30,2,200\n", 1, {"columns": ["time", 4002]}, 150),
        ("id,old id\n17,4\n\ntime,speed,flow\n07:00,9,100\n07:30,,200\n", 1, BY_NAME, 150),
        ("site\ttime\tflow\n5s\t20d\t14n\nA\t07:00\t100\nA\t07:30\t200\n", 1, BY_NAME, 150),
        (
            "% time   density   flow\n0\t\t12\t\t100\n0.5\t\t12\t\t200\n",
            1,
            NUMBERS | {"columns": [1, 3]},
            150,
        ),
        ("time,flow\n07:00,100\ntime,flow\n07:30,200\n", 1, {}, 150),
        ("100,07:30\n200,08:00\n", 1, {}, 150),
        ("time;flow\n07:00;1 100,5\n07:30;200\n", 1, {}, 650.25),
        ("made,time,flow\n01/02/2031 00:00,07:00,100\n01/02/2031 00:00,07:30,200\n", 1, BY_NAME, 150),
        # Forms of time
        (DAY_AND_TIME, 1, {}, 150),
        (DAY_AND_TIME.replace(",", " "), 1, {"columns": [["day", "time"], "flow"]}, 150),
        (DAY_AND_TIME.replace(",", " "), 1, {"columns": [[1, 2], 3]}, 150),
        (DAY_AND_TIME.replace(",", " "), 1, {"columns": [1, 2]}, 150),
        ("26/05/2031 00:00:00,23:30,100\n27/05/2031 00:00:00,00:00,200\n", 1, {"columns": [[1, 2], 3]}, 150),
        ("2031-05-06,23,100\n2031-05-07,0,200\n", 2, {"columns": [[1, 2], 3], "file_time_unit": "h"}, 300),
        (rows("01.02.2030 23:30|02.02.2030 00:00"), 1, {"time_format": "%d.%m.%Y %H:%M"}, 150),
        (rows("01.02.2030 23:30|01.02.2030 24:00"), 1, {"time_format": "%d.%m.%Y %H:%M"}, 150),
        (rows("240124 23|240124 24|240125 01"), 3, {"time_format": "%y%m%d %H"}, 700),
        (rows("0730|0800"), 1, {"time_format": "%H%M"}, 150),
        (rows("20300131 2330|20300201 0000"), 1, {}, 150),
        (rows("0|1800"), 1, {"file_time_unit": "seconds"}, 150),
        (rows("1900000000|1900001800"), 1, {"file_time_unit": "s", "start": 1900000000}, 150),
        (rows("1|2|3"), 2, NUMBERS | {"start": 2}, 600),
        # Order, midnight and summer time
        (rows("23:30|00:30"), 1, {}, 100),
        (rows("00:30|00:00|23:30"), 1.5, {}, 350),
        (rows("07:00|20:00|12:00"), 13, {}, 3700),
        (rows("2030-02-01 00:00|2030-01-31 23:30"), 1, {}, 150),
        (rows(FALL), 4, BERLIN, 1500),
        (rows("|".join(reversed(FALL.split("|")))), 3.5, BERLIN, 1450),
        (rows(SPRING), 4, BERLIN, 1500),
        (rows(SPRING), 4, {"time_zone": "UTC"}, 900),
        (rows(FALL + "|2030-10-27 04:00"), 2, {"start": "03:00"}, 2400),
        ("2030-11-03 01:00,EDT,100\n2030-11-03 01:00,EST,200\n", 2, {"columns": [[1, 2], 3]}, 300),
        # Lanes
        (LANES, 1, BY_NAME | {"repeats": "sum"}, 600),
        (LANES, 1, BY_NAME | {"repeats": "mean"}, 300),
        (LANES, 1, {"where": {"Lane": "02"}}, 450),
        (LANES + "07:00,03,n/a\n", 1, {"where": {"lane": ["01", "02"]}, "repeats": "sum"}, 600),
        (rows("00:00|08:00|16:00|00:00|08:00|16:00"), 8, {"repeats": "sum"}, 7200),
        (
            "time,left,right\n07:00,1,2\n07:30,4,8\n",
            1,
            {"columns": ["time", ["left", "right"]], "repeats": "sum"},
            7.5,
        ),
        # Jumps that are written by hand
        (rows("0|1|1|2|2|3", [1, 1, 2, 2, 4, 4]), 3, NUMBERS | {"interpolate": "linear"}, 7),
        (rows("0|1|1|2|2|3", [0, 2, 0, 2, 0, 2]), 3, NUMBERS | {"interpolate": "linear"}, 3),
        (rows("07:00|08:00|08:00|09:00", [1, 1, 2, 2]), 2, {}, 3),
        # Intervals
        (rows("07:15|07:30|08:00"), 1, {"stamps": "end", "start": "07:00"}, 275),
        (rows("0|0.083|0.167"), 0.25, NUMBERS, 0.083 * 100 + 0.084 * 200 + 0.083 * 400),
        (rows("06:00|07:00|08:00|09:00", ["", 200, 400, "n/a"]), 1.5, {"start": "07:30"}, 500),
        (rows("06:00|07:00|08:00"), 1, {"start": "06:30", "interpolate": "linear"}, 212.5),
        (rows("23:00|00:00|01:00"), 1, {"start": "00:30"}, 300),
    ],
)
def test_files_as_they_are_exported(text, T, keys, expected):
    series = load(text, T, **keys)
    assert mass(series) == pytest.approx(expected, rel=1e-12)
    assert series.statement.warnings == []


def test_a_day_of_counts_covers_24_hours():
    times = "|".join(f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, 5))
    assert mass(load(rows(times, range(288)), 24, scale=12)) == pytest.approx(sum(range(288)))


@pytest.mark.parametrize(
    ("text", "T", "keys", "cause"),
    [
        (rows("07:30|08:30"), 1, NUMBERS, "time_unit"),
        (rows("07:30|0.5|08:30"), 1, {}, "line 3.*not a clock time"),
        (rows("01/02/2030 07:30|01/02/2030 08:30"), 1, {}, '"%d/%m/%Y %H:%M"` or .*"%m/%d/%Y %H:%M"'),
        (rows("31/01/2030 07:30|01/31/2030 08:30"), 1, {}, "not a date"),
        (rows("2030-02-28 07:30|2030-02-30 08:30"), 1, {}, "line 3.*not a date"),
        (rows("07:30|07:61"), 1, {}, "line 3.*not a possible time"),
        (rows("07:30|25:00"), 1, {}, "line 3.*not a possible time"),
        (rows("11:30 AM|13:00 PM"), 1, {}, "line 3.*not a possible time"),
        (rows("2030-01-31 23:00|2030-01-31 25:00"), 1, {}, "line 3.*not a possible time"),
        (rows("07:30 XYZ|08:30 XYZ"), 1, {}, "no known time zone"),
        (rows("11:00|12:00|1:00|2:00"), 1, {}, "line 4.*12 hours"),
        (rows("07:00|08:00|Total"), 1, {}, "line 4.*start it with #"),
        (rows("30 0730|30 0830"), 1, {}, "time_format"),
        (rows("07:30|08:30"), 1, {"time_format": "%H.%M"}, "line 2.*time_format"),
        (rows("07:30|07:45|08:30", [1, "", 2]), 1, {}, "line 3.*missing"),
        (rows("07:30|07:45|08:30", [1, -1, 2]), 1, {}, "line 3.*negative"),
        ('time,note,flow\n07:00,",1\n07:30,",2\n08:00,ok,3\n08:30,ok,3\n', 1, BY_NAME, "line 2"),
        ("07:30 +0100 720\n08:30 +0100 960\n", 1, {"columns": [1, 2]}, "holds a time zone"),
        (DAY_AND_TIME, 1, {"columns": [1, 2]}, r"\[\[date, time\]"),
        (rows("07:30|07:45"), 1, {}, "stops at t = 0.5"),
        (rows("07:00|07:15|07:45"), 1, {}, "stops at t = 0.75"),
        (rows("07:30|07:45"), 0.5, {"interpolate": "linear"}, "stops at t = 0.25"),
        (rows("1|2|3"), 1, NUMBERS, "starts at t = 1.*`start: 1`"),
        (rows("0|1"), 1, NUMBERS | {"file_time_unit": "s"}, "also give `time_unit`"),
        (rows("07:00|08:00"), 1, {"start": "06:00"}, "start: 06:00 is not among.*from 07:00 to 08:00"),
        (rows("07:00|08:00"), 1, {"start": "31:00"}, "start: .*not a possible time"),
        (rows("07:00|08:00"), 1, {"start": 7}, "must be one too"),
        (rows("0|1"), 1, NUMBERS | {"start": "07:00"}, "times are numbers"),
        (LANES, 1, BY_NAME, 'every time occurs twice.*`lane` tells.*repeats: sum.*lane: "01"'),
        (rows("0|0|1|1"), 1, NUMBERS, "every time occurs twice"),
        (rows("07:00|07:30|07:30|08:00"), 1, {}, "line 4.*also on line 3.*would be lost"),
        (LANES, 1, {"where": {"lane": 1}}, "finds no row.*01, 02"),
        (LANES, 1, {"columns": ["time", ["lane", "flow"]]}, "repeats: sum"),
        (rows("23:00|01:00|00:00|02:00"), 1, {}, "next day.*dates"),
        (rows(FALL), 3, {}, "2030-10-27 02:00 is repeated.*summer time.*zone"),
        (rows(FALL), 3, {"repeats": "sum"}, "summer time ends"),
        (rows("2030-10-27 02:10|2030-10-27 02:50|2030-10-27 02:20|2030-10-27 03:20"), 1, {}, "summer time"),
        (rows("01:00|02:00|02:00|03:00"), 2, {}, "summer time"),
        (rows(SPRING), 3, {}, "after 2030-03-31 01:00.*summer time starts"),
        (rows(SPRING.replace("03:00", "02:30")), 3, BERLIN, "line 4.*not a possible time in Europe/Berlin"),
        (rows(SPRING), 3, {"time_zone": "Mars/Olympus"}, "unknown zone"),
    ],
)
def test_what_cannot_be_read_one_way_is_refused(text, T, keys, cause):
    with pytest.raises(ppscheme.InputError, match=cause):
        load(text, T, **keys)


@pytest.mark.parametrize(
    "stamp", ["1/2/30 7:{}", "Fri, 01.02.2030 07:{}:00.5 CET", "01-02-2030 07:{} PM +0100"]
)
def test_the_formats_that_a_refusal_offers_work(stamp):
    text = rows(f'"{stamp.format("00")}"|"{stamp.format("30")}"')
    with pytest.raises(ppscheme.InputError) as refusal:
        load(text, 1)
    offered = re.findall(r'time_format: "(.*?)"', str(refusal.value))
    assert len(offered) > 1
    assert [mass(load(text, 1, time_format=form)) for form in offered] == [150] * len(offered)


TWO_SITES = "".join(f"{site},{hour}:00,100\n" for site in "AB" for hour in (0, 8, 16))
THREE_DAYS = "2030-01-01 07:00|2030-01-02 07:00|2030-01-03 07:00"


@pytest.mark.parametrize(
    ("text", "T", "keys", "words"),
    [
        (rows("08:00|08:05|08:10|11:00|11:05"), 3, {}, "from 08:10 to 11:00, 34 times"),
        (rows("08:00|08:05|08:10|11:00|11:05"), 0.25, {}, None),
        (rows("0|0.1|0.2|5", [1, 2, 3, 3]), 5, NUMBERS, None),
        (DAY_AND_TIME, 1, BY_NAME, r"date in column 1 `day` changes.*\[\[day, time\], flow\]"),
        (rows("07:15|07:30", header="PeriodEnding,flow"), 0.5, {}, "stamps: end"),
        (rows("07:15|07:30", header="PeriodEnding,flow"), 0.5, {"stamps": "start"}, None),
        (rows("07:15|07:30", header="weekend time,flow"), 0.5, {}, None),
        (rows("0|900|1800"), 1, NUMBERS, "within the first interval.*file_time_unit"),
        (rows("0|1"), 1, {}, "has no effect unless `file_time_unit`"),
        (rows("0000|0015|0030"), 30, NUMBERS, "%H%M"),
        (LANES + "08:00,01,100\n", 1.5, BY_NAME | {"repeats": "sum"}, "line 6 has 1.*lack a lane"),
        ("day,time,flow\nMon,07:00,1\nTue,08:00,2\n", 1, BY_NAME, "`day` changes"),
        ("day,time,flow\nMon,23:00,1\nTue,00:00,2\n", 1, BY_NAME, None),
        (rows("07:00|07:30|08:00", ["1,200", "1,400", "1,100"]), 1, {"columns": [1, 2]}, "2 titles"),
        (TWO_SITES, 9, {}, 'start again.*where: {1: "A"}'),
        (
            "0\t\t12\t\t800\n1\t\t12\t\t800\n2\t\t12\t\t800\n",
            1,
            NUMBERS | {"columns": [1, 3]},
            "filled column 3, say 5",
        ),
        (rows(THREE_DAYS), 30, {"start": "07:00"}, 'several days.*"2030-01-01 07:00"'),
        (rows("07:00|07:30", header="time,count"), 1, {}, "give `scale`"),
        ("# Loop 4, speed limit 50\n" + rows("0|1"), 1, NUMBERS, None),
    ],
)
def test_what_may_be_misread_is_warned_of(text, T, keys, words):
    warnings = load(text, T, **keys).statement.warnings
    assert len(warnings) == (1 if words else 0)
    assert all(re.search(words, warning) for warning in warnings)


@pytest.mark.parametrize(
    ("entrance", "exit_times", "start"),
    [
        ("07:00|07:30|08:00", "07:30|08:00", "07:30"),
        ("2030-01-31 07:00|2030-01-31 07:30|2030-01-31 08:00", "07:30|08:00", "07:30"),
        ("23:30|00:00|00:30", "00:00|00:30", "00:00"),
        ("30.01.2030 23:30|31.01.2030 00:00|31.01.2030 00:30", "2030-01-31|2030-01-31 00:30", "31.01.2030"),
        ("07:00Z|07:30Z|08:00Z", "08:30+01:00|09:00+01:00", "07:30Z"),
    ],
)
def test_both_ends_share_one_clock(entrance, exit_times, start):
    with pytest.raises(ppscheme.InputError, match=r"in.csv starts at .*[03]0 and out.csv at .*`start: "):
        load(rows(entrance), 1, rows(exit_times))
    series = load(rows(entrance), 1, rows(exit_times), start)
    assert (mass(series, 0), mass(series, 1)) == (300, 150)


def test_the_ends_cannot_disagree_about_units_or_zones():
    with pytest.raises(ppscheme.InputError, match="hours at one end and minutes"):
        load(rows("07:00|08:00"), 1, rows("07:00|08:00"), exit_keys={"time_unit": "minutes"})
    with pytest.raises(ppscheme.InputError, match="different zones"):
        load(rows("07:00Z|08:00Z|09:00Z"), 1, rows("08:00+01:00|09:00+01:00"), "08:00")


def test_times_and_values_may_be_numpy_arrays():
    config = road("", 1, time_unit=None)
    with Path("in.csv").open("wb") as file:
        np.save(file, np.array([[0, 100], [0.25, 200], [1, 200]]))
    assert mass(ppscheme.load(config).series[0]) == 175


def test_the_stored_config_keeps_its_text_and_reruns(ppscheme_cli):
    text = "Station_ID;When;0060\n" + "".join(
        f"{station};{time};{flow}\n"
        for station, flow in (("007", 600), ("7", 900))
        for time in ("0500", "0600", "0700")
    )
    keys = {"where": {"Station_ID": "007"}, "time_format": "%H%M", "columns": ["When", "0060"]}
    config = road(text, 1, start="0600", **keys) | {"N": [10, 20], "method": "godunov"}
    Path("a.yaml").write_text(yaml.safe_dump(config))
    assert ppscheme_cli("run", "a.yaml", "--no-plots").exit_code == 0
    stored = ppscheme.load("results/a/config.yaml")
    assert stored.config["boundary"]["left"]["flow"].items() >= keys.items()
    assert mass(stored.series[0]) == 600

    change = "boundary.left.flow.where.Station_ID=7"
    result = ppscheme_cli("run", "a.yaml", "--no-plots", "--set", change, "--set", "boundary.start=05:00")
    assert result.exit_code == 0
    assert mass(ppscheme.load("results/a/config.yaml").series[0]) == 900


CELLS = [
    "07:00",
    "07:30",
    "23:59",
    "2030-10-27 02:00",
    "2030-01-31",
    "1/2/30",
    "0",
    "1,5",
    "-1",
    "",
    '"',
    "time",
    "--",
]


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3), max_size=5),
    st.sampled_from(",; \t"),
    st.sampled_from(
        [{}, {"repeats": "sum"}, {"columns": [[1, 2], 3]}, {"stamps": "end"}, {"start": "07:30"}, BERLIN]
    ),
)
def test_anything_is_read_or_refused(table, delimiter, keys):
    try:
        series = load("\n".join(map(delimiter.join, table)), 0.25, **keys)
    except ppscheme.InputError as error:
        assert str(error)
    else:
        assert 0 <= mass(series) < np.inf
