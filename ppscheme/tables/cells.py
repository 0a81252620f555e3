"""The numbers in a table's cells, however they are spelled."""

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from ppscheme.formula.parser import NUMBER
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import shorten

Refuse = Callable[[int, str], NoReturn]  # takes the index of a cell, and the cause

# Loose on purpose: a row with a bad value must count as data, and be refused, not pass for a title.
VALUE = re.compile(
    r"[-+−]?(?:[.,]?\d[\d.,'’]*(?<!,)(?:[edq][-+−]?\d+|[-+]\d{3})?|inf|infinity|nan)|#?n/?a", re.IGNORECASE
)
_NUMBER = re.compile(rf"[-+]?{NUMBER}")
# Fortran writes 1.0D+00, and drops the letter from an exponent of three digits: 1.0-120.
_FORTRAN = re.compile(r"([-+]?[\d.]+(?=[dq])|[-+]?\d*\.\d+(?=[-+]\d{3}$))[dq]?([-+]?\d+)", re.IGNORECASE)
_DIGITS = re.compile(r"[-+]?(?=[.,]?\d)(\d*)(?:[.,](\d*))?[edq]?([-+]?\d{1,4})?", re.IGNORECASE)
_MARKS = {"point": ".", "comma": ","}
_GROUPED = {  # with this mark between the thousands
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_GROUPED_BY_GAPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:[\s'’]\d{3})+(?:[.,]\d*)?")  # 1 200 or 1'200

_CELLS_FOR_PRECISION = 2000  # a sample of this size shows a column's format
_DEFAULT_DIGITS = 6  # what %g and C++ streams print, before they drop trailing zeros
DIGITS_OF_PLACES = 4  # x and t are often printed with fewer digits than u
_LEAST_POWER = -300  # of ten, safely above underflow


def is_value(cell: str) -> bool:
    """Tell whether a cell is meant as a number, though it may be a bad one."""
    return VALUE.fullmatch(cell) is not None


def decimal_mark(cells: list[str], delimiter: str, decimal: str, refuse: Refuse) -> str:
    """Find the decimal mark of these cells, unless the key `decimal` names it.

    A mark is decimal if it is the usual one with this delimiter, or if it cannot be grouping thousands.
    """
    if decimal in _MARKS:
        return _MARKS[decimal]
    usual = "," if delimiter == ";" else "."
    uses = {}  # the indices of the cells that have each mark, if it could be decimal
    for mark in _MARKS.values():
        indices = [i for i, cell in enumerate(cells) if mark in cell]
        if any(not np.isnan(value(cells[i], mark)) for i in indices):
            uses[mark] = indices
    if not uses:
        return usual

    if len(uses) == 2:  # 1,200.5 shows which mark groups the thousands
        marked = [cells[i] for indices in uses.values() for i in indices]
        has_both = any("." in cell and "," in cell for cell in marked)
        for mark in uses:
            if has_both and not any(np.isnan(value(cell, mark)) for cell in marked):
                return mark

    rarest = min(uses, key=lambda mark: len(uses[mark]))
    if len(uses) == 2:
        cause = "the file mixes decimal points and commas"
    elif rarest != usual and all(_GROUPED[rarest].fullmatch(cells[i]) for i in uses[rarest]):
        cause = "it could mean thousands"
    else:
        return rarest
    first = uses[rarest][0]
    return refuse(
        first, f"`{shorten(cells[first])}` is ambiguous: {cause}; say `decimal: point` or `decimal: comma`"
    )


def value(cell: str, mark: str) -> float:
    """Read a cell as a number with this decimal mark. Return NaN if it is none."""
    other_mark = "," if mark == "." else "."
    if other_mark in cell:
        if not _GROUPED[other_mark].fullmatch(cell):
            return np.nan
        cell = cell.replace(other_mark, "")
    cell = cell.replace(mark, ".")
    if _NUMBER.fullmatch(cell):
        return float(cell)
    if fortran := _FORTRAN.fullmatch(cell):
        cell = f"{fortran[1]}e{fortran[2]}"
    elif _GROUPED_BY_GAPS.fullmatch(cell):
        cell = re.sub(r"[\s'’]", "", cell)
    return float(cell) if _NUMBER.fullmatch(cell) else np.nan


class _Spelling(NamedTuple):
    """How many digits a number was printed with."""

    significant: int
    decimals: int
    exponent: int


def precision(cells: list[str], values: Floats, least_digits: int = _DEFAULT_DIGITS) -> Floats:
    """Return, for each value, the unit of the last digit that its writer would have printed.

    A writer that drops trailing zeros is taken to print at least `least_digits`.
    """
    sample = cells[:: len(cells) // _CELLS_FOR_PRECISION + 1]
    spellings = [_spelling(digits) for digits in map(_DIGITS.match, sample) if digits]
    significant = max((each.significant for each in spellings), default=0)
    decimals = {each.decimals for each in spellings}
    if len(decimals) == 1 and min(decimals) >= 2:  # a fixed format
        finest_power = max(min(each.exponent - each.decimals for each in spellings), _LEAST_POWER)
    else:  # trailing zeros were dropped, so short numbers may be exact
        significant = max(significant, least_digits)
        finest_power = _LEAST_POWER
    leading_power = np.floor(np.log10(np.maximum(np.abs(values), 10.0**_LEAST_POWER)))
    return 10.0 ** np.maximum(leading_power - significant + 1, finest_power)


def _spelling(digits: re.Match[str]) -> _Spelling:
    whole, decimals, exponent = digits.groups(default="")
    return _Spelling(len((whole + decimals).lstrip("0")), len(decimals), int(exponent or 0))
