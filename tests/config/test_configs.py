import json

import jsonschema
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import ppscheme
from ppscheme.config.schema import config_keys, json_schema
from tests.helpers import PAPER, ROOT

CLEAN = """\
name: café
flux: {name: lwr, v_max: 2, u_max: 4}
initial: {breaks: [-0.5, 1], values: [1, 3, 0.001]}
domain: [-1, 10]
T: 0.25
N: [10, 100]
placement: equal-mass
expect: {order: 0.5, max_order: 2}
"""


def load(tmp_path, content):
    path = tmp_path / "study.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return ppscheme.load(path)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.upper().replace("CAFÉ", "café"),
        CLEAN.replace("T:", "t:")
        .replace("N:", "n:")
        .replace("equal-mass", "Equal_Mass")
        .replace("_max", "-max"),
        CLEAN.replace("0.001", "1e-3").replace("-0.5", "-.5").replace("0.25", "1/4").replace("10]", "010]"),
        CLEAN.replace("-0.5", "−0.5").replace("[10, 100]", "['1e2', 10.0]"),
        CLEAN.replace("{order: 0.5,", "{<<: [&a {order: 0.5, max_order: 9}, *a],"),
        f"%YAML 1.1\n---\n# a comment\n{CLEAN}...\n",
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    clean, other = load(tmp_path, CLEAN), load(tmp_path, content)
    assert other.config == clean.config
    assert other.series[0].problem_key == clean.series[0].problem_key


@pytest.mark.parametrize(
    ("given", "counts"),
    [
        ("100..10000", [100, 215, 464, 1000, 2154, 4642, 10000]),
        ("100..10000:3", [100, 1000, 10000]),
        ("100..200", [100, 126, 159, 200]),
        ("1e2 .. 1e3", [100, 215, 464, 1000]),
        ("10_000", [10000]),
        (np.array([300, 50]), [50, 300]),
    ],
)
def test_counts(given, counts):
    assert ppscheme.load(PAPER | {"N": given}).config["N"] == counts


BASE = "flux: burgers\ninitial: paper\ndomain: [-1, 4]\nT: 0.5\nN: 20\n"
BOMB = "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "study.yaml: the config is empty"),
        ("- a", "not a set of `key: value` lines"),
        (b"\x89PNG\0\0\1", "not text"),
        (BASE + "T: 1", "line 6: the key `T` is repeated .first on line 4"),
        (BASE + "t: 1", "line 6: T: the key is repeated"),
        (BASE + "expect:\n\torder: 1", "line 7: there is a tab"),
        (BASE + "expect: [1", "not valid YAML"),
        (BASE + "---\n" + BASE, "second document"),
        (BASE + "name: !!python/object/apply:os.getcwd []", "tag"),
        (BASE + "name: &a [*a]", "no complete anchor"),
        (BASE + "placment: uniform", "line 6: placment: .*did you mean `placement`"),
        (BASE + "placement: unifrom", "did you mean `uniform`"),
        (BASE + "expect: {ordre: 1}", "expect.ordre: .*did you mean `order`"),
        (BASE + "expect: 0.5", "expect: expected keys"),
        (BASE + "cfl: 1.5", r"cfl: it must be in \(0, 1\]"),
        (BASE + "cfl:", "cfl: it has no value"),
        (BASE + "merge: -1", "merge: it must be"),
        (BASE + "shift: 2", "shift: 2 is above the least value"),
        (BASE + "particles: [-1, 4]", "in place of `N`"),
        (BASE + "parameters: {x: 1}", "parameters.x"),
        (BASE + "vary: {cfl: [0.5, 3]}", "line 6: vary.cfl: it must be"),
        (BASE + "vary: {cfl: 0.5}", "expected a list"),
        (BASE + "vary: {cfl: [0.5, 1/2]}", "listed twice"),
        (BASE + "vary: {N: [5, 6]}", "cannot be varied"),
        (BASE + "vary: {clf: [0.5]}", "did you mean `cfl`"),
        (BASE + "reference: {exact: '0'}", "reference: .*far field"),
        (BASE + "reference: lax", "unknown value `lax`"),
        (BASE.replace("burgers", "sin(3*u)") + "reference: lax-oleinik", "convex or concave"),
        (BASE.replace("burgers", "burger"), "line 1: flux: .*did you mean `burgers`"),
        (BASE.replace("burgers", "u*(1 - v)"), "line 1: flux: .*unknown name `v`"),
        (BASE.replace("burgers", "{name: lwr, vmax: 2}"), "flux.vmax: .*did you mean `v_max`"),
        (BASE.replace("burgers", "{velocity: min(1, u)}"), "in quotes"),
        (BASE.replace("burgers", "{file: nowhere.csv}"), "nowhere.csv: .*cannot read"),
        (BASE.replace("paper", "{breaks: [1, 0], values: [1, 2, 3]}"), "initial.breaks: .*out of order"),
        (BASE.replace("paper", "{breaks: [0, 1], values: [1, 2]}"), "2 breaks need 3 values"),
        (BASE.replace("paper", "{breaks: [0], values: [1, .nan]}"), r"initial.values\[1\]"),
        (BASE.replace("[-1, 4]", "[4, -1]"), "line 3: domain: .*reversed"),
        (BASE.replace("domain: [-1, 4]\n", ""), "domain: this key is required"),
        (BASE.replace("T: 0.5\n", ""), "T: this key is required"),
        (BASE.replace("0.5", "0"), "T: it must be positive"),
        (BASE.replace("0.5", "1:30"), "T: in `1:30`"),
        (BASE.replace("0.5", "0,5"), "decimals take a point"),
        (BASE.replace("0.5", "9^9^9^9"), "too large"),
        (BASE.replace("20", "1"), "at least 2"),
        (BASE.replace("20", "20.5"), "whole number"),
        (BASE.replace("20", "2,500"), "without commas"),
        (BASE.replace("20", "100..10"), "must rise"),
        (BASE.replace("20", "10000001"), r"limit of N = 10\^7"),
        (BASE.replace("20", "10..1000000:10001"), "10,000 cases"),
        (
            BASE + f"vary: {{cfl: {[1 / i for i in range(1, 102)]}, T: {list(range(1, 101))}}}",
            "10,100 cases; the limit",
        ),
        (BASE.replace("0.5", "1e9"), r"limit of 10\^9 steps"),
        (BASE + "#" * 10**6, "limit of 1 MB"),
        ("a0: &a0 x\n" + BOMB, "limit of 1 MB, counted with aliases"),
        ("[" * 100_000, "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals(tmp_path, content, words):
    with pytest.raises(ppscheme.InputError, match=words):
        load(tmp_path, content)


def test_vary_makes_one_series_for_each_combination():
    varied = {"placement": ["aligned", "uniform"], "parameters.M": [0.5, 2]}
    study = ppscheme.load(PAPER | {"flux": "M*u^2", "T": "1/M", "N": 20, "vary": varied})
    assert [series.label for series in study.series][1:3] == [
        "placement=aligned, parameters.M=2",
        "placement=uniform, parameters.M=0.5",
    ]
    assert [series.problem.T for series in study.series] == [2, 0.5, 2, 0.5]
    with pytest.raises(ppscheme.InputError, match="several problems"):
        _ = study.problem


def test_a_named_parameter_comes_inline_then_from_parameters_then_by_default():
    study = ppscheme.load(
        PAPER | {"flux": {"name": "triangular", "w": 2}, "parameters": {"w": 5, "u_max": 4}, "N": 9}
    )
    assert study.problem.flux.f(np.array([1.0, 3.0])) == pytest.approx([1, 2])
    assert ppscheme.run(study).series[0].warnings == ["The parameter `w` is not used anywhere."]


def test_particles_stand_in_for_the_domain_and_N():
    study = ppscheme.load({"flux": "burgers", "initial": "box", "T": 1, "particles": [0, 0.3, 1]})
    assert [(case.N, case.dx) for case in ppscheme.run(study).series[0].cases] == [(3, 0.7)]


def test_the_schema_takes_the_shipped_configs_and_refuses_a_typo():
    validator = jsonschema.Draft202012Validator(json.loads(json.dumps(json_schema())))
    validator.check_schema(validator.schema)
    for path in (ROOT / "configs").glob("*.yaml"):
        validator.validate(yaml.safe_load(path.read_text()))
        validator.validate(ppscheme.load(path).config)
    assert not validator.is_valid(PAPER | {"placment": "uniform"})
    assert not validator.is_valid(PAPER | {"placement": "random"})


WORDS = [
    *config_keys().model_fields,
    *["file", "breaks", "values", "velocity", "exact", "order", "columns"],
    *["burgers", "box", "auto", "u", "x"],
]
SCALARS = st.sampled_from(
    [*WORDS, "flux.name", "0", "1", "-1", "0.5", "1e999", "3..9", "", None, True, 2, 0.1]
)
TREES = st.recursive(
    SCALARS, lambda t: st.lists(t, max_size=3) | st.dictionaries(st.sampled_from(WORDS), t, max_size=3)
)


@settings(max_examples=400)
@given(st.dictionaries(st.sampled_from(list(config_keys().model_fields)), TREES, min_size=1, max_size=2))
def test_any_tree_loads_or_is_refused(changes):
    try:
        assert ppscheme.load(PAPER | changes).series
    except ppscheme.InputError as error:
        assert ": " in str(error)


@settings(max_examples=300)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 5),
    st.binary(max_size=4) | st.text("[]{}:,&*!|>'\"\n\t -#%<?", max_size=4).map(str.encode),
)
def test_any_damaged_file_loads_or_is_refused(tmp_path, start, length, insert):
    content = CLEAN.encode()
    try:
        assert load(tmp_path, content[:start] + insert + content[start + length :]).series
    except ppscheme.InputError as error:
        assert "study.yaml" in str(error)
