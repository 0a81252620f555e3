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
ENDS = {"stamps": "end"}
HOUR_ENDING = ENDS | {"columns": [[1, 2], 3], "file_time_unit": "hours"}
JOINED = (
    "site,time,flow,speed\nnorth,09:00,1,80\nnorth,09:30,3,80\n"
    "site,time,speed,flow\nsouth,10:00,80,5\nsouth,10:30,80,7\n"
)
ZONED = "time,zone,flow\n2030-11-03 00:30,EDT,1\n2030-11-03 01:30,EDT,2\n2030-11-03 01:30,EST,4\n"


def numbered_hours(day, count):
    """A day whose hours have their numbers as values, and then an hour of the next day with 100."""
    lines = [f"{day},{hour},{hour}" for hour in range(1, count + 1)]
    return "\n".join([*lines, f"{np.datetime64(day) + 1},1,100"])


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
        (rows("2030-03-31 00:00|2030-03-31 01:00|2030-03-31 03:00"), 1, {"interpolate": "linear"}, 150),
        (rows("2030-10-27 02:30|2030-10-27 03:00|2030-10-27 03:30"), 1, BERLIN, 150),
        (rows("2030-03-31 01:00|2030-03-31 02:00|2030-03-31 04:00"), 3, BERLIN | ENDS, 700),
        (rows("2030-03-31 01:00|2030-03-31 03:00|2030-03-31 04:00"), 3, BERLIN | ENDS, 700),
        (rows("2030-10-27 02:00|2030-10-27 03:00|2030-10-27 03:00|2030-10-27 04:00"), 4, BERLIN | ENDS, 1500),
        (rows(FALL), 4, BERLIN | ENDS, 1500),
        (numbered_hours("2030-03-31", 23), 24, BERLIN | HOUR_ENDING, sum(range(24)) + 100),
        (numbered_hours("2030-03-31", 23), 1, BERLIN | HOUR_ENDING | {"start": "2030-03-31 07:00"}, 7),
        (numbered_hours("2030-10-27", 25), 26, BERLIN | HOUR_ENDING, sum(range(26)) + 100),
        # Digits with nothing between them
        (rows("0|30|100|130"), 2, {"time_format": "%H%M"}, 750),
        (rows("2031 9 100|2031 9 200|2031 9 300"), 3, {"time_format": "%Y %j %H%M"}, 700),
        (rows("9012031|10012031"), 48, {"time_format": "%d%m%Y"}, 7200),
        # Ranges
        (rows("09:00-09:30|09:30-10:00"), 0.5, ENDS | {"start": "09:00"}, 50),
        (rows("09:00-09:29|09:30-09:59|10:00-10:29"), 1.5, {}, 350),
        (rows("09:00-09:30|09:30-12:00"), 1, {"start": "11:00"}, 200),
        (rows("11:00-11:30 AM|11:30-12:00 PM|12:00-12:30 PM|12:30-1:00 PM"), 1.5, {"start": "11:30"}, 700),
        (rows("11:30 PM - 12:00 AM|12:00 AM - 12:30 AM"), 1, {"start": "23:30"}, 150),
        # Totals, copies and joined exports
        (rows("09:00|09:30|Total"), 1, {}, 150),
        (rows("09:00|Subtotal|09:30|Sum:"), 1, {}, 250),
        (JOINED, 1, BY_NAME | {"where": {"site": "north"}}, 2),
        (JOINED, 1, BY_NAME | {"where": {"site": "south"}}, 6),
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
        (rows("0|1|1|2|2|3|3|4", [1, 2, 3, 4, 5, 6, 7, 8]), 4, NUMBERS, 1 + 3 + 5 + 7),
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
        (rows("07:00|08:00|Signed"), 1, {}, "line 4.*start it with #"),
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
        (rows("2030-10-27 02:00|2030-10-27 02:00"), 1, BERLIN | {"repeats": "sum"}, "told from lanes"),
        (ZONED, 3, BY_NAME, r"summer time ends.*\[\[time, zone\], flow\]"),
        (numbered_hours("2030-03-31", 23), 24, HOUR_ENDING, "summer time starts.*time_zone"),
        (numbered_hours("2030-10-27", 25), 25, HOUR_ENDING, "summer time has ended.*time_zone"),
        (numbered_hours("2030-03-31", 6), 5, BERLIN | HOUR_ENDING, "only if the file has the whole day"),
        (rows("2031111|2031112"), 1, {"time_format": "%Y%m%d"}, "too few digits"),
        (rows("20310228|20310301"), 1, {}, '"%Y%m%d"'),
        (rows("930|945|1000"), 1, {}, '"%H%M"'),
        (rows("11:00 AM|01:00 PM"), 1, {"time_format": "%H:%M %p"}, "line 3.*`%I`"),
        (rows("Fri 09:00|Sat 10:00"), 1, {"time_format": "%a %H:%M"}, "line 3.*weekdays do not count"),
        (rows("09:00|09:30|09:00-10:00"), 1, {}, "line 4.*range of times.*start it with #"),
        (rows("09:00-10:00|10:00-11:00|11:00-11:15"), 3, {}, "stops at t = 2.25"),
        (rows("09:00|10:00"), 1, {"day_starts": "noon"}, "day_starts: expected a time of day"),
        ("made,site\n2031-01-01,17\n" + rows("09:00|09:30"), 1, {}, "line 3.*titles.*start on line 2"),
        (JOINED, 2, BY_NAME, "line 4.*titles are not those"),
        (JOINED.replace("site,time,speed", "# site,time,speed"), 2, BY_NAME, "line 4.*titles are not those"),
        (JOINED.replace("site,time,speed", "time,site,speed"), 1, {"where": {"site": "north"}}, "moves"),
        ("1,a,2,3\n2,b,3,4\n3,c,4,5\n", 1, {}, "4 columns, 3 of them with data: 1, 2, 3, 4"),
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
        (rows("09:00-09:30|10:00-10:30|10:30-11:00"), 2, {}, "ends at 09:30, but the next starts at 10:00"),
        (rows("09:00-09:30|10:00-10:30|10:30-11:00"), 0.5, {}, "first interval"),
        (rows("15:00|16:00|08:00|09:00"), 1, {}, 'next day, say `day_starts: "15:00"`'),
        (LANES.replace(",02,", ",All,"), 1, BY_NAME | {"repeats": "sum"}, 'where: {lane: "All"}'),
        ("t,left,total\n09:00,1,1\n09:30,2,2\n", 1, {"columns": [1, [2, 3]], "repeats": "sum"}, "alone"),
        (LANES + LANES, 1, BY_NAME | {"repeats": "sum"}, "lines 2 and 7 agree.*`lane`"),
        (rows("09:00|09:00|09:30|09:30", [1, 1, 2, 3]), 1, {"repeats": "sum"}, None),
        (ZONED.replace("01:30,EST", "02:30,EST"), 3, BY_NAME, r"from EDT to EST.*\[\[time, zone\], flow\]"),
        (rows("09:00|09:30|10:00", [5, 9999, 7]), 1, {}, "9999 on line 3.*missing"),
        (rows("09:00|09:30|10:00", [500, 999, 700]), 1, {}, None),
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


@pytest.mark.parametrize("lanes", [1, 2])
@pytest.mark.parametrize("is_newest_first", [False, True])
@pytest.mark.parametrize(("first_hour", "keys"), [(1, ENDS), (1, {}), (6, {}), (7, ENDS)])
def test_midnight_under_the_old_date_is_refused_with_a_key_that_works(
    first_hour, keys, is_newest_first, lanes
):
    hours = range(48)
    lines = [f"2031-05-0{1 + hour // 24} {(first_hour + hour) % 24}:00,{hour}" for hour in hours]
    text = "\n".join((lines[::-1] if is_newest_first else lines) * lanes)
    keys = keys | {"repeats": "mean"}
    with pytest.raises(ppscheme.InputError, match="not changed at midnight") as refusal:
        load(text, 30, **keys)
    (offered,) = re.findall(r'day_starts: "(.*?)"', str(refusal.value))
    assert mass(load(text, 30, day_starts=offered, **keys)) == sum(range(30))


def test_shuffled_dates_are_sorted():
    lines = [f"2031-05-0{1 + hour // 24} {hour % 24}:00,{hour}" for hour in range(30)]
    for seed in range(10):
        assert mass(load("\n".join(np.random.default_rng(seed).permutation(lines)), 26)) == sum(range(26))


def test_a_night_without_dates_is_read_from_where_its_day_starts():
    series = load(rows("15:00|16:00|08:00|09:00"), 18, day_starts="15:00")
    assert mass(series) == 100 + 16 * 200 + 400


@pytest.mark.parametrize("minutes", [["00"], ["00", "30"]])
@pytest.mark.parametrize("is_by_lane", [False, True])
def test_lanes_may_begin_in_the_repeated_hour(minutes, is_by_lane):
    times = [f"2030-10-27 {hour}:{minute}" for hour in (2, 2, 3) for minute in minutes]
    table = [(time, lane, index**2 + lane) for index, time in enumerate(times) for lane in (0, 1, 2)]
    if is_by_lane:
        table.sort(key=lambda row: row[1])
    text = "\n".join(",".join(map(str, row)) for row in table)
    series = load(text, 3, columns=[1, 3], repeats="mean", **BERLIN)
    assert mass(series) == pytest.approx(sum(index**2 + 1 for index in range(len(times))) / len(minutes))
    assert series.statement.warnings == []


@pytest.mark.parametrize("times", ["09:00|09:30|09:00|09:30", "09:00|09:00|09:30|09:30"])
def test_copies_of_every_row_count_once(times):
    series = load(rows(times, [100 if time == "09:00" else 200 for time in times.split("|")]), 1)
    assert mass(series) == 150
    assert "count once" in series.statement.warnings[0]


def test_the_note_names_what_is_summed_over():
    places = [f"{site},{lane}" for site in "NS" for lane in (1, 2)]
    lines = [f"{time},{place},9" for time in ("09:00", "09:30") for place in places]
    config = road("\n".join(["time,site,lane,flow", *lines]), 1, repeats="sum", **BY_NAME)
    result = ppscheme.run(ppscheme.load(config | {"N": [10], "method": "godunov", "T": 0.01}), jobs=1)
    assert "over column 2 `site` (N, S) and column 3 `lane` (1, 2)" in " ".join(result.series[0].notes)


def test_a_flag_does_not_drop_its_row():
    series = load("flag,time,flow\n,09:00,1\n!,09:30,3\n! by hand\n#,09:45,9\n,10:00,5\n", 1, **BY_NAME)
    assert mass(series) == 2
    assert "line 3 is taken as a row with the flag `!`" in series.statement.warnings[0]


@pytest.mark.parametrize(
    ("values", "count"), [([8, -1, 9], 1), ([8, -999, 9], 1), ([1, -1, 0], 0), ([8, -1, -2], 0)]
)
def test_a_marker_among_states_is_warned_of(values, count):
    config = road(rows("09:00|09:30|10:00", values, header="time,u"), 1)
    config["boundary"]["left"] = {"value": config["boundary"]["left"]["flow"]}
    warnings = ppscheme.load(config).series[0].statement.warnings
    assert sum("marks a missing one" in warning for warning in warnings) == count


def test_ends_that_may_be_on_different_clocks_are_warned_of():
    east = "time,zone,flow\n09:00,EST,1\n09:30,EST,2\n"
    assert load(east, 1, east, exit_keys=BY_NAME, **BY_NAME).statement.warnings == []
    (warning,) = load(east, 1, east.replace("EST", "PST"), exit_keys=BY_NAME, **BY_NAME).statement.warnings
    assert "out.csv has PST, so say `columns: [[time, zone], flow]`" in warning

    minutes = {"file_time_unit": "minutes"}
    assert load(rows("09:00|09:30"), 1, rows("0|30"), exit_keys=minutes).statement.warnings == []
    (warning,) = load(rows("09:00|09:30"), 1, rows("0|60|600"), exit_keys=minutes).statement.warnings
    assert "count from the start of the run at 09:00" in warning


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
