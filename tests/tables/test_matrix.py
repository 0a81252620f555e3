"""Text tables read whole."""

import numpy as np
import pytest

from ppscheme.support.errors import InputError
from ppscheme.tables.matrix import read_matrix
from ppscheme.tables.reader import read_table


@pytest.mark.parametrize("top", ["0.1 0.2 0.3", "t\\x 0.1 0.2 0.3", "t / x 0.1 0.2 0.3", ",0.1,0.2,0.3"])
def test_a_first_row_may_lack_its_corner(top):
    rows = "0 1 2 3\n0.5 4 5 6\n1 7 8 9\n".replace(" ", "," if "," in top else " ")
    matrix = read_matrix(f"{top}\n{rows}".encode(), "u.txt")
    assert matrix.has_corner
    expected = [[np.nan, 0.1, 0.2, 0.3], [0, 1, 2, 3], [0.5, 4, 5, 6], [1, 7, 8, 9]]
    np.testing.assert_array_equal(matrix.values, expected)


def test_blocks_keep_their_lines_and_remarks():
    text = "# t = 0\n# x u\n0.25 1.000D+00\n0.75 2.000D+00\n\n\nt = 0.5\n0.25 NaN\n0.75 1.000-120\n"
    matrix = read_matrix(text.encode(), "u.txt")
    np.testing.assert_array_equal(matrix.values, [[0.25, 1], [0.75, 2], [0.25, np.nan], [0.75, 1e-120]])
    assert matrix.titles == ["x", "u"]
    assert list(matrix.line) == [3, 4, 8, 9]
    assert matrix.remarks == {1: "# t = 0", 2: "# x u", 7: "t = 0.5"}
    assert matrix.precision[0] == pytest.approx([0.01, 0.001])


def test_a_short_row_is_refused():
    with pytest.raises(InputError, match=r"line 3.*2 values, and other rows have 3"):
        read_matrix(b"1 2 3\n4 5 6\n7 8\n1 2 3\n", "u.txt")


def test_a_table_knows_the_digits_of_x():
    table = read_table(b"0.125 1.00000\n0.375 2.00000\n", "u.txt")
    assert table.x_precision == pytest.approx([1e-3, 1e-3])


@pytest.mark.parametrize("has_index", [False, True])
@pytest.mark.parametrize("first", [0.0, 0.125, -0.5, 3.0])
def test_the_header_that_pandas_gives_unnamed_columns_is_no_data(first, has_index):
    points = [[first + 0.25 * i, 0.5 * i] for i in range(6)]
    lines = ["0,1", *(f"{x},{u}" for x, u in points)]
    if has_index:
        lines = [f"{index},{line}" for index, line in zip(["", *range(6)], lines, strict=True)]
    content = "\n".join(lines).encode()
    table = read_table(content, "u.csv")
    assert np.c_[table.x, table.y].tolist() == points
    assert table.warnings == []
    matrix = read_matrix(content, "u.csv")
    assert matrix.values.tolist() == points
    assert not matrix.has_corner


@pytest.mark.parametrize(
    ("others", "is_warned_of"),
    [
        ("0.1,0.9 0.2,0.8 0.3,0.7 0.4,0.6", False),
        ("0.5,1 0.7,1 0.9,0.2 1.1,0", False),
        ("0.3,0.5 2.5,0.2", False),
        ("0.25,1.0 0.5,0.8 0.75,0.7 1.0,0.6", True),
        ("0.1,0.9 0.3,0.8 0.4,0.7 0.8,0.6", True),
    ],
)
def test_a_first_point_at_0_and_1_is_kept(others, is_warned_of):
    table = read_table("\n".join(["0,1", *others.split()]).encode(), "u.csv")
    assert (table.x[0], table.y[0]) == (0, 1)
    assert bool(table.warnings) == is_warned_of


@pytest.mark.parametrize("lost", ["", "******", "NA", "#DIV/0!"])
def test_a_row_that_has_lost_its_first_value_is_not_passed_over(lost):
    rows = [f"{t},{x},1" for t in (0, 0.5) for x in (0.1, 0.2, 0.3, 0.4)]
    rows[5] = f"{lost},0.2,1"
    with pytest.raises(InputError, match="line 7"):
        read_matrix("\n".join(["t,x,u", *rows]).encode(), "u.csv")
