import json
from functools import cache
from pathlib import Path

import pytest

from ppscheme.formula.native import compile_loop
from ppscheme.methods.particles.velocity_law import VelocityLaw
from tests.helpers import ROOT, series, write_config

SHIPPED = ROOT / "results" / "baseline.json"


@pytest.fixture
def check(ppscheme_cli):
    write_config("study.yaml", expect={"order": 0.5})
    assert ppscheme_cli("check", ".", "--baseline", "base.json", "--update").exit_code == 0
    return lambda *more: ppscheme_cli("check", ".", "--baseline", "base.json", *more)


def edit_record(change):
    baseline = json.loads(Path("base.json").read_text())
    change(baseline["studies"]["study"]["study"])
    Path("base.json").write_text(json.dumps(baseline))


def test_an_unchanged_study_passes_and_writes_nothing(check):
    assert check().exit_code == 0
    assert sorted(path.name for path in Path().iterdir()) == ["base.json", "study.yaml"]


@pytest.mark.parametrize(("gain", "code"), [(1.04, 0), (1.06, 1)])
def test_a_grown_error(check, gain, code):
    edit_record(lambda record: record["errors"].update({"41": record["errors"]["41"] / gain}))
    result = check()
    assert (result.exit_code, "N = 41 grew by 6.0%" in result.stdout) == (code, bool(code))


@pytest.mark.parametrize(("loss", "code"), [(0.04, 0), (0.06, 1)])
def test_a_lost_order(check, loss, code):
    edit_record(lambda record: record.update(order=record["order"] + loss))
    result = check()
    assert (result.exit_code, "the order fell by 0.060" in result.stdout) == (code, bool(code))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"name": "other"}, "missing from the baseline"),
        ({"N": [21, 41, 81, 161]}, "N = 161 is missing"),
        ({"N": [21, 81]}, "N = 41 is in the baseline but no longer"),
        ({"expect": {"order": 1.5}}, "below the expected 1.5"),
    ],
)
def test_a_changed_study_fails(check, keys, words):
    write_config("study.yaml", **keys)
    result = check()
    assert result.exit_code == 1
    assert words in result.stdout


def test_update_keeps_other_records_and_takes_no_failing_study(check):
    before = json.loads(Path("base.json").read_text())["studies"]
    write_config("study.yaml", N=[30, 60], expect={"order": 1.5})
    write_config("new.yaml")
    assert check("--update").exit_code == 1
    after = json.loads(Path("base.json").read_text())["studies"]
    assert sorted(after) == ["new", "study"]
    assert after["study"] == before["study"]


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": 2}', '{"format": 1, "studies": {"a": {"a": {"order": NaN}}}}']
)
def test_a_damaged_baseline_is_refused_and_kept(check, text):
    Path("base.json").write_text(text)
    assert check().exit_code == check("--update").exit_code == 2
    assert Path("base.json").read_text() == text


def test_a_gate_with_nothing_to_check_is_refused(ppscheme_cli):
    assert ppscheme_cli("check", ".", "--baseline", SHIPPED).exit_code == 2


def test_the_gate_fails_for_a_velocity_that_is_2_percent_slow(ppscheme_cli, monkeypatch):
    slow = property(cache(lambda law: compile_loop(law.a.map(lambda a: a * 0.98), "f(p/q)")))
    monkeypatch.setattr(VelocityLaw, "native", slow)
    result = ppscheme_cli("check", ROOT / "configs" / "paper-burgers.yaml", "--baseline", SHIPPED)
    assert result.exit_code == 1
    assert "below the expected 0.5" in result.stdout
    assert "the order fell" in result.stdout


def test_the_gate_fails_for_a_velocity_blind_to_turning_points(ppscheme_cli, monkeypatch):
    blind = property(lambda law: tuple(found[:0] for found in law.a.turning_points()))
    monkeypatch.setattr(VelocityLaw, "turning_points", blind)
    result = ppscheme_cli("check", ROOT / "configs" / "buckley-leverett.yaml", "--baseline", SHIPPED)
    assert result.exit_code == 1


def test_a_baseline_with_an_order_in_dx_is_refitted_by_N(ppscheme_cli):
    write_config(
        "study.yaml", flux="lwr", initial="0.9*exp(-x^2)", domain=[-5, 5], T=3, placement="equal-mass"
    )
    check = ("check", ".", "--baseline", "base.json")
    ppscheme_cli(*check, "--update")
    edit_record(lambda record: (record.pop("against"), record.update(order=12.26)))
    assert ppscheme_cli(*check).exit_code == 0
    edit_record(lambda record: record["errors"].update({"21": 2 * record["errors"]["21"]}))
    assert "the order fell" in ppscheme_cli(*check).stdout


def test_a_baseline_passes_when_more_of_its_cases_can_be_fitted(ppscheme_cli):
    keys = {"flux": "min(u, (1 - u)/3)", "initial": "where(x < 0, 0.5, 0.7) + 0.15*sin(3*x)", "T": 0.3}
    write_config("study.yaml", **keys, N=[21, 41, 81, 10_000])
    check = ("check", ".", "--baseline", "base.json")
    ppscheme_cli(*check, "--update")
    whole, coarse = (series(**keys, N=N).fit.order for N in ([21, 41, 81, 10_000], [21, 41, 81]))
    assert coarse > whole + 0.06
    edit_record(lambda record: record.update(order=round(coarse, 6)))
    assert ppscheme_cli(*check).exit_code == 0
    edit_record(lambda record: record.update(order=coarse + 0.001))
    assert "the order fell" in ppscheme_cli(*check).stdout
