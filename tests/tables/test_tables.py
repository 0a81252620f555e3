import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ppscheme
from ppscheme.tables.reader import read_table
from tests.helpers import errors, series, write_config

X, Y = [-1, 0.5, 2], [1680, 0.25, 3]
CLEAN = "x,density\n-1,1680\n0.5,0.25\n2,3\n"


def read(content, columns=None, decimal="auto"):
    return read_table(content if isinstance(content, bytes) else content.encode(), "t.csv", columns, decimal)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        *(
            (CLEAN.replace("density", "densité").encode(e), ["x", "densité"])
            for e in ("utf-8-sig", "utf-16", "cp1252")
        ),
        (CLEAN.replace("\n", "\r\n"), None),
        (CLEAN.replace(",", ";").replace(".", ","), ["X", "Density"]),
        (CLEAN.replace(",", "\t"), None),
        (CLEAN.replace(",", "\t").replace(".", ","), None),
        (CLEAN.replace(",", "    ").replace(".", ","), None),
        (CLEAN.replace(",", " , ").replace("\n", ",,\n,,\n\n"), None),
        (CLEAN.replace("1680", "1.68E+003").replace("-", "−"), ["1", "2"]),
        ('"x","density"\n"-1","1680"\n"0,5","0,25"\n"2","3"', None),
        ("-1 1680\n  .5   .25\n2 3", None),
        ("Survey of 12 March 2024\n# counts, by loop\n\n" + CLEAN, ["x", "density"]),
        ("2024 survey\n" + CLEAN, None),
        ("Run 3, 2024\n" + CLEAN, None),
        ("Survey of 12 March 2024\n-1 1680\n0.5 0.25\n2 3", None),
        ("sep=;\nx;density\nkm;veh/km\n-1;1680\n0,5;0,25\n2;3", ["x", "density"]),
        ("# x density\n-1 1680\n0.5 0.25\n2 3", ["x", "density"]),
        ("x (km)   mean density\n-1   1680\n0.5   0.25\n2   3", ["x (km)", "mean density"]),
        ("x,density\n0.5,0.25\n2,3\n-1,1680\n2,3\n", None),
        ("site,density,x\nA,1680,-1\nB,0.25,0.5\n,3,2\n", ["x", "2"]),
        (",x,density\n,-1,1680\n,0.5,0.25\n,2,3\n", None),
        (",x,density\n0,-1,1680\n1,0.5,0.25\n2,2,3\n", None),
        ('"x" "u"\n"1" -1 1680\n"2" 0.5 0.25\n"3" 2 3\n', ["x", "u"]),
        ("3\n-1.0D+00 1.68d3\n%0.7 7\n5.0-001 0.25 ! a remark\n2 3 # another\n", None),
        ("km,density,Remarks\n-1,1680,ok\n0.5,0.25,\n2,3,lane 2 down", None),
        ("km,density,Remarks\n-1,1680\n0.5,0.25\n2,3,down", None),
        ("site x u\nA -1 1680\nB 0.5 0.25\nC 2 3", None),
        ("-1 0.5 2\n1680 0.25 3", None),
        ("x,-1,0.5,2\nu,1680,0.25,3", ["x", "u"]),
        ("x\tv\trho\n-1\t\t50\t1680\n0.5\t20\t0.25\n2\t\t50\t\t3", ["1", "3"]),
        ("x\tv\trho\n-1\t\t50\t1680\n0.5\t\t20\t0.25\n2\t\t50\t3", ["x", "rho"]),
        ("x\tv\trho\n-1\t\t1680\n0.5\t\t0.25\n2\t\t3", ["1", "3"]),
        ("SWOF\n-- x u p\n-1 1680 0\n-- 0 1 0\n0.5 0.25 0 -- a remark\n2 3 0 /\n", ["x", "u"]),
        ("SWOF\n--x u p\n-1 1680 0\n0.5 0.25 0\n2 3 0\n/\n", ["x", "u"]),
        ("| x | u |\n|---|---|\n| -1 | 1680 |\n| 0.5 | 0.25 |\n| 2 | 3 |", ["x", "u"]),
        ("x (km) u note\n-1 1680 ok\n0.5 0.25 ok\n2 3 ok", ["x (km)", "u"]),
        ("-1\t\t1680\n0.5\t\t0.25\n2\t\t3", ["1", "2"]),
        ("x,u\n--,-1,1680\n--,0.5,0.25\n--,2,3", ["2", "3"]),
        ("-1,0 dry 1680,0\n0,5 wet 0,25\n2,0 wet 3,0", None),
        ("```\n-1 1,680.0\n0.5 0.25\n2 3\n```", None),
        ("x % valid u\n-1 99 1680\n0.5 99 0.25\n2 99 3", ["x", "u"]),
    ],
)
def test_files_as_people_save_them(content, columns):
    profile = read(content, columns).as_profile(steps=False)
    assert (profile.x.tolist(), profile.y.tolist()) == (X, Y)


@pytest.mark.parametrize(
    ("content", "columns", "words"),
    [
        ("", None, "no row with two numbers"),
        ("x,u\n0,1\n", None, "at least two"),
        ("x,u,speed\n0,1,2\n1,2,3", None, "3 columns: 1 `x`, 2 `u`, 3 `speed`"),
        ("Density (veh/km),x\n5,0\n6,1", None, "seem to be swapped"),
        ("density,km\n24,0\n30,1", None, "seem to be swapped"),
        ("0.5 120\n0 1\n0.2 1\n0.4 2\n0.6 2\n1 1", None, "line 1: .*out of order with all other rows"),
        ("4\n0 1\n1 2\n2 1", None, "line 1: .*start it with #"),
        ("0 100 cells\n1 1\n2 2\n3 1", None, "line 1"),
        ("0 1 2 3 4 5 6\n1 1 2 2 1 1 1\n1 1 1 2 2 1 1", None, "3 rows"),
        (CLEAN, ["x", "densty"], "did you mean `density`"),
        (CLEAN, ["0", "1"], "count from 1"),
        ("0,1\n1,2", ["x", "u"], "no header"),
        ("x,u,u\n0,1,2\n1,2,3", ["x", "u"], "several columns"),
        (CLEAN.replace("0.25", ""), None, "line 3: .*missing"),
        (CLEAN.replace("0.5,0.25", "0.5"), None, "line 3: .*missing"),
        (CLEAN.replace("0.25", "n/a"), None, "line 3: `n/a` is not"),
        (CLEAN.replace("0.5", "#N/A"), None, "line 3: `#N/A` is not"),
        (CLEAN.replace("0.25", "1e999"), None, "line 3"),
        (CLEAN.replace("0.25", "0,25"), None, "line 3: .*more than"),
        (CLEAN.replace("1680", "high"), None, "line 2: `high`"),
        (CLEAN.replace("-1,1680", "nan,nan"), None, "line 2"),
        (CLEAN.replace("-1,1680", "-1"), None, "line 2"),
        (CLEAN.replace("-1,1680", "-1;1680"), None, "line 2"),
        ("0,abc\n1,2\n2,3\n", None, "line 1"),
        (CLEAN + "total,5\n", None, "line 5"),
        ("x;u\n0,5;1.5\n1;2,5\n", None, "line 2: `1.5` is ambiguous"),
        ("x\tu\n0\t1,200\n1\t900\n", None, "could mean thousands"),
        ("x;u\n0;1.200\n1;900\n", None, "could mean thousands"),
        ("0,1\n1,2\n1,3\n0.5,1", None, "line 3: 1 is also on line 2: .*unsorted"),
        ("0,1\n1,2\n1,3\n1,4", None, "three values"),
        ("0 1\n-- 2\n2 3\n3 4", None, "line 2: `--` is not"),
        ("0 1\n1 2 /\n2 3\n3 4 /", None, "line 2: .*one table"),
    ],
)
def test_refusals(content, columns, words):
    with pytest.raises(ppscheme.InputError, match=words):
        read(content, columns).as_profile(steps=False)


@pytest.mark.parametrize("mark", ["#", "##", "%", "!", "//", "--", "*", ";", "@"])
@pytest.mark.parametrize("delimiter", [" ", "\t", ",", "\t\t"])
@pytest.mark.parametrize("remark", [[], ["ok"]])
def test_a_comment_mark_never_shifts_the_titles(mark, delimiter, remark):
    rows = "\n".join(delimiter.join([str(x), str(y), "7", *remark]) for x, y in zip(X, Y, strict=True))
    for gap in (" ", "\t") if "\t" in delimiter else (" ",):
        header = mark + gap + delimiter.join(["x", "u", "p", *remark])
        table = read(f"{header}\n{rows}", ["x", "u"])
        assert (table.x.tolist(), table.y.tolist()) == (X, Y)


def test_the_decimal_key_settles_an_ambiguity():
    assert read("0\t1,200\n1\t900", decimal="point").y.tolist() == [1200, 900]
    assert read("0\t1,200\n1\t900", decimal="comma").y.tolist() == [1.2, 900]


def test_a_number_with_both_marks_settles_it_too():
    assert read("0;1.200,5\n1;1.600\n2;0,5").y.tolist() == [1200.5, 1600, 0.5]


def test_a_scatter_is_not_a_flux():
    with pytest.raises(ppscheme.InputError, match=r"line 3: .*not a function"):
        read("0,0\n1,5\n1,6\n2,0").as_flux()


@pytest.mark.parametrize(
    ("rows", "interpolate"),
    [
        ("-1,1\n0,1\n0,3\n1,3\n1,1\n4,1", "linear"),
        ("4,1\n1,1\n1,3\n0,3\n0,1\n-1,1", "linear"),
        ("-1,1\n0,3\n1,1\n4,1", "steps"),
    ],
)
def test_the_papers_example_from_a_file(tmp_path, rows, interpolate):
    (tmp_path / "u0.csv").write_text(rows)
    initial = {"file": tmp_path / "u0.csv", "interpolate": interpolate}
    assert errors(initial=initial, domain=None, N=[30, 60]) == pytest.approx(errors(N=[30, 60]), rel=1e-12)


@settings(max_examples=500)
@given(
    st.binary(max_size=30) | st.text('0123.,;\t "#|e-x\n\n', max_size=40),
    st.sampled_from([None, ["1", "3"], ["x", "2"]]),
)
def test_anything_is_read_or_refused(content, columns):
    try:
        profile = read(content, columns).as_profile(steps=False)
    except ppscheme.InputError as error:
        assert str(error).startswith("t.csv")
    else:
        assert np.isfinite(profile.y).all()
        assert np.all(np.diff(profile.x) >= 0)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(*[st.integers(-(10**6), 10**6).map(lambda n: n / 16)] * 2), min_size=2, max_size=5),
    st.sampled_from(
        [(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("  ", "."), (" ", ",")]
    ),
    st.sampled_from(["{:.4f}", "{:.12g}", "{:.10E}"]),
    st.sampled_from(["", "# made up\n", "A title\n\n"]),
)
def test_numbers_come_back_as_written_or_are_called_ambiguous(rows, marks, style, title):
    delimiter, decimal = marks
    text = title + "\n".join(
        delimiter.join(style.format(n).replace(".", decimal) for n in row) for row in rows
    )
    try:
        table = read(text)
    except ppscheme.InputError as error:
        assert "ambiguous" in str(error)
    else:
        assert list(zip(table.x, table.y, strict=True)) == rows


def study_of(tmp_path, text, key="initial", **keys):
    (tmp_path / "t.csv").write_text(text)
    table = {"file": tmp_path / "t.csv", **keys.pop("options", {})}
    forms = {
        "initial": {"initial": table, "domain": None},
        "flux": {"flux": table},
        "velocity": {"flux": {"velocity": table}},
    }
    return series(**forms[key] | {"N": [100, 200]} | keys)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (
            "0.125 1\n0.375 2\n0.625 2\n0.875 1",
            {"boundary": "periodic"},
            "period is taken as 0.75.*period 1.*`domain`",
        ),
        ("0 1\n0.25 2\n0.5 3\n0.75 2", {"boundary": "periodic"}, "period 1"),
        ("0 1\n0.25 2\n0.5 3\n0.75 1", {"boundary": "periodic"}, None),
        ("0 1\n1 2\n2 2\n3 1\n4 1\n0.5 120", {}, "line 6.*out of order"),
        ("0 120\n0.1 1.5\n1 2\n2 2\n3 1\n4 1", {}, "line 1 is far from"),
        ("24 0\n45 1\n30 2\n18 3", {}, "may be swapped"),
        ("0 1 2 3\n1 2 3 1", {"options": {"columns": [1, 2]}}, "layout: rows"),
        ("0 1 2 3\n1 2 3 1", {"options": {"columns": [1, 2], "layout": "rows"}}, None),
        ("time,density\n0,1\n1,2", {}, "titled time"),
        ("0 70\n2 35\n4 0", {"key": "flux"}, "shape of speeds.*velocity"),
        ("0 0\n2 35\n4 0", {"key": "velocity"}, "shape of flows"),
        ("0 0\n2 35\n4 0", {"key": "flux"}, None),
    ],
)
def test_doubts_are_warned_of(tmp_path, text, keys, words):
    warnings = study_of(tmp_path, text, **keys).warnings
    assert [bool(re.search(words or "", warning)) for warning in warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("header", "key", "words"),
    [
        ("Density,Speed", "flux", "velocity: {file"),
        ("k,u (km/h)", "flux", "velocity: {file"),
        ("Density,Flow (veh/h)", "velocity", "flux: {file"),
        ("flow,density", "flux", "swapped"),
    ],
)
def test_a_table_of_something_else_is_refused(tmp_path, header, key, words):
    with pytest.raises(ppscheme.InputError, match=words):
        study_of(tmp_path, f"{header}\n0,70\n2,35\n4,0", key)


def test_a_table_of_speeds_is_a_velocity_law(tmp_path):
    result = study_of(tmp_path, "Density,Speed\n0,2\n2,1\n4,0", "velocity")
    assert [case.l1_error for case in result.cases] == pytest.approx(errors(flux="2*u - u^2/2", N=[100, 200]))
    assert "3 rows, with the density from 0 to 4 in column 1 `Density`" in result.notes[0]


@pytest.mark.parametrize("flags", [("--set", "initial.file=p.txt"), ("--initial", "p.txt")])
def test_sweep_takes_a_files_domain_and_shows_what_it_read(ppscheme_cli, flags):
    Path("p.txt").write_text("10 1\n12 3\n15 1")
    result = ppscheme_cli("sweep", *flags, "--boundary", "periodic", "--N", "50", "--no-plots")
    assert "with period 5" in result.stdout
    assert "3 rows, with x from 10 to 15" in Path("results/sweep/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("times", [[0.5], [0, 0.5]])
def test_a_profile_may_have_a_column_of_times(tmp_path, times):
    rows = [f"{t},{x},{1 + x + 10 * i}" for i, t in enumerate(times) for x in (0, 1, 2)]
    (tmp_path / "u.csv").write_text("\n".join(["t,x,u", *rows]))
    problem = ppscheme.load({"flux": "u", "initial": {"file": tmp_path / "u.csv"}, "T": 1}).problem
    assert problem.range == (1, 3)


def test_a_file_named_by_a_flag_may_be_in_the_working_folder(ppscheme_cli):
    Path("configs").mkdir()
    Path("f.txt").write_text("0 0\n2 1\n4 0")
    result = ppscheme_cli("run", write_config("configs/a.yaml"), "--set", "flux.file=f.txt", "--no-plots")
    assert "Read f.txt for `flux`" in result.stdout
