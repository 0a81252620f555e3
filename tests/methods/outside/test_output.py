"""Output as programs write it. Each file holds a travelling sine plus 1/N^2, so that is its true error."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import ppscheme
from tests.helpers import read_results

N, T = 400, 0.3
WAVE = {"flux": "u", "initial": "sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic", "T": T}
X = (np.arange(N) + 0.5) / N
GAUSS = np.polynomial.legendre.leggauss(3)[0]
LOBATTO = np.array([-1, -(0.2**0.5), 0.2**0.5, 1])


def u(x=X, t=T):
    return np.sin(2 * np.pi * (x - t)) + 1 / N**2


def frames(times, x=X):
    return np.array([u(x, t) for t in times])


def blocks(path, times, heading="", footer="", gap="\n\n", with_x=True):
    with path.open("w") as file:
        for t in times:
            file.write(heading.format(t=t))
            np.savetxt(file, np.c_[X, u(t=t)] if with_x else u(t=t))
            file.write(footer.format(t=t) + gap)


def long_table(path, times, order="txu", header=True):
    columns = {"t": np.repeat(times, N), "x": np.tile(X, len(times)), "u": frames(times).ravel()}
    table = np.column_stack([columns[name] for name in order])
    np.savetxt(path, table, delimiter=",", header=",".join(order) * header, comments="")


def hdf5(path, arrays, **attributes):
    with h5py.File(path, "w") as file:
        file.update(arrays)
        file.attrs.update(attributes)


def hdf5_groups(path, times):
    with h5py.File(path, "w") as file:
        file["mesh/x"] = X
        for step, t in enumerate(times):
            file[f"step{5 * step}/u"] = u(t=t)
            file[f"step{5 * step}"].attrs["time"] = t


def octave(path, times):
    rows = "\n".join(" " + " ".join(map(repr, row)) for row in frames(times).tolist())
    path.write_text(
        f"# Created by Octave 7.3.0\n# name: t\n# type: global matrix\n# rows: 1\n# columns: 3\n"
        f" {' '.join(map(str, times))}\n\n\n# name: u\n# type: matrix\n# rows: 3\n# columns: {N}\n{rows}\n"
    )


def by_file(save):
    def write(path, *arrays, **named):
        with path.open("wb") as file:
            save(file, *arrays, **named)

    return write


npz, npy, mat = by_file(np.savez), by_file(np.save), by_file(savemat)

# Each of these states its times.
TIMED = {
    "blocks": lambda p, t: blocks(p, t, "# t = {t}\n"),
    "blocks with titles": lambda p, t: blocks(p, t, '"time={t:.4f}"\n', gap="\n"),
    "blocks with footers": lambda p, t: blocks(p, t, footer="# step 5, time = {t:.6e}\n"),
    "blocks of u alone": lambda p, t: blocks(p, t, "# t = {t}\n", with_x=False),
    "t, x, u": long_table,
    "T, X, U": lambda p, t: (long_table(p, t), p.write_text(p.read_text().upper())),
    "x, u, t": lambda p, t: long_table(p, t, "xut"),
    "t, x, u without titles": lambda p, t: long_table(p, t, header=False),
    "x, t, u without titles": lambda p, t: long_table(p, t, "xtu", header=False),
    "one time as t, x, u": lambda p, t: long_table(p, t[-1:]),
    "t before each row": lambda p, t: np.savetxt(p, np.c_[t, frames(t)]),
    "t above each column": lambda p, t: np.savetxt(p, np.c_[t, frames(t)].T),
    "both borders": lambda p, t: np.savetxt(p, np.c_[[0, *t], [X, *frames(t)]]),
    "both borders, turned": lambda p, t: np.savetxt(p, np.c_[[N, *t], [X, *frames(t)]].T),
    "times as titles": lambda p, t: np.savetxt(
        p,
        np.c_[X, frames(t).T],
        delimiter=",",
        header="x," + ",".join(f"t={each}" for each in t),
        comments="",
    ),
    "a comment": lambda p, t: np.savetxt(p, np.c_[X, u(t=t[-1])], header=f"a = 1.0\ntime =    {t[-1]:.5f}"),
    "the title of u": lambda p, t: np.savetxt(p, np.c_[X, u(t=t[-1])], header=f"x  u(t={t[-1]})"),
    "npz": lambda p, t: npz(p, x=X, t=t, u=frames(t)),
    "npz, turned": lambda p, t: npz(p, x=X[:, None], t=np.array(t)[:, None], usol=frames(t).T),
    "npz from meshgrid": lambda p, t: npz(p, **dict(zip("xt", np.meshgrid(X, t), strict=True)), u=frames(t)),
    "npz, flat": lambda p, t: npz(p, x=np.tile(X, 3), t=np.repeat(t, N), u=frames(t).ravel()),
    "npz with all step times": lambda p, t: npz(p, x=X, t=np.linspace(0, t[-1], 101), u=u(t=t[-1])),
    "mat": lambda p, t: mat(p, {"x": X, "t": t, "u": frames(t)}),
    "mat with a struct": lambda p, t: mat(p, {"sol": {"xc": X, "tt": t, "rho": frames(t).T}}),
    "mat of version 4": lambda p, t: mat(p, {"x": X, "t": np.array(t), "u": frames(t)}, format="4"),
    "Octave's text": octave,
    "HDF5": lambda p, t: hdf5(p, {"x": X, "t": t, "fields/u": frames(t)}),
    "HDF5 with an attribute": lambda p, t: hdf5(p, {"x": X, "u": u(t=t[-1])}, time=t[-1]),
    "Octave's HDF5": lambda p, t: hdf5(p, {"t/value": t, "u/value": frames(t).T, "u/OCTAVE_NEW_FORMAT": 1}),
    "HDF5 with groups": hdf5_groups,
}
UNTIMED = {
    "blocks": blocks,
    "blocks without gaps": lambda p, t: blocks(p, t, gap=""),
    "a row for each time": lambda p, t: np.savetxt(p, frames(t)),
    "a column for each time": lambda p, t: np.savetxt(p, frames(t).T),
    "two columns": lambda p, t: np.savetxt(p, frames(t[::2]).T),
    "x before the columns": lambda p, t: np.savetxt(p, np.c_[X, frames(t).T]),
    "x above the rows": lambda p, t: np.savetxt(p, [X, *frames(t)]),
    "npy": lambda p, t: npy(p, frames(t)),
    "npz": lambda p, t: npz(p, x=X, u=frames(t)),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out"


def measured(path, keys=None, **method):
    config = WAVE | {"N": N, "error": {"compare": "points"}, "method": {"files": path, **method}}
    return ppscheme.run(ppscheme.load(config | (keys or {}))).series[0]


def assert_true_error(result):
    (case,) = result.cases
    assert (case.failure, result.warnings) == (None, [])
    assert case.error == pytest.approx(1 / N**2, rel=1e-6)


@pytest.mark.parametrize("layout", TIMED)
def test_the_frame_at_T_is_used_and_no_other(path, layout):
    is_one_frame = any(
        word in layout for word in ("one time", "comment", "title of", "step times", "attribute")
    )
    TIMED[layout](path, [0, 0.15, T] if is_one_frame else [0, T, 0.45])
    assert_true_error(measured(path))
    TIMED[layout](path, [0, 0.125, 0.25])
    assert "0.25" in measured(path).cases[0].failure


@pytest.mark.parametrize("layout", UNTIMED)
def test_without_times_the_last_frame_is_used_with_a_note(path, layout):
    UNTIMED[layout](path, [0, 0.15, T])
    result = measured(path)
    assert_true_error(result)
    assert any("the last was taken" in note for note in result.notes)


def rows(*columns):
    return "".join(" ".join(map(repr, row)) + "\n" for row in np.column_stack(columns).tolist())


UNTIDY = {
    "a closing word": rows(X, u()) + "Done.\n",
    "a log on both sides": "step 1 of 2\nstep 2 of 2\nx u\n" + rows(X, u()) + "Elapsed time: 0.02 s\n",
    "five values a line": rows(*u().reshape(-1, 5).T),
    "pairs on one line": rows(X, u()).replace("\n", " "),
    "a count before u": f"{N}\n" + rows(u()),
    "bare times": "".join(f"{t}\n" + rows(X, u(t=t)) for t in (0, T, 0.5)),
    **{
        label: "".join(label.format(t) + "\n" + rows(X, u(t=t)) for t in (0, T, 0.5))
        for label in ("# Time {}", "Solution at time {:.4f}", "# sim_time = {}", "# t [s] = {}")
    },
}


@pytest.mark.parametrize("layout", UNTIDY)
def test_untidy_output(path, layout):
    path.write_text(UNTIDY[layout])
    assert_true_error(measured(path))


def test_a_last_row_that_is_missing_or_damaged_is_refused(path):
    for ending in ("", "0.99875\n"):
        path.write_text(rows(X[:-1], u()[:-1]) + ending)
        assert measured(path).cases[0].failure


def test_an_index_is_not_taken_for_x(path):
    path.write_text(rows(np.arange(N), u()))
    assert "{x: none}" in measured(path).cases[0].failure
    assert_true_error(measured(path, variables={"x": "none"}))


INFLOW = {"boundary": {"left": {"value": "sin(-2*pi*t)"}, "right": {"value": 0}}}


def test_inner_nodes_are_compared_alone_and_a_short_grid_is_named(path):
    x = np.arange(1, N) / N
    path.write_text(rows(x, u(x)))
    (case,) = measured(path, INFLOW).cases
    assert case.error == pytest.approx(1 / N**2, rel=0.01)
    path.write_text(rows(X[:300], u()[:300]))
    assert any("covers only [0, 0.75]" in warning for warning in measured(path, INFLOW).warnings)


def test_a_second_candidate_for_the_solution_is_named(path):
    npz(path, x=X, u=u() - 1 / N**2, uh=u())
    assert "`uh` may be the numerical solution" in measured(path).warnings[0]
    path.write_text(f"# t = {T}\n{rows(X, u())}\n# t = {T}\n{rows(X, u() - 1 / N**2)}")
    assert "different frames at t = 0.3" in measured(path).warnings[0]


def test_a_bad_cell_in_a_long_table_is_named(path):
    path.write_text("t,x,u\n0,0.25,1\n0,0.75,N/A\n0.3,0.25,1\n0.3,0.75,1\n")
    assert "line 3: `N/A`" in measured(path).cases[0].failure


def test_an_exact_solution_beside_u_is_not_taken_for_a_later_frame(path):
    np.savetxt(path, np.c_[X, u(t=0), u(), u() - 1 / N**2])
    assert "`columns" in measured(path).cases[0].failure
    assert_true_error(measured(path, columns=[1, 3]))


@pytest.mark.parametrize(
    "header",
    [
        "dt = 0.001",
        "cpu time = 1.5",
        "time step = 7",
        "T = 0.3, dt = 0.1",
        "t = 0.1\nt = 0.3",
        "inflow switched on at t = 0.1",
        "the shock forms at t = 0.16; solution at t = 0.3",
        "t = 0.3, cpu time = 1.5",
        "T = 0.5, t = 0.3",
        "T = 0.5 t = 0.3",
        "delta t = 0.001",
        "CPU  time = 1.5",
    ],
)
def test_other_numbers_are_not_taken_for_the_time(path, header):
    np.savetxt(path, np.c_[X, u()], header=header)
    assert_true_error(measured(path))


@pytest.mark.parametrize(
    "header",
    [
        "Advection by the upwind scheme, solution at t = 0.25",
        "Upwind t=0.25",
        "Upwind\ttime = 0.25",
        "t = 0.25, Upwind",
        "x u  t = 0.25",
        "t = 0.25, elapsed time = 0.02 s",
    ],
)
def test_a_time_among_other_words_is_that_of_the_table(path, header):
    np.savetxt(path, np.c_[X, u(t=0.25)], header=header)
    assert "it is at t = 0.25" in measured(path).cases[0].failure


@pytest.mark.parametrize("title", ["u(t=0.1)", "t=0", "u at t=0"])
def test_the_time_of_another_column_is_not_that_of_the_table(path, title):
    np.savetxt(path, np.c_[X, u(), u(t=0)], header=f"x,u,{title}", delimiter=",")
    assert_true_error(measured(path, columns=["x", "u"]))


@pytest.mark.parametrize("title", ["t=0", "time = 0.0"])
def test_a_frame_whose_values_repeat_is_no_column_of_times(path, title):
    np.savetxt(path, np.c_[X, u(t=0).round(3), u()], header=f"x,{title},t={T}", delimiter=",", comments="")
    assert_true_error(measured(path))


@pytest.mark.parametrize("has_times", [False, True])
def test_a_jump_across_the_domains_own_range_is_not_taken_for_x(path, has_times):
    times = [0, 0.15, T]
    jumps = np.array([(X - t) % 1 < 0.5 for t in times]) + 1 / N**2
    np.savetxt(path, np.c_[times, jumps] if has_times else jumps)
    assert_true_error(measured(path, {"initial": "x < 0.5"}))


@pytest.mark.parametrize("layout", ["two columns", "t before each row"])
def test_a_ramp_that_could_be_x_backwards_needs_a_key(path, layout):
    ramps = 1 - (X - np.array([[0], [T]])) % 1 + 1 / N**2
    np.savetxt(path, ramps.T if layout == "two columns" else np.c_[[0, T], ramps])
    assert "{x: none}" in measured(path, {"initial": "1 - x"}).cases[0].failure
    assert_true_error(measured(path, {"initial": "1 - x"}, variables={"x": "none"}))


def test_a_function_returns_a_row_for_each_time_even_if_u_is_square():
    times = np.linspace(0, T, N)
    study = ppscheme.load(WAVE | {"N": N, "error": {"compare": "points"}})
    assert_true_error(ppscheme.run(study, solver=lambda case: {"t": times, "u": frames(times)}).series[0])


def test_a_time_that_is_something_else_can_be_waived(path):
    npz(path, x=X, u=u(), time=12.5)
    assert "{t: none}" in measured(path).cases[0].failure
    assert_true_error(measured(path, variables={"t": "none"}))


def test_unusual_names_are_asked_for(path):
    mat(path, {"pos": X, "when": [0, T, 0.4], "a": frames([0, T, 0.4]), "b": frames([0, 0, 0])})
    assert "`variables" in measured(path).cases[0].failure
    assert "`when` rises" in measured(path, variables={"u": "a"}).cases[0].failure
    assert_true_error(measured(path, variables={"x": "pos", "t": "when", "u": "a"}))


def test_a_square_array_is_never_turned_in_silence(path):
    times = np.linspace(0, T, N)
    mat(path, {"x": X, "t": times, "u": frames(times).T})
    assert "`layout: columns`" in measured(path).cases[0].failure
    assert_true_error(measured(path, layout="columns"))
    npz(path, x=X, t=times, u=frames(times))
    result = measured(path)
    assert result.cases[0].error == pytest.approx(1 / N**2)
    assert "either axis could be time" in result.warnings[0]


@pytest.mark.parametrize("style", ["%8.4f", "%.5g", "%.6e", "%.17g"])
@pytest.mark.parametrize("x", [X, X - 0.5 / N, np.linspace(0, 1, N), X + 0.25])
def test_an_even_grid_gets_its_digits_back(path, style, x):
    np.savetxt(path, np.c_[x, u(x)], fmt=[style, "%.17g"])
    assert_true_error(measured(path))


@pytest.mark.parametrize("turned", [False, True])
def test_a_plain_table_on_the_edges_is_no_matrix(path, turned):
    """Its first row, (0, u), could pass for two times."""
    x = np.linspace(0, 1, N + 1)
    table = np.c_[x, u(x, t=0.7)]
    np.savetxt(path, table.T if turned else table)
    assert_true_error(measured(path, {"T": 0.7}))


def test_a_grid_that_is_uneven_beyond_its_digits_is_believed(path):
    x = X + np.random.default_rng(0).integers(-2, 3, N) * 1e-5
    np.savetxt(path, np.c_[x, u(x)], fmt=["%.5f", "%.17g"])
    (case,) = measured(path).cases
    # The digits of x could explain such an error, so it is not fitted.
    assert (case.error, case.at_file_precision) == (pytest.approx(1 / N**2), True)


@pytest.mark.parametrize("offset", [0.5, 0, 1])
def test_guard_cells_are_dropped_whatever_they_hold(path, offset):
    x = (np.arange(-2, N + 2) + offset) / N
    np.savetxt(path, np.c_[x, np.pad(u(x[2:-2]), 2, constant_values=99)])
    assert_true_error(measured(path))


def test_guard_cells_without_x_need_their_key(path):
    np.savetxt(path, np.pad(u(), 3))
    assert "`guard_cells: 3`" in measured(path).cases[0].failure
    assert_true_error(measured(path, guard_cells=3))


def test_a_count_that_does_not_fit_gets_a_warning(path):
    np.savetxt(path, np.c_[X, u()])
    assert f"{N} cells where N = {N // 2}" in measured(path, {"N": N // 2}).warnings[0]


@pytest.mark.parametrize("local", [GAUSS, LOBATTO])
def test_points_are_compared_at_their_own_x(path, local):
    x = (X[:, None] + local / N / 2).ravel()
    np.savetxt(path, np.c_[x, u(x)])
    assert_true_error(measured(path))
    as_averages = measured(path, {"error": None})
    assert "`error.compare: points`" in (as_averages.warnings + as_averages.failures)[0]


def test_an_x_that_occurs_twice_has_both_sides_of_a_jump(path):
    np.savetxt(path, [[0, 1], [0.25, 1], [0.5, 1], [0.5, -1], [0.75, -1], [1, -1]])
    keys = {"flux": "burgers", "initial": "where(x < 0.5, 1, -1)", "boundary": "constant", "N": 5}
    assert measured(path, keys).cases[0].error == 0


@pytest.mark.parametrize("content", [np.arange(50.0).tobytes(), b"\x89PNG\r\n\x1a\n\0\0", b"CDF\1\0\0\0\0"])
def test_another_binary_file_is_told_what_works(path, content):
    path.write_bytes(content)
    assert ".npz, .mat, HDF5" in measured(path).cases[0].failure


def test_the_missing_extra_is_named(path, monkeypatch):
    hdf5(path, {"u": u()})
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "`hdf5` extra" in measured(path).cases[0].failure


@pytest.mark.parametrize("times", [(), ("--times", "0..0.6:9")])
@pytest.mark.parametrize("sampling", ["--cells", "--points"])
@pytest.mark.parametrize("suffix", ["csv", "npz", "mat"])
def test_all_that_exact_writes_reads_back(ppscheme_cli, suffix, sampling, times):
    """With nine times and nine places, u is square."""
    problem = (
        "--flux",
        "u",
        "--initial",
        "sin(2*pi*x)",
        "--domain",
        0,
        1,
        "--boundary",
        "periodic",
        "--T",
        T,
    )
    assert ppscheme_cli("exact", *problem, sampling, 9, *times, "--out", f"u.{suffix}").exit_code == 0
    compare = "error.compare=" + ("points" if sampling == "--points" else "averages")
    ppscheme_cli("sweep", *problem, "--N", 9, "--files", f"u.{suffix}", "--set", compare, "--no-plots")
    (series,) = read_results("results/sweep")["series"]
    assert (series["cases"][0]["at_round_off"], series["warnings"]) == (True, [])
    data = ppscheme.load(WAVE | {"initial": {"file": Path(f"u.{suffix}")}}).problem.initial
    assert data(np.array([0.5])) == pytest.approx(0 if times else np.sin(2 * np.pi * 0.2), abs=0.03)
