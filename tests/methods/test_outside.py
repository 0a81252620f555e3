"""Outside solvers: functions, commands and files, right and wrong."""

import importlib.util
import json
import os
import re
import runpy
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import ppscheme
from ppscheme.methods.outside.case import SolverCase
from tests.helpers import COMMAND, PAPER, QUARTIC, ROOT, jump, problem, read_results, write_config

EXAMPLES = ROOT / "examples"
SOLVERS = runpy.run_path(EXAMPLES / "solvers.py")
SMOOTH = {
    "initial": "2 + sin(2*pi*x)",
    "domain": [0, 1],
    "boundary": "periodic",
    "T": 0.05,
    "N": [40, 80, 160, 320],
}
WIDE = {"domain": [-2, 2], "N": "100..1600:5"}
PYTHON = shlex.quote(sys.executable)
QUICK = ("--N", "20,40", "--no-plots")


def measured(solver, **keys):
    study = ppscheme.load(PAPER | {"N": [20, 40]} | keys)
    return ppscheme.run(study, solver=SOLVERS.get(solver, solver)).series[0]


def errors(result):
    return [case.error for case in result.cases]


def from_points(case):
    case.averages = case.initial(case.centers)
    return SOLVERS["fifth_order"](case)


def exact_at_points(case):
    return ppscheme.exact(problem(**SMOOTH))(case.centers) + 1e-3 * case.dx**4


def with_empty_ghost_cells(case):
    case.left = lambda t: 0
    return SOLVERS["rusanov"](case)


def on_a_ring(case):
    case.periodic = True
    return SOLVERS["rusanov"](case)


@pytest.mark.parametrize("flux", ["burgers", "u + sin(3*u)/9"])
def test_a_fifth_order_solver_measures_5(flux):
    result = measured("fifth_order", **SMOOTH | {"N": [80, 160, 320, 640]}, flux=flux)
    assert result.cases[-1].order == pytest.approx(5, abs=0.05)
    assert all(case.in_fit for case in result.cases)
    assert not result.warnings
    assert "1/2" not in result.verdict


@pytest.mark.skipif(not importlib.util.find_spec("clawpack"), reason="needs clawpack, and so gfortran")
def test_pyclaws_mc_solver_measures_2():
    result = ppscheme.run(ppscheme.load(EXAMPLES / "pyclaw.yaml"), allow_code=True).series[0]
    assert (result.fit.order, result.warnings) == (pytest.approx(2, abs=0.05), [])


def test_the_lost_mass_is_named():
    keys = {"initial": jump(2, 0.2), **WIDE}
    u = SOLVERS["upwind_without_conservation"](SolverCase(problem(**keys), 1600, {}))
    lost = 2 * 2 + 2 * 0.2 + 0.5 * (2**2 - 0.2**2) / 2 - 4 * u.mean()
    result = measured("upwind_without_conservation", **keys)
    assert result.cases[-1].mass_defect == pytest.approx(-lost)
    assert f"does not conserve mass: it has lost {lost:.3g}" in result.warnings[0]


@pytest.mark.parametrize(
    ("solver", "keys", "words"),
    [
        (
            "upwind_without_conservation",
            {"initial": "where(-1 < x < 0.5, 2, 0.2)", **WIDE},
            "does not conserve",
        ),
        (
            "roe_without_entropy_fix",
            {"initial": jump(-1, 1), **WIDE},
            "is 0.5 from.*near x = -?0.0.*entropy condition",
        ),
        ("roe_without_entropy_fix", {"initial": jump(2, -2), "flux": QUARTIC, **WIDE}, "entropy condition"),
        (from_points, SMOOTH, "Start from `case.averages`"),
        (exact_at_points, SMOOTH, "`error.compare: points`"),
        ("fifth_order", SMOOTH | {"error": {"compare": "points"}}, "`error.compare: averages`"),
        (on_a_ring, {"domain": [-1, 2.5], "T": 0.9, "N": "100..1600:5"}, "matches the problem on a ring"),
        (
            with_empty_ghost_cells,
            {"domain": [-1, 4], "T": 0.4, "N": "100..800:4"},
            "edge of the solver's grid",
        ),
    ],
)
def test_a_wrong_solver_is_told_why(solver, keys, words):
    warnings = measured(solver, **keys).warnings
    assert [bool(re.search(words, warning)) for warning in warnings] == [True]


@pytest.mark.parametrize(
    "keys",
    [
        {"N": "50..1600"},
        {"T": 2.5, "N": "50..1600"},
        {"flux": "linear", "initial": "box", "N": "50..1600"},
        {"flux": "min(u, (1 - u)/3)", "initial": jump(0.4, 0.8), **WIDE},
        {"initial": jump(0, 0.001), "T": 0.1, **WIDE},
        SMOOTH | {"initial": "1 + sin(40*pi*x)", "T": 0.5, "N": "10..160:5"},
        SMOOTH | {"flux": "linear", "T": 0.3},
        {"N": [100, 110, 120]},
    ],
)
def test_a_right_solver_gets_no_warning(keys):
    result = measured("rusanov", **keys)
    assert not result.warnings
    assert max(case.overshoot + case.variation_growth for case in result.cases) < 1e-12


def test_the_symptoms_are_measured():
    def spoiled(case):
        u = ppscheme.exact(problem()).averages(case.edges)
        u[3] += 2.5
        return u

    case = measured(spoiled, N=100).cases[0]
    assert (case.mass_defect, case.error, case.overshoot, case.variation_growth) == pytest.approx(
        (0.125, 0.125, 0.5, 5)
    )


def test_what_a_case_offers():
    seen = []
    measured(
        lambda case: seen.append(case) or case.averages,
        flux="M*u^1.5",
        parameters={"M": 2},
        initial="box",
        N=5,
    )
    (case,) = seen
    assert (case.N, case.dx, case.T, case.periodic, case.parameters["M"], case.max_speed) == (
        5,
        1,
        0.5,
        False,
        2,
        3,
    )
    assert case.averages.tolist() == case.initial(case.centers).tolist() == [0, 1, 0, 0, 0]
    assert case.flux([[4, -1]]).tolist() == [[16, 0]]
    assert (case.speed(4), case.speed(-1)) == (6, 0)


@pytest.mark.parametrize("form", ["edges", "centres"])
def test_a_grid_of_its_own(form):
    def uneven(case):
        edges = -1 + 5 * np.linspace(0, 1, case.N + 1) ** 1.5
        return edges if form == "edges" else (edges[1:] + edges[:-1]) / 2, ppscheme.exact(problem()).averages(
            edges
        )

    assert all(case.at_round_off for case in measured(uneven).cases)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (lambda case: 1 / 0, "ZeroDivisionError.*test_outside.py"),
        (lambda case: sys.exit(3), "SystemExit: 3"),
        (lambda case: case.averages * np.nan, r"u\[0\] is NaN"),
        (lambda case: case.edges, "41 values and no x"),
        (lambda case: None, "`None`, not an array"),
        (lambda case: np.ones((3, 40)), "shape"),
        (lambda case: (case.edges[5:], case.averages), "centres or the edges"),
    ],
)
def test_a_failure_costs_only_its_own_case(result, words):
    first, second = measured(lambda case: result(case) if case.N == 40 else case.averages).cases
    assert first.error > 0
    assert re.search(words, second.failure, re.DOTALL)


def test_a_function_is_called_once_for_each_case_and_never_twice_at_a_time():
    calls = []

    def solver(case):
        calls.append("in"), time.sleep(0.02), calls.append("out")
        return case.averages

    study = ppscheme.load(PAPER | {"N": [10, 20, 30], "vary": {"error.norm": ["L1", "L2"]}})
    ppscheme.run(study, solver=solver, jobs=3)
    assert calls == ["in", "out"] * 3


def test_a_file_by_flag_beside_the_particles(ppscheme_cli):
    Path("helper.py").write_text("SCALE = 1")
    Path("mine.py").write_text(
        "import os, helper\ndef solve(case):\n os.write(1, b'noise')\n return case.averages * helper.SCALE"
    )
    flags = ("sweep", "--solver", "mine.py:solve", "--beside", "particles", "--N", "20,40", "--json")
    result = ppscheme_cli(*flags)
    mine, particles = json.loads(result.stdout)["series"]
    assert (
        mine["measure"]
        == particles["measure"]
        == {"norm": "L1", "compare": "averages", "window": [-1, 4], "skip_shocks": 0}
    )
    assert "noise" in result.stderr
    assert Path("results/sweep/cost.png").exists()
    Path("helper.py").write_text("SCALE = 2")
    assert json.loads(ppscheme_cli(*flags, "--no-plots").stdout)["series"][0]["cases"][0]["overshoot"] == 3
    assert (
        ppscheme_cli("run", "results/sweep/config.yaml", "--allow-code", *QUICK, "--out", "again").exit_code
        == 0
    )


@pytest.mark.parametrize("method", [{"python": "mine.py:solve"}, {"command": f"{PYTHON} mine.py {{N}}"}])
def test_a_config_alone_runs_no_code(ppscheme_cli, method):
    Path("mine.py").write_text("open('ran', 'w')")
    config = write_config("a.yaml", vary={"method": ["particles", method]}, N=9)
    for command in (["run"], ["sweep", "--set", "cfl=0.5"], ["check", "--baseline", "b.json", "--update"]):
        result = ppscheme_cli(*command, config)
        assert (result.exit_code, "mine.py" in result.stderr, "--allow-code" in result.stderr) == (
            2,
            True,
            True,
        )
    with pytest.raises(ppscheme.InputError, match="allow_code"):
        ppscheme.run(ppscheme.load(config))
    assert ppscheme_cli("exact", config).exit_code == 0
    assert not Path("ran").exists()
    ppscheme_cli("run", config, "--allow-code", "--no-plots")
    Path("ran").unlink()
    assert ppscheme_cli("report", "results/a").exit_code == 0
    assert not Path("ran").exists()


def test_a_command_and_its_baseline(ppscheme_cli):
    shutil.copy(EXAMPLES / "program.py", "my program.py")
    command = ("--command", f"{PYTHON} 'my program.py' {{initial}} {{T}} {{out}}")
    check = ("check", write_config("a.yaml", N=[50, 100]), "--baseline", "base.json")
    assert ppscheme_cli(*check, *command, "--update").exit_code == 0
    recorded = json.loads(Path("base.json").read_text())["studies"]["a"]["a"]["errors"]
    godunov = ppscheme.load(PAPER | {"N": [50, 100], "method": "godunov", "error": {"compare": "averages"}})
    assert list(recorded.values()) == pytest.approx(errors(ppscheme.run(godunov).series[0]), rel=1e-5)
    assert ppscheme_cli(*check, *command).exit_code == 0
    assert "the baseline holds the L1 error of averages" in ppscheme_cli(*check).stdout


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("print('step 1'); [print(1.5) for _ in range({N})]", None),
        ("import sys; sys.exit('it diverged')", "status 1:\n  it diverged"),
        ("import time; time.sleep(99) or {N}", "`timeout` of 0.5 s"),
        ("print({N})", "no row with two numbers"),
    ],
)
def test_a_commands_standard_output_and_failures(code, words):
    method = {"command": f'{PYTHON} -S -c "{code}"', "timeout": 0.5 if "sleep" in code else 60}
    (case,) = (
        ppscheme.run(ppscheme.load(PAPER | {"N": 20, "method": method}, allow_code=True)).series[0].cases
    )
    assert words in case.failure if words else case.error > 0


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_the_solvers_processes(tmp_path):
    solver = "sh -c 'sleep 99 & echo $! > pid.tmp; mv pid.tmp pid; wait' {N}"
    with subprocess.Popen([*COMMAND, "sweep", "--N", "9", "--command", solver], cwd=tmp_path) as process:
        while not (tmp_path / "pid").exists():
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
    state = subprocess.run(
        ["ps", "-o", "stat=", "-p", (tmp_path / "pid").read_text().strip()], capture_output=True
    )
    assert state.stdout.strip()[:1] in (b"", b"Z")


def write_frame(folder, u, time, style="{:18.8e}"):
    folder.mkdir(exist_ok=True)
    header = (
        f"    1   grid_number\n    1   AMR_level\n{u.size:5}   mx\n -0.1000000000000000D+01  xlow\n "
        f"{5 / u.size:.8e}  dx\n\n"
    )
    (folder / "fort.q0010").write_text(header + "".join(style.format(value) + "\n" for value in u))
    (folder / "fort.t0010").write_text(f"{time:18.8e}  time\n 1 num_eqn\n")


WRITERS = {
    "u{N}.csv": lambda path, x, u: np.savetxt(
        path, np.c_[x, u], delimiter=",", header="x,u", fmt=["%.5g", "%.17g"]
    ),
    "u{N:04d}.txt": lambda path, x, u: np.savetxt(path, u),
    "row{N}.txt": lambda path, x, u: np.savetxt(path, u[None]),
    "u{N}.npy": lambda path, x, u: np.save(path, u),
    "both{N}.npy": lambda path, x, u: np.save(path, np.c_[x, u]),
    "u{N}.npz": lambda path, x, u: np.savez(path, x=x, t=[0, 0.5], u=[0 * u, u]),
    "out{N}/fort.q0010": lambda path, x, u: write_frame(path.parent, u, 0.5),
    "out{N}": lambda path, x, u: write_frame(path, u, 0.5),
}


@pytest.mark.parametrize("pattern", WRITERS)
def test_saved_files_in_every_format(ppscheme_cli, pattern):
    def saving(case):
        WRITERS[pattern](Path(pattern.format(N=case.N)), case.centers, u := SOLVERS["rusanov"](case))
        return u

    expected = errors(measured(saving, N=[30, 70]))
    result = ppscheme_cli("sweep", "--files", pattern, "--N", "30,70,90", "--no-plots")
    *found, missing = read_results("results/sweep")["series"][0]["cases"]
    assert [case["error"] for case in found] == pytest.approx(expected, rel=1e-6)
    assert (result.exit_code, missing["failure"]) == (1, f"the file {pattern.format(N=90)} is missing")


def test_a_clawpack_frame_at_another_time_and_as_initial_data(tmp_path):
    write_frame(tmp_path, np.array([1.0, 3, 1, 1, 1]), 0.4)
    study = ppscheme.load(PAPER | {"N": 5, "method": {"files": tmp_path / "fort.q0010"}})
    assert "is at t = 0.4, not at T = 0.5" in ppscheme.run(study).series[0].failures[0]
    np.save(tmp_path / "u.npy", [1.0, 3, 1, 1, 1])
    for keys in (
        {"initial": {"file": tmp_path / "fort.q0010"}, "domain": None},
        {"initial": {"file": tmp_path / "u.npy"}},
    ):
        assert ppscheme.solve(problem(**keys), 21).x == pytest.approx(ppscheme.solve(problem(), 21).x)


def test_a_pickle_is_never_read(tmp_path):
    np.save(tmp_path / "u.npy", np.array([{}, {}]), allow_pickle=True)
    with pytest.raises(ppscheme.InputError, match="not a readable"):
        problem(initial={"file": tmp_path / "u.npy"})


@pytest.mark.parametrize(("style", "fitted"), [("%.8e", 2), ("%.7f", 2), ("%.17g", 4)])
def test_errors_at_the_precision_of_the_digits_stay_out_of_the_fit(tmp_path, style, fitted):
    def saving(case):
        np.savetxt(tmp_path / f"{case.N}.txt", u := SOLVERS["fifth_order"](case), style)
        return u

    measured(saving, **SMOOTH)
    result = ppscheme.run(ppscheme.load(PAPER | SMOOTH | {"method": {"files": tmp_path / "{N}.txt"}})).series[
        0
    ]
    assert [case.in_fit for case in result.cases] == [True] * fitted + [False] * (4 - fitted)
    assert result.fit.order == pytest.approx(4.9, abs=0.1)
    assert any("digits" in note for note in result.notes) == (fitted < 4)


def test_a_cluster_is_refused_by_name(ppscheme_cli):
    result = ppscheme_cli("sweep", "--files", "u{N}", "--scheduler", "tcp://127.0.0.1:1")
    assert (result.exit_code, "outside solver" in result.stderr) == (2, True)
