"""The report in words and tables: on a terminal, in a pipe, and as Markdown, CSV, LaTeX and a page."""

import csv
import math
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import ppscheme
from ppscheme.report import columns, content
from ppscheme.report.documents import documents
from ppscheme.report.labels import short_labels, wrap
from ppscheme.report.latex import latex
from ppscheme.report.terminal import Window, terminal
from tests.helpers import PAPER, ROOT

NORMS = ["L1", "L2", "Linf", "W1"]


def run(**keys):
    return ppscheme.run(ppscheme.load(PAPER | {"N": [21, 41, 81]} | keys))


@pytest.fixture(scope="module")
def paper():
    return run()


@pytest.fixture(scope="module")
def four_norms():
    return run(error={"norm": NORMS, "normalize": "length", "window": [-1, 4]})


def with_series(results, **changes):
    return replace(results, series=[replace(results.series[0], **changes)])


def with_last_case(results, **changes):
    *others, last = results.series[0].cases
    return with_series(results, cases=[*others, replace(last, **changes)])


def every_form(results):
    files = {name: text.decode() for name, text in documents(results, None, False).items()}
    return files | {"terminal": terminal(results)}


def row_of(text, first_cell):
    return next(line.split() for line in text.splitlines() if line.split()[:1] == [first_cell])


@pytest.mark.parametrize("width", [30, 45, 60, 80, 100])
def test_a_narrow_window_keeps_the_error_and_says_where_the_rest_is(paper, width):
    text = terminal(paper, Window(width, "out/table.md"))
    assert max(map(len, text.splitlines())) <= width
    finest = paper.series[0].cases[-1]
    assert {f"{finest.error:.3e}", f"{finest.order:.2f}"} <= set(row_of(text, "81"))
    left_out = re.search(r"room: (.*)\. See out/table.md", " ".join(text.split()))[1].split(", ")
    assert len(row_of(text, "81")) + len(left_out) == 12


def test_a_pipe_and_a_wide_window_get_every_column(paper):
    for window in (None, Window(130, "out/table.md")):
        assert len(row_of(terminal(paper, window), "81")) == 12
        assert "out/table.md" not in terminal(paper, window)


def test_the_verdicts_come_after_all_rows_and_notes():
    results = run(vary={"method": ["godunov", "front-tracking"]})
    godunov, fronts = results.series
    last_lines = terminal(results).splitlines()[-2:]
    assert last_lines == [f"godunov: {godunov.verdict}", f"front-tracking: {fronts.verdict}"]


def test_a_wrong_solver_is_marked_in_every_form(paper):
    right, wrong = every_form(paper), every_form(with_series(paper, breakdown="elsewhere"))
    for form in ("terminal", "table.md", "table.tex", "report.html"):
        assert ("WRONG SOLUTION" in right[form], "WRONG SOLUTION" in wrong[form]) == (False, True)
    assert ('"box bad"' in right["report.html"], '"box bad"' in wrong["report.html"]) == (False, True)


def test_an_estimate_never_reads_as_a_proof(paper):
    assert not any("estimated" in text for text in every_form(paper).values())
    results = with_last_case(paper, reference_is_proved=False, reference_error=2e-3)
    assert all("estimated" in text for text in every_form(results).values())
    (line,) = content.references(results)
    assert re.search(r"proved L1 error of at most \S+e-1\d, and an estimated .* 2.0e-03 for N = 81", line)
    assert row_of(terminal(results, Window(40, "")), "81")[-1] == "estimated"


def test_a_printed_bound_is_still_a_bound():
    assert [content.rounded_up(x) for x in (1.201e-5, 1.2e-5, 9.91)] == ["1.3e-05", "1.2e-05", "1.0e+01"]


def test_no_order_is_minus_zero(paper):
    forms = every_form(with_last_case(paper, order=-1e-3))
    assert [name for name, text in forms.items() if "-0.00" in text] == ["table.csv"]


def test_unserved_demand_has_a_column(paper):
    forms = every_form(with_last_case(paper, unserved=12.5))
    assert all("unserved" in text and "12.5" in text for text in forms.values())


def test_a_long_source_can_be_copied_from_every_form(paper):
    formula = " + ".join(f"{k}*sin({k}*x - t)**2" for k in range(200))
    results = with_series(paper, notes=[f"The manufactured source is s = `{formula}`"])
    forms = every_form(results)
    assert all(formula in forms[name] for name in ("terminal", "table.md", "report.html"))
    assert formula in terminal(results, Window(60, ""))


@pytest.mark.parametrize(
    ("key", "values", "labels"),
    [
        ("method.python", ["a/solvers.py:roe_fixed", "mine.py:solve"], ["roe_fixed", "mine"]),
        ("method.python", ["a.py:weno", "b.py:weno"], ["a.py:weno", "b.py:weno"]),
        ("method", [{"command": "timeout 9 python3 -u bin/dg.py {N}"}, "godunov"], ["dg.py", "godunov"]),
        ("initial", [{"file": "data/a.csv"}, "box"], ["initial=a.csv", "initial=box"]),
        ("parameters.dt", [0.1, 0.2], ["dt=0.1", "dt=0.2"]),
    ],
)
def test_short_labels(paper, key, values, labels):
    series = [replace(paper.series[0], settings={key: value}) for value in values]
    assert short_labels(replace(paper, series=series)) == labels


def test_labels_that_differ_only_where_they_are_cut_stay_distinct(paper):
    series = [replace(paper.series[0], settings={"flux": "u+" * 40 + k + "+u" * 40}) for k in "12"]
    assert len(set(short_labels(replace(paper, series=series)))) == 2


def test_a_title_breaks_between_words_only():
    assert wrap("upwind_without_conservation, T=0.5", 20) == "upwind_without_conservation,\nT=0.5"


def test_norms_stand_side_by_side_each_with_its_order(four_norms):
    forms = every_form(four_norms)
    coarser, finest = four_norms.series[0].cases[-2:]
    in_csv = list(csv.DictReader(forms["table.csv"].splitlines()))[-1]
    cells = []
    for norm in NORMS:
        error = finest.errors[norm]
        order = math.log(coarser.errors[norm] / error) / math.log(coarser.dx / finest.dx)
        cells += [f"{error:.3e}", f"{order:z.2f}"]
        assert float(in_csv[f"errors.{norm}"]) == error
        assert float(in_csv[f"orders.{norm}"]) == pytest.approx(order)
        digits, exponent = f"{error:.3e}".split("e")
        assert rf"${digits}{{\times}}10^{{{int(exponent)}}}$ & ${order:z.2f}$" in forms["table.tex"]
    assert " ".join(cells) in " ".join(forms["terminal"].split())
    assert " | ".join(cells) in " ".join(forms["table.md"].split())
    assert "divided by the length" in forms["table.tex"]
    assert row_of(terminal(four_norms, Window(80, "")), "81")[1:] == cells


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_table_of_norms_fits_in_an_articles_float(four_norms, tmp_path):
    flagged = with_last_case(four_norms, reference_is_proved=False)
    (tmp_path / "table.tex").write_text(every_form(flagged)["table.tex"])
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\begin{table}\input{table}\caption{A}\end{table}\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert (done.returncode, b"Overfull" in done.stdout) == (0, False)


def test_a_table_goes_by_the_refined_key_and_the_last_case_has_no_difference():
    results = run(N=40, refine={"cfl": [0.4, 0.2, 0.1]}, reference="successive")
    forms = every_form(results)
    narrow = terminal(results, Window(30, ""))
    assert row_of(narrow, "cfl")[-2:] == ["difference", "order"]
    assert row_of(narrow, "0.1")[-2:] == ["-", "-"]
    assert [row["cfl"] for row in csv.DictReader(forms["table.csv"].splitlines())] == ["0.4", "0.2", "0.1"]
    assert not any("failed" in text or "Reference:" in text for text in forms.values())


def test_the_manual_explains_every_column_and_flag():
    manual = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8")
    groups = [value if isinstance(value, tuple) else (value,) for value in vars(columns).values()]
    titles = [each.title for group in groups for each in group if isinstance(each, columns.Column)]
    assert len(titles) > 15
    assert [
        word for word in (*titles, *(flag.word for flag in columns.FLAGS)) if f"`{word}`" not in manual
    ] == []


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ({"times": [0.1, 0.3]}, "with N = 21, the largest over t = 0.1, 0.3."),
        ({"times": "0..T:4", "over_time": "norm"}, "the mean over 4 evenly spaced times from 0 to 0.5."),
        (
            {"norm": ["L2", "Linf"], "times": [0.1, 0.3], "over_time": "norm"},
            r"N = 21, over t = 0.1, 0.3: the root mean square for $L^2$, the largest for $L^\infty$.",
        ),
    ],
)
def test_a_latex_table_names_its_times_and_its_fixed_N(error, words):
    assert words in latex(run(N=21, refine={"cfl": [0.8, 0.4]}, error=error))
