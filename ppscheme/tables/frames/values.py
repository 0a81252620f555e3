"""From the arrays x and u of one frame to a table."""

from typing import Any

import numpy as np

from ppscheme.support.arrays import SIZES, Floats
from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.table import Table

BLEW_UP = "the solution has blown up"  # the diagnosis knows such a failure by these words

# x is the result of a few operations, each of which rounds it.
_ROUNDINGS_OF_X = 8


def from_arrays(name: str, x: Any, u: Any) -> Table:
    """Check the values u and their places x, which are None, the points or the edges of cells."""
    values = _one_row(name, "u", u)
    places = np.empty(0) if x is None else _one_row(name, "x", x)
    if x is not None and places.size not in (values.size, values.size + 1):
        cause = f"x has {places.size} values and u has {values.size}; x must be the centres or the edges"
        raise InputError(cause, place=name)
    if places.size > values.size and not np.all(np.diff(places) > 0):
        raise InputError("the edges x must rise", place=name)
    x_spacing = _spacing_if_short(x)
    return Table(
        name,
        places,
        values,
        line=np.arange(values.size) + 1,
        titles=["", ""],
        places=["the array x", "the array u"],
        is_chosen=True,
        precision=_spacing_if_short(u),
        x_precision=None if x_spacing is None else np.full(places.size, _ROUNDINGS_OF_X * x_spacing.max()),
    )


def require_real(name: str, label: str, given: Any) -> None:
    if np.asarray(given).dtype.kind not in "fiub":
        raise InputError(f"{label} is `{shorten(given)}`, not an array of real numbers", place=name)


def _spacing_if_short(given: Any) -> Floats | None:
    """Return the distance to the next float of the array's type, if that has less than double precision."""
    array = np.ravel(given)
    if array.dtype.kind != "f" or array.itemsize >= 8:
        return None
    return np.spacing(np.abs(array)).astype(float)


def _one_row(name: str, label: str, given: Any) -> Floats:
    require_real(name, label, given)
    array = np.asarray(given)
    if array.size < 2 or array.squeeze().ndim != 1:
        raise InputError(f"{label} has the shape {array.shape}, and should be one row of values", place=name)
    values = array.astype(float).ravel()
    require_finite(name, label, values)
    return values


def require_finite(name: str, label: str, values: Floats) -> None:
    """Refuse NaN, and values that are too large to square."""
    too_large = np.flatnonzero(np.abs(values) >= SIZES[1])
    if too_large.size:
        first = too_large[0]
        reason = f": {BLEW_UP}" if label == "u" else ", which is too large"
        raise InputError(f"{label}[{first}] is {values[first]:.3g}{reason}", place=name)
    undefined = np.flatnonzero(np.isnan(values))
    if undefined.size:
        raise InputError(f"{label}[{undefined[0]}] is NaN, not a finite number", place=name)
