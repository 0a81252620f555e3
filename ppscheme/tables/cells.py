"""The numbers in a table's cells, however they are spelled."""

import re
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from ppscheme.formula.parser import NUMBER
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import shorten

# Loose on purpose: a row with a bad value must count as data, and be refused, not pass for a title.
VALUE = re.compile(
    r"[-+−]?(?:[.,]?\d[\d.,]*(?<!,)(?:[edq][-+−]?\d+|[-+]\d{3})?|inf|infinity|nan)|#?n/?a", re.IGNORECASE
)
_NUMBER = re.compile(rf"[-+]?{NUMBER}")
# Fortran writes 1.0D+00, and drops the letter from an exponent of three digits: 1.0-120.
_FORTRAN = re.compile(r"([-+]?[\d.]+(?=[dq])|[-+]?\d*\.\d+(?=[-+]\d{3}$))[dq]?([-+]?\d+)", re.IGNORECASE)
_DIGITS = re.compile(r"[-+]?(\d*)(?:[.,](\d*))?[edq]?([-+]?\d{1,4})?", re.IGNORECASE)
_MARKS = {"point": ".", "comma": ","}
_GROUPED = {  # with this mark between the thousands
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
Refuse = Callable[[int, str], NoReturn]  # takes the index of a cell, and the cause


def decimal_mark(cells: list[str], delimiter: str, decimal: str, refuse: Refuse) -> str:
    """A mark is taken as decimal if it is usual with the delimiter, or cannot be grouping thousands."""
    if decimal in _MARKS:
        return _MARKS[decimal]
    where = {mark: [i for i, cell in enumerate(cells) if mark in cell] for mark in ".,"}
    where = {
        mark: found for mark, found in where.items() if any(value(cells[i], mark) > -np.inf for i in found)
    }
    usual = "," if delimiter == ";" else "."
    if not where:
        return usual
    mark = min(where, key=lambda mark: len(where[mark]))
    if len(where) == 2 or (mark != usual and all(_GROUPED[mark].fullmatch(cells[i]) for i in where[mark])):
        i = where[mark][0]
        cause = "the file mixes decimal points and commas" if len(where) == 2 else "it could mean thousands"
        refuse(i, f"`{shorten(cells[i])}` is ambiguous: {cause}; say `decimal: point` or `decimal: comma`")
    return mark


def value(cell: str, mark: str) -> float:
    """NaN unless the cell is a number with this decimal mark."""
    other = "," if mark == "." else "."
    if other in cell:
        if not _GROUPED[other].fullmatch(cell):
            return np.nan
        cell = cell.replace(other, "")
    cell = cell.replace(mark, ".")
    if not _NUMBER.fullmatch(cell) and (fortran := _FORTRAN.fullmatch(cell)):
        cell = f"{fortran[1]}e{fortran[2]}"
    return float(cell) if _NUMBER.fullmatch(cell) else np.nan


def precision(cells: list[str], values: Floats) -> Floats:
    """For each value, the unit of the last digit that its writer would have printed."""
    parts = [_DIGITS.match(cell) for cell in cells[:: len(cells) // 2000 + 1]]
    numbers = [part for part in parts if part and (part[1] or part[2])]
    spelled = [(part[1], part[2] or "", int(part[3] or 0)) for part in numbers]
    spelled = spelled or [("", "", 0)]
    most = max(len((whole + decimals).lstrip("0")) for whole, decimals, _ in spelled)
    finest = min(power - len(decimals) for _, decimals, power in spelled)
    lengths = {len(decimals) for _, decimals, _ in spelled}
    if len(lengths) > 1 or max(lengths) < 2:  # trailing zeros were dropped, so short numbers may be exact
        most, finest = max(most, 6), -300
    leading = np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))
    return 10.0 ** np.maximum(leading - most + 1, max(finest, -300))
