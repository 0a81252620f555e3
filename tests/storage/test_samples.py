"""`ppscheme exact --out` loses no file that may be the user's."""

from pathlib import Path

import pytest
from scipy.io import savemat

EXACT = ("exact", "--cells", 4, "--out")


def test_a_csv_that_a_script_may_have_written_survives(ppscheme_cli):
    Path("u.csv").write_text(mine := "x,u\n0.5,1.0\n1.5,2.0\n")
    result = ppscheme_cli(*EXACT, "u.csv")
    (kept,) = Path().glob("u.kept-*.csv")
    assert (result.exit_code, kept.read_text(), kept.name in result.stderr) == (0, mine, True)


@pytest.mark.parametrize("name", ["u.csv", "u.npz", "u.mat"])
def test_the_same_command_twice_leaves_one_file(ppscheme_cli, name):
    assert [ppscheme_cli(*EXACT, name).exit_code for _ in range(2)] == [0, 0]
    assert [path.name for path in Path().iterdir()] == [name]


def test_a_mat_file_that_was_added_to_is_no_longer_ours(ppscheme_cli):
    ppscheme_cli(*EXACT, "u.mat")
    with Path("u.mat").open("ab") as file:
        savemat(file, {"mine": [1, 2]})
    before = Path("u.mat").read_bytes()
    assert (ppscheme_cli(*EXACT, "u.mat").exit_code, Path("u.mat").read_bytes()) == (2, before)
